/** sw/page/bookmarklet.ts, as the build compiles it. */
declare const BOOKMARKLET_CODE: string;

/** The `javascript:` URL that toggles from any page. `folder` is used if the search for rejuice's folder fails. */
export function bookmarklet(folder = "/"): string {
  const code = `void(defaultFolder=>{${BOOKMARKLET_CODE}})(${JSON.stringify(folder)})`;
  return `javascript:${encodeURI(code).replaceAll("#", "%23")}`;
}
