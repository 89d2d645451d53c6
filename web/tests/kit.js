/** The installed package, the native commands that it must agree with, and programs. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { ROOT } from "../scripts/rust.js";

export const { PROJECT, COMMANDS } = process.env;
export const api = await import(join(PROJECT, "api.js"));

export const read = (path) => readFileSync(join(ROOT, path));
export const pathOf = (name) => join(ROOT, "examples/programs", name);
export const program = (name) => readFileSync(pathOf(`${name}.json`));
export const lines = (path) => readFileSync(path, "utf8").split("\n").filter(Boolean);
export const outputOf = (name) => lines(pathOf(`${name}.output`)).map(BigInt);

export function native(command, words, input) {
  const { stdout, error } = spawnSync(join(COMMANDS, command), words, { input, maxBuffer: 2 ** 28 });
  assert.ifError(error);
  return stdout;
}

/** Gives the error, once it has this class, this cause and a message that matches. */
export async function fails(promise, kind, cause, pattern = /./) {
  const error = await promise.then(
    () => assert.fail("it succeeded"),
    (error) => error,
  );
  assert.deepEqual([error.name, error.cause], [kind, cause], error.stack);
  assert.ok(error instanceof (api[kind] ?? globalThis[kind]));
  assert.match(error.message, pattern);
  return error;
}

const [RET, AP_PLUS, PUSH] = ["0x208b7fff7fff7ffe", "0x40780017fff7fff", "0x480680017fff8000"];
const cell = (offset) => ({ register: "FP", offset });

/** An executable whose `main` has these words, and these hints at its offsets. */
function executable(words, hints) {
  const entry = [AP_PLUS, "0x0", "0x1104800180018000", "0x4", "0x10780017fff7fff", "0x0"];
  const entrypoints = [
    ["Standalone", 0],
    ["Bootloader", 6],
  ].map(([kind, offset]) => ({ builtins: [], offset, kind }));
  const located = Object.entries(hints).map(([offset, hint]) => [6 + Number(offset), [hint]]);
  return Buffer.from(
    JSON.stringify({ program: { bytecode: [...entry, ...words], hints: located }, entrypoints }),
  );
}

/** It panics with its arguments: `ap += 2; [ap] = 0, ap++; [ap - 1] = 1`. */
export const PANICS = executable([AP_PLUS, "0x2", PUSH, "0x0", "0x400680017fff7fff", "0x1", RET], {
  0: { WriteRunParam: { index: { Immediate: "0x0" }, dst: cell(0) } },
  4: { AddMarker: { start: { Deref: cell(0) }, end: { Deref: cell(1) } } },
});

/** Its hint makes cairo-vm panic. */
export const DIVIDES_BY_ZERO = executable([RET], {
  0: {
    DivMod: { lhs: { Immediate: "0x1" }, rhs: { Immediate: "0x0" }, quotient: cell(0), remainder: cell(1) },
  },
});

/** The arguments with which `PANICS` gives this text, as a `ByteArray`. */
export function textPanic(text) {
  const words = text.match(/.{31}|.{0,30}$/g).slice(0, Math.floor(text.length / 31) + 1);
  const numbers = words.map((it) => BigInt(`0x0${Buffer.from(it).toString("hex")}`));
  const magic = 0x46a6158a16a947e5916b2a2ca68501a45e93d7110e81aa2d6438b1c57c879a3n;
  return [magic, words.length - 1, ...numbers, text.length % 31];
}
