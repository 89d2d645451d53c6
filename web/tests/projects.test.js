/** The installed package in each kind of project. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";

import * as vite from "vite";

import { launch, serve } from "../scripts/chromium.js";
import { ROOT } from "../scripts/rust.js";
import { PROJECT, outputOf, program, read } from "./kit.js";

const DIST = join(PROJECT, "node_modules/cairo-stark/dist");
const OUTPUT = String(outputOf("workloads/fib_1k"));
const write = (name, content) => writeFileSync(join(PROJECT, name), content);
const browser = await launch();
after(() => browser.close());

const script = (prover, verifier) => `
  import { prove } from "${prover}";
  import { verify } from "${verifier}";
  const program = new Blob([${JSON.stringify(program("workloads/fib_1k").toString())}]);
  prove(program, { zeroKnowledge: true, sizes: "steps=1000" })
    .then((proof) => verify(proof.bytes, { program }))
    .then((claim) => claim.output, String)
    .then((result) => (globalThis.document ? (document.title = result) : console.log(String(result))));`;
const html = (source) => `<!doctype html><script type="module" src="./${source}"></script>`;
write("main.js", script("cairo-stark", "cairo-stark/verify"));
write("index.html", html("main.js"));

/** The page's title once it has one, and what it has loaded. */
async function visit(url) {
  const [page, loaded] = [await browser.newPage(), []];
  page.setDefaultTimeout(120_000);
  page.on("request", (request) => loaded.push(request.url().split("/").at(-1)));
  page.on("pageerror", (error) => page.evaluate((text) => (document.title = text), String(error)));
  await page.goto(url);
  await page.waitForFunction(() => document.title);
  return [await page.title(), loaded];
}

test("in Node, from a file and from the command line", () => {
  for (const words of [["main.js"], ["--input-type=module", "-e", 'import "./main.js"']]) {
    assert.equal(execFileSync(process.execPath, words, { cwd: PROJECT, encoding: "utf8" }), `${OUTPUT}\n`);
  }
});

test("from a plain page, even if the server does not know WebAssembly's type", async (t) => {
  write("plain.js", script(...["index", "verify"].map((it) => `./node_modules/cairo-stark/dist/${it}.js`)));
  write("plain.html", html("plain.js"));
  for (const types of [undefined, { ".html": "text/html", ".js": "text/javascript" }]) {
    const server = await serve(PROJECT, types);
    t.after(server.close);
    assert.equal((await visit(`${server.url}plain.html`))[0], OUTPUT);
  }
});

test("the verifier loads nothing of the prover, and both are small", async (t) => {
  write("proof.bin", read("verifier/tests/golden/format3/fib_1k.small.bin"));
  write(
    "checks.js",
    `import { verify } from "./node_modules/cairo-stark/dist/verify.js";
     document.title = (await verify(await (await fetch("proof.bin")).blob(), { anyProgram: true })).output;`,
  );
  write("checks.html", html("checks.js"));
  const server = await serve(PROJECT);
  t.after(server.close);
  const [title, loaded] = await visit(`${server.url}checks.html`);
  assert.deepEqual([title, loaded.filter((name) => /prove|worker/.test(name))], [OUTPUT, []]);

  const files = readdirSync(DIST, { recursive: true }).filter((name) => /\.(js|wasm)$/.test(name));
  const gzipped = (names) =>
    names.reduce((sum, name) => sum + gzipSync(readFileSync(join(DIST, name))).length, 0);
  const verifier = files.filter((name) => loaded.includes(name.split("/").at(-1)));
  assert.ok(verifier.includes("wasm/verifier_bg.wasm"));
  assert.ok(gzipped(verifier) <= 400_000, `${gzipped(verifier)}`);
  assert.ok(gzipped(files.filter((name) => !name.includes("verifier"))) <= 2_500_000);
});

test("in a Vite project with no settings, served and built", async (t) => {
  const settings = { root: PROJECT, configFile: false, logLevel: "warn" };
  const served = await vite.createServer({ ...settings, server: { host: "127.0.0.1", watch: null } });
  t.after(() => served.close());
  assert.equal((await visit((await served.listen()).resolvedUrls.local[0]))[0], OUTPUT);

  await vite.build(settings);
  const server = await serve(join(PROJECT, "dist"));
  t.after(server.close);
  assert.equal((await visit(server.url))[0], OUTPUT);
});

test("its types serve a strict TypeScript project that has none of Node's", () => {
  write(
    "typed.ts",
    `import { type Claim, prove } from "cairo-stark";
     import { RefusedError, verify } from "cairo-stark/verify";
     const proof = await prove(new Blob(), { arguments: [1n, 2], programInput: { a: [1n] }, onProgress: (it) => it.fraction });
     const claim: Claim = await verify(proof.bytes, { programHash: "" });
     export const [first, file, cause]: [bigint, Blob, string | null] =
       [claim.output[0], new Blob([proof.bytes]), new RefusedError("").cause];
     // @ts-expect-error There is no such preset.
     await prove(file, { preset: "quick" });`,
  );
  const words = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022", "typed.ts"];
  const tsc = join(ROOT, "web/node_modules/typescript/bin/tsc");
  assert.equal(execFileSync(process.execPath, [tsc, ...words], { cwd: PROJECT, encoding: "utf8" }), "");
});
