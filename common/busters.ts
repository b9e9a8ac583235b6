// Juicer's -cb1234 and -jcb1234 or -jcb<md5>, and a content hash after a dot or a dash.
const BUSTER = String.raw`(?:-j?cb\d+|-jcb[\da-f]{32}|[.-][\da-f]{8,})`;
const BEFORE_EXTENSION = new RegExp(String.raw`${BUSTER}(?=\.\w+$)`, "i");
const BEFORE_MIN = new RegExp(String.raw`${BUSTER}(?=[.-]min\.\w+$)`, "i");

/** What a file may be called without the cache buster in its name. Empty if the name has no buster. */
export function namesWithoutBuster(path: string): string[] {
  return [BEFORE_EXTENSION, BEFORE_MIN].flatMap((buster) => (buster.test(path) ? path.replace(buster, "") : []));
}

export function withoutBuster(path: string): string {
  return namesWithoutBuster(path)[0] ?? path;
}
