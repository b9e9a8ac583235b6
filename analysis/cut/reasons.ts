import { basename } from "node:path";
import type { Reason } from "../outcome/segment.ts";

/** One of the reasons below, for any file. */
export type Objection = (file: string) => Reason;

const REBUILD = "Rebuild the bundle from the current sources.";
const UNMINIFIED = "Have the server build the bundle without minifying it.";

const about =
  <Details extends unknown[]>(cause: (name: string, ...details: Details) => string, fix: string) =>
  (file: string, ...details: Details): Reason => ({ cause: cause(basename(file), ...details), fix });

/** Why a file stays as the bundle has it. */
export const because = {
  notFound: about((name) => `the code of ${name} was not found in the bundle`, REBUILD),
  unreadBundle: about(
    (name, fault: string) => `the bundle that holds ${name} does not parse: ${fault}`,
    "Check what the server answers for the bundle.",
  ),
  unread: about((name) => `${name} could not be read`, "Restore the file."),
  broken: about((name, fault: string) => `${name} does not parse: ${fault}`, "Correct the file and save it."),
  scattered: about((name) => `some code of ${name} stands apart from the rest, and would stay there`, UNMINIFIED),
  unsureEdge: about(
    (name) => `${name} starts or ends otherwise than its code in the bundle, so where that code ends cannot be told`,
    REBUILD,
  ),
  mixed: about((name) => `the code of ${name} is mixed with other code, which would be lost`, UNMINIFIED),
  altered: about(
    (name) => `the server or the build has added to the code of ${name}`,
    "Rebuild the bundle to see an edit to this file.",
  ),
  mixedWithKept: about(
    (name, other: string) => `the code of ${name} is mixed with that of ${basename(other)}, which is kept`,
    UNMINIFIED,
  ),
  renamed: about(
    (name, variable: string) => `${name} uses ${variable}, which the bundle has renamed or left out`,
    UNMINIFIED,
  ),
  shared: about(
    (name, variable: string) => `the code of ${name} shares a variable with kept code, where it is named ${variable}`,
    UNMINIFIED,
  ),
  undeclared: about(
    (name, variable: string) => `kept code takes ${variable} from the code of ${name}, and the file has no such name`,
    "If an edit removed the name, declare it again. If a minifier made it, build the bundle without minifying it.",
  ),
  captured: about(
    (name, variable: string) => `${name} uses ${variable}, which is another variable at its place in the bundle`,
    "If the name is a global, write window. before it.",
  ),
  collides: about(
    (name, variable: string) => `${name} declares ${variable}, which means something else in the bundle`,
    "Give the variable another name.",
  ),
  overridden: about(
    (name, variable: string) => `${name} declares the function ${variable}, and so does later code in the bundle`,
    "If another file has a function of that name, rename one of the two. Then rebuild the bundle.",
  ),
  outOfPlace: about(
    (name, what: string) => `${name} has ${what}, which would not mean the same at its place in the bundle`,
    REBUILD,
  ),
  filledIn: about(
    (name, placeholder: string) => `${name} has the placeholder ${placeholder}, which the server fills in`,
    "Rebuild the bundle to see an edit to this file.",
  ),
  unbalanced: about(
    (name) =>
      `${name} has an unmatched bracket, an open comment or a @namespace, which would change the rules after it`,
    "Correct the file and save it.",
  ),
  imports: about((name) => `the imports of ${name} are not those that the bundle was built with`, REBUILD),
};
