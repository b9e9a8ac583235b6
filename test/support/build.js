import { createContext, runInContext } from "node:vm";
import { scratch, TREE } from "./scratch.js";

/** A folder whose bundle min/x.js is made of `sources`, which are named 0.js, 1.js and so on. */
export const scriptProject = (sources, settings = "", files = {}) =>
  scratch({
    "rejuice.ini": `${TREE}${settings}\nmin/x.js = ${sources.map((_, index) => `${index}.js`).join(" ")}`,
    ...Object.fromEntries(sources.map((code, index) => [`s/${index}.js`, code])),
    ...files,
  });

/** Runs scripts one by one in a fresh context, and returns what they logged and which globals they made. */
export async function behaviour(scripts, afterwards = "") {
  const logged = [];
  const context = createContext({ log: (...values) => logged.push(JSON.stringify(values)) });
  for (const code of ["this.window = this", ...scripts, afterwards]) runInContext(code, context);
  await new Promise(setImmediate);
  return { logged, globals: Object.keys(context).sort() };
}
