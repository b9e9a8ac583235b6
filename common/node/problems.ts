import { isAbsolute, relative } from "node:path";

export interface Place {
  file: string;
  /** Counted from 1. */
  line?: number;
  /** The line as it is written. */
  text?: string;
}

export interface Problem {
  severity: "error" | "warning";
  cause: string;
  /** The further lines of a compiler's message. */
  details?: string[];
  fix: string;
  place?: Place;
}

/** Bad input. `problems` holds every error and warning of the run. */
export class RejuiceError extends Error {
  override name = "RejuiceError";
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    super(problems.map((problem) => formatProblem(problem)).join("\n"));
    this.problems = problems;
  }
}

export function inputError(cause: string, fix: string, place?: Place): RejuiceError {
  return new RejuiceError([{ severity: "error", cause, fix, place }]);
}

const MAX_ERRORS = 200;
const MAX_DETAILS = 20;

/** Collects a run's problems, each once, so that they are reported together. */
export class Problems {
  readonly list: Problem[] = [];
  #seen = new Set<string>();
  #errors = 0;

  error(cause: string, fix: string, place?: Place): undefined {
    this.add({ severity: "error", cause, fix, place });
  }

  warn(cause: string, fix: string, place?: Place): undefined {
    this.add({ severity: "warning", cause, fix, place });
  }

  add(problem: Problem): void {
    const key = `${problem.place?.file}:${problem.place?.line}:${problem.cause}`;
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.list.push(problem);
    if (problem.severity === "error" && ++this.#errors === MAX_ERRORS) {
      this.fatal(`Stopped after ${MAX_ERRORS} errors.`, "Mend those above and run again.");
    }
  }

  fatal(cause: string, fix: string, place?: Place): never {
    throw new RejuiceError([...this.list, { severity: "error", cause, fix, place }]);
  }

  throwIfErrors(): void {
    if (this.#errors > 0) throw new RejuiceError(this.list);
  }
}

export function formatProblem(
  { severity, cause, details = [], fix, place }: Problem,
  paint: (severity: Problem["severity"]) => string = String,
): string {
  const lines = [`${place ? formatPlace(place) : "rejuice"}: ${paint(severity)}: ${printable(cause, 2000)}`];
  lines.push(...details.slice(0, MAX_DETAILS).map((line) => `  ${printable(line, 400)}`));
  if (place?.text) lines.push(`  ${place.line} | ${printable(place.text, 160)}`);
  lines.push(`  ${printable(fix, 2000)}`);
  return lines.join("\n");
}

export function formatPlace({ file, line }: Place): string {
  return printable(displayPath(file)) + (line ? `:${line}` : "");
}

export function displayPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith("..") || isAbsolute(short) ? path : short || ".";
}

/** Keeps text from files and pages from driving the terminal. */
export function printable(text: string, limit = Number.POSITIVE_INFINITY): string {
  const short = text.length > limit ? `${text.slice(0, limit)}…` : text;
  return short.replace(/[^\P{Cc}\t]/gu, "\ufffd");
}

const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOENT: "it does not exist",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is a file",
  EEXIST: "a part of its path is a file",
  ENOSPC: "the disk is full",
  ELOOP: "its symbolic links form a loop",
};

export function describeError(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return SYSTEM_CAUSES[code ?? ""] ?? message ?? String(error);
}

export function placeAt(file: string, text: string, offset: number): Place {
  const before = text.slice(0, offset).split(/\r\n?|\n/);
  const rest = /[^\r\n]*/y;
  rest.lastIndex = offset;
  return { file, line: before.length, text: `${before.at(-1)}${rest.exec(text)?.[0] ?? ""}` };
}
