import { withoutWww } from "../http/hosts.ts";

/**
 * Whether a redirect to another origin leads to the same site under its proper name. A sign-in service, which must
 * not be taken for the site, is sent a page of its own, and the way back in the query.
 */
export function isCanonicalRedirect(from: URL, to: URL, status: number): boolean {
  if (withoutWww(from.host) === withoutWww(to.host)) return true;
  if (from.search !== to.search) return false;
  const isPermanent = status === 301 || status === 308;
  return isPermanent || (from.pathname === to.pathname && from.port === to.port);
}
