/** WebAssembly against the native commands, and against the stored proofs. */

import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";

import { ROOT } from "../scripts/rust.js";
import { api, lines, native, outputOf, pathOf, program, read } from "./kit.js";

const GOLDEN = join(ROOT, "verifier/tests/golden");

async function assertSameBytes(path, options = {}, flags = []) {
  const proof = await api.prove(readFileSync(path), { ...options, quiet: true });
  assert.equal(proof.backend, "simd128");
  assert.ok(native("cairo-prove", [path, ...flags, "-o", "-"]).equals(proof.bytes), `${path} ${flags}`);
  return proof;
}

test("each builtin, extension and kind of hint has the native prover's bytes", async () => {
  const cases = [
    "all_builtins",
    "dictionary",
    "common_secp",
    "common_uint256",
    "hint_operators",
    "wide_offsets",
  ];
  const names = [...cases.map((it) => `cases/${it}`), "opcodes/blake_lengths", "opcodes/qm31_operations"];
  for (const name of names) {
    assert.deepEqual((await assertSameBytes(pathOf(`${name}.json`))).claim.output, outputOf(name));
  }
  await assertSameBytes(join(ROOT, "prover/tests/fixtures/pies/ecdsa.zip"));
});

test("so has each preset, and each option", async () => {
  const path = pathOf("cases/range_check.json");
  for (const preset of ["fast", "small", "proven", "evm"])
    await assertSameBytes(path, { preset }, ["--preset", preset]);
  await assertSameBytes(path, { sizes: { steps: 300n }, detached: true }, [
    "--sizes",
    "steps=300",
    "--detached",
  ]);

  const flags = ["--program-input", pathOf("cases/private_input.input.json")];
  for (const programInput of [
    { scale: 3, values: [10, -4n, 2n ** 200n] },
    new Blob([readFileSync(flags[1])]),
  ]) {
    await assertSameBytes(pathOf("cases/private_input.json"), { programInput }, flags);
  }
});

test("so has a run that is extended by convolution, and one that is cut to fit its memory", async () => {
  const path = pathOf("workloads/fib_64k.json");
  assert.deepEqual((await assertSameBytes(path)).claim.output, outputOf("workloads/fib_64k"));
  assert.ok((await assertSameBytes(path, { maxMemory: "100M" }, ["--max-memory", "100M"])).claim.shards > 2);
});

test("the golden proofs of every format verify", async () => {
  const formats = new Set();
  const folders = [
    ...["cases", "workloads", "opcodes"].map(pathOf),
    join(GOLDEN, "format2"),
    join(GOLDEN, "format3"),
  ];
  for (const file of readdirSync(GOLDEN, { recursive: true }).filter((it) => it.endsWith(".bin"))) {
    const stem = folders
      .map((it) => join(it, basename(file).split(".")[0]))
      .find((it) => existsSync(`${it}.json`));
    const expectOutput = existsSync(`${stem}.output`) ? lines(`${stem}.output`).map(BigInt) : undefined;
    const options = { program: readFileSync(`${stem}.json`), expectOutput };
    const claim = await api.verify(readFileSync(join(GOLDEN, file)), options);
    assert.equal(claim.format, Number(/^format(\d)/.exec(file)?.[1] ?? 1));
    formats.add(claim.format);
  }
  assert.equal(formats.size, 3);
});

test("a header with huge numbers gets the verdict that it gets with 64 bits", async () => {
  const numberless = (text) => text.replace(/\d+/g, "N").replace(/^(-|<proof>): /, "");
  for (const name of [
    "format3/qm31_operations.lookups",
    "format3/range_check.padded",
    "format2/bitwise.two_shards",
  ]) {
    const proof = read(`verifier/tests/golden/${name}.bin`);
    // The numbers follow the bytecode, whose words format 3 trims.
    let start = proof[8] === 3 ? 27 : 24;
    for (let words = proof.readUInt32LE(start - 4); words > 0; words--)
      start += proof[8] === 3 ? 1 + proof[start] : 32;
    for (let at = start; at < start + 150; at++) {
      for (const value of [2 ** 32 - 1, 2 ** 27]) {
        const changed = Buffer.from(proof);
        changed.writeUInt32LE(value, at);
        const { error } = JSON.parse(native("cairo-verify", ["-", "--json"], changed));
        const ours = await api.verify(changed, { anyProgram: true }).catch((error) => error);
        assert.equal(numberless(ours.message ?? "valid"), numberless(error ?? "valid"), `${name} at ${at}`);
      }
    }
  }
});

test("the dry run, the hashes and the calldata are the commands'", async () => {
  const path = pathOf("cases/range_check.json");
  const expected = JSON.parse(native("cairo-prove", [path, "--dry-run", "--json"]));
  const run = await api.dryRun(program("cases/range_check"));
  assert.deepEqual(
    [run.programHash, run.rows, run.sizes, run.parts, run.functions, run.proofBytes, run.output],
    [
      expected.program_hash,
      expected.rows,
      expected.sizes,
      expected.parts,
      expected.functions,
      expected.proof_bytes,
      outputOf("cases/range_check"),
    ],
  );

  const hashes = JSON.parse(native("cairo-verify", ["--hash-of", path, "--json"]));
  assert.equal(await api.hashOf(new Blob([readFileSync(path)])), hashes.program_hash);
  assert.deepEqual(await api.bootloaderHashes(readFileSync(path)), hashes.bootloader_hashes);

  const proof = read("verifier/tests/golden/format3/range_check.evm.bin");
  assert.equal(`${await api.calldata(proof)}\n`, native("cairo-evm", ["calldata", "-"], proof).toString());
  assert.equal(
    `${await api.calldata(proof, { view: true })}\n`,
    native("cairo-evm", ["calldata", "-", "--view"], proof).toString(),
  );
});

test("zero-knowledge proofs differ, and the native verifier takes them", async () => {
  const options = {
    programInput: readFileSync(pathOf("cases/preimage.input.json")),
    zeroKnowledge: true,
    sizes: "steps=99",
  };
  const [one, other] = await Promise.all([0, 1].map(() => api.prove(program("cases/preimage"), options)));
  assert.notDeepEqual(one.bytes.subarray(-2000), other.bytes.subarray(-2000));
  const claim = JSON.parse(
    native("cairo-verify", ["-", "--program", pathOf("cases/preimage.json"), "--json"], one.bytes),
  );
  assert.deepEqual([claim.zero_knowledge, claim.output.map(BigInt)], [true, outputOf("cases/preimage")]);
});
