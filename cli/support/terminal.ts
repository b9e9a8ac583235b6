import { formatProblem, type Problem, RejuiceError } from "../../common/node/problems.ts";

const CODES = { red: 31, green: 32, yellow: 33, dim: 2, bold: 1 };

export function paint(style: keyof typeof CODES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const hasColour = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return hasColour ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

export function print(text: string): void {
  progress("");
  process.stdout.write(`${text}\n`);
}

let showsProgress = false;

/** Shows a line of progress on a terminal, in place of the previous line. Empty text clears the line. */
export function progress(text: string): void {
  if (!process.stderr.isTTY || !(text || showsProgress)) return;
  process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
  showsProgress = text !== "";
}

export function note(text: string): void {
  progress("");
  process.stderr.write(`${text}\n`);
}

export function report(problems: Problem[]): void {
  const label = (severity: Problem["severity"]): string =>
    paint(severity === "error" ? "red" : "yellow", severity, process.stderr);
  for (const problem of problems) note(formatProblem(problem, label));
}

/** Prints bad input. Anything else is a fault of rejuice's own, and is thrown again. */
export function reportError(error: unknown): void {
  if (!(error instanceof RejuiceError)) throw error;
  report(error.problems);
}

/** Columns whose index is in `numeric` align to the right. */
export function table(rows: string[][], numeric: number[] = []): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  const pad = (cell: string, column: number): string =>
    cell[numeric.includes(column) ? "padStart" : "padEnd"](widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** A word that a shell reads back as it is. */
export function shellWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return process.platform === "win32" ? `"${word}"` : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

/** Resolves at Ctrl-C or a request to terminate. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => resolve());
  });
}
