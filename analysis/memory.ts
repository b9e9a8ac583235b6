// Outcomes from earlier runs. Each is kept under a key of all that bears on it, and with the state of its own files.
import { stampOf } from "../common/node/paths.ts";
import { keyOf, load, store } from "./checkout/cache.ts";
import type { Checkout } from "./checkout/checkout.ts";
import { CURRENT } from "./checkout/revision.ts";
import type { Identified } from "./identifier.ts";
import type { Subject } from "./locate/subject.ts";
import type { Mapped } from "./mapper.ts";
import { type Outcome, sourcesOf } from "./outcome/outcome.ts";

interface StoredMap extends Pick<Mapped, "outcome" | "isExact" | "toBuild"> {
  commit?: string;
  /** Of the versions that it rests on. */
  files: string[];
  stamps: string;
}

export class Memory {
  #checkout: Checkout;

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** What `identify` gives, or has given. */
  identified(subject: Subject, identify: () => Identified): Identified {
    const checkout = this.#checkout;
    const key = this.#keyOf(subject);
    const stateOf = (outcome: Outcome): string =>
      outcome.status === "switched"
        ? sourcesOf(outcome)
            .map((file) => checkout.versionAt(file)?.content.digest)
            .join()
        : this.#surroundings;
    const { outcome: known, state } = checkout.cache.get<{ outcome: Outcome; state: string }>(key) ?? {};
    if (known && state === stateOf(known))
      return { outcome: known, versions: sourcesOf(known).flatMap((file) => checkout.versionAt(file) ?? []) };

    const identified = identify();
    // Any other outcome also rests on other bundles, on a map or on a compiler.
    const { outcome, versions } = identified;
    const isSure = outcome.status === "switched" && !outcome.whyNotBuilt && !outcome.pairedBy;
    const hasNoFile = versions.length + outcome.segments.length === 0 && subject.content.kind === "js";
    if (isSure || (hasNoFile && !this.#hasGitFailed)) checkout.cache.set(key, { outcome, state: stateOf(outcome) });
    return identified;
  }

  /** The name under which a map is kept. `inputs` are what else it is made from. */
  mapKey(subject: Subject, inputs: unknown[]): string {
    return keyOf(this.#checkout.folder, this.#keyOf(subject), this.#surroundings, inputs);
  }

  recallMap(key: string): Mapped | undefined {
    const { history } = this.#checkout;
    const stored = load<StoredMap>("maps", key);
    if (!stored || stored.stamps !== stampsOf(stored.outcome)) return undefined;
    const commit = stored.commit === undefined ? undefined : history.find(stored.commit);
    if (stored.commit && !commit) return undefined;
    const revision = commit ? history.revisionAt(commit) : CURRENT;
    return { ...stored, commit, versions: stored.files.flatMap((file) => history.versionAt(file, revision) ?? []) };
  }

  keepMap(key: string, { commit, versions, ...rest }: Mapped): void {
    const files = versions.map(({ file }) => file);
    const stored: StoredMap = { ...rest, commit: commit?.id, files, stamps: stampsOf(rest.outcome) };
    if (!this.#hasGitFailed) store("maps", key, stored);
  }

  #keyOf(subject: Subject): string {
    const checkout = this.#checkout;
    const candidates = [...subject.candidates.keys()].flatMap((one) =>
      one.isCurrent && !one.isPackage
        ? `${one.path} ${one.content.digest} ${checkout.whyCopy(one)} ${checkout.history.isEdited(one)}`
        : [],
    );
    const paths = checkout.own.map(({ path }) => path);
    return keyOf(subject.file, subject.content.digest, candidates.sort(), paths);
  }

  /** The history, and the installed packages. */
  get #surroundings(): string {
    const { history, packageFolders } = this.#checkout;
    const installed = packageFolders.flatMap((folder) => [folder, `${folder}/.package-lock.json`]);
    return keyOf(history.repositories.map(({ tips }) => tips).sort(), installed.map(stampOf));
  }

  get #hasGitFailed(): boolean {
    return this.#checkout.history.repositories.some(({ failure }) => failure);
  }
}

function stampsOf({ mapping, warnings = [] }: Outcome): string {
  return keyOf([...(mapping?.files ?? []), ...warnings.flatMap(({ place }) => place?.file ?? [])].map(stampOf));
}
