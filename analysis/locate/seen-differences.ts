import { addTo } from "../../common/collections.ts";
import { stemOf } from "../checkout/names.ts";
import type { JudgedPart } from "./edit-or-build.ts";

interface Seen {
  file: string;
  digest: string;
  isDoubtful?: boolean;
}

/** The differences between files and their bundles so far. One that shows in several files is a build's, not an edit. */
export class SeenDifferences {
  #bySignature = new Map<string, Seen[]>();

  add(parts: JudgedPart[]): void {
    for (const { version, difference, isOtherFile, note } of parts) {
      if (!difference || isOtherFile || note?.code === "development build") continue;
      const isDoubtful = note?.code === "doubtful source";
      addTo(this.#bySignature, difference.signature, {
        file: version.file,
        digest: version.content.digest,
        isDoubtful,
      });
    }
  }

  /** A file that differs from its own bundle just as this part's does. */
  twinOf({ version, difference }: JudgedPart): string | undefined {
    const own = { file: version.file, digest: version.content.digest };
    return this.#bySignature.get(difference?.signature ?? "")?.find((other) => areTwins(own, other))?.file;
  }

  /** The files that were switched in doubt, and have since got a twin. Each is given once. */
  takeRefuted(): string[] {
    const refuted = [...this.#bySignature.values()].flatMap((all) =>
      all.filter((one) => one.isDoubtful && all.some((other) => areTwins(one, other))),
    );
    for (const one of refuted) one.isDoubtful = false;
    return refuted.map(({ file }) => file);
  }
}

/** A copy, or another version of the same file, would have the same edit. */
function areTwins(one: Seen, other: Seen): boolean {
  return one.digest !== other.digest && stemOf(one.file) !== stemOf(other.file);
}
