/** Runs the kernels' own tests in WebAssembly, where they hold `simd128` against the portable back end. */

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { bind, cargoForWasm } from "./rust.js";

// The harness can print nothing there, and a failed test is a trap. Its stack names the test.
process.env.KEEP_NAMES = "1";
Error.stackTraceLimit = 50;
const folder = mkdtempSync(join(tmpdir(), "cairo-stark-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

bind(cargoForWasm(["test", "--no-run", "-p", "cairo-stark-kernels", "--test", "kernels"]), folder, "tests");
const script = readFileSync(join(folder, "tests.js"), "utf8");
const { default: newBindings } = await import(`data:text/javascript,${encodeURIComponent(script)}`);
const start = performance.now();
// That runs `main`.
newBindings().initSync({ module: readFileSync(join(folder, "tests_bg.wasm")) });
console.log(
  `The kernels' tests pass in WebAssembly, in ${((performance.now() - start) / 1000).toFixed(0)} s.`,
);
