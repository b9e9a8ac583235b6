// A reload would cancel a navigation under way, so a form that the server has received would seem unsent.
import { STAYED_CHANNEL } from "../../core/protocol.ts";
import { windowsIn } from "./frames.ts";
import { onUse } from "./use.ts";

/** Sent to the page and its frames before a reload. A window that is navigating cancels the event. */
const BEFORE_RELOAD = "rejuice-before-reload";

interface NavigateEvent extends Event {
  signal: AbortSignal;
  formData: FormData | null;
  destination: { sameDocument: boolean };
}

/** The navigation under way. Its `event` is there only with the Navigation API. */
let leaving: { event?: NavigateEvent } | undefined;
let isOwnReload = false;

export function watchLeaving(): void {
  const { navigation } = window as { navigation?: Partial<EventTarget> };
  let latest: NavigateEvent | undefined;
  navigation?.addEventListener?.("navigate", (event) => {
    latest = event as NavigateEvent;
    // `history.replaceState` aborts the signal, though the navigation goes on.
    if (latest.destination.sameDocument) leaving &&= { ...leaving };
  });
  navigation?.addEventListener?.("navigatesuccess", () => (latest = undefined));
  addEventListener("beforeunload", () => {
    const started = isOwnReload ? undefined : { event: latest };
    [leaving, latest, isOwnReload] = [started, undefined, false];
    // The person has pressed Stop, or refused to leave.
    started?.event?.signal.addEventListener("abort", () => setTimeout(() => leaving === started && stay()));
  });
  addEventListener("pageshow", ({ persisted }) => persisted && stay());
  new BroadcastChannel(STAYED_CHANNEL).onmessage = stay;
  // After another origin's download, only the person's input shows that the page has stayed. That is too little
  // evidence to risk cancelling a POST.
  onUse(() => leaving?.event?.formData || stay());
  addEventListener(BEFORE_RELOAD, (event) => leaving && event.preventDefault());
}

function stay(): void {
  leaving = undefined;
}

/** False if a navigation is under way. The person may still refuse the reload, at the page's "Leave site?". */
export function reloadUnlessLeaving(): boolean {
  const agrees = (frame: Window): boolean => frame.dispatchEvent(new Event(BEFORE_RELOAD, { cancelable: true }));
  if (!windowsIn(window).every(agrees)) return false;
  reload();
  return true;
}

export function reload(): void {
  isOwnReload = true;
  location.reload();
}
