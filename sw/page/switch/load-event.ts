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
