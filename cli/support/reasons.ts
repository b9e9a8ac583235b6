// The words for what the analysis says. A cause is a clause with no full stop, and a fix is a sentence.
import { basename } from "node:path";
import type { Outcome, Reason } from "../../analysis/index.ts";
import { count, percent } from "../../common/count.ts";
import type { DeployedCommit, Mapping } from "../../common/mapping.ts";
import { displayPath, formatPlace, type Problem } from "../../common/node/problems.ts";
import { isCompiledSheet } from "../../common/urls.ts";

export interface Wording {
  cause: string;
  fix: string;
  quotes: string[];
}

export const TO_BUILD = "To run an edit, pass your dev server's URL, or your watching build's folder, as --build.";
const TO_SEARCH =
  "Unless the server generates the quoted code, find its file, and run rejuice in a folder that holds it.";
const TO_INSIST = "To switch it all the same, list it among the bundle's sources in the ini.";
const TO_FETCH = `If the site runs a commit that this clone lacks, run "git fetch". ${TO_INSIST}`;
const TO_REBUILD = "Rebuild the bundle from the current sources.";
const TO_UNMINIFY = "Have the server build the bundle without minifying it.";
const TO_CORRECT = "Correct the file and save it.";
const COPIES: Record<string, string> = {
  worktree: "it is in another worktree",
  ignored: "git ignores it",
  hashed: "its name holds a hash",
  collected: "it is in a folder of collected files",
};

export function isToBuild(advice: string): boolean {
  return /\bpass .*--build\b(?!-)/.test(advice);
}

export function wordsFor({ code, file = "", other = "", detail = "", error, quotes = [] }: Reason): Wording {
  const [path, name, otherName] = [file && displayPath(file), basename(file), basename(other)];
  const toBuild = other ? `To run your own build of it, pass --build ${displayPath(other)}.` : TO_BUILD;
  const differs = `${path} differs from the bundle`;
  const andOthers = other ? " and others" : "";
  const words: Record<Reason["code"], [cause: string, fix?: string]> = {
    "unreadable bundle": ["it cannot be downloaded", "Open its URL, and see what the server sends."],
    "unparsed bundle": [`it does not parse: ${detail}`, "Check that this is the whole script."],
    "too large bundle": [`it is over ${detail}`, "Have its build write a source map."],
    "too small bundle": ["it is too small to judge, and no plain file of its name is like it", TO_INSIST],
    "failed bundle": [`rejuice failed on it: ${detail}`, "Please report that, with the file."],
    "no code": [`its code is in no file${path && ` but the minified ${path}`}`, TO_SEARCH],
    "foreign code": ["some of its code is in no file", TO_SEARCH],
    "wrapper code": ["its sources are wrapped in code that is in no file", "To change that, edit the build."],
    "helper code": [
      "some of its code is a compiler's helpers",
      "The sources need no helpers, so nothing need be done.",
    ],
    "packed code": [`${detail} has packed it`, toBuild],
    "chunk code": ["it is one chunk of a bundler's output", toBuild],
    "compiled code": [`it has code that is compiled from ${path}, which is ${detail}`, toBuild],
    "template code": [`it has code that is made from ${path}, ${detail}`, "Edit it on the server."],
    "module code": [`${path} has some of its code, but it is a module, which needs a bundler`, toBuild],
    "built code": ["no file can run in its place without a build", toBuild],
    "unplaced code": [
      "none of its code is in a source file of this folder",
      "Unless it is a library, find its sources.",
    ],
    "listed code": ['the ini says "..."'],
    "foreign name": [`it declares "${detail}", which none of its sources does`, TO_SEARCH],
    "foreign import": [`it imports ${detail}, which none of its sources does`, "Add that @import to its first source."],
    "unparsed holder": [
      `${path} has some of its code, but it does not parse: ${detail}`,
      "Mend that file, unless it is JSX, a template or a function's body. Only a build can run those.",
    ],
    "uncompiled holder": [
      `${path} does not compile by itself (${error?.place ? `${formatPlace(error.place)}: ` : ""}${error?.cause})`,
      error?.fix,
    ],
    "unknown order": [`the order of ${name} and ${otherName} cannot be told`, "List them in the ini in their order."],

    "too different file": [`${path} is like a part of it, but too different to be its source`, TO_INSIST],
    "sibling file": [`${path} is like a part of it, but defines something else`, TO_INSIST],
    "variant file": [`${path} is another version or variant of what the bundle has`, TO_INSIST],
    "differs in package": [
      `${path} belongs to a package, and differs from the bundle`,
      detail ? `Install version ${detail}, which the site runs.` : TO_INSIST,
    ],
    "differs in each commit": [
      `${differs}, and so does each recent version that fits: the build may change it`,
      TO_FETCH,
    ],
    "differs untracked": [`${differs}, and git does not track it`, TO_INSIST],
    "differs like another": [`${differs} just as ${otherName} does, so the build changes it`, TO_INSIST],
    "shallow git": [
      `${differs}, and this clone is shallow, so it lacks earlier versions`,
      'Run "git fetch --unshallow".',
    ],
    "partial git": [
      `${differs}, and this clone is partial, so it lacks other versions`,
      'Run "git fetch --refetch --no-filter".',
    ],
    "failed git": [
      `${file ? `${differs}, and ` : ""}git cannot be asked: ${detail.replace(/^fatal: |\n.*/gs, "")}`,
      detail.replace(/.*\n?/, "").replace(/\s+/g, " ").trim() || "Mend that, and run rejuice again.",
    ],
    "newer version": [`the site has ${path} as in commit ${detail}, which HEAD lacks`, `Merge or check out ${detail}.`],
    "deleted version": [
      `${path} has been deleted since the site was built`,
      `To edit it, check out ${detail || "it"}.`,
    ],
    "needs build's name": [
      `${name} needs "${detail}", which only the build supplies`,
      "To switch it, write a file that defines the name, and list both in the ini.",
    ],
    "needs new file": [
      `${path} now needs "${detail}" from ${other && displayPath(other)}, which the bundle lacks`,
      "Rebuild the bundle, or list both files in the ini.",
    ],
    "runs twice": [`it runs ${name} twice`, "rejuice runs each source once. If that will do, list them in the ini."],
    placeholder: [`${name} has the placeholder ${detail}, which the build or the server fills in`, TO_REBUILD],

    "absent source": [`the code of ${name} was not found in the bundle`],
    "unread source": [`${name} could not be read`, "Restore the file."],
    "unparsed source": [`${name} does not parse: ${detail}`, TO_CORRECT],
    "unbalanced source": [`${name} has an unmatched bracket, an open comment or a @namespace`, TO_CORRECT],
    "misplaced source": [`${name} has ${detail}, which would not mean the same at its place in the bundle`],
    "scattered code": [`some code of ${name} stands apart from the rest, and would stay there`, TO_UNMINIFY],
    "mixed code": [`the code of ${name} is mixed with other code, which would be lost`, TO_UNMINIFY],
    "added code": [`the server or the build has added to the code of ${name}`],
    "shared code": [`the code of ${name} is mixed with that of ${otherName}, which is kept`, TO_UNMINIFY],
    "renamed name": [`${name} uses ${detail}, which the bundle has renamed or left out`, TO_UNMINIFY],
    "shared name": [`the code of ${name} shares a variable with kept code, where it is named ${detail}`, TO_UNMINIFY],
    "undeclared name": [
      `kept code takes ${detail} from the code of ${name}, and the file has no such name`,
      "If an edit removed the name, declare it again. If a minifier made it, build the bundle without minifying it.",
    ],
    "captured name": [
      `${name} uses ${detail}, which is another variable at its place in the bundle`,
      "If the name is a global, write window. before it.",
    ],
    "colliding name": [`${name} declares ${detail}, which means something else in the bundle`, "Rename the variable."],
    "overridden name": [
      `${name} declares the function ${detail}, and so does later code in the bundle`,
      "If another file has a function of that name, rename one of the two. Then rebuild the bundle.",
    ],
    "unsure edge": [`${name} starts or ends otherwise than its code in the bundle, so its end cannot be told`],
    "other imports": [`the imports of ${name} are not those that the bundle was built with`],

    "development build": [`${path} is the development build of this release`, "Expect more checks and warnings."],
    "stale build": [`it was built from an earlier version of ${name}${andOthers}`],
    "differing build": [`it differs from ${name}${andOthers}`],
    "prefixing build": ["its build may do more than compile it, such as add prefixes"],
    "wrapping build": ["it keeps its sources' names to itself"],
    "packaged build": ["it belongs to an installed package"],
    "doubtful source": [
      `${differs}, and there is no history to show why`,
      "If you have not edited it, the build changes it: switch this bundle off in the panel.",
    ],
    "copied source": [
      `only a copy was found, ${path} (${COPIES[detail]})${other ? ", and so for other sources" : ""}`,
      "An edit of the original shows once your build has made the copy again.",
    ],
    "equal source": [
      `${other && displayPath(other)} has the same code as ${path}, which is in use`,
      "To use the other one, edit it and start again, or list it in the ini.",
    ],
    "committed source": [
      `${path} has changed in ${count(Number(detail), "commit")} since the deployed one`,
      "The page runs that code, and the site does not.",
    ],
    "hoisted function in use": [`${name} uses a function that ${otherName} declares after it`],
    "own URL in use": [`${name} reads its own URL`],
  };
  const [cause, usual = TO_REBUILD] = words[code];
  // A sheet that compiles to something else would give a wrong page.
  const fix = isCompiledSheet(file) && usual.includes(TO_INSIST) ? usual.replace(TO_INSIST, toBuild) : usual;
  // Where a build is the remedy, a piece of its output says nothing.
  return { cause, fix, quotes: usual === toBuild ? [] : (error?.details ?? quotes) };
}

/** Why each part that is not switched is kept, once each. */
export function whyKept({ why, segments }: Outcome): Wording[] {
  const all = [why, ...segments.map(({ whyKept }) => whyKept)].flatMap((reason) => (reason ? wordsFor(reason) : []));
  return all.filter(({ cause }, index) => all.findIndex((other) => other.cause === cause) === index);
}

/** A reason, the code that it is about, and the next step. */
export function reasonLines(lead: string, { cause, fix, quotes }: Wording): string[] {
  return [lead + cause, ...quotes.map((quote) => `  > ${quote}`), `  ${fix}`];
}

/** As a warning or an error of its own. */
export function problemOf(reason: Reason, severity: Problem["severity"] = "warning"): Problem {
  const { cause, fix } = wordsFor(reason);
  return {
    severity,
    cause: `${cause.replace(/^(it|its|none)\b/, (word) => word.charAt(0).toUpperCase() + word.slice(1))}.`,
    fix,
  };
}

/** The commits that the bundles were found to be built from; or else the checkout, which they all fit. */
export function deployedCommits(outcomes: Outcome[]): DeployedCommit[] {
  const all = outcomes.flatMap(({ commit }) => commit ?? []);
  const ranks = [/named|found/, /uncommitted/, /as it is/].map((rank) =>
    all.filter((one) => rank.test(`${one.evidence}`)),
  );
  return [...new Map(ranks.find(({ length }) => length > 0)?.map((one) => [one.id, one])).values()];
}

export function commitLine({ id, subject, ahead, behind, evidence }: DeployedCommit): string {
  const commit = `commit ${id} ("${subject.slice(0, 60)}")`;
  if (evidence === "uncommitted") return `The site's code fits your uncommitted changes to HEAD, ${commit}.`;
  const lead = evidence === "named" ? "As --rev says, the site was built from" : "The site's code fits";
  const relations = [
    ahead > 0 && `has ${count(ahead, "commit")} that HEAD lacks`,
    behind > 0 && `lacks ${count(behind, "commit")} of HEAD's`,
  ].filter(Boolean);
  return `${lead} ${commit}, which ${relations.join(" and ") || "is HEAD"}.`;
}

/**
 * What `sourcemap`, `trace`, `dev` and `open` warn of for these maps. The files that have changed are in one warning.
 */
export function mapWarnings(outcomes: Outcome[]): Problem[] {
  const changed = [...new Set(outcomes.flatMap(({ mapping }) => mapping?.changed ?? []))].sort().map(displayPath);
  const cause = `${count(changed.length, "file")} ${changed.length > 1 ? "have" : "has"} changed since the site was built: ${changed.join(", ")}.`;
  const differing = [...new Set(outcomes.flatMap(({ mapping }) => mapping?.exact?.differing ?? []))]
    .sort()
    .map(displayPath);
  const otherCommit: Problem = {
    severity: "warning",
    cause: `The site's code of ${differing.slice(0, 5).join(", ")}${differing.length > 5 ? " and others" : ""} is not as in the build, so the site runs another commit, unless a setting changes that code.`,
    fix: 'Name the deployed commit with --rev REV. If this clone lacks it, run "git fetch". The code that differs has no exact place.',
  };
  return [
    ...(differing.length > 0 ? [otherCommit] : []),
    ...outcomes.flatMap(({ warnings = [] }) => warnings),
    ...outcomes
      .flatMap(({ notes = [] }) => notes.filter(({ code }) => code === "failed git"))
      .slice(0, 1)
      .map((one) => problemOf(one)),
    ...(changed.length > 0
      ? [{ severity: "warning" as const, cause, fix: "The map has the deployed text, with its lines." }]
      : []),
  ];
}

export function isExact({ exact }: Mapping): boolean {
  return exact?.estimated.length === 0;
}

/** Whether a build wrote a map, as the end of a sentence such as "The map is". */
export function exactness({ placed, exact }: Mapping): string {
  if (!exact || exact.estimated.length === 0) return exact ? "exact" : "estimated";
  return `exact for ${percent(exact.placed * 100)} of the bundle, and estimated for ${percent((placed - exact.placed) * 100)}`;
}

export function whyUnmapped({ whyUnmapped = { code: "unplaced code" } }: Outcome): Problem {
  return problemOf(whyUnmapped);
}
