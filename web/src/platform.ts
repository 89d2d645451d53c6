/** All that differs between Node and a browser. */

export const isNode = typeof process === "object" && typeof process.versions?.node === "string";

interface Builtins {
  "node:fs/promises": typeof import("node:fs/promises");
  "node:worker_threads": typeof import("node:worker_threads");
}

/** The name is a variable, so that no bundler looks for the module. */
export function builtin<Name extends keyof Builtins>(name: Name): Promise<Builtins[Name]> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ name) as Promise<Builtins[Name]>;
}

/** Compiles a module when it is first asked for, and again only if that failed. */
export function lazyModule(url: URL): () => Promise<WebAssembly.Module> {
  let module: Promise<WebAssembly.Module> | undefined;
  return () =>
    (module ??= compile(url).catch((error: unknown) => {
      module = undefined;
      throw new Error(`cannot load ${url.href}: ${String(error)}`, { cause: error });
    }));
}

async function compile(url: URL): Promise<WebAssembly.Module> {
  if (isNode && url.protocol === "file:") {
    return WebAssembly.compile(await (await builtin("node:fs/promises")).readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the server answers ${response.status}`);
  // Only a streamed module is compiled as it arrives, and kept in the browser's cache. That takes the right type.
  return response.headers.get("Content-Type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
