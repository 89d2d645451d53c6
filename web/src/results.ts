/** What proving and verifying give. */

/** A program, started properly, ran to its end and wrote this output. */
export interface Claim {
  programHash: string;
  output: bigint[];
  /** Whether `verify` was given the program or its hash. If not, the proof may be of any program at all. */
  programChecked: boolean;
  zeroKnowledge: boolean;
  /** Whether it has zero knowledge or sizes. If so, `steps`, `builtins` and `extensions` are upper bounds. */
  padded: boolean;
  steps: number;
  rows: number;
  shards: number;
  builtins: Record<string, number>;
  /** The Blake2s and QM31 instructions. */
  extensions: Record<string, number>;
  /** Bits, with and without the conjecture on FRI. */
  security: { conjectured: number; proven: number };
  /** The calls and jumps that the proof leaves to the prover. Oracles show only if `verify` had the program. */
  warnings: string[];
  /** That of the proof's file. */
  format: number;
  /** Whether the file leaves out the bytecode. */
  detached: boolean;
}

/** A proof that the prover has already verified. */
export interface Proof {
  /** The content of its file. */
  bytes: Uint8Array<ArrayBuffer>;
  claim: Claim;
  preset: string;
  backend: string;
  /** Those that were stated, or that the preset "evm" took from the dry run. */
  sizes: string | null;
}

/** What a proof of a run would cost, and why. With zero knowledge, every figure is that of the padded run. */
export interface DryRun {
  programHash: string;
  output: bigint[];
  steps: number;
  builtins: Record<string, number>;
  extensions: Record<string, number>;
  rows: number;
  /** Where the rows go. */
  parts: Record<string, number>;
  /** The functions that they are owed to, if a Cairo 0 program has debug information. */
  functions: Record<string, number>;
  shards: number;
  /** An upper bound. */
  memoryBytes: number;
  /** An estimate. */
  proofBytes: number;
  /** A value for that option: enough for this run, and grown to fill its rows. */
  sizes: string;
  /** What most raises the cost. */
  notes: string[];
}

/** A command's JSON. */
export type Report = Record<string, unknown>;

export function claimOf(report: Report): Claim {
  return pick<Claim>({ program_checked: false, warnings: [], ...report }, [
    ...(["programHash", "programChecked", "zeroKnowledge", "padded", "steps", "rows", "shards"] as const),
    ...(["builtins", "extensions", "security", "warnings", "format", "detached"] as const),
  ]);
}

export function dryRunOf(report: Report): DryRun {
  return pick<DryRun>(report, [
    ...(["programHash", "steps", "builtins", "extensions", "rows", "parts", "functions", "shards"] as const),
    ...(["memoryBytes", "proofBytes", "sizes", "notes"] as const),
  ]);
}

/** The output, and these keys from their names in snake case. */
function pick<Result>(report: Report, keys: (keyof Result & string)[]): Result {
  const value = (key: string): unknown => report[key.replace(/[A-Z]/g, (it) => `_${it.toLowerCase()}`)];
  const output = (report.output as string[]).map(BigInt);
  return { output, ...Object.fromEntries(keys.map((key) => [key, value(key)])) } as Result;
}
