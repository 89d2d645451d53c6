/** The options of a run that come in more than one form. */

import { InputError } from "./errors.js";
import { type Encoder, file, integer, isFile, isRecord, jsonOfValues, number, text, typeOf } from "./line.js";

const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

export const programInput: Encoder = (line, name, value) => {
  if (isFile(value)) return file(line, name, value);
  if (isRecord(value) || Array.isArray(value)) return file(line, name, utf8(jsonOf(value, [])));
  throw new TypeError(`${name} must be an object, an array, a Uint8Array or a Blob, not ${typeOf(value)}`);
};

export const values: Encoder = (line, name, value) =>
  file(line, "argumentsFile", utf8(jsonOfValues(name, value)), name);

export const sizes: Encoder = (line, name, value) => {
  if (!isRecord(value)) return text(line, name, value);
  const items = Object.entries(value).map(([kind, size]) => {
    if (!/^\w+$/.test(kind)) throw new InputError(`there is no size ${JSON.stringify(kind)}`);
    return `${kind}=${integer(`the size ${kind}`, size)}`;
  });
  return text(line, name, items.join(","));
};

export const byteCount: Encoder = (line, name, value) =>
  (typeof value === "string" ? text : number)(line, name, value);

/** `JSON.stringify` has no bigint, and would drop or change what JSON cannot hold. */
function jsonOf(value: unknown, parents: unknown[]): string {
  if (value === null || typeof value === "string" || typeof value === "boolean") return JSON.stringify(value);
  if (typeof value === "bigint" || typeof value === "number") {
    return integer("each number in programInput", value).toString();
  }
  if (parents.includes(value)) throw new TypeError("programInput holds itself");
  const path = [...parents, value];
  if (Array.isArray(value)) return `[${Array.from(value, (item) => jsonOf(item, path)).join(",")}]`;
  if (!isRecord(value)) throw new TypeError(`programInput cannot hold a value of the type ${typeOf(value)}`);
  return `{${Object.entries(value)
    .map(([key, item]) => `${JSON.stringify(key)}:${jsonOf(item, path)}`)
    .join(",")}}`;
}
