import { test } from "vitest";
import { newPage } from "../support/browser.js";
import { coreJourney } from "../support/journey.js";

test("the core journey in Chromium", async () => coreJourney(await newPage()));
