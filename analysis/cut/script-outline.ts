import { type AnyNode, type Comment, type Options, type Program, parse } from "acorn";
import { indexFrom, type Range } from "../../common/collections.ts";
import { forEachChild } from "../syntax/parse.ts";
import type { Block, Outline, Unit } from "./outline.ts";
import { isData, partsOf } from "./statements.ts";

export interface ScriptBlock extends Block {
  /** The node whose scope the statements are in: the program, a function or a plain block. */
  owner: AnyNode;
}

export type FunctionNode = Extract<AnyNode, { params: unknown }>;

/** A `return`, `this` or `arguments`, and the start of the function body that it belongs to (-1 for none). */
type Mark = [offset: number, body: number];

export class ScriptOutline implements Outline {
  readonly code: string;
  readonly program: Program;
  readonly comments: Comment[] = [];
  readonly blocks = [] as unknown as [ScriptBlock, ...ScriptBlock[]];
  readonly data: Range[] = [];
  /** For the offset of each parameter of a function that is called where it stands, the name that it is given. */
  readonly given = new Map<number, string>();
  #marks = { return: [] as Mark[], this: [] as Mark[], arguments: [] as Mark[] };
  #heads: [start: number, end: number, unitOffset: number][] = [];
  #headEnds: number[];

  /** Throws acorn's error if the code is neither a script nor a module. */
  constructor(code: string) {
    this.code = code;
    this.program = this.#parse();
    this.#walk(this.program, undefined, { depth: 0, returnsFrom: -1, thisOf: -1 });
    for (const { start, end } of this.comments) this.data.push([start, end]);
    this.#headEnds = this.#heads.sort(([a], [b]) => a - b).map(([, end]) => end);
  }

  unitOffsetOf(offset: number): number {
    const head = this.#heads[indexFrom(this.#headEnds, offset + 1)];
    return head && offset >= head[0] ? head[2] : offset;
  }

  returns(block: Block, range: Range): boolean {
    return this.has("return", block, range);
  }

  /** Whether the range holds that keyword, other than in a function of its own. */
  has(keyword: "return" | "this" | "arguments", block: Block = this.blocks[0], range?: Range): boolean {
    const [start, end] = range ?? [0, this.code.length];
    return this.#marks[keyword].some(([offset, body]) => {
      const unitOffset = body <= block.start ? this.unitOffsetOf(offset) : -1;
      return unitOffset >= start && unitOffset < end;
    });
  }

  #parse(): Program {
    const options: Options = { ecmaVersion: "latest", ranges: true, onComment: this.comments };
    try {
      return parse(this.code, { ...options, allowReturnOutsideFunction: true });
    } catch (error) {
      if (!/^\s*(import|export)\b|[;}](import|export)\b|\bimport\.meta\b/m.test(this.code)) throw error;
      this.comments.length = 0;
      return parse(this.code, { ...options, sourceType: "module" });
    }
  }

  #walk(node: AnyNode, parent: AnyNode | undefined, outer: { depth: number; returnsFrom: number; thisOf: number }) {
    let context = outer;
    if (isData(node)) {
      // A string that is a statement may be a directive.
      if (parent?.type !== "ExpressionStatement") this.data.push([node.start, node.end]);
      return;
    }
    if (isFunction(node)) {
      const thisOf = node.type === "ArrowFunctionExpression" ? outer.thisOf : node.body.start;
      context = { depth: outer.depth + 1, returnsFrom: node.body.start, thisOf };
    } else if (node.type === "ClassBody") context = { ...outer, thisOf: node.start };
    else if (node.type === "CallExpression" && isFunction(node.callee)) {
      for (const [index, { start }] of node.callee.params.entries()) {
        const argument = node.arguments[index];
        if (argument?.type === "Identifier") this.given.set(start, argument.name);
      }
    } else if (node.type === "ReturnStatement") this.#marks.return.push([node.start, outer.returnsFrom]);
    else if (node.type === "ThisExpression") this.#marks.this.push([node.start, outer.thisOf]);
    else if (node.type === "Identifier") {
      if (node.name === "arguments") this.#marks.arguments.push([node.start, outer.thisOf]);
      return;
    } else if (node.type === "Program" || node.type === "BlockStatement") {
      const units = node.body.flatMap((statement) => this.#unitsOf(statement));
      const [start, end] = parent ? [node.start, node.end] : [-1, this.code.length];
      const owner = parent && isFunction(parent) ? parent : node;
      this.blocks.push({ start, end, depth: outer.depth, owner, units });
    }
    forEachChild(node, (child) => this.#walk(child, node, context));
  }

  #unitsOf(statement: AnyNode): Unit[] {
    if (statement.type === "ExpressionStatement" && statement.directive) {
      return [{ start: statement.start, end: statement.end, node: statement, isFixed: true }];
    }
    const units = partsOf(statement, this.code);
    const unitOffsets = new Map(units.map(({ joint, start }) => [joint?.head, start]));
    for (const [head, unitOffset] of unitOffsets) if (head) this.#heads.push([...head, unitOffset]);
    return units;
  }
}

function isFunction(node: AnyNode): node is FunctionNode {
  return "params" in node;
}
