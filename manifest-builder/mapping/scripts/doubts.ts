// Takes back the links that chance could have made. A wrong line is worse than none.
import { type Alignment, FREE } from "./alignment.ts";

/** Links that are this close, in the bundle and in the source, bear each other out. */
const CLOSE = 40;
const NEARBY = 300;
const SURE = 30;

interface Island {
  start: number;
  end: number;
  score: number;
  size: number;
}

/** Unlinks each group of links that is too slight to stand alone, unless it is near a sure one or is most of its file. */
export function unlinkStrays(alignment: Alignment, fileSizes: number[]): void {
  const { links, files } = alignment;
  const isWithin = (token: number, other: number, distance: number): boolean => {
    const [source, otherSource] = [links[token] as number, links[other] as number];
    return (
      Math.abs(token - other) <= distance &&
      Math.abs(source - otherSource) <= distance &&
      files[source] === files[otherSource]
    );
  };
  const islands: Island[] = [];
  let island: Island | undefined;
  for (let token = 0; token < links.length; token++) {
    if (links[token] === FREE) continue;
    if (!island || !isWithin(token, island.end, CLOSE)) {
      island = { start: token, end: token, score: 0, size: 0 };
      islands.push(island);
    }
    island.score += alignment.score(token, links[token] as number) - 0.3 * Math.max(0, token - island.end - 1);
    island.end = token;
    island.size++;
  }
  const isSure = ({ score, size, start }: Island): boolean =>
    score >= SURE || (score >= SURE / 2 && size > 0.6 * (fileSizes[files[links[start] as number] as number] as number));
  const strays = islands.filter((one, index) => {
    const neighbours = islands.slice(Math.max(0, index - 3), index + 4).filter(isSure);
    return !neighbours.some(({ start, end }) => isWithin(one.start, start < one.start ? end : start, NEARBY));
  });
  for (const { start, end } of strays)
    for (let token = start; token <= end; token++) if (links[token] !== FREE) alignment.unlink(token);
}
