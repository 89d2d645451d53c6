/** One call into a module. Each has an instance of its own, so a trap harms no other, and its memory is freed. */

import type { Line } from "./line.js";

interface Bindings<Call> {
  initSync(options: { module: WebAssembly.Module }): unknown;
  Call: new (words: string[]) => Call;
}

export function callOf<Call extends { give(name: string, content: Uint8Array): void }>(
  bindings: Bindings<Call>,
  module: WebAssembly.Module,
  { words, files }: Line,
): Call {
  bindings.initSync({ module });
  const call = new bindings.Call(words);
  for (const [name, content] of files) call.give(name, content);
  return call;
}
