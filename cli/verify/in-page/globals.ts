// This runs among the page's own scripts, so it keeps to built-ins that old libraries leave as they are.
import { type Details, MEMBER } from "../facts.ts";

const DEEPEST = 4;
const MOST_VALUES = 2000;
const LONGEST_STRING = 500;
const GETTER = Symbol();

export function globalNames(): string[] {
  return Object.getOwnPropertyNames(window);
}

export function readGlobals(
  builtIns: string[],
  lexicalNames: string[],
  ...lexicalValues: unknown[]
): Record<string, Details> {
  const known = new Set(builtIns);
  const globals: Record<string, Details> = Object.create(null);
  for (const name of globalNames()) if (!known.has(name)) globals[name] = describeDeeply(dataOf(window, name));
  for (let index = 0; index < lexicalNames.length; index++) {
    globals[lexicalNames[index] as string] = describeDeeply(lexicalValues[index]);
  }
  return globals;
}

/** Never calls a getter, which could have effects. */
function dataOf(object: object, key: string): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor && "value" in descriptor ? descriptor.value : GETTER;
}

function describeDeeply(root: unknown): Details {
  const details: Details = {};
  const seen = new Set<unknown>([window]);
  const pending: [string, unknown, number][] = [["", root, 0]];
  for (const [path, value, depth] of pending) {
    try {
      details[path] = describe(value);
      if (Object(value) !== value || value instanceof Node || depth === DEEPEST) continue;
      // Sorted, since a minifier may change the order in which members are defined.
      const keys = Object.keys(value as object).sort();
      const room = seen.has(value) ? 0 : Math.max(0, MOST_VALUES - pending.length);
      seen.add(value);
      if (keys.length > room) details[path + MEMBER] = "";
      for (const key of keys.slice(0, room))
        pending.push([path + MEMBER + key, dataOf(value as object, key), depth + 1]);
    } catch {
      // A window of another origin, or a revoked proxy.
      details[path] = "unreadable";
    }
  }
  return details;
}

// Names and text of functions, and positions in stack traces, are what minifying is meant to change.
function describe(value: unknown): string {
  if (value === GETTER) return "a getter";
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value !== "string") return Object(value) === value ? "an object" : String(value);
  if (/^(async )?function\b[^(]*\([\s\S]*\}$/.test(value)) return "a function's text";
  return JSON.stringify(value.replace(/\n\s+at .*/g, "").slice(0, LONGEST_STRING));
}
