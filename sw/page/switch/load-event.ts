// A test that has waited for this page to load takes the switch for made, and must not race it to the next page.

let frame: HTMLIFrameElement | undefined;

export function holdLoadEvent(): void {
  frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { hidden: true }));
  // A frame counts as loading for as long as its document is open.
  frame.contentDocument?.open();
}

export function releaseLoadEvent(): void {
  frame?.remove();
}

/**
 * For a switch that changes or removes a registration. That waits behind the browser's check for a new worker, which
 * Chromium puts off for as long as the tab is loading.
 */
export function limitHold(): void {
  setTimeout(releaseLoadEvent, 3000);
}
