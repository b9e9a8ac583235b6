import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { toSlashes } from "../common/node/paths.ts";
import { describeError, displayPath, type Place, type Problems } from "../common/node/problems.ts";

export interface PackageOptions {
  /** The interpreter that resolves `egg:` paths. Default: the active virtualenv's, else `python3`, `python` or `py`. */
  python?: string;
  /** Folders of Python packages by name. These need no Python. */
  eggs?: Record<string, string>;
}

const EGG_PATH = /egg:([\w.-]+\/[^\s#]*|[\w.-]+(?!\S))/g;

// Runs on Python 2 as well, where old buildouts still live. It follows egg: references into
// the ini files it finds, so that one process answers for the whole run.
const LOCATE = `
import sys
cwd = sys.path[:1] == [""] and [sys.path.pop(0)] or []
import json, os, re
try:
    from importlib.util import find_spec
except ImportError:
    find_spec = None
sys.path[:0] = cwd
def locate(name):
    if not find_spec:
        __import__(name)
        module = sys.modules[name]
        return list(getattr(module, "__path__", [])) or [os.path.dirname(module.__file__)]
    spec = find_spec(name)
    return list(spec.submodule_search_locations or [os.path.dirname(spec.origin)])
found, queue = {}, sys.argv[1:]
for reference in queue:
    name, _, rest = reference.partition("/")
    try:
        found.setdefault(name, [])
        found[name] = found[name] or [os.path.abspath(p) for p in locate(name.replace("-", "_"))]
        if rest.endswith(".ini"):
            text = open(os.path.join(found[name][0], rest), "rb").read().decode("latin-1")
            queue.extend(r for r in re.findall(r"egg:([\\w.-]+/[^\\s#]*)", text) if r not in queue)
    except Exception:
        pass
print("\\n" + json.dumps(found))
`;

// Watching commands read the ini many times; a package that was found stays found.
const located = new Map<string, string[]>();

/** Resolves the paths of an ini file: plain, `egg:` and `npm:`. */
export class Packages {
  #options: PackageOptions;
  #problems: Problems;
  #mentioned = new Set<string>();
  #asked = new Set<string>();
  #failure: string | undefined;
  /** The interpreters still worth asking, the best first. */
  #pythons: string[];

  constructor(options: PackageOptions, problems: Problems) {
    this.#options = options;
    this.#problems = problems;
    this.#pythons = pythonsToTry(options.python);
  }

  /** Notes the `egg:` paths in an ini's text, to ask Python about all of them at once. */
  mention(text: string): void {
    for (const [, path = ""] of text.matchAll(EGG_PATH)) this.#mentioned.add(path);
  }

  resolve(path: string, place: Place): string | undefined {
    const clean = toSlashes(path);
    const [, scheme, name = "", rest = ""] = /^(egg|npm):\s*((?:@[^/]+\/)?[^/]*)(.*)$/i.exec(clean) ?? [];
    if (!scheme) return resolve(dirname(place.file), clean);
    const folders = scheme.toLowerCase() === "egg" ? this.#egg(name, place) : this.#npm(name, place);
    // A namespace package has several folders.
    const paths = folders?.map((folder) => resolve(join(folder, rest)));
    return paths?.find(existsSync) ?? paths?.[0];
  }

  // Node's own resolver would refuse a package whose `exports` hide its package.json.
  #npm(name: string, place: Place): string[] | undefined {
    for (let folder = dirname(place.file); name; folder = dirname(folder)) {
      const candidate = join(folder, "node_modules", name);
      if (existsSync(candidate)) return [candidate];
      if (folder === dirname(folder)) break;
    }
    const cause = `The npm package "${name}" is in no node_modules folder at or above ${displayPath(dirname(place.file))}.`;
    return this.#problems.error(cause, "Install it with npm, or correct its name.", place);
  }

  #egg(name: string, place: Place): string[] | undefined {
    const { eggs = {} } = this.#options;
    if (Object.hasOwn(eggs, name)) return [resolve(eggs[name] as string)];
    if (!/^\w[\w.-]*$/.test(name)) {
      return this.#problems.error(`"${name}" is not a Python package's name.`, "Write egg:my.package/sub.", place);
    }
    const known = (): string[] | undefined =>
      this.#pythons.map((python) => located.get(`${python}\0${name}`)).find(Boolean);
    if (!known()?.every(existsSync) && !this.#asked.has(name) && !this.#failure) this.#askFirstThatRuns(name);
    const pythons = this.#pythons.join(" or ");
    const cause = this.#failure
      ? `Cannot ask ${pythons} where "${name}" is: ${this.#failure}.`
      : `${pythons} finds no package "${name}".`;
    const fix = `Activate the project's virtualenv, or pass --python EXE or --egg ${name}=DIR.`;
    return known() ?? this.#problems.error(cause, fix, place);
  }

  // An interpreter may be missing, or be a stub that only offers to install Python, as on Windows and macOS.
  #askFirstThatRuns(name: string): void {
    const failures: string[] = [];
    for (const python of this.#pythons) {
      try {
        this.#ask(python, name);
        this.#pythons = [python];
        return;
      } catch (error) {
        failures.push(error instanceof SyntaxError ? "it did not answer as Python would" : describeError(error));
      }
    }
    this.#failure = [...new Set(failures)].join("; ");
  }

  #ask(python: string, name: string): void {
    const run = spawnSync(python, ["-B", "-c", LOCATE, name, ...this.#mentioned], {
      encoding: "utf8",
      timeout: 60_000,
    });
    const lastLine = (output: string): string => output.trim().split("\n").at(-1) ?? "";
    if (run.error) throw run.error;
    if (run.status !== 0) throw new Error(lastLine(run.stderr) || `it exited with ${run.status}`);
    const answer: Record<string, string[]> = JSON.parse(lastLine(run.stdout));
    for (const [found, folders] of Object.entries(answer)) {
      this.#asked.add(found);
      if (folders.length > 0) located.set(`${python}\0${found}`, folders);
    }
  }
}

function pythonsToTry(named: string | undefined): string[] {
  const { VIRTUAL_ENV } = process.env;
  if (named !== undefined) return [named];
  if (VIRTUAL_ENV) return [join(VIRTUAL_ENV, process.platform === "win32" ? "Scripts/python.exe" : "bin/python")];
  return ["python3", "python", "py"];
}
