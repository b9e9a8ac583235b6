import { inputError } from "../../common/node/problems.ts";
import { type Mode, SWITCH_PAGE } from "../../sw/core/protocol.ts";
import { inPageCall } from "./in-page-call.ts";

/** A tab of `open`'s, or a page of Playwright's. */
interface Drivable {
  goto(url: string): Promise<unknown>;
  evaluate<Result>(expression: string): Promise<Result>;
}

interface SwitchOptions {
  /** A person is there to answer the page's question. */
  canAsk?: boolean;
  /** The page that will be opened next, which discovery may reload. */
  start?: URL;
}

/** Registers the worker through the switch page and sets the mode. */
export async function useSwitchPage(
  tab: Drivable,
  origin: string,
  mode: Mode,
  { canAsk = false, start }: SwitchOptions = {},
): Promise<void> {
  const switchPage = `${origin}/${SWITCH_PAGE}`;
  await tab.goto(switchPage);
  await tab.evaluate(inPageCall("dropOldWorker"));
  await tab.goto(
    `${switchPage}?rejuice=${mode}${start ? `&start=${encodeURIComponent(origin + start.pathname + start.search)}` : ""}`,
  );
  const failure = await tab.evaluate<{ cause: string; fix: string } | undefined>(
    inPageCall("switchFailure", mode, canAsk),
  );
  if (failure) throw inputError(failure.cause, failure.fix);
}
