// An edit may change nothing but an operator, which is no word. Minifiers fold operators away and trade them within
// these groups, but seldom between them. They trade `&&`, `||`, `!`, `==` and `!=` freely, so those are in no group.
import type { AnyNode } from "acorn";

const GROUPS = [
  "+ += ++",
  "- -= --",
  "* *=",
  "/ /=",
  "% %=",
  "< >",
  "<= >=",
  "& &=",
  "| |=",
  "^ ^=",
  "<< <<=",
  ">> >>=",
];
const GROUP_OF = new Map(GROUPS.flatMap((group, index) => group.split(" ").map((operator) => [operator, index])));

/** How many operators of each group a script has. */
export class OperatorCounts {
  #counts = new Uint32Array(GROUPS.length);

  add(operator: string, operands: AnyNode[]): void {
    const group = GROUP_OF.get(operator);
    if (group === undefined || operands.some(isText)) return;
    this.#counts[group] = this.#of(group) + Math.max(1, operands.length - 1);
  }

  /** Whether it has an operator that no minifier would have made from these sources. */
  exceeds(sources: OperatorCounts[]): boolean {
    const [plus = 0, minus = 0, ...others] = GROUPS.map((_, group) =>
      sources.reduce((surplus, source) => surplus - source.#of(group), this.#of(group)),
    );
    // Moving a sign, as from `a + -1 * b` to `a - b`, may add one of these two. Only an even trade tells of an edit.
    return (plus !== 0 && plus === -minus) || others.some((surplus) => surplus > 0);
  }

  #of(group: number): number {
    return this.#counts[group] ?? 0;
  }
}

/** Minifiers do bring in operators beside strings: `x + ""` for `String(x)`, and `typeof x > "u"`. */
function isText(node: AnyNode): boolean {
  return node.type === "TemplateLiteral" || (node.type === "Literal" && typeof node.value === "string");
}
