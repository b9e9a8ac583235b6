import type { Outcome } from "../../../analysis/index.ts";
import { stampOf } from "../../../common/node/paths.ts";
import { displayPath, type Problem } from "../../../common/node/problems.ts";
import { TO_BUILD, wordsFor } from "../../support/reasons.ts";
import { Inputs, Watcher } from "../../support/watch.ts";

/** Says, once for each file that is only mapped or is a source's twin, that saving it changes nothing on the page. */
export class IdleFiles {
  #inputs = new Inputs();
  #warnings = new Map<string, Problem>();
  #watcher = new Watcher(() => this.#tell());
  #warn: (problems: Problem[]) => void;
  #isSwitched: (file: string) => boolean;

  /** `isSwitched` says whether another bundle does run the file. */
  constructor(warn: (problems: Problem[]) => void, isSwitched: (file: string) => boolean) {
    this.#warn = warn;
    this.#isSwitched = isSwitched;
  }

  add({ mapping, notes = [] }: Pick<Outcome, "mapping" | "notes">): void {
    const known = this.#warnings.size;
    for (const file of mapping?.files ?? []) this.#watch(file, "is mapped, not switched", TO_BUILD);
    for (const note of notes.filter(({ code }) => code === "equal source"))
      this.#watch(
        note.other ?? "",
        `has the same code as ${displayPath(note.file ?? "")}, which is in use`,
        wordsFor(note).fix,
      );
    if (this.#warnings.size > known) this.#watcher.follow(this.#inputs);
  }

  close(): Promise<void> {
    return this.#watcher.close();
  }

  #watch(file: string, what: string, fix: string): void {
    if (this.#warnings.has(file)) return;
    this.#warnings.set(file, {
      severity: "warning",
      cause: `${displayPath(file)} ${what}, so this edit will not show.`,
      fix,
    });
    this.#inputs.add(file);
  }

  #tell(): void {
    const saved = [...this.#inputs.stamps].flatMap(([file, stamp]) => (stampOf(file) === stamp ? [] : file));
    for (const file of saved) this.#inputs.stamps.delete(file);
    this.#warn(saved.flatMap((file) => (!this.#isSwitched(file) && this.#warnings.get(file)) || []));
  }
}
