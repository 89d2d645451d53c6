/** The options of `cairo-prove`, as functions. */

import { InputError } from "./errors.js";
import { byteCount, programInput, sizes, values } from "./input.js";
import { type Observers, runJob } from "./job.js";
import { type FileContent, type Integer, file, flag, lineOf, number, text, typeOf } from "./line.js";
import { type DryRun, type Proof, type Report, claimOf, dryRunOf } from "./results.js";

export type { Progress } from "./job.js";

/** What JSON can hold, with integers of any size. */
export type ProgramInput =
  Integer | string | boolean | null | readonly ProgramInput[] | { readonly [key: string]: ProgramInput };

export interface ProveOptions extends Observers {
  /** What a Cairo 0 program's hints read: the value itself, or a JSON file. */
  programInput?: Extract<ProgramInput, object> | FileContent | undefined;
  /** An executable's arguments, as one flat list. */
  arguments?: Iterable<Integer> | undefined;
  /** The same as a JSON array in a file. */
  argumentsFile?: FileContent | undefined;
  preset?: "default" | "fast" | "small" | "proven" | "evm" | undefined;
  /** Shows only the program, its output and its sizes. Without it, a proof can show the input. */
  zeroKnowledge?: boolean | undefined;
  /** Pads the run, as in "steps=900,poseidon=21" or an object of those. `dryRun` gives some. */
  sizes?: string | Readonly<Record<string, Integer>> | undefined;
  /** Leaves out the bytecode, so that `verify` needs `program`. */
  detached?: boolean | undefined;
  maxSteps?: Integer | undefined;
  /** Bytes, or a text such as "512M". */
  maxMemory?: Integer | string | undefined;
  /** Drops what the program prints. */
  quiet?: boolean | undefined;
}

const ENCODERS = {
  programInput,
  arguments: values,
  argumentsFile: file,
  preset: text,
  zeroKnowledge: flag,
  sizes,
  detached: flag,
  maxSteps: number,
  maxMemory: byteCount,
  quiet: flag,
};
const OBSERVERS = {
  onProgress: "Function",
  onPrint: "Function",
  onWarning: "Function",
  signal: "AbortSignal",
};

async function run(
  program: FileContent,
  options: ProveOptions,
  ...words: string[]
): Promise<[Report, Uint8Array<ArrayBuffer>]> {
  const observers: Observers & Record<string, unknown> = { ...options };
  const line = await lineOf({ program }, options, ENCODERS, Object.keys(OBSERVERS));
  for (const [name, type] of Object.entries(OBSERVERS)) {
    const given = typeOf(observers[name]);
    if (given !== "Undefined" && !given.endsWith(type))
      throw new TypeError(`${name} must be a ${type}, not ${given}`);
  }
  if (observers.arguments !== undefined && observers.argumentsFile !== undefined) {
    throw new InputError("arguments cannot be used with argumentsFile");
  }
  line.words.push(...words);
  const { report, bytes } = await runJob(line, observers);
  return [JSON.parse(report) as Report, bytes];
}

/**
 * Runs a program and proves the run, in a worker. `program` is a Cairo 0 program, a Scarb executable or a Cairo PIE.
 *
 * A run that fails or cannot be proved is a `RefusedError`, and a bad call an `InputError`. With `zeroKnowledge`,
 * neither holds a value of the run or of its input.
 */
export async function prove(program: FileContent, options: ProveOptions = {}): Promise<Proof> {
  const [report, bytes] = await run(program, options);
  const { preset, backend, sizes } = report as Pick<Proof, "preset" | "backend" | "sizes">;
  return { bytes, claim: claimOf(report), preset, backend, sizes };
}

/**
 * Runs a program and says what its proof would cost, but makes none. It fails where `prove` would. A proof shows its
 * sizes, so take those of the result from the worst input, and not from a secret one.
 */
export async function dryRun(program: FileContent, options: ProveOptions = {}): Promise<DryRun> {
  return dryRunOf((await run(program, options, "--dry-run"))[0]);
}
