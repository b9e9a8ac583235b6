// Any script of the site can post to the worker, and a change of settings is stored, so every message is checked.
import { isRecord } from "../../common/manifest-format.ts";
import { FLAGS, type Message, MODES, type Settings } from "./protocol.ts";

type Check = (value: unknown) => boolean;

const isString: Check = (value) => typeof value === "string";
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const oneOf =
  (choices: readonly unknown[]): Check =>
  (value) =>
    choices.includes(value);
// Spread, since `every` would skip the holes of a sparse array.
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && [...value].every(check);

const SETTINGS = new Map<string, Check>([
  ["mode", oneOf(MODES)],
  ["disabled", listOf(isString)],
  ["badge", oneOf([true, false])],
]);

function isSetting([name, value]: [string, unknown]): boolean {
  return SETTINGS.get(name)?.(value) ?? false;
}

const isChange: Check = (value) => isRecord(value) && Object.entries(value).every(isSetting);
const areSwitches: Check = (value) => isRecord(value) && Object.values(value).every(oneOf([true, false]));
const isAsset: Check = (value) => isRecord(value) && isString(value.url) && oneOf(["js", "css"])(value.kind);

const FIELDS = new Map<unknown, Record<string, Check>>([
  ["settings", { flag: optional(oneOf(FLAGS)), change: optional(isChange), bundles: optional(areSwitches) }],
  ["page", { loaded: optional(listOf(isAsset)), ran: optional(listOf(isString)) }],
  ["changes", { since: isString }],
  ["socket", { server: isString, since: Number.isInteger, data: optional(isString) }],
]);

export function isMessage(value: unknown): value is Message {
  if (!isRecord(value)) return false;
  const fields = FIELDS.get(value.type);
  return fields !== undefined && Object.entries(fields).every(([name, check]) => check(value[name]));
}

/** The stored settings, less any that are malformed. */
export function soundSettings(stored: unknown): Partial<Settings> {
  return isRecord(stored) ? Object.fromEntries(Object.entries(stored).filter(isSetting)) : {};
}
