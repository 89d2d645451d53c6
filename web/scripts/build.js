/** Builds the two WebAssembly modules, for `tsc` to build the package around them. */

import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";

import { ROOT, bind, cargoForWasm } from "./rust.js";

const [generated, dist] = [join(ROOT, "web/src/wasm"), join(ROOT, "web/dist")];
for (const folder of [generated, dist]) rmSync(folder, { recursive: true, force: true });

for (const [name, features] of Object.entries({ verifier: "", prover: "prover" })) {
  bind(
    cargoForWasm(["build", "-p", "cairo-stark-wasm", "--profile", "wasm", `--features=${features}`]),
    generated,
    name,
  );
}
cpSync(generated, join(dist, "wasm"), { recursive: true, filter: (path) => !path.endsWith(".d.ts") });
