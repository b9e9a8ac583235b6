import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFailed, onTestFinished } from "vitest";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(PROJECT, "dist/bin.js");
export const TREE = "[main]\nurl_prefix = /static\nfilepath = s\n";

// The command meets only the tests' own servers, and reading further authorities is a quarter of its start.
const envWith = (env) => ({ ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env });

export function execute(command, args, options) {
  return new Promise((resolve) => {
    execFile(command, args, { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** A folder that lasts for one test, with the real command to run in it. */
export function scratch(files = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "rejuice-test-")));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  const folder = folderAt(dir);
  folder.write(files);
  return folder;
}

function folderAt(dir) {
  const path = (name) => join(dir, name);
  const parentOf = (name) => fs.mkdirSync(dirname(path(name)), { recursive: true });
  const checked = (result) => {
    expect(result.stderr, "a stack trace").not.toMatch(/^\s+at .*:\d+:\d+/m);
    return result;
  };
  const folder = {
    dir,
    path,
    inside: (name) => folderAt(path(name)),
    write(more) {
      for (const [name, content] of Object.entries(more)) {
        parentOf(name);
        fs.writeFileSync(path(name), content);
      }
    },
    link(name, target) {
      parentOf(name);
      fs.symlinkSync(target, path(name));
    },
    read: (name) => fs.readFileSync(path(name), "utf8"),
    remove: (name) => fs.rmSync(path(name), { recursive: true }),
    list: (name) => fs.readdirSync(path(name)).sort(),
    /** Every file's content, and every folder, by path. */
    snapshot: () =>
      Object.fromEntries(
        fs
          .readdirSync(dir, { recursive: true })
          .sort()
          .map((name) => [name, fs.statSync(path(name)).isFile() ? fs.readFileSync(path(name), "latin1") : null]),
      ),
    run: (...args) => folder.runWith({}, ...args),
    runWith: (env, ...args) => execute(process.execPath, [BIN, ...args], { cwd: dir, env: envWith(env) }).then(checked),
    /** Root ignores file permissions unless it gives that right up. */
    runUnprivileged(...args) {
      if (process.getuid() !== 0) return folder.run(...args);
      return execute(
        "setpriv",
        ["--inh-caps=-all", "--bounding-set=-dac_override,-dac_read_search", process.execPath, BIN, ...args],
        { cwd: dir },
      ).then(checked);
    },
    async ok(...args) {
      const result = await folder.run(...args);
      expect(result.status, result.stderr + result.stdout).toBe(0);
      return result;
    },
    start: (...args) => folder.startWith({}, ...args),
    startWith: (env, ...args) => startProcess(process.execPath, [BIN, ...args], { cwd: dir, env: envWith(env) }),
  };
  return folder;
}

/** A long-running process, which ends with the test. */
export function startProcess(command, args, options) {
  const child = spawn(command, args, options);
  const exited = once(child, "close").then(([code, signal]) => code ?? signal);
  const running = {
    pid: child.pid,
    output: "",
    exited,
    async waitFor(pattern) {
      await expect.poll(() => running.output, { timeout: 60_000 }).toMatch(pattern);
      return running.output.match(pattern);
    },
    stop(signal = "SIGINT") {
      child.kill(signal);
      return exited;
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => {
      running.output += data;
    });
  }
  onTestFinished(() => running.stop("SIGTERM"));
  onTestFailed(() => console.log(`$ ${[command, ...args].join(" ")}\n${running.output.slice(-3000)}`));
  return running;
}

/** Starts `rejuice dev` on a free port. */
export async function startDev(folder, ...args) {
  const dev = folder.start("dev", "--port", "0", ...args);
  const [, origin] = await dev.waitFor(/Site +(http:\/\/[^/]+)[\s\S]*Ctrl-C/);
  return Object.assign(dev, { origin });
}

/** A copy of the demo with its bundles built. */
export async function demoCopy() {
  const folder = scratch();
  fs.cpSync(join(PROJECT, "demo"), folder.dir, { recursive: true, filter: (path) => !path.endsWith("static/min") });
  folder.link("node_modules", join(PROJECT, "node_modules"));
  await folder.ok("build");
  return folder;
}

export function sourcesOf(manifestText) {
  return Object.fromEntries(
    Object.entries(JSON.parse(manifestText).bundles).map(([url, { sources }]) => [url, sources]),
  );
}
