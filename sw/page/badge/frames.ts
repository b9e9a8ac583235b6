// A page and its frames of the same origin each run this script, and reload as one.

/** The outermost window of this origin that holds this window. A page of another origin has no live reload. */
export const outermost = findOutermost(window);

function findOutermost(frame: Window): Window {
  // Not `parent`, which a page's own global may have replaced. `frameElement` is null under another origin's page.
  const around = frame.frameElement?.ownerDocument.defaultView;
  return around ? findOutermost(around) : frame;
}

/** `frame`, and every window of this origin within it. */
export function windowsIn(frame: Window): Window[] {
  // Not `frame.length`, which a page's own global may have replaced.
  const children: Window[] = [];
  for (let index = 0; index in frame; index++) children.push(frame[index] as Window);
  return [frame, ...children.filter(isSameOrigin).flatMap(windowsIn)];
}

// The prototype of another origin's window reads as null. Any other test throws, or logs an error in Safari.
function isSameOrigin(frame: Window): boolean {
  return Object.getPrototypeOf(frame) !== null;
}
