import type { Block, Unit } from "./outline.ts";
import { type Script, type Step, stepsOf } from "./steps.ts";

/** A step of the bundle, with its position among its block's steps. */
export interface Held extends Step {
  unit: Unit;
  at: number;
}

/** Towards the end of the text, or its start. */
export type Direction = 1 | -1;

/** The steps of one block of a bundle, and which of them are some file's. */
export class BlockSteps {
  readonly all: Held[];
  /** The units that do more than declare a function or a local name. */
  readonly running: Set<Unit>;
  #owned = new Set<Held>();

  constructor(block: Block, bundle: Script) {
    this.all = block.units
      .flatMap((unit) => stepsOf(bundle, unit).map((step) => ({ step, unit })))
      .map(({ step, unit }, at) => Object.assign(step, { unit, at }));
    const isRunning = ({ kind, isIncidental, isDeclared, within }: Step): boolean =>
      !isIncidental || (kind === "set" && !isDeclared && within.length === 0);
    this.running = new Set(this.all.filter(isRunning).map(({ unit }) => unit));
  }

  in(units: Unit[]): Held[] {
    const wanted = new Set(units);
    return this.all.filter(({ unit }) => wanted.has(unit));
  }

  *beyond({ at }: Held, direction: Direction): Generator<Held> {
    for (let step = this.all[at + direction]; step; step = this.all[step.at + direction]) yield step;
  }

  /** The next step beyond one, and those after it in the same unit. */
  nextInOneUnit(held: Held, direction: Direction): Held[] {
    const steps: Held[] = [];
    for (const step of this.beyond(held, direction)) {
      if (step.unit !== (steps[0] ?? step).unit) break;
      steps.push(step);
    }
    return steps;
  }

  /** Gives a file these two steps, and all between them. */
  own(one: Held, other: Held = one): void {
    const steps = this.all.slice(Math.min(one.at, other.at), Math.max(one.at, other.at) + 1);
    for (const step of steps) this.#owned.add(step);
  }

  isOnlyOfItsName(step: Held): boolean {
    return step.name !== undefined && this.all.every((other) => other === step || other.name !== step.name);
  }

  isOwned(step: Held): boolean {
    return this.#owned.has(step);
  }

  /** Whether it does something, and is no file's. */
  isFree = (step: Held): boolean => !step.isIncidental && !this.#owned.has(step);

  /** The first few free steps beyond one, up to the next that is a file's. */
  freeBeyond(held: Held, direction: Direction, most: number): Held[] {
    const free: Held[] = [];
    for (const step of this.beyond(held, direction)) {
      if (this.#owned.has(step) || free.length === most) break;
      if (!step.isIncidental) free.push(step);
    }
    return free;
  }
}
