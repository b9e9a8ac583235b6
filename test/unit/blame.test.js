import fc from "fast-check";
import { expect, test } from "vitest";
import { findCulprits } from "../../cli/verify/blame.ts";
import { errorIdentity } from "../../cli/verify/errors.ts";
import { seeded } from "../support/seed.js";

const SUSPECTS = Array.from({ length: 64 }, (_, index) => `b${index}`);

/** Each fact is a function from the set of switched bundles to what the page then shows. */
async function blame(facts) {
  let loads = 0;
  const culprits = await findCulprits({
    suspects: SUSPECTS,
    differences: facts,
    withBundles: new Set(),
    withSources: new Set(SUSPECTS),
    load: async (switched) => {
      loads++;
      return new Set(switched);
    },
    agree: (fact, one, other) => fact(one) === fact(other),
  });
  return { loads, named: facts.map((fact) => [...culprits.get(fact)].sort()) };
}

const faulty = (most) => fc.shuffledSubarray(SUSPECTS, { minLength: 1, maxLength: most });

test("each faulty bundle among 64 is named for its own difference, in six loads each and two to check", () =>
  fc.assert(
    fc.asyncProperty(faulty(4), async (bundles) => {
      const { loads, named } = await blame(bundles.map((bundle) => (switched) => switched.has(bundle)));
      expect(named).toEqual(bundles.map((bundle) => [bundle]));
      expect(loads).toBeLessThanOrEqual(6 * bundles.length + 2);
    }),
    seeded(100),
  ));

test.each([
  ["throw the same error", (bundles) => (switched) => bundles.every((bundle) => switched.has(bundle))],
  ["lack the same rule", (bundles) => (switched) => bundles.some((bundle) => switched.has(bundle))],
  ["add to one height", (bundles) => (switched) => bundles.filter((bundle) => switched.has(bundle)).length],
  ["override each other", (bundles) => (switched) => bundles.findLast((bundle) => !switched.has(bundle))],
])("bundles that %s are all named", (_, factOf) =>
  fc.assert(
    fc.asyncProperty(faulty(3), async (bundles) => {
      expect((await blame([factOf(bundles)])).named).toEqual([bundles.toSorted()]);
    }),
    seeded(100),
  ),
);

function identityOf(code) {
  try {
    new Function(`"use strict"; ${code}`)();
  } catch (error) {
    return errorIdentity(error);
  }
  throw new Error(`${code} did not throw`);
}

test.each([
  (name) => `var ${name} = 1; ${name}()`,
  (name) => `var ${name} = {}; ${name}.open()`,
  (name) => `var ${name} = () => ({}); ${name}().open()`,
  (name) => `var ${name} = "key"; ({})[${name}]()`,
  (name) => `var ${name} = 1; new ${name}()`,
  (name) => `var ${name} = 1; for (const item of ${name});`,
  (name) => `var ${name}; const { size } = ${name}`,
  (name) => `${name}; let ${name}`,
  (name) => `class ${name} {} ${name}()`,
  (name) => `class ${name} { get size() {} } new ${name}().size = 1`,
  (name) => `class A { #${name}; static read(o) { o.#${name} } } A.read({})`,
  (name) => `class ${name} extends Error { name = this.constructor.name } throw new ${name}("no")`,
])("an error is the same under another variable name: %s", (code) => {
  expect(identityOf(code("widget"))).toBe(identityOf(code("e")));
});

test("errors about different things stay different", () => {
  const faults = ["({}).open()", "({}).close()", "missing", "absent", "null.a", "null.b", 'throw new Error("a")'];
  expect(new Set(faults.map(identityOf)).size).toBe(faults.length);
});
