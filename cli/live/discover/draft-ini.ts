import { type Problem, Problems } from "../../../common/node/problems.ts";
import { readIniText } from "../../../manifest-builder/ini/read.ts";
import type { Inputs } from "../../watch.ts";

const NOTHING_FOUND = "[rejuice]\n";

/** The ini as discovery has added to it, in memory. */
export class DraftIni {
  readonly file: string;
  #isOnDisk: boolean;
  #draft: { text: string; base: string | undefined } | undefined;

  /** Unless `isOnDisk`, the file is never read, even if it appears. */
  constructor(file: string, isOnDisk: boolean) {
    this.file = file;
    this.#isOnDisk = isOnDisk;
  }

  get isInUse(): boolean {
    return this.#draft !== undefined;
  }

  /** The text of the ini on disk. */
  readBase(): string | undefined {
    return this.#isOnDisk ? readIniText(this.file, new Problems()) : undefined;
  }

  /** Returns what undoes it. */
  set(text: string, base: string | undefined): () => void {
    const before = this.#draft;
    this.#draft = { text, base };
    return () => {
      this.#draft = before;
    };
  }

  /** The text to load in place of the file's. An edit of the file ends the draft, and pages then ask for a new one. */
  currentText(inputs: Inputs): string | undefined {
    if (!this.#isOnDisk) return this.#draft?.text ?? NOTHING_FOUND;
    if (!this.#draft) return undefined;
    inputs.add(this.file);
    if (this.readBase() !== this.#draft.base) this.#draft = undefined;
    return this.#draft?.text;
  }

  /** Problems as the person can follow them: not by the lines of a text that they cannot open. */
  asSeen(problems: Problem[]): Problem[] {
    // That nothing is declared yet is no news.
    if (!this.#draft) return this.#isOnDisk ? problems : [];
    const { base = "" } = this.#draft;
    const isDrafted = ({ place }: Problem): boolean => place?.file === this.file && !base.includes(place.text ?? "\0");
    return problems.map((problem) => (isDrafted(problem) ? { ...problem, place: undefined } : problem));
  }
}
