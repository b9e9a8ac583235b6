import { createHash } from "node:crypto";
import { cssTokens, isNamed, TokenType } from "../../common/css-tokens.ts";
import type { Drawing } from "./facts.ts";

type Draw = (svg: string) => Promise<Drawing | undefined>;

/** What a load fetched as images, by URL. Undefined for an image that is missing. */
export type Fetched = Map<string, Buffer | undefined>;

// Rounded coordinates move an edge's shading a little, and a changed colour moves every pixel.
const MOST_DRIFT = 64;
const MOST_MEAN_DRIFT = 2;

/** Names images by what they show, across the loads of one page. */
export class ImageNames {
  #draw: Draw;
  #names = new Map<string, string>();
  #drawings = new Map<string, Drawing>();

  constructor(draw: Draw) {
    this.#draw = draw;
  }

  /** Puts the image's name into each `url()` of a computed value: `url("/a.png" image-1f2e3d4c)`. */
  async addTo(value: string, fetched: Fetched): Promise<string> {
    const tokens = [...cssTokens(value)];
    let [text, copied] = ["", 0];
    for (const [index, token] of tokens.entries()) {
      if (token.type !== TokenType.String || !isNamed(tokens[index - 1], TokenType.Function, "url")) continue;
      text += value.slice(copied, token.start) + (await this.#describe(token.value, fetched));
      copied = token.end;
    }
    return text + value.slice(copied);
  }

  async #describe(address: string, fetched: Fetched): Promise<string> {
    const [url = "", fragment = ""] = address.split(/(?=#)/);
    const isEmbedded = url.startsWith("data:");
    const shown = JSON.stringify(isEmbedded ? `data:…${fragment}` : address);
    if (!isEmbedded && !fetched.has(url)) return shown;
    const content = isEmbedded ? await decodeDataUrl(url) : fetched.get(url);
    return `${shown} ${content ? await this.#nameOf(content) : "missing"}`;
  }

  async #nameOf(content: Buffer): Promise<string> {
    const digest = `image-${createHash("sha256").update(content).digest("hex").slice(0, 8)}`;
    const name = this.#names.get(digest) ?? (await this.#lookalikeOf(content, digest)) ?? digest;
    this.#names.set(digest, name);
    return name;
  }

  /** Some minifiers rewrite an embedded SVG, so that only its pixels tell that it is the same. */
  async #lookalikeOf(content: Buffer, digest: string): Promise<string | undefined> {
    if (!content.subarray(0, 2000).includes("<svg")) return undefined;
    const drawing = await this.#draw(`data:image/svg+xml;base64,${content.toString("base64")}`);
    // An SVG that draws blank may be a sprite, whose parts only a fragment shows.
    if (!drawing?.pixels.some(Boolean)) return undefined;
    for (const [name, known] of this.#drawings) if (looksAlike(drawing, known)) return name;
    this.#drawings.set(digest, drawing);
    return undefined;
  }
}

async function decodeDataUrl(url: string): Promise<Buffer | undefined> {
  const response = await fetch(url).catch(() => undefined);
  return response && Buffer.from(await response.arrayBuffer());
}

function looksAlike(one: Drawing, other: Drawing): boolean {
  if (one.size !== other.size) return false;
  const drifts: number[] = [];
  for (let index = 0; index < one.pixels.length; index += 4) {
    const [left, right] = [premultiplied(one, index), premultiplied(other, index)];
    if (left[3] || right[3])
      drifts.push(Math.max(...left.map((value, channel) => Math.abs(value - (right[channel] as number)))));
  }
  const total = drifts.reduce((sum, drift) => sum + drift, 0);
  return Math.max(...drifts) <= MOST_DRIFT && total <= drifts.length * MOST_MEAN_DRIFT;
}

function premultiplied({ pixels }: Drawing, index: number): number[] {
  const alpha = pixels[index + 3] as number;
  return [...pixels.slice(index, index + 3).map((channel) => (channel * alpha) / 255), alpha];
}
