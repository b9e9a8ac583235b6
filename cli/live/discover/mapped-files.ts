import { TO_BUILD } from "../../../analysis/outcome/outcome.ts";
import { stampOf } from "../../../common/node/paths.ts";
import { displayPath, type Problem } from "../../../common/node/problems.ts";
import { Inputs, Watcher } from "../../support/watch.ts";

/** Says, once for each file that is only mapped, that saving it changes nothing on the page. */
export class MappedFiles {
  #inputs = new Inputs();
  #told = new Set<string>();
  #watcher = new Watcher(() => this.#tell());
  #warn: (problems: Problem[]) => void;
  #isSwitched: (file: string) => boolean;

  /** `isSwitched` says whether another bundle does run the file. */
  constructor(warn: (problems: Problem[]) => void, isSwitched: (file: string) => boolean) {
    this.#warn = warn;
    this.#isSwitched = isSwitched;
  }

  add(files: string[]): void {
    for (const file of files) if (!this.#told.has(file)) this.#inputs.add(file);
    if (files.length > 0) this.#watcher.follow(this.#inputs);
  }

  close(): Promise<void> {
    return this.#watcher.close();
  }

  #tell(): void {
    const saved = [...this.#inputs.stamps].flatMap(([file, stamp]) => (stampOf(file) === stamp ? [] : file));
    for (const file of saved) {
      this.#inputs.stamps.delete(file);
      this.#told.add(file);
    }
    this.#warn(
      saved
        .filter((file) => !this.#isSwitched(file))
        .map((file) => ({
          severity: "warning",
          cause: `${displayPath(file)} is mapped, not switched, so this edit will not show.`,
          fix: TO_BUILD,
        })),
    );
  }
}
