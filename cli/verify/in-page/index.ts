import type { InPage } from "../facts.ts";
import { draw } from "./draw.ts";
import { readElements } from "./elements.ts";
import { globalNames, readGlobals } from "./globals.ts";
import { changeSettings, readReports } from "./worker.ts";

export const inPage: InPage = { globalNames, readGlobals, readElements, readReports, changeSettings, draw };
