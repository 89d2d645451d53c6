/** `cairo-stark`. The prover and the verifier are each loaded when they are first called. */

export { type ProgramInput, type Progress, type ProveOptions, dryRun, prove } from "./prove.js";
export type { DryRun, Proof } from "./results.js";
export * from "./verify.js";
