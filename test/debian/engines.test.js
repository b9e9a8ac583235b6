import { test } from "vitest";
import { firefox, webkit } from "../support/engines.js";
import { freshnessJourney } from "../support/freshness.js";
import { coreJourney } from "../support/journey.js";

test("the core journey in Firefox", async () => coreJourney(await firefox()), 300_000);
test("the core journey in WebKit", async () => coreJourney(await webkit()), 300_000);
test("no stale source runs in Firefox", async () => freshnessJourney(await firefox()), 300_000);
test("no stale source runs in WebKit", async () => freshnessJourney(await webkit()), 300_000);
