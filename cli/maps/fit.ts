// Whether a trace is of this deployment. Browsers point at a call, a property or `new`; only the frame that threw may be
// at any token. Positions from another build fall anywhere, and few such places are either.
import { type TraceMap, traceSegment } from "@jridgewell/trace-mapping";
import { codeTokens } from "../../sw/core/merge/tokens.ts";

export type Fit = "sure" | "possible" | "no";

/** For frames at these offsets of a bundle. */
export function fitOf(code: string, offsets: number[]): Fit {
  const pending = new Set(offsets);
  const last = offsets.reduce((a, b) => Math.max(a, b));
  let [calls, others] = [0, 0];
  for (const { type, value, start } of codeTokens(code)) {
    if (start > last) break;
    if (!pending.delete(start)) continue;
    const isName =
      type === "word" &&
      (code[start - 1] === "." || /^\s*(\?\.)?[(`]/.test(code.slice(start + value.length, start + value.length + 4)));
    const isBracket = value === "(" && /[\w$)\].]/.test(code[start - 1] ?? "");
    // About one position in ten is a call, so one frame there may be chance. These keywords are far rarer.
    if (/^(new|throw|await)$/.test(value)) calls += 2;
    else if (isName || isBracket) calls++;
    else others++;
  }
  if (pending.size > 0 || others > Math.max(1, calls)) return "no";
  return calls > others + 1 ? "sure" : "possible";
}

/**
 * With no bundle, a map's segments stand for its tokens. Safari's frames are just behind one, which will not do if the
 * site `isRedeployed`: the map may well be the new bundle's.
 */
export function fitOfMap(map: TraceMap, positions: { line: number; column: number }[], isRedeployed: boolean): Fit {
  const distances = [...new Map(positions.map((one) => [`${one.line}:${one.column}`, one])).values()].map(
    ({ line, column }) => column - 1 - (traceSegment(map, line - 1, column - 1)?.[0] ?? Number.NEGATIVE_INFINITY),
  );
  if (distances.some((distance) => distance > (isRedeployed ? 0 : 200))) return "no";
  return distances.length > 2 && distances.every((distance) => distance === 0) ? "sure" : "possible";
}
