import type { Drawing } from "../facts.ts";

const SIDE = 48;

/** An SVG image's natural size, and its pixels at a fixed size. Undefined if `svg` cannot be drawn. */
export async function draw(svg: string): Promise<Drawing | undefined> {
  const image = new Image();
  image.src = svg;
  try {
    await image.decode();
    const context = new OffscreenCanvas(SIDE, SIDE).getContext("2d") as OffscreenCanvasRenderingContext2D;
    context.drawImage(image, 0, 0, SIDE, SIDE);
    const pixels = [...context.getImageData(0, 0, SIDE, SIDE).data];
    return { size: `${image.naturalWidth}x${image.naturalHeight}`, pixels };
  } catch {
    return undefined;
  }
}
