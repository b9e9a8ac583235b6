import type { Problem } from "../../common/node/problems.ts";

/** Why something is as it is, as a code and data. The command line has the words. */
export interface Reason {
  code: BundleCode | FileCode | CutCode | NoteCode;
  /** The file that the reason is about, and a second one. */
  file?: string;
  other?: string;
  /** A name, a commit, or a tool's own message. */
  detail?: string;
  /** A compiler's error. */
  error?: Problem;
  /** The start of each piece of code that the reason is about. */
  quotes?: string[];
}

/** Why a bundle is not switched whole, or not mapped. */
type BundleCode =
  | `${"unreadable" | "unparsed" | "too large" | "too small" | "failed"} bundle`
  | `${"no" | "foreign" | "wrapper" | "helper" | "packed" | "chunk" | "compiled" | "template" | "module" | "built" | "listed" | "unplaced"} code`
  | `foreign ${"name" | "import"}`
  | `${"unparsed" | "uncompiled"} holder`
  | "unknown order";

/** Why a file that is like a part of the bundle does not run in its place. */
type FileCode =
  | `${"too different" | "sibling" | "variant"} file`
  | `differs ${"in package" | "in each commit" | "untracked" | "like another"}`
  | `${"shallow" | "partial" | "failed"} git`
  | `${"newer" | "deleted"} version`
  | `needs ${"build's name" | "new file"}`
  | "runs twice"
  | "placeholder";

/** Why a file cannot be put in its stretch of the bundle. */
export type CutCode =
  | `${"absent" | "unread" | "unparsed" | "unbalanced" | "misplaced"} source`
  | `${"scattered" | "mixed" | "added" | "shared"} code`
  | `${"renamed" | "shared" | "undeclared" | "captured" | "colliding" | "overridden"} name`
  | "unsure edge"
  | "other imports";

/** What else to know of a bundle that is switched. */
type NoteCode =
  | `${"development" | "stale" | "differing" | "prefixing" | "wrapping" | "packaged"} build`
  | `${"doubtful" | "copied" | "equal" | "committed"} source`
  | `${"hoisted function" | "own URL"} in use`;
