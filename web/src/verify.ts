/** `cairo-stark/verify`: all that needs no prover. */

import { InputError, errorOf } from "./errors.js";
import { callOf } from "./instance.js";
import {
  type FileContent,
  type Integer,
  type Line,
  file,
  flag,
  jsonOfValues,
  lineOf,
  number,
  text,
} from "./line.js";
import { lazyModule } from "./platform.js";
import { type Claim, type Report, claimOf } from "./results.js";
import newBindings from "./wasm/verifier.js";

export { CairoStarkError, type Cause, InputError, RefusedError } from "./errors.js";
export type { FileContent, Integer } from "./line.js";
export type { Claim } from "./results.js";

export interface HashOptions {
  /** Refuses a program or a proof that would get a warning. */
  denyWarnings?: boolean | undefined;
}

/** It must have `program`, `programHash` or `anyProgram`. */
export interface VerifyOptions extends HashOptions {
  /** The proof must be of this compiled program. A detached proof needs it. */
  program?: FileContent | undefined;
  /** What `hashOf` gives, or one of `bootloaderHashes` after its function's name, as in "poseidon:0x52f0...". */
  programHash?: string | undefined;
  /** Takes a proof of any program. Anyone can prove any output that way, so compare the claim's hash yourself. */
  anyProgram?: boolean | undefined;
  expectOutput?: Iterable<Integer> | undefined;
  /** The least conjectured security, in bits; 100 unless given. */
  minSecurity?: number | undefined;
  minProvenSecurity?: number | undefined;
  minFormat?: number | undefined;
}

const module = lazyModule(new URL("./wasm/verifier_bg.wasm", import.meta.url));

async function run(command: "verify" | "calldata", line: Line): Promise<string> {
  const compiled = await module();
  try {
    return callOf(newBindings(), compiled, line)[command]();
  } catch (thrown) {
    throw errorOf(thrown);
  }
}

async function report({ words, files }: Line): Promise<Report> {
  return JSON.parse(await run("verify", { words: [...words, "--json"], files })) as Report;
}

/** Checks a proof, and gives what it proves. A proof that fails is a `RefusedError`, and a bad call an `InputError`. */
export async function verify(proof: FileContent, options: VerifyOptions): Promise<Claim> {
  let takesAny = false;
  const line = await lineOf({ proof }, options ?? {}, {
    program: file,
    programHash: text,
    anyProgram: (_, __, value) => void (takesAny = value === true),
    expectOutput: (line, name, value) => text(line, name, jsonOfValues(name, value)),
    minSecurity: number,
    minProvenSecurity: number,
    minFormat: number,
    denyWarnings: flag,
  });
  // By the words themselves, so that no way of giving options can pass this and leave the program unchecked.
  if (!takesAny && !line.words.some((word) => /^--program(-hash)?=/.test(word))) {
    throw new InputError(
      "give program or programHash, since any program can write any output; or give anyProgram: true, and " +
        "compare the claim's hash yourself",
      "needsProgram",
    );
  }
  return claimOf(await report(line));
}

/** A hash does not show that its program calls oracles, so this is where to say it. */
async function hashes(program: FileContent, options: HashOptions): Promise<Report> {
  const { words, files } = await lineOf({ program }, options, { denyWarnings: flag });
  const result = await report({ words: ["--hash-of", ...words], files });
  for (const warning of result.warnings as string[]) console.warn("%s", warning);
  return result;
}

/** The hash that proofs of this program carry, as 64 hexadecimal digits. */
export async function hashOf(program: FileContent, options: HashOptions = {}): Promise<string> {
  return (await hashes(program, options)).program_hash as string;
}

/** The hashes that a bootloader gives this program, as "0x...". A program with no `main` has none. */
export async function bootloaderHashes(
  program: FileContent,
  options: HashOptions = {},
): Promise<{ pedersen?: string; poseidon?: string; blake2s?: string }> {
  return (await hashes(program, options)).bootloader_hashes as Record<string, string>;
}

/**
 * The call that registers a proof of the preset "evm" with its contract, as "0x...". With `view` it is the call
 * that only verifies. The proof is not checked.
 */
export async function calldata(
  proof: FileContent,
  options: { view?: boolean | undefined } = {},
): Promise<`0x${string}`> {
  return (await run("calldata", await lineOf({ proof }, options, { view: flag }))).trim() as `0x${string}`;
}
