/** One call of the prover, in a worker that ends with it. That frees its memory, with any secret, and cancels it. */

import { errorOf } from "./errors.js";
import type { Line } from "./line.js";
import { builtin, isNode, lazyModule } from "./platform.js";

export interface Progress {
  /** Such as "run", "commit" or "verify". The names may change. */
  phase: string;
  /** An estimate that rises from 0 to 1. */
  fraction: number;
}

/** If one of them throws, the call ends with that error. */
export interface Observers {
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Takes what the program prints, in place of the console. Zero knowledge does not hide that. */
  onPrint?: ((text: string) => void) | undefined;
  /** Takes a warning, such as that a proof will not fit a transaction, in place of the console. */
  onWarning?: ((text: string) => void) | undefined;
  /** Ends the work at once, and rejects the promise with its reason. */
  signal?: AbortSignal | undefined;
}

export interface Request {
  module: WebAssembly.Module;
  line: Line;
}

export interface Result {
  report: string;
  bytes: Uint8Array<ArrayBuffer>;
}

export type Reply =
  | { kind: "progress"; progress: Progress }
  | { kind: "print" | "warning"; text: string }
  | { kind: "failure"; thrown: string | Error }
  | { kind: "result"; result: Result };

interface Thread {
  postMessage(request: Request, moved: ArrayBuffer[]): void;
  terminate(): unknown;
}

const module = lazyModule(new URL("./wasm/prover_bg.wasm", import.meta.url));

async function start(onReply: (reply: Reply) => void, onError: (error: unknown) => void): Promise<Thread> {
  if (isNode) {
    const { Worker: NodeWorker } = await builtin("node:worker_threads");
    // In a variable, so that a bundler for browsers makes no second copy. The process's own flags may not suit a worker.
    const name = "./worker.js";
    const worker = new NodeWorker(new URL(name, import.meta.url), { execArgv: [] });
    worker.on("exit", () => onError(new Error("the prover's worker has ended")));
    return worker.on("message", onReply).on("error", onError).on("messageerror", onError);
  }
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onmessage = (event: MessageEvent<Reply>) => onReply(event.data);
  worker.onmessageerror = () => onError(new Error("the reply of the prover's worker cannot be read"));
  worker.onerror = (event) =>
    onError(new Error(`the prover's worker failed: ${event.message ?? "it did not load"}`));
  return worker;
}

export async function runJob(line: Line, observers: Observers): Promise<Result> {
  const {
    signal,
    onProgress,
    onPrint = printLines,
    onWarning = (text) => console.warn("%s", text),
  } = observers;
  signal?.throwIfAborted();
  let thread: Promise<Thread> | undefined;
  const ended = new AbortController();
  try {
    return await new Promise<Result>((resolve, reject: (reason: unknown) => void) => {
      const fail = (reason: unknown): void => {
        ended.abort();
        // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- A signal's reason can be anything.
        reject(reason);
      };
      const handle = (reply: Reply): unknown => {
        if (reply.kind === "result") return resolve(reply.result);
        if (reply.kind === "failure") return fail(errorOf(reply.thrown));
        if (reply.kind === "progress") return onProgress?.(reply.progress);
        return (reply.kind === "print" ? onPrint : onWarning)(reply.text);
      };
      // An observer can throw, or give a promise that rejects.
      const onReply = (reply: Reply): void => {
        if (!ended.signal.aborted) new Promise((done) => done(handle(reply))).catch(fail);
      };
      signal?.addEventListener("abort", () => fail(signal.reason), { signal: ended.signal });
      thread = start(onReply, fail);
      const moved = line.files.map(([, content]) => content.buffer as ArrayBuffer);
      Promise.all([thread, module()])
        .then(([worker, module]) => worker.postMessage({ module, line }, moved))
        .catch(fail);
    });
  } finally {
    ended.abort();
    await thread?.then((worker) => worker.terminate()).catch(() => {});
  }
}

function printLines(text: string): void {
  console.error("%s", text.replace(/\n$/, ""));
}
