/** The prover's worker. It serves one request. */

import { callOf } from "./instance.js";
import type { Reply, Request } from "./job.js";
import { builtin, isNode } from "./platform.js";
import newBindings from "./wasm/prover.js";

function serve({ module, line }: Request, post: (reply: Reply) => void): void {
  try {
    const call = callOf(newBindings(), module, line);
    line.files = [];
    const { report, bytes } = call.prove({
      progress: (phase: string, fraction: number) =>
        post({ kind: "progress", progress: { phase, fraction } }),
      tell: (kind: "print" | "warning", text: string) => post({ kind, text }),
    });
    post({ kind: "result", result: { report, bytes: bytes as Uint8Array<ArrayBuffer> } });
  } catch (thrown) {
    // Not every browser can send the error of a trap.
    post({ kind: "failure", thrown: typeof thrown === "string" ? thrown : new Error(String(thrown)) });
  }
}

if (isNode) {
  void builtin("node:worker_threads").then(({ parentPort }) =>
    parentPort?.once("message", (request: Request) =>
      serve(request, (reply) => parentPort.postMessage(reply)),
    ),
  );
} else {
  self.onmessageerror = () => {
    throw new Error("the module did not arrive");
  };
  self.onmessage = (event: MessageEvent<Request>) => serve(event.data, (reply) => self.postMessage(reply));
}
