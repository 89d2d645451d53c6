/** A call as a command line. The commands' own code reads it, so options have one definition. */

import { InputError } from "./errors.js";

/** The content of a file. */
export type FileContent = Uint8Array | Blob;
/** A `number` must be a safe integer. */
export type Integer = bigint | number;

/** The words after a command's name, and the files that they name. */
export interface Line {
  words: string[];
  files: [name: string, content: Uint8Array][];
}

/** Puts one option's value on a line. */
export type Encoder = (line: Line, name: string, value: unknown) => void | Promise<void>;

/** `extra` has the options that are no part of the line. Any other name is refused, as it may be a misspelt one. */
export async function lineOf(
  given: Record<string, unknown>,
  options: unknown,
  encoders: Record<string, Encoder>,
  extra: string[] = [],
): Promise<Line> {
  const entries = isRecord(options) ? Object.entries(options) : undefined;
  const isHidden = (name: string): boolean =>
    name in (options as object) && !entries?.some(([own]) => own === name);
  // An option that is inherited or not enumerable would be overlooked.
  if (!entries || [...Object.keys(encoders), ...extra].some(isHidden)) {
    throw new TypeError("the options must be a plain object");
  }
  const line: Line = { words: [], files: [] };
  // Each encoder reads its value before it first waits, so the caller may change them once the call returns.
  const encodings = Object.entries(given).map(async ([name, content]) => {
    line.words.push(`<${name}>`);
    await give(line, name, content);
  });
  const encode = async ([name, value]: [string, unknown]): Promise<void> => {
    if (extra.includes(name)) return;
    const encoder = Object.hasOwn(encoders, name) ? encoders[name] : undefined;
    if (!encoder) throw new TypeError(`there is no option ${JSON.stringify(name)}`);
    if (value !== undefined) await encoder(line, name, value);
  };
  await Promise.all([...encodings, ...entries.map(encode)]);
  return line;
}

export const flag: Encoder = (line, name, value) => {
  if (typeof value !== "boolean") throw new TypeError(`${name} must be a boolean, not ${typeOf(value)}`);
  if (value) line.words.push(option(name));
};

export const text: Encoder = (line, name, value) => {
  if (typeof value !== "string") throw new TypeError(`${name} must be a string, not ${typeOf(value)}`);
  line.words.push(`${option(name)}=${value}`);
};

export const number: Encoder = (line, name, value) => text(line, name, integer(name, value).toString());

/** Messages call the file by its `label`. */
export function file(line: Line, name: string, value: unknown, label = name): Promise<void> {
  line.words.push(`${option(name)}=<${label}>`);
  return give(line, label, value);
}

/** As a JSON array, and in hexadecimal, which takes linear time however large a value is. */
export function jsonOfValues(name: string, values: unknown): string {
  if (typeof values !== "object" || values === null || !(Symbol.iterator in values)) {
    throw new TypeError(`${name} must be a list of integers, not ${typeOf(values)}`);
  }
  const hex = (value: bigint): string => (value < 0 ? `-${hex(-value)}` : `0x${value.toString(16)}`);
  return JSON.stringify(Array.from(values as Iterable<unknown>, (it) => hex(integer(`each of ${name}`, it))));
}

/** No message has the value, which may be a secret. */
export function integer(name: string, value: unknown): bigint {
  if (typeof value === "bigint") return value;
  if (typeof value !== "number") throw new TypeError(`${name} must be an integer, not ${typeOf(value)}`);
  if (Number.isSafeInteger(value)) return BigInt(value);
  throw new InputError(
    `${name} must be a bigint or a safe integer, and a number that is not may have lost digits`,
    /arguments|programInput/.test(name) ? "badArguments" : null,
  );
}

/** An instance of a class is none, as what it inherits would be overlooked. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  const parent: unknown = typeOf(value) === "Object" && Object.getPrototypeOf(value);
  return parent === null || (parent !== false && Object.getPrototypeOf(parent) === null);
}

/** By its tag, which also serves for a value from another frame or from a test's sandbox. */
export function typeOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function isFile(value: unknown): value is FileContent {
  return ["Uint8Array", "Blob", "File"].includes(typeOf(value));
}

function option(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** The commands read no longer file. */
const MAX_FILE_BYTES = 2 ** 30;

/** It takes a copy, so that a view of a larger buffer does not bring the rest of that along. */
async function give(line: Line, name: string, content: unknown): Promise<void> {
  if (!isFile(content)) throw new TypeError(`${name} must be a Uint8Array or a Blob, not ${typeOf(content)}`);
  if (("size" in content ? content.size : content.length) > MAX_FILE_BYTES) {
    throw new InputError(`${name} is longer than 1 GiB`);
  }
  line.files.push([`<${name}>`, new Uint8Array("size" in content ? await content.arrayBuffer() : content)]);
}
