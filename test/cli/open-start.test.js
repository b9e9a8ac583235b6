// How `open` finds and starts its browser, with scripts that stand in for one.
import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { FILES } from "../support/fixture.js";
import { scratch } from "../support/scratch.js";

const RECORDS = 'echo "$0 $*" > "$HOME/started"';

/** A home folder with the project in it, and a program at `path` that runs `script`. */
function homeWith(script, path = "browser", files = {}) {
  const home = scratch({ ...FILES, ...files, [path]: `#!/bin/sh\n${RECORDS}\n${script}\n` });
  chmodSync(home.path(path), 0o755);
  const env = { HOME: home.dir, XDG_DATA_HOME: "", LOCALAPPDATA: "", REJUICE_BROWSER: path };
  const args = ["open", "--url", "http://127.0.0.1:1/"];
  return {
    home,
    run: (more = {}, ...flags) => home.runWith({ ...env, ...more }, ...args, ...flags),
    start: () => home.startWith(env, ...args),
  };
}

test.each([
  ["DevTools remote debugging is disallowed by the system admin.", /policy.*rejuice dev/s],
  ["DevTools remote debugging requires a non-default data directory.", /default profile.*--profile/s],
])("a browser that says %j and goes on running is ended", async (words, advice) => {
  const { run } = homeWith(`echo "${words}" >&2; exec sleep 600`);
  expect(await run()).toMatchObject({ status: 1, stderr: expect.stringMatching(advice) });
});

test("a browser that says nothing is given up, and SIGTERM ends the wait before that", async () => {
  const { home, start, run } = homeWith("trap '' TERM; exec sleep 600");
  const open = start();
  await expect.poll(() => home.list(".")).toContain("started");
  expect([await open.stop("SIGTERM"), open.output]).toEqual([0, ""]);
  expect(await run()).toMatchObject({ status: 1, stderr: expect.stringMatching(/did not answer.*policy/s) });
});

test("a profile that may not be written is called that", async () => {
  const { run } = homeWith('echo "Failed to create /x/SingletonLock: Permission denied (13)" >&2; exit 21');
  expect(await run()).toMatchObject({ status: 1, stderr: expect.stringMatching(/may not write.*--profile/s) });
});

const USUAL = ".local/share/rejuice/profiles/127.0.0.1_1";
test.each([
  ["an ordinary browser", "browser", "", {}, USUAL],
  ["a snap", "snap/bin/chromium", "", {}, "snap/chromium/common/rejuice/"],
  ["Ubuntu's script for a snap", "browser", ": exec /snap/bin/chromium", {}, "snap/chromium/common/rejuice/"],
  ["a Flatpak", "flatpak/exports/bin/com.google.Chrome", "", {}, ".var/app/com.google.Chrome/data/rejuice/"],
  [
    "a script for a Flatpak",
    "browser",
    ": flatpak run --branch=stable org.chromium.Chromium",
    {},
    ".var/app/org.chromium.Chromium/",
  ],
  ["a snap, once there is a profile", "snap/bin/chromium", "", { [`${USUAL}/Default/Cookies`]: "" }, USUAL],
])("the profile of %s is where it may write", async (_, path, script, files, folder) => {
  const { home, run } = homeWith(script, path, files);
  await run();
  expect(home.read("started")).toContain(`--user-data-dir=${home.path(folder)}`);
});

test("only --hide-automation passes the flag that brings a warning bar", async () => {
  const { home, run } = homeWith("");
  await run();
  expect(home.read("started")).not.toContain("--disable-blink-features");
  await run({}, "--hide-automation");
  expect(home.read("started")).toContain("--disable-blink-features=AutomationControlled");
});

test("on Windows the browser is kept from starting itself anew", async () => {
  const preload = 'setImmediate(() => Object.defineProperty(process, "platform", { value: "win32" }))';
  const { home, run } = homeWith("", "browser", { "windows.cjs": preload });
  await run({ NODE_OPTIONS: `-r ${home.path("windows.cjs")}` });
  expect(home.read("started")).toContain("--edge-skip-compat-layer-relaunch --do-not-de-elevate");
});

test.each([
  "Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "Program Files (x86)/Google/Chrome/Application/chrome.exe",
])("a browser at %s is found", async (path) => {
  const { home, run } = homeWith("", path);
  await run({ REJUICE_BROWSER: "", PATH: "", HOMEDRIVE: home.dir });
  expect(home.read("started")).toContain(home.path(path));
});
