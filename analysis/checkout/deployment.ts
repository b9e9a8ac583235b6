import type { DeployedCommit } from "../../common/mapping.ts";
import type { Checkout, Version } from "./checkout.ts";
import type { Commit, Revision } from "./revision.ts";

/** The one commit that a site was built from, as far as its bundles have shown it. Each bundle tries it first. */
export class Deployment {
  /** `--rev` named it, so no other is looked for. */
  readonly isNamed: boolean;
  /** Undefined for as long as the files as they are will do. */
  commit: Commit | undefined;
  #checkout: Checkout;
  #described = new Map<string, DeployedCommit>();

  constructor(checkout: Checkout, rev: string | undefined) {
    this.#checkout = checkout;
    this.isNamed = rev !== undefined;
    this.commit = rev === undefined ? undefined : checkout.history.resolve(rev);
  }

  get revision(): Revision | undefined {
    return this.commit && this.#checkout.history.revisionAt(this.commit);
  }

  /** What to say of a bundle in which these versions were located. With no commit of its own, it is held against `HEAD`. */
  describe(versions: Version[], commit = this.isNamed ? this.commit : undefined): DeployedCommit | undefined {
    const { history } = this.#checkout;
    const own = versions.filter(({ isPackage }) => !isPackage);
    const head = own.map(({ file }) => history.headOf(history.repositoryOf(file))).find(Boolean);
    const { id, repository } = commit ?? head?.commit ?? {};
    if (!id || !repository || own.length === 0) return undefined;
    const described = this.#described.get(id + repository.head) ?? repository.describe(id);
    this.#described.set(id + repository.head, described);
    if (commit) return { ...described, evidence: this.isNamed ? "named" : "found" };
    return { ...described, evidence: own.every((one) => head && history.has(head, one)) ? "as it is" : "uncommitted" };
  }
}
