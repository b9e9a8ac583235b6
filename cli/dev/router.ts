import type { IncomingMessage, ServerResponse } from "node:http";
import { dirname } from "node:path";
import type { Duplex } from "node:stream";
import { buffer } from "node:stream/consumers";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { isLoopback } from "../../common/urls.ts";
import { mayServe } from "../live/access.ts";
import { type Answer, plainAnswer, redirectTo } from "../live/answers.ts";
import { SiteOverlay } from "../live/overlay.ts";
import type { LiveProject } from "../live/project.ts";
import { Advice } from "./advice.ts";
import { hasDotSegment, isFromAnotherOrigin, urlOf } from "./guards.ts";
import { sendAnswer, sendFile, withHeaders } from "./respond.ts";
import { fileInRoot } from "./root.ts";
import { Upstream } from "./upstream.ts";
import { WORKSPACE_PATH, workspaceAnswer } from "./workspace.ts";

export interface RouterOptions {
  proxy?: string;
  root?: string;
  host: string;
  insecure?: boolean;
  mapLinks?: boolean;
  /** The `open` command for the same site, to advise where `dev` will not do. */
  openCommand: string;
}

/** What `dev` answers by itself: a finished answer, or a file on disk. */
type Local = Answer | { file: string };

const FOREIGN_HOST = plainAnswer(
  403,
  "rejuice dev answers only to localhost, an IP address, or the name given as --host.",
);
const FOREIGN_PAGE = plainAnswer(403, "rejuice dev gives its files only to its own pages.");
const LEAVES_FOLDER = plainAnswer(403, "This path leaves its folder.");

/** Decides who answers a request: rejuice, the disk or the application. */
export class Router {
  #project: LiveProject;
  #options: RouterOptions;
  #overlay: SiteOverlay;
  #advice: Advice;
  #upstream: Upstream | undefined;

  constructor(project: LiveProject, options: RouterOptions) {
    const { proxy, insecure = false, mapLinks = true, openCommand } = options;
    const url = proxy ? new URL(proxy) : undefined;
    this.#project = project;
    this.#options = options;
    this.#overlay = new SiteOverlay(project, { upstream: url?.origin });
    this.#advice = new Advice(openCommand);
    this.#upstream = url && new Upstream({ url, insecure, mapLinks, advice: this.#advice });
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = urlOf(request, this.#options.host);
    if (!url) return sendAnswer(request, response, FOREIGN_HOST);
    if (hasDotSegment(request)) return sendAnswer(request, response, LEAVES_FOLDER);
    if (request.method === "POST" && this.#overlay.takesPost(url)) return this.#takePost(request, response, url);

    const isRead = request.method === "GET" || request.method === "HEAD";
    const isForeign = isFromAnotherOrigin(request, url);
    const send = (local: Local | undefined): boolean => {
      if (local && "file" in local) this.#advice.sawSiteFile(request, url);
      if (local) this.#send(request, response, isForeign ? FOREIGN_PAGE : local);
      return local !== undefined;
    };
    if (isRead && send(await this.#ownAnswer(request, url))) return;
    const source = isRead ? await this.#overlay.localFile(url, url.origin) : undefined;
    // Another origin is not refused but gets the application's copy, since the site's sandboxed frames count as one.
    if (!(isForeign && this.#upstream) && send(source)) return;

    const fallback = (): boolean => isRead && send(source ?? this.#missingAsset(url));
    if (this.#upstream) return this.#upstream.forward(request, response, fallback);
    if (!send(this.#fromRoot(url, isRead)) && !fallback())
      sendAnswer(request, response, plainAnswer(404, "Not found."));
  }

  async upgrade(request: IncomingMessage, socket: Duplex): Promise<void> {
    if (this.#upstream && urlOf(request, this.#options.host)) await this.#upstream.upgrade(request, socket);
    else socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n");
  }

  /** The worker's reports. Browsers give every POST an Origin, so no other site's page can forge a report. */
  async #takePost(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    if (request.headers.origin !== url.origin) return sendAnswer(request, response, FOREIGN_PAGE);
    sendAnswer(request, response, await this.#overlay.postAnswer(url, await buffer(request)));
  }

  async #ownAnswer({ headers }: IncomingMessage, url: URL): Promise<Answer | undefined> {
    // The answer gives away a path on this machine, which is of no use to a browser on another.
    if (url.pathname === WORKSPACE_PATH && isLoopback(this.#options.host)) {
      return workspaceAnswer(dirname(this.#project.snapshot.composition.ini));
    }
    this.#advice.sawRequest(url);
    return this.#overlay.ownAnswer(url, (headers["sec-fetch-mode"] ?? "navigate") === "navigate");
  }

  /** What the server lacks may be on disk, as an asset that only a script names, or beside its stylesheet's bundle. */
  #missingAsset(url: URL): Local | undefined {
    const besideBundle = this.#overlay.fallbackUrl(url, url.origin);
    const onDisk = this.#overlay.treeFiles(url).find(({ file, tree }) => mayServe(file, { as: "published", tree }));
    return onDisk ?? (besideBundle ? redirectTo(besideBundle) : undefined);
  }

  #fromRoot(url: URL, isRead: boolean): Local | undefined {
    const isLinkOut = this.#overlay
      .treeFiles(url)
      .some(({ file, tree }) => tryStat(file)?.isFile() && !isInside(realPath(file), realPath(tree.folder)));
    if (isLinkOut) return LEAVES_FOLDER;
    const { root } = this.#options;
    const found = root && fileInRoot(url, root, this.#project.snapshot.declaredTrees);
    if (!found) return undefined;
    if (!isRead) return withHeaders(plainAnswer(405, "Files can only be read."), { allow: "GET, HEAD" });
    return found.isIndex && !url.pathname.endsWith("/")
      ? redirectTo(`${url.origin}${url.pathname}/${url.search}`)
      : found;
  }

  #send(request: IncomingMessage, response: ServerResponse, local: Local): void {
    const answer = "file" in local ? this.#overlay.compiledAnswer(local.file) : local;
    if (answer) sendAnswer(request, response, answer);
    else if ("file" in local) sendFile(request, response, local.file, this.#overlay.typeOf(local.file));
  }
}
