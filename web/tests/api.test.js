/** Options, errors and cancelling, in Node. */

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";

import { DIVIDES_BY_ZERO, PANICS, api, fails, outputOf, program, read } from "./kit.js";

const { prove, verify, dryRun } = api;
const FIBONACCI = program("workloads/fib_1k");
const PROOF = read("verifier/tests/golden/format3/fib_1k.small.bin");
const HASH = "4d501b103caeb2a5b9e6bcea2d9f48c7b7ea489ad8360ae27c5574f5c587f572";

test("verify needs a program or its hash, unless it is told otherwise by name", async () => {
  for (const options of [undefined, {}, { programHash: undefined }, { anyProgram: false }]) {
    await fails(verify(PROOF, options), "InputError", "needsProgram", /anyProgram/);
  }
  assert.equal((await verify(PROOF, { anyProgram: true })).programChecked, false);
  assert.deepEqual(await verify(new Blob([PROOF]), { programHash: HASH }), {
    programHash: HASH,
    output: outputOf("workloads/fib_1k"),
    programChecked: true,
    zeroKnowledge: false,
    padded: false,
    steps: 972,
    rows: 1024,
    shards: 1,
    builtins: { output: 1 },
    extensions: {},
    security: { conjectured: 101, proven: 59 },
    warnings: [],
    format: 3,
    detached: false,
  });
});

test("each rejection has its cause", async () => {
  const rejected = (cause, options, proof = PROOF) =>
    fails(verify(proof, { programHash: HASH, ...options }), "RefusedError", cause);
  await rejected(
    "invalidProof",
    {},
    PROOF.map((byte, at) => byte ^ (at === 20_000)),
  );
  await rejected("otherProgram", { programHash: "0".repeat(64) });
  await rejected("otherProgram", { programHash: undefined, program: program("cases/empty") });
  await rejected("otherOutput", { expectOutput: [] });
  await rejected("otherOutput", { expectOutput: [-1n] });
  await rejected("weakSecurity", { minSecurity: 110 });
  await rejected("weakSecurity", { minProvenSecurity: 100 });
  await rejected("oldFormat", { minFormat: 3 }, read("verifier/tests/golden/fib_1k.small.bin"));
  await rejected("deniedWarning", { programHash: undefined, anyProgram: true, denyWarnings: true });
  const detached = read("verifier/tests/golden/format3/fib_1k.detached.bin");
  await fails(verify(detached, { programHash: HASH }), "InputError", "needsProgram");
  await fails(verify(FIBONACCI, { programHash: HASH }), "InputError", null, /not a proof/);
  await fails(verify(PROOF, { programHash: "" }), "InputError", null, /program-hash/);
  await fails(api.calldata(PROOF), "InputError", null, /evm/);
});

test("a misspelt option or a value of another type is refused", async () => {
  const cycle = {};
  cycle.own = cycle;
  for (const [options, pattern] of [
    [{ zeroKnowlege: true }, /no option "zeroKnowlege"/],
    [{ zero_knowledge: undefined }, /no option/],
    [{ zeroKnowledge: "yes" }, /boolean/],
    [{ zeroKnowledge: null }, /boolean/],
    [Object.create({ zeroKnowledge: true }), /plain object/],
    [Object.create(Object.assign(Object.create(null), { zeroKnowledge: true })), /plain object/],
    [Object.defineProperty({}, "zeroKnowledge", { value: true }), /plain object/],
    [{ arguments: "1,2" }, /list of integers/],
    [{ arguments: ["1"] }, /integer/],
    [{ programInput: "{}" }, /programInput/],
    [{ programInput: { a: undefined } }, /Undefined/],
    [{ programInput: { a: new Map() } }, /Map/],
    [{ programInput: cycle }, /itself/],
    [{ onProgress: 1 }, /Function/],
    [{ signal: new AbortController() }, /AbortSignal/],
  ]) {
    await fails(prove(FIBONACCI, options), "TypeError", undefined, pattern);
  }
  await fails(prove(FIBONACCI.toString()), "TypeError", undefined, /Uint8Array or a Blob/);
  await fails(verify(PROOF, { programHash: null }), "TypeError", undefined);
  await fails(prove(FIBONACCI, { preset: "quick" }), "InputError", null, /the presets are[^]*evm$/);
  await fails(prove(FIBONACCI, { sizes: { "steps=1,holes": 2 } }), "InputError", null, /no size/);
  await fails(prove(PROOF), "InputError", null, /not a compiled/);
});

test("a number that is no safe integer is refused", async () => {
  for (const number of [2 ** 53, 0.5, NaN, Infinity]) {
    await fails(prove(PANICS, { arguments: [number] }), "InputError", "badArguments", /safe integer/);
    await fails(
      prove(FIBONACCI, { programInput: { a: [number] } }),
      "InputError",
      "badArguments",
      /safe integer/,
    );
    await fails(
      verify(PROOF, { programHash: HASH, expectOutput: [number] }),
      "InputError",
      null,
      /safe integer/,
    );
  }
});

test("a failed run has its cause, and with zero knowledge no value", async () => {
  const panic = await fails(prove(PANICS, { arguments: [31337, -1n] }), "RefusedError", "panic", /0x7a69/);
  assert.deepEqual(panic.panicData, [31337n, 2n ** 251n + 17n * 2n ** 192n]);
  const hidden = await fails(
    prove(PANICS, { arguments: [31337], zeroKnowledge: true }),
    "RefusedError",
    "panic",
  );
  assert.doesNotMatch(inspect(hidden), /31337|7a69/);
  assert.equal(hidden.panicData, null);
  await fails(
    prove(PANICS, { arguments: [2n ** 252n] }),
    "InputError",
    "badArguments",
    /not below the prime/,
  );
  await fails(dryRun(program("refused/endless"), { maxSteps: 1000 }), "RefusedError", "stepLimit");
  await fails(prove(FIBONACCI, { sizes: "steps=10" }), "RefusedError", "sizeLimit");
});

test("a run that is too large for the memory is refused before proving", async () => {
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase);
  for (const [file, options] of [
    [FIBONACCI, { sizes: "steps=100000000" }],
    [FIBONACCI, { sizes: "steps=1000000", zeroKnowledge: true, preset: "evm" }],
    [program("workloads/fib_1m"), { zeroKnowledge: true }],
    [Buffer.from(program("refused/huge_hole").toString().replace("0x10000000000", "0x4000000")), {}],
  ]) {
    await fails(prove(file, { ...options, onProgress }), "RefusedError", "memoryLimit", /in WebAssembly/);
  }
  assert.deepEqual([...phases].sort(), ["run", "trace"]);
});

test("a trap rejects the promise, and the package goes on", async () => {
  await fails(prove(DIVIDES_BY_ZERO), "RefusedError", null, /cairo-vm gave up: attempt to divide by zero/);
  assert.equal((await prove(FIBONACCI)).claim.programHash, HASH);

  // The verifier's instance gets no memory beyond its first.
  const { Instance } = WebAssembly;
  WebAssembly.Instance = function (...words) {
    const instance = new Instance(...words);
    instance.exports.memory.grow(65536 - instance.exports.memory.buffer.byteLength / 65536);
    return instance;
  };
  const trapped = fails(verify(PROOF, { programHash: HASH }), "RefusedError", null, /WebAssembly stopped/);
  await trapped.finally(() => (WebAssembly.Instance = Instance));
  assert.equal((await verify(PROOF, { programHash: HASH })).steps, 972);
});

test("progress rises to 1, and prints and warnings reach their observers", async () => {
  const [fractions, texts] = [[], []];
  await prove(program("cases/print"), {
    onProgress: (it) => fractions.push(it.fraction),
    onPrint: (it) => texts.push(it),
  });
  assert.deepEqual([fractions[0], fractions.at(-1), texts.join("")], [0, 1, "41\n"]);
  assert.deepEqual(
    fractions,
    fractions.toSorted((a, b) => a - b),
  );
  await prove(program("cases/print"), { quiet: true, onPrint: assert.fail });

  const onWarning = async (text) => {
    throw new RangeError(text);
  };
  await fails(
    prove(program("cases/keccak"), { preset: "evm", onWarning }),
    "RangeError",
    undefined,
    /will not fit/,
  );
});

test("a signal cancels it before it starts, while the program runs, and while it proves", async () => {
  await assert.rejects(
    prove(FIBONACCI, { signal: AbortSignal.abort("early") }),
    (reason) => reason === "early",
  );
  for (const [name, phase] of [
    ["refused/endless", "run"],
    ["workloads/fib_1m", "commit"],
  ]) {
    const [controller, later] = [new AbortController(), []];
    const onProgress = (it) =>
      controller.signal.aborted ? later.push(it) : it.phase === phase && controller.abort();
    await assert.rejects(prove(program(name), { signal: controller.signal, onProgress }), {
      name: "AbortError",
    });
    assert.deepEqual([later, process.report.getReport().workers], [[], []]);
  }
  assert.equal((await prove(FIBONACCI)).claim.steps, 972);
});

test("the caller's bytes are copied at once, and stay whole", async () => {
  const own = new Uint8Array(FIBONACCI);
  const proving = prove(own);
  own.fill(7);
  assert.deepEqual([(await proving).claim.steps, own.length], [972, FIBONACCI.length]);
});
