import { decodePath, parseUrl } from "../../../common/urls.ts";
import { takeFlag } from "../../core/protocol.ts";
import { byId } from "../dom.ts";
import { apply } from "./apply.ts";
import { holdLoadEvent, releaseLoadEvent } from "./load-event.ts";
import { SwitchError, showError } from "./notice.ts";
import { showPanel } from "./panel.ts";

function nextPage(): URL | undefined {
  const next = new URLSearchParams(location.search).get("next");
  if (!next) return undefined;
  // A flag left in `next` could send the browser back here without end.
  const url = parseUrl(takeFlag(parseUrl(next, location.href)?.href ?? "").rest);
  if (url?.origin !== location.origin || url.protocol !== location.protocol) {
    throw new SwitchError(`"${next}" is not a page of this site.`, "Give next a path, such as next=/some/page.");
  }
  url.hash ||= location.hash;
  return url;
}

async function main(): Promise<void> {
  const { flag, word } = takeFlag(location.href);
  const next = word === undefined ? undefined : nextPage();
  if (next) Object.assign(byId("back"), { href: next.href, hidden: false });
  if (word !== undefined && !flag)
    throw new SwitchError(`"${decodePath(word)}" is not a mode.`, "Use on, merged, off, toggle or remove.");
  if (flag) {
    holdLoadEvent();
    await apply({ flag }, next);
    if (next) return location.replace(next);
    releaseLoadEvent();
    // Reloading the panel must not toggle again.
    history.replaceState(null, "", location.pathname);
  }
  await showPanel();
}

byId("no-script").remove();
main().catch(showError);
