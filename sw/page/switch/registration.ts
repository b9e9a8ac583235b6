import { mediaType } from "../../../common/media-type.ts";
import { allows, parsePolicies } from "../../core/csp.ts";
import { MANIFEST_FILE, WORKER_FILE } from "../../core/protocol.ts";
import { limitHold } from "./load-event.ts";
import { confirmReplacing, SwitchError } from "./notice.ts";

const home = new URL("..", location.href);
const workerUrl = new URL(WORKER_FILE, home);
export const manifestUrl = new URL(MANIFEST_FILE, home);
export const scope = new URL(
  document.querySelector<HTMLMetaElement>('meta[name="rejuice-scope"]')?.content ?? "",
  location.href,
);

const ELSEWHERE = 'If you cannot change the server, use "rejuice dev" or "rejuice open".';

let violated: string | undefined;
document.addEventListener("securitypolicyviolation", (event) => {
  if (event.disposition === "enforce") violated = event.effectiveDirective;
});

function newestWorker(registration: ServiceWorkerRegistration | undefined): ServiceWorker | undefined {
  return registration?.installing ?? registration?.waiting ?? registration?.active ?? undefined;
}

export async function findWorker(): Promise<ServiceWorker | undefined> {
  if (!isSecureContext) {
    throw new SwitchError(
      `${location.origin} is not a secure origin, so the browser allows no service worker.`,
      'Open the site by HTTPS or as localhost, or put "rejuice dev --proxy" in front of it.',
    );
  }
  if (!navigator.serviceWorker) {
    throw new SwitchError(
      "This window has no service workers.",
      "Leave private browsing, or allow this site to store data.",
    );
  }
  const workers = (await navigator.serviceWorker.getRegistrations()).map(newestWorker);
  const ours = workers.find((worker) => worker?.scriptURL === workerUrl.href);
  return ours && activated(ours);
}

/** Registers the worker so that it controls `page`. Undefined if the developer keeps the site's own worker. */
export async function registerWorker(page: URL = scope): Promise<ServiceWorker | undefined> {
  await findWorker();
  if (!page.href.startsWith(scope.href)) {
    throw new SwitchError(
      `The worker's scope, ${scope.pathname}, is too narrow for ${page.pathname}.`,
      `Install rejuice in the web root, or install it with --scope / and have the server send "Service-Worker-Allowed: /" with ${WORKER_FILE}. ${ELSEWHERE}`,
    );
  }
  const current = await navigator.serviceWorker.getRegistration(page);
  const rival = newestWorker(current)?.scriptURL;
  if (rival === workerUrl.href && current?.scope === scope.href) return activated(newestWorker(current));
  if (current) limitHold();
  if (current && rival && rival !== workerUrl.href) {
    if (!rival.endsWith(`/${WORKER_FILE}`) && !(await confirmReplacing(rival))) return undefined;
    if (current.scope.length > scope.href.length) await current.unregister();
  }
  if (rival !== workerUrl.href) await checkFiles();
  try {
    return await activated(
      newestWorker(await navigator.serviceWorker.register(trusted(workerUrl.href), { scope: scope.href })),
    );
  } catch (error) {
    throw await diagnose(error);
  }
}

function activated(worker: ServiceWorker | undefined): Promise<ServiceWorker> {
  return new Promise((resolve, reject) => {
    const check = (): void => {
      if (!worker || worker.state === "redundant") reject(new Error("the worker did not start"));
      else if (worker.state === "activated") resolve(worker);
    };
    worker?.addEventListener("statechange", check);
    check();
  });
}

interface TrustedTypes {
  createPolicy(
    name: string,
    rules: { createScriptURL: (url: string) => string },
  ): { createScriptURL(url: string): string };
}

let trustedUrl: string | undefined;

function trusted(url: string): string {
  try {
    const { trustedTypes } = window as { trustedTypes?: TrustedTypes };
    trustedUrl ??= trustedTypes?.createPolicy("rejuice", { createScriptURL: () => url }).createScriptURL(url);
  } catch {
    // The CSP lists other policy names. That matters only if it also requires Trusted Types.
  }
  return trustedUrl ?? url;
}

function probe(url: URL): Promise<Response | undefined> {
  return fetch(url, { cache: "no-store", signal: AbortSignal.timeout(2000) }).catch(
    // A violation is reported just after the failure that it causes.
    () => new Promise((resolve) => setTimeout(() => resolve(undefined), 50)),
  );
}

/** Throws if the worker would register but then not work: its manifest is missing, or blocked by the CSP. */
async function checkFiles(): Promise<void> {
  const [worker, manifest] = await Promise.all([probe(workerUrl), probe(manifestUrl)]);
  const policies = parsePolicies(worker?.headers.get("content-security-policy"));
  if (violated === "connect-src" || !allows(policies, { kind: "connect", url: manifestUrl }, workerUrl)) {
    throw blockedByCsp("connect-src");
  }
  if (worker?.ok && (manifest?.status === 404 || manifest?.status === 410)) {
    throw new SwitchError(`The manifest ${manifestUrl.pathname} is missing.`, 'Run "rejuice install" again.');
  }
}

function blockedByCsp(directive: string): SwitchError {
  const allow = /trusted/.test(directive) ? '"rejuice" to trusted-types' : `'self' to ${directive}`;
  return new SwitchError(
    "The worker is blocked by the site's Content-Security-Policy.",
    `Add ${allow} in the policy for ${WORKER_FILE} and this page. ${ELSEWHERE}`,
  );
}

// Each browser words its refusals differently, so the causes are checked one by one.
async function diagnose(error: unknown): Promise<SwitchError> {
  const response = await probe(workerUrl);
  if (violated) return blockedByCsp(violated);
  const file = workerUrl.pathname;
  if (!response?.ok || response.redirected) {
    const answer = !response ? "does not answer" : response.redirected ? "redirects" : `answers ${response.status}`;
    return new SwitchError(
      `The worker file ${file} is missing: the server ${answer}.`,
      `Run "rejuice install --root DIR" with the folder that the server publishes at ${home.pathname}. ${ELSEWHERE}`,
    );
  }
  const type = mediaType(response.headers);
  if (!/(java|ecma)script/.test(type)) {
    return new SwitchError(
      `The worker file ${file} is served with the wrong type, "${type}".`,
      "Have the server send it as text/javascript. If this is a fallback page, the file is not in the web root.",
    );
  }
  const allowed = new URL(response.headers.get("service-worker-allowed") ?? ".", workerUrl);
  if (!scope.href.startsWith(allowed.href)) {
    return new SwitchError(
      `The scope that the server allows, ${allowed.pathname}, is too narrow for ${scope.pathname}.`,
      `Have it send "Service-Worker-Allowed: ${scope.pathname}" with ${file}. ${ELSEWHERE}`,
    );
  }
  return new SwitchError(
    "The browser refused the worker.",
    `It says: ${error}. A certificate that the browser does not trust has this effect, even after you accept its warning.`,
  );
}
