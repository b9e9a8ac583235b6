// Finds the bundles behind a page's differences by halving, as `git bisect` finds a commit.

interface Search<Fact, Load> {
  /** The bundles that may be at fault. */
  suspects: string[];
  differences: Fact[];
  /** A load with no suspect switched, and a load with every suspect switched. */
  withBundles: Load;
  withSources: Load;
  /** Loads the page with just these bundles switched. `narrowedTo` is how many bundles the load decides between. */
  load(switched: string[], narrowedTo: number): Promise<Load>;
  agree(fact: Fact, one: Load, other: Load): boolean;
}

/** Some bundles that were switched, and what the page then showed. */
interface State<Load> {
  switched: string[];
  load: Load;
}

/** For each difference, the bundles whose switching changes it. */
export async function findCulprits<Fact, Load>(search: Search<Fact, Load>): Promise<Map<Fact, Set<string>>> {
  const { suspects, differences, withBundles, withSources } = search;
  const culprits = new Map(differences.map((fact) => [fact, new Set<string>()]));
  const named = new Set<string>();

  async function stateOf(switched: string[], narrowedTo: number): Promise<State<Load>> {
    return { switched, load: await search.load(switched, narrowedTo) };
  }

  /** `to` has all that `from` has switched, and more. One load between them says which half of the rest matters. */
  async function halve(from: State<Load>, to: State<Load>): Promise<void> {
    const changed = differences.filter((fact) => !search.agree(fact, from.load, to.load));
    if (changed.length === 0) return;
    const between = to.switched.filter((bundle) => !from.switched.includes(bundle));
    if (between.length === 1) {
      named.add(between[0] as string);
      for (const fact of changed) culprits.get(fact)?.add(between[0] as string);
      return;
    }
    const middle = await stateOf([...from.switched, ...between.slice(0, between.length / 2)], between.length);
    await halve(from, middle);
    await halve(middle, to);
  }

  const none = { switched: [], load: withBundles };
  const all = { switched: suspects, load: withSources };
  await halve(none, all);
  // One fault can hide another, as when two bundles throw the same error. So the named bundles must bring about
  // every difference by themselves, and the others none.
  for (let checked = 0; checked < named.size && named.size < suspects.length; ) {
    checked = named.size;
    const others = suspects.filter((bundle) => !named.has(bundle));
    await halve(await stateOf([...named], checked), all);
    await halve(none, await stateOf(others, checked));
  }
  return culprits;
}
