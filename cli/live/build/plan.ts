// What `--build` asks of a folder and of a dev server alike.
import type { Problem } from "../../../common/node/problems.ts";
import type { Batch, BuildQuestion, BuildVerdict } from "../../../sw/core/protocol.ts";
import type { Answer } from "../answers.ts";
import type { Deployed, Judge } from "./deployed.ts";

/** A page's deployed scripts and stylesheets. `isLate` if a script has loaded them, and no tag. */
export interface DeployedPage {
  url: string;
  files: Deployed[];
  isLate: boolean;
}

/** One value of `--build`. */
export interface BuildSource {
  /** The folder or the address, and the same in words: "the build in dist". */
  readonly name: string;
  readonly title: string;
  /** A dev server's. */
  readonly origin?: string;
  readonly judge: Judge;
  /** Undefined if none of the page's files has a counterpart. */
  planFor(page: DeployedPage): Promise<Plan | Refusal | undefined>;
  close(): Promise<void>;
}

export interface SourceListener {
  /** Open pages are out of date, or only their stylesheets are. */
  onRebuilt(): void;
  onRestyled(): void;
  onProblems(problems: Problem[]): void;
}

/** Why a page stays on the deployed build: a clause, and a sentence on what to do. */
export interface Refusal {
  whyNot: string;
  fix: string;
  /** The source has said so in the terminal, since it holds for every page. */
  isSaid?: boolean;
}

/** How one page runs a local build. */
export interface Plan {
  /** The deployed URLs that the build takes the place of. */
  readonly replaced: string[];
  /** How many terms of the deployed code the build lacks. Of two builds for one file, the fewest wins. */
  readonly misses: number;
  readonly needs: Needs;
  /** The URLs, less their last slash, under which `assetAt` finds files, and those files' paths. */
  readonly served: { bases: string[]; paths: string[] };
  /** A script or stylesheet. Undefined if it is not this plan's to answer. */
  answer(question: BuildQuestion): Promise<BuildVerdict | undefined>;
  /** The same for a deployed file that no tag has named, which may be a chunk of the build that is replaced. */
  adopt(file: Deployed): Promise<BuildVerdict | undefined>;
  /** Any other file: its path on disk, or the dev server's answer. */
  assetAt(url: URL): string | Promise<Answer | undefined> | undefined;
  /** Whether the build has a file for `url`, which the page is not to get. */
  withholds?(url: string): boolean;
  /** Opens the socket on which the dev server tells the page of updates. */
  connect?(onMessage: (data: string) => void): Socket;
}

export interface Socket {
  /** The modules that a message will have the page ask for. They go with it, which saves the page a request. */
  batchFor?(data: string): Promise<Batch | undefined>;
  send(data: string): void;
  close(): void;
}

/** What the page's Content-Security-Policy must allow, besides the deployed URLs. */
export interface Needs {
  scripts: string[];
  eval: boolean;
  /** With `nonce`, the styles carry the page's nonce if it has one. */
  inlineStyles?: "plain" | "nonce";
}

export function isRefusal(result: Plan | Refusal): result is Refusal {
  return "whyNot" in result;
}
