// Some loaders keep the code that they fetched in localStorage, and from then on ask no server for it.
import { type Live, SOURCE_MARK } from "../../../common/manifest-format.ts";

function keysHolding(text: string): string[] {
  try {
    return Object.keys(localStorage).filter((key) => localStorage.getItem(key)?.includes(text));
  } catch {
    // The page may not use storage.
    return [];
  }
}

/** A stored source would hide the next edit, and would still run with rejuice off. The loader just fetches again. */
export function keepSourcesOutOfStorage(): void {
  const remove = (): void => {
    for (const key of keysHolding(SOURCE_MARK)) localStorage.removeItem(key);
  };
  remove();
  addEventListener("pagehide", remove);
  // Another tab may load before this one is left.
  document.addEventListener("visibilitychange", remove);
}

/** A stored copy of the server's own bundle belongs to the site, so the developer is told and nothing is removed. */
export function storedBundleNotice({ samples = [] }: Live): string | undefined {
  const [key] = samples.flatMap(keysHolding);
  const command = `localStorage.removeItem(${JSON.stringify(key)})`;
  return (
    key && `This site runs code that it has stored, so an edit of that will not show. Run ${command} in the console.`
  );
}
