// Leads the frames of a minified stack trace to the checkout's files.
import { basename } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { Checkout } from "../../analysis/checkout/checkout.ts";
import { BundleMapper, type BundleToMap } from "../../analysis/map/mapper.ts";
import { functionAt } from "../../analysis/map/scripts/source.ts";
import { type Problem, Problems } from "../../common/node/problems.ts";
import { LINE_BREAKS, Lines } from "../../common/source-maps.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";
import { Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { downloadBundle, isHttpUrl } from "./bundles.ts";
import { type Frame, fitOf } from "./frames.ts";

export interface PlacedFrame {
  function?: string;
  /** From the checkout's root. */
  file: string;
  line: number;
  column: number;
  /** The line as it is written. */
  source: string;
  /** False if the frames are too few to show that they are of the bundle that was read. */
  isSure: boolean;
}

export type Traced = PlacedFrame | { reason: string };

export class Tracer {
  readonly warnings: Problem[] = [];
  #checkout: Checkout;
  #downloader: Downloader;

  constructor(root: string, options: DownloadOptions) {
    this.#checkout = new Checkout(root, new Problems());
    this.#downloader = new Downloader(options);
  }

  /** All the `frames` are in the bundle at `url`. */
  async trace(url: string, frames: Frame[]): Promise<Traced[]> {
    const refuse = (reason: string, fix: string): Traced[] => {
      this.warnings.push({ severity: "warning", cause: `${url}: ${reason}`, fix });
      return frames.map(() => ({ reason }));
    };
    const served = isHttpUrl(url) ? await downloadBundle(url, this.#downloader) : { failure: "It is not a URL." };
    const bundles = [...("failure" in served ? [] : [served]), ...this.#copiesOf(url)];
    if ("failure" in served && bundles.length === 0) {
      const fix =
        "If the trace is of an earlier deployment, put its bundle anywhere in this folder, under the same name.";
      return refuse(`${served.failure} No file here has its name.`, fix);
    }
    const fits = bundles.map(({ text }) => {
      const lines = new Lines(text, "js");
      return fitOf(
        text,
        frames.map(({ line, column }) => lines.offsetOf(line - 1, column - 1)),
      );
    });
    const bundle = bundles[fits.includes("sure") ? fits.indexOf("sure") : fits.indexOf("possible")];
    if (!bundle) {
      const fix = "Put the bundle of that deployment anywhere in this folder, under the same name.";
      return refuse("The trace is of another deployment: its positions are not calls in this bundle.", fix);
    }
    const result = await new BundleMapper(this.#checkout).map({ ...bundle, name: url });
    this.#checkout.cache.save();
    this.warnings.push(...result.warnings);
    if (!result.map) return refuse(result.reason, result.fix);
    const map = new TraceMap(result.map);
    return Promise.all(frames.map((frame) => place(frame, map, fits.includes("sure"))));
  }

  /** The checkout's files that have the URL's very name. One with another hash is another build. */
  #copiesOf(url: string): BundleToMap[] {
    const name = decodePath(basename(withoutQuery(url)));
    return this.#checkout
      .namesakesOf(name)
      .flatMap(({ file, content }) =>
        basename(file) === name ? { text: content.text, kind: content.kind, name: file } : [],
      );
  }
}

async function place(frame: Frame, map: TraceMap, isSure: boolean): Promise<Traced> {
  const { source, line, column } = originalPositionFor(map, { line: frame.line, column: frame.column - 1 });
  if (source === null) return { reason: "Its code is not found in a source file of this folder." };
  const text = map.sourcesContent?.[map.resolvedSources.indexOf(source)] ?? "";
  const file = decodePath(source);
  const name = await functionAt(file, text, new Lines(text, "js").offsetOf(line - 1, column));
  return { function: name, file, line, column: column + 1, source: text.split(LINE_BREAKS.js)[line - 1] ?? "", isSure };
}
