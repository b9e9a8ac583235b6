import { InvalidArgumentError } from "commander";
import { encodePath } from "../common/urls.ts";
import { normalisePrefix } from "../manifest-builder/trees.ts";

export function parseEgg(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, folder] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!name || !folder) throw new InvalidArgumentError("Write my.package=DIR.");
  return { ...earlier, [name]: folder };
}

export function parsePrefix(text: string): string {
  const prefix = normalisePrefix(text);
  if (prefix === undefined) throw new InvalidArgumentError("Write a URL path, such as /static.");
  return prefix;
}

/** A percent-encoded URL path with a slash at each end. */
export function parseFolderPath(text: string): string {
  return encodePath(`${parsePrefix(text)}/`);
}

export function parseHttpUrl(text: string): string {
  const url = /^https?:\/\//i.test(text) ? URL.parse(text) : null;
  if (!url) throw new InvalidArgumentError("Write a whole URL, such as http://localhost:8000/.");
  return url.href;
}

export function parseHttpUrls(text: string, earlier: string[] = []): string[] {
  return [...earlier, parseHttpUrl(text)];
}

export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("Write a number from 0 to 65535.");
  return Number(text);
}
