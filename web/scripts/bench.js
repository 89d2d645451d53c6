/**
 * Chromium beside the native `avx2` back end on one thread, as a table. It needs Linux, `npm run build` and
 * `cargo build --release`.
 *
 *     npm run --silent bench [-- MEMBERSHIP.executable.json] >../docs/benchmark/browser.md
 */

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";

import { launch, serve } from "./chromium.js";
import { ROOT } from "./rust.js";

const [ROUNDS, CALLS] = [5, 5];
const PATH = Array.from({ length: 20 }, (_, level) => [1000 + level, level % 2]);

/** @typedef {{ name: string, program: string, options: import("../src/index.js").ProveOptions, flags: string[] }} Case */
/** @typedef {{ prove: number[], verify: number[], memory: number }} Sample */

const folder = mkdtempSync(join(tmpdir(), "cairo-stark-"));
writeFileSync(join(folder, "index.html"), "<!doctype html>");
writeFileSync(join(folder, "input.json"), JSON.stringify({ secret: 22, recipient: 2748, path: PATH }));
symlinkSync(join(ROOT, "web/dist"), join(folder, "dist"));

/** @returns {Case[]} */
function cases() {
  const [executable, list] = [process.argv[2], [22, 2748, 20, ...PATH.flat()]];
  /** @type {(sizes: string, preset?: "evm" | "default") => Pick<Case, "options" | "flags">} */
  const hidden = (sizes, preset = "default") => ({
    options: { zeroKnowledge: true, sizes, preset },
    flags: ["--zero-knowledge", "--sizes", sizes, "--preset", preset],
  });
  /** @type {(name: string, how: Pick<Case, "options" | "flags">) => Case} */
  const twin = (name, { options, flags }) => ({
    name,
    program: join(ROOT, "examples/membership/twin.json"),
    options: { ...options, programInput: { secret: 22, recipient: 2748, path: PATH } },
    flags: [...flags, "--program-input", join(folder, "input.json")],
  });
  const { options, flags } = hidden("steps=973,holes=702,output=3,poseidon=24");
  const real = { options: { ...options, arguments: list }, flags: [...flags, "--arguments", list.join()] };
  const sizes = "steps=778,holes=798,output=5,poseidon=42";
  return [
    ...(executable ? [{ name: "membership, zero knowledge", program: resolve(executable), ...real }] : []),
    twin("its Cairo 0 twin", hidden(sizes)),
    twin("the twin under `evm`", hidden(sizes, "evm")),
    {
      name: "fib_64k",
      program: join(ROOT, "examples/programs/workloads/fib_64k.json"),
      options: {},
      flags: [],
    },
  ];
}

/**
 * The whole process, in milliseconds.
 * @param {string} command
 * @param {string[]} words
 * @returns {number}
 */
function timed(command, ...words) {
  // A shell's clock leaves out what Node takes to start a process.
  const script = 'TIMEFORMAT=%3R; time CAIRO_STARK_BACKEND=avx2 "$0" "$@" --quiet 2>/dev/null';
  const path = join(ROOT, "target/release", command);
  return 1000 * Number(execFileSync("bash", ["-c", `exec 2>&1; ${script}`, path, ...words], { cwd: folder }));
}

/**
 * In a new browser, so that the first call has nothing compiled.
 * @param {string} url
 * @param {Case} it
 * @returns {Promise<Sample>}
 */
async function inChromium(url, { program, options }) {
  writeFileSync(join(folder, "program.json"), readFileSync(program));
  const browser = await launch();
  const page = await browser.newPage();
  await page.goto(url);
  // The browser's own start keeps the processor busy for a while.
  await page.waitForTimeout(3000);
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const tabs = processInfo.filter((it) => it.type === "renderer").map((it) => `/proc/${it.id}/status`);
  const peak = () =>
    Math.max(...tabs.map((it) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(it, "utf8"))?.[1]) / 1024));
  /** @type {Sample} */
  const sample = { prove: [], verify: [], memory: 0 };
  for (let call = 0; call < CALLS; call++) {
    const [prove, verify] = await page.evaluate(async (/** @type {object} */ options) => {
      /** @type {typeof import("../src/index.js")} */
      const { prove, verify } = await import(new URL("dist/index.js", location.href).href);
      const program = await (await fetch("program.json")).blob();
      const start = performance.now();
      const { bytes } = await prove(program, options);
      const middle = performance.now();
      await verify(bytes, { program });
      return /** @type {const} */ ([middle - start, performance.now() - middle]);
    }, /** @type {object} */ (options));
    sample.prove.push(prove);
    sample.verify.push(verify);
    sample.memory ||= peak();
  }
  await browser.close();
  return sample;
}

/** @type {(values: number[]) => number} */
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
/** @type {(time: number) => string} */
const ms = (time) => `${time.toFixed(time < 20 ? 1 : 0)} ms`;

const server = await serve(folder);
console.log(
  "# In Chromium\n\nGenerated by `npm run bench`. [javascript.md](../javascript.md#speed) has the method.\n",
);
console.log(
  "| program | job | native | first call | later calls | the tab's peak memory |\n| --- | --- | --- | --- | --- | --- |",
);
for (const it of cases()) {
  /** @type {[Sample, Sample[]]} */
  const [native, samples] = [{ prove: [], verify: [], memory: 0 }, []];
  for (let round = 0; round < ROUNDS; round++) {
    native.prove.push(timed("cairo-prove", it.program, ...it.flags, "--threads", "1"));
    native.verify.push(timed("cairo-verify", "proof.bin", "--program", it.program));
    samples.push(await inChromium(server.url, it));
  }
  for (const job of /** @type {const} */ (["prove", "verify"])) {
    const own = median(native[job]);
    const times = [
      samples.flatMap((it) => it[job].slice(0, 1)),
      samples.flatMap((it) => it[job].slice(1)),
    ].map(median);
    const memory = job === "prove" ? `${median(samples.map((it) => it.memory)).toFixed(0)} MiB` : "";
    console.log(
      `| ${[it.name, job, ms(own), ...times.map((it) => `${ms(it)}, ${(it / own).toFixed(1)} times`), memory].join(" | ")} |`,
    );
  }
}
console.log("\n| module | gzipped |\n| --- | --- |");
for (const name of ["verifier", "prover"]) {
  console.log(
    `| ${name} | ${Math.ceil(gzipSync(readFileSync(join(folder, `dist/wasm/${name}_bg.wasm`))).length / 1000)} KB |`,
  );
}
server.close();
rmSync(folder, { recursive: true });
