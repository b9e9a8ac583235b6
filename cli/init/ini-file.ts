import { readFileSync } from "node:fs";
import { displayPath, inputError, Problems } from "../../common/node/problems.ts";
import { bomEncoding, decode } from "../../common/text.ts";
import { readIniText } from "../../manifest-builder/ini/read.ts";
import { exists } from "../support/files.ts";

/** An ini that is to be written, or added to. */
interface IniFile {
  /** Undefined if the file does not exist yet. */
  text?: string;
  /** New text as bytes, in the encoding that the file has. */
  encode(text: string): Buffer;
}

export function openIni(file: string, mayUpdate: boolean): IniFile {
  if (!exists(file)) return { encode: (text) => Buffer.from(text) };
  if (!mayUpdate) throw inputError(`${displayPath(file)} exists already.`, "Pass --update to add to it, or -o FILE.");
  const problems = new Problems();
  readIniText(file, problems);
  problems.throwIfErrors();
  const bytes = readFileSync(file);
  const { text, encoding } = decode(bytes);
  const mark = bomEncoding(bytes) ? "\ufeff" : "";
  return { text, encode: (updated) => encode(mark + updated, encoding, file) };
}

function encode(text: string, encoding: string, file: string): Buffer {
  if (encoding === "utf-8") return Buffer.from(text);
  if (encoding === "utf-16le") return Buffer.from(text, "utf16le");
  if (encoding === "utf-16be") return Buffer.from(text, "utf16le").swap16();
  const characters = decode(
    Uint8Array.from({ length: 256 }, (_, byte) => byte),
    encoding,
  ).text;
  const lines = text.split(/(?<=[\r\n])/).map((line) => {
    const bytes = [...line].map((char) => characters.indexOf(char));
    if (/^\s*#/.test(line) || !bytes.includes(-1)) return Buffer.from(bytes.map((byte) => (byte < 0 ? 0x3f : byte)));
    throw inputError(
      `${displayPath(file)} is in Windows-1252, which cannot hold "${line.trim()}".`,
      "Save it as UTF-8.",
    );
  });
  return Buffer.concat(lines);
}
