// The process that runs one build. It stops the build and removes the scratch folder when the command goes away, for
// whatever reason. And its work on the disk holds up no request.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as delay, setImmediate } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import type { Build } from "../../analysis/index.ts";
import { isInside, tryStat } from "../../common/node/paths.ts";
import { describeError } from "../../common/node/problems.ts";
import { outputsIn } from "./outputs.ts";
import { commandFileOf, projectAt } from "./projects.ts";
import { ScratchCopy, withoutGitVariables, workspaceOf } from "./scratch-copy.ts";

export interface Job extends Omit<Build, "files"> {
  top: string;
  /** In seconds. */
  timeLimit: number;
}

export type JobMessage =
  /** The command is about to run. */
  | { starts: string[] }
  /** The latest line of its output. */
  | { progress: string }
  | Result;

export interface Result {
  files: Build["files"];
  /** Why the build did not succeed, as a clause; what to do, if that is known; and the end of its output. */
  failure?: string;
  fix?: string;
  output?: string;
}

const PREFIX = "rejuice-build-";
const OUTPUT_KEPT = 20_000;
/** What a tool needs in order to run at all. Anything else may be a token. */
const HARMLESS =
  /^(PATH|PATHEXT|SYSTEMROOT|WINDIR|COMSPEC|LANG|LC_\w+|TZ|NODE_OPTIONS|NODE_EXTRA_CA_CERTS|(HTTPS?|NO)_PROXY|(DY)?LD_LIBRARY_PATH)$/i;

let [scratch, child]: [string | undefined, ChildProcess | undefined] = [undefined, undefined];

const send = (message: JobMessage): Promise<unknown> => new Promise((sent) => process.send?.(message, sent));

async function run({ top: repository, commit, project, command, timeLimit }: Job): Promise<Result> {
  const top = commit ? repository : workspaceOf(isInside(project, repository) ? repository : project);
  scratch = realpathSync(mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`)));
  // A few folders down, for a build that writes beside its checkout.
  const [tree, home] = [join(scratch, "a/b/checkout"), join(scratch, "home")];
  const copy = new ScratchCopy(top, tree, command === undefined);
  copy.make(commit);
  mkdirSync(home);
  const cwd = copy.pathOf(project);
  if (!tryStat(cwd)) return { files: [], failure: "that commit does not have this folder" };

  const call = command === undefined ? toolCall(cwd, project, home) : shellCall(command, cwd, tree);
  if ("files" in call) return call;
  // The disk's clock may be coarser than the process's.
  await delay(10);
  writeFileSync(join(home, "start"), "");
  const since = statSync(join(home, "start")).ctimeMs - 1;
  // The command may have gone away during the copying.
  await setImmediate();
  await send({ starts: call.shown });
  const { failure, output } = await execute(call, cwd, timeLimit);
  // A known tool writes the browser's files before it renders pages, which may well need a database.
  const files = failure && command !== undefined ? [] : outputsIn(tree, top, since);
  if (failure || files.length > 0) return { files, failure, output: output.replaceAll(tree, top) };
  return { files, failure: "it wrote no source map", fix: "Have the build write source maps, and not delete them." };
}

interface Call {
  file: string;
  args: string[];
  shown: string[];
  env: NodeJS.ProcessEnv;
  shell?: boolean;
}

/** The call as the commit's own package.json has it, or why there is none. */
function toolCall(cwd: string, inCheckout: string, home: string): Call | Result {
  const project = projectAt(cwd);
  if (!project) return { files: [], failure: "that commit has no build that rejuice knows" };
  const { tool } = project;
  const file = commandFileOf(tool, cwd) ?? commandFileOf(tool, inCheckout);
  if (!file) return { files: [], failure: `${tool.package} is not installed`, fix: "Install the project's packages." };
  tool.prepare?.(cwd);
  const harmless = Object.fromEntries(Object.entries(process.env).filter(([name]) => HARMLESS.test(name)));
  const env: NodeJS.ProcessEnv = {
    ...harmless,
    ...{ NODE_ENV: "production", CI: "1", NO_COLOR: "1", NEXT_TELEMETRY_DISABLED: "1", NG_CLI_ANALYTICS: "false" },
    ...Object.fromEntries(Object.entries(project.env).filter(([name]) => !/TOKEN|SECRET|KEY|PASSW/i.test(name))),
    ...Object.fromEntries(["HOME", "USERPROFILE", "APPDATA", "TMPDIR", "TEMP", "TMP"].map((name) => [name, home])),
    ...{ INIT_CWD: cwd, PWD: cwd, npm_config_offline: "true", REJUICE_SCRATCH: scratch },
  };
  const guard = fileURLToPath(new URL("write-guard.cjs", import.meta.url));
  env.NODE_OPTIONS = `${env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(guard)}`;
  const args = [...project.args, ...tool.forMaps];
  return { file: process.execPath, args: [file, ...args], shown: [tool.command, ...args], env };
}

/** As a package's script would, it finds the installed tools. */
function shellCall(command: string, cwd: string, tree: string): Call {
  const bins: string[] = [];
  for (let folder = cwd; isInside(folder, tree); folder = dirname(folder)) bins.push(join(folder, "node_modules/.bin"));
  const env = {
    ...withoutGitVariables(process.env),
    PATH: [...bins, process.env.PATH].join(delimiter),
    PWD: cwd,
    INIT_CWD: cwd,
  };
  return { file: command, args: [], shown: [], env, shell: true };
}

async function execute(
  { file, args, env, shell }: Call,
  cwd: string,
  timeLimit: number,
): Promise<{ failure?: string; output: string }> {
  const running = spawn(file, args, {
    cwd,
    env,
    shell,
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
    windowsHide: true,
  });
  child = running;
  let output = "";
  for (const stream of [running.stdout, running.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output = (output + stripVTControlCharacters(text)).slice(-OUTPUT_KEPT);
      void send({
        progress:
          output
            .trimEnd()
            .split(/[\r\n]/)
            .at(-1) ?? "",
      });
    });
  }
  const closed = once(running, "close").catch(() => {});
  const [code, signal] = await Promise.race([once(running, "exit"), delay(timeLimit * 1000, [], { ref: false })]);
  stopBuild();
  // A process that has left the group may hold the pipes open.
  await Promise.race([closed, delay(1000, undefined, { ref: false })]);
  if (code === 0) return { output };
  if (code === undefined) return { output, failure: `it took over ${timeLimit} s, which REJUICE_BUILD_TIMEOUT sets` };
  return { output, failure: signal ? `it was ended by ${signal}` : `it ended with exit code ${code}` };
}

/** With all the processes that it has started. */
function stopBuild(): void {
  const pid = child?.pid;
  child = undefined;
  try {
    if (pid && process.platform === "win32") spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"]);
    else if (pid) process.kill(-pid, "SIGKILL");
  } catch {
    // They have all ended.
  }
}

/** Also removes the folders of runs that were killed along with this process. */
function end(): never {
  stopBuild();
  const isLeftOver = (name: string): boolean => {
    try {
      return name.startsWith(PREFIX) && !process.kill(Number.parseInt(name.slice(PREFIX.length), 10), 0);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "ESRCH";
    }
  };
  try {
    if (scratch) rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
    for (const name of readdirSync(tmpdir()).filter(isLeftOver)) rmSync(join(tmpdir(), name), { recursive: true });
  } finally {
    process.exit();
  }
}

for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP"]) process.on(event, end);
process.once("message", async (job: Job) => {
  const unmade = (error: unknown): Result => ({
    files: [],
    failure: `in ${tmpdir()}, ${describeError(error)}`,
    fix: "If that folder is full, name another as TMPDIR.",
  });
  await send(await run(job).catch(unmade));
  end();
});
