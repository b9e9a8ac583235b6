import { CommanderError } from "commander";
import { tryStat } from "../common/node/paths.ts";
import { createProgram } from "./program.ts";
import { reportError } from "./support/terminal.ts";

// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

const program = createProgram();
const args = process.argv.slice(2);
const [first = ""] = args;
// `rejuice <ini> <section>` is how gf.rejuice was called.
const isCommand =
  first === "help" || first.startsWith("-") || program.commands.some((command) => command.name() === first);
if (!isCommand && (/\.(ini|cfg)$/i.test(first) || tryStat(first)?.isFile())) args.unshift("build");

try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    reportError(error);
    process.exitCode = 1;
  }
}

// Nothing is left to do or to flush by then, and an exit spares Node from taking its heap apart.
process.once("beforeExit", () => process.exit());
