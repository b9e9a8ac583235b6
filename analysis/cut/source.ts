import type { Placed } from "./groups.ts";
import { type Binding, ScriptNames } from "./names.ts";
import type { Unit } from "./outline.ts";
import { ScriptOutline } from "./script-outline.ts";

/** A source file, parsed. */
export interface SourceScript {
  outline: ScriptOutline;
  names: ScriptNames;
  /** Its top-level statements, with those of any bare block, which a build may unwrap. */
  units: Unit[];
  /** Its top-level names, and those that it takes from outside. */
  declared: Binding[];
  free: Binding[];
  /** What it imports, if it is a module. */
  imports?: string[];
}

/** A script that has been found in a bundle. */
export interface Found extends Placed {
  source: SourceScript;
}

/** Throws acorn's error if the text does not parse. */
export function readScript(text: string): SourceScript {
  const outline = new ScriptOutline(text);
  const names = new ScriptNames(outline);
  const { program } = outline;
  const top = names.bindingsIn(names.pathOf(names.scopeOf(program)));
  const unwrap = (unit: Unit): Unit[] =>
    unit.node?.type === "BlockStatement"
      ? (outline.blocks.find(({ owner }) => owner === unit.node)?.units.flatMap(unwrap) ?? [])
      : [unit];
  return {
    outline,
    names,
    units: outline.blocks[0].units.flatMap(unwrap),
    declared: top.filter(({ kind }) => kind !== "undeclared"),
    free: names.bindingsIn("").filter(({ kind }) => kind === "undeclared"),
    imports: program.sourceType === "module" ? importsOf(program.body) : undefined,
  };
}

export function importsOf(statements: (object | undefined)[]): string[] {
  return statements.flatMap((node) => (node as { source?: { value: string } } | undefined)?.source?.value ?? []);
}
