/** The errors: one class for each exit code of the commands, with the finer cause as a name. */

/** Why a call failed, where there is a name for it. Later releases may add names. */
export type Cause =
  | "invalidProof"
  | "otherProgram"
  | "otherOutput"
  | "weakSecurity"
  | "oldFormat"
  | "needsProgram"
  | "deniedWarning"
  | "panic"
  | "badArguments"
  | "stepLimit"
  | "sizeLimit"
  | "memoryLimit";

/** Why there is no proof or no claim, in the words of the command line. */
export class CairoStarkError extends Error {
  declare readonly cause: Cause | null;
  /** The values that an executable panicked with. With zero knowledge it is `null`. */
  readonly panicData: bigint[] | null;

  constructor(message: string, cause: Cause | null = null, panicData: bigint[] | null = null) {
    super(message, { cause });
    this.panicData = panicData;
  }
}

/** The proof is rejected, or the run failed or cannot be proved. */
export class RefusedError extends CairoStarkError {
  override readonly name = "RefusedError";
}

/** A bad call, or a file that is not of its kind. */
export class InputError extends CairoStarkError {
  override readonly name = "InputError";
}

/** A command's JSON on failure, and its exit code. */
interface Failure {
  code: number;
  error: string;
  cause: string | null;
  panic_data: string[] | null;
}

/** The module throws a failure's JSON. Anything else is a trap, or comes from the platform. */
export function errorOf(thrown: unknown): CairoStarkError {
  if (typeof thrown !== "string") {
    return new RefusedError(`WebAssembly stopped, perhaps for lack of memory or of stack: ${String(thrown)}`);
  }
  const { code, error, cause, panic_data: data } = JSON.parse(thrown) as Failure;
  // The usage, and the advice to try --help, are for a shell.
  const message = code === 2 ? error.replace(/\n\n(Usage:|For more information, try)[^]*/, "") : error;
  const name = cause?.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()) as Cause | undefined;
  return new (code === 2 ? InputError : RefusedError)(message, name, data?.map(BigInt));
}
