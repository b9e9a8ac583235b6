// Where Chrome, Chromium and Edge are installed, on each system.
import { homedir } from "node:os";
import { delimiter, join } from "node:path";

/** In the order of preference: the stable releases, then the previews. */
const BROWSERS = [
  { linux: ["google-chrome", "google-chrome-stable"], mac: "Google Chrome", windows: "Google/Chrome" },
  { linux: ["chromium", "chromium-browser"], mac: "Chromium", windows: "Chromium" },
  { linux: ["microsoft-edge", "microsoft-edge-stable"], mac: "Microsoft Edge", windows: "Microsoft/Edge" },
  { linux: ["google-chrome-beta"], mac: "Google Chrome Beta", windows: "Google/Chrome Beta" },
  { linux: ["google-chrome-unstable"], mac: "Google Chrome Dev", windows: "Google/Chrome Dev" },
  { linux: ["google-chrome-canary"], mac: "Google Chrome Canary", windows: "Google/Chrome SxS" },
  { linux: ["microsoft-edge-beta"], mac: "Microsoft Edge Beta", windows: "Microsoft/Edge Beta" },
  { linux: ["microsoft-edge-dev"], mac: "Microsoft Edge Dev", windows: "Microsoft/Edge Dev" },
];
const OFF_THE_PATH = ["/opt/google/chrome/chrome", "/opt/microsoft/msedge/msedge", "/snap/bin/chromium"];
const FLATPAKS = ["com.google.Chrome", "org.chromium.Chromium", "com.microsoft.Edge"];

export function onPath(name: string): string[] {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .filter(Boolean)
    .map((folder) => join(folder, name));
}

export function usualPlaces(): string[] {
  const { PROGRAMFILES, "PROGRAMFILES(X86)": programFiles32, LOCALAPPDATA, HOMEDRIVE } = process.env;
  // Some shells on Windows pass on only HOMEDRIVE.
  const onDrive = HOMEDRIVE ? [`${HOMEDRIVE}/Program Files`, `${HOMEDRIVE}/Program Files (x86)`] : [];
  const programs = [PROGRAMFILES, programFiles32, LOCALAPPDATA, ...onDrive].flatMap((folder) => folder || []);
  const installed = BROWSERS.flatMap(({ linux, mac, windows }) => [
    ...linux.flatMap(onPath),
    ...["/", homedir()].map((root) => join(root, `Applications/${mac}.app/Contents/MacOS/${mac}`)),
    ...programs.map((folder) =>
      join(folder, windows, "Application", /Edge/.test(windows) ? "msedge.exe" : "chrome.exe"),
    ),
  ]);
  const flatpaks = [join(homedir(), ".local/share"), "/var/lib"].flatMap((root) =>
    FLATPAKS.map((id) => join(root, "flatpak/exports/bin", id)),
  );
  return [...installed, ...OFF_THE_PATH, ...flatpaks];
}
