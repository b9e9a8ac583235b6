// Why a site was not reached, and what to do about it.
import { inputError, type RejuiceError } from "../../common/node/problems.ts";
import { withoutLogin } from "./hosts.ts";

/** A failure whose fix is known where it arises. */
export class KnownFailure extends Error {
  readonly fix: string;

  constructor(reason: string, fix: string) {
    super(reason);
    this.fix = fix;
  }
}

export function onlyHttp2(): KnownFailure {
  return new KnownFailure("it speaks only HTTP/2", 'Use "rejuice open --url URL", whose browser speaks that too.');
}

/** How OpenSSL and Chromium word a certificate from an unknown authority. */
const UNKNOWN_AUTHORITY = /self.signed|unable to (verify the first|get (local )?issuer)|CERT_AUTHORITY_INVALID/i;

/** Undefined if nothing is known but that the site does not answer. */
export function fixFor(error: unknown): string | undefined {
  if (error instanceof KnownFailure) return error.fix;
  const { message } = error as Error;
  if (UNKNOWN_AUTHORITY.test(message))
    return "Set NODE_EXTRA_CA_CERTS to the PEM file of the authority that signed its certificate. To skip the check, pass --insecure.";
  if (/certificate|ERR_CERT/i.test(message)) return "If you trust its certificate, pass --insecure.";
  if (/ERR_(PROXY|TUNNEL)/.test(message)) return PROXY_FIX;
  return undefined;
}

export const PROXY_FIX = "Check HTTP_PROXY and HTTPS_PROXY, or list the site's host in NO_PROXY.";

/** The first line of Playwright's message, which goes on with a log. */
export function briefly(error: unknown): string {
  return (String((error as Error).message).split("\n")[0] ?? "").replace(/^[\w.]+: /, "").replace(/\.$/, "");
}

export function loadFailure(url: string, error: unknown): RejuiceError {
  const reason = briefly(error).replace(/ at http\S+$/, "");
  const fix = fixFor(error) ?? "Check the URL, and that the site is running.";
  return inputError(`Cannot load ${withoutLogin(url)}: ${reason}.`, fix);
}
