import { differencesIn } from "../../analysis/compare/difference.ts";
import { Locator } from "../../analysis/compare/locator.ts";
import { profileScript } from "../../analysis/profile/script.ts";
import { profileStyle } from "../../analysis/profile/style.ts";

/** Places each text in the bundle, and gives its difference or undefined. */
export function differences(kind, bundle, ...texts) {
  const sideOf = (text) => ({ text, profile: kind === "js" ? profileScript(text) : profileStyle(text) });
  const whole = sideOf(bundle);
  const locator = new Locator(whole.profile);
  return differencesIn(
    whole,
    texts.map(sideOf).map((file) => ({ ...file, places: locator.locate(file.profile).places })),
  );
}
