import { byId } from "../dom.ts";
import { releaseLoadEvent } from "./load-event.ts";

/** Why rejuice cannot go on, and what to do about it. */
export class SwitchError extends Error {
  readonly fix: string;

  constructor(cause: string, fix: string) {
    super(cause);
    this.fix = fix;
  }
}

function show(title: string, text: string, isQuestion: boolean): void {
  byId("notice-title").textContent = title;
  byId("notice-text").textContent = text;
  byId("notice-choices").hidden = !isQuestion;
  byId("notice").hidden = false;
  byId("notice").focus();
  releaseLoadEvent();
}

export function showError(error: unknown): void {
  if (error instanceof SwitchError) show(error.message, error.fix, false);
  else show("rejuice could not switch.", `${error}. Check that this site may store data, then reload.`, false);
}

export function hideNotice(): void {
  byId("notice").hidden = true;
}

export function confirmReplacing(scriptUrl: string): Promise<boolean> {
  show(
    "This site has its own service worker.",
    `A page can have only one, so rejuice would take the place of ${scriptUrl} in this browser. Offline use and push messages stop until you remove rejuice. If the site registers its worker again, that ends the switch.`,
    true,
  );
  return new Promise((resolve) => {
    for (const id of ["replace", "keep"]) {
      byId(id).onclick = (): void => {
        hideNotice();
        resolve(id === "replace");
      };
    }
  });
}
