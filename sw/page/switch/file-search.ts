import { count } from "../../../common/count.ts";
import { type Fate, FILES_FILE, type FilesAnswer } from "../../core/protocol.ts";
import { byId, element } from "../dom.ts";

const MOST_SHOWN = 50;
const LABELS: Record<Fate["status"], string> = { switched: "Switched", mapped: "Mapped", left: "Not switched" };

/** Finds a source file by name, and says what discovery has made of it. */
export async function showFileSearch(): Promise<void> {
  const input = byId<HTMLInputElement>("file-name");
  let known: FilesAnswer = { fates: [] };

  function render(): void {
    const { fates, offer = "" } = known;
    const wanted = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found =
      wanted.length > 0 ? fates.filter(({ file }) => wanted.every((word) => file.toLowerCase().includes(word))) : [];
    const files = (some: Fate[]): string => count(new Set(some.map(({ file }) => file)).size, "file");
    const none =
      "No bundle that was loaded so far holds a file of that name. If it is loaded lazily, use that part of the site.";
    byId("files-found").textContent =
      wanted.length === 0
        ? `${files(fates)} in the bundles so far. ${offer}`
        : found.length === 0
          ? none
          : `${files(found)}.`;
    const rows = found
      .slice(0, MOST_SHOWN)
      .map(({ file, status, text }) =>
        element(
          "li",
          {},
          element("span", { class: "name" }, file),
          element("p", {}, element("b", {}, `${LABELS[status]}. `), text),
        ),
      );
    byId("fates").replaceChildren(...rows);
  }

  async function load(): Promise<void> {
    const answer = await fetch(new URL(`../${FILES_FILE}`, location.href), { cache: "no-store" }).catch(
      () => undefined,
    );
    if (answer?.ok) known = await answer.json();
    render();
  }

  input.oninput = render;
  // Another tab may have loaded more meanwhile.
  input.onfocus = load;
  await load();
  byId("files").hidden = false;
}
