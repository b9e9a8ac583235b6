// A computed gradient keeps the words that it was written with. Here its direction and every stop are spelt out.
import { type Amount, type Call, COMMA, isWord, type Part, splitAtCommas } from "./style-values.ts";

interface Stop {
  /** Undefined for a hint, which says where the blend of its neighbours is half done. */
  colour?: Part;
  position?: Part;
}

const SIDES: Record<string, number> = { top: 0, right: 90, bottom: 180, left: 270 };

export function isGradient({ name }: Call): boolean {
  return /(linear|radial|conic)-gradient$/.test(name);
}

export function spellOutGradient(gradient: Call): Call {
  const items = splitAtCommas(gradient.parts);
  const firstStop = items.findIndex(([part]) => isColour(part));
  if (firstStop < 0) return gradient;
  const opening = items.slice(0, firstStop).flat();
  const stops = items.slice(firstStop).flatMap(stopsOf);
  fixUpPositions(stops);
  const parts = stops
    .filter((_, index) => !isIdleHint(stops, index))
    .flatMap(({ colour, position }) => [COMMA, colour ?? [], position ?? []].flat());
  const isLinear = /^(repeating-)?linear/.test(gradient.name);
  return { ...gradient, parts: [...(isLinear ? withAngle(opening) : opening), ...parts] };
}

function isColour(part: Part | undefined): boolean {
  return part?.type === "colour" || isWord(part, "currentcolor");
}

function amount(value: number, unit: string): Amount {
  return { type: "amount", value, unit };
}

function withAngle(opening: Part[]): Part[] {
  const [first, side, next] = opening;
  if (first?.type === "amount") return [amount(((first.value % 360) + 360) % 360, "deg"), ...opening.slice(1)];
  if (!isWord(first, "to")) return [amount(180, "deg"), ...opening];
  const angle = side?.type === "word" ? SIDES[side.text] : undefined;
  // The angle to a corner depends on the box.
  if (angle === undefined || isWord(next, ...Object.keys(SIDES))) return opening;
  return [amount(angle, "deg"), ...opening.slice(2)];
}

function stopsOf(item: Part[]): Stop[] {
  const [colour, ...positions] = isColour(item[0]) ? item : [undefined, ...item];
  if (positions.length === 0) return [{ colour }];
  // Around a conic gradient, 360deg is 100%.
  return positions.map((at) => ({
    colour,
    position: at?.type === "amount" && at.unit === "deg" ? amount(at.value / 3.6, "%") : at,
  }));
}

/** CSS Images' "color stop fixup", as far as it can be done without knowing the gradient's length. */
function fixUpPositions(stops: Stop[]): void {
  (stops[0] as Stop).position ??= amount(0, "%");
  (stops.at(-1) as Stop).position ??= amount(100, "%");
  let before = 0;
  for (const [index, stop] of stops.entries()) {
    if (index === 0 || !stop.position) continue;
    const span = spanOf(stops[before]?.position, stop.position);
    if (span && span.to <= span.from) stop.position = stops[before]?.position;
    for (let between = before + 1; span && between < index; between++) {
      const share = (between - before) / (index - before);
      (stops[between] as Stop).position = amount(span.from + Math.max(0, span.to - span.from) * share, span.unit);
    }
    before = index;
  }
}

/** Two positions in one unit, if they can be. */
function spanOf(from: Part | undefined, to: Part | undefined): { from: number; to: number; unit: string } | undefined {
  if (from?.type !== "amount" || to?.type !== "amount") return undefined;
  if (from.unit !== to.unit && from.value !== 0 && to.value !== 0) return undefined;
  return { from: from.value, to: to.value, unit: to.value === 0 ? from.unit : to.unit };
}

/** A hint half way between its neighbours says what would happen without it. */
function isIdleHint(stops: Stop[], index: number): boolean {
  const { colour, position } = stops[index] as Stop;
  const span = spanOf(stops[index - 1]?.position, stops[index + 1]?.position);
  return (
    !colour && position?.type === "amount" && position.unit === span?.unit && position.value * 2 === span.from + span.to
  );
}
