/** The built page, in Chromium. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { launch, serve } from "../scripts/chromium.js";
import { ROOT } from "../scripts/rust.js";
import { PANICS, native, outputOf, pathOf, program, read, textPanic } from "./kit.js";

const [browser, server] = await Promise.all([launch(), serve(join(ROOT, "web/page/dist"))]);
after(() => browser.close().then(server.close));
const PROOF = read("verifier/tests/golden/format3/fib_1k.small.bin");

/** Each test also shows that the page has no error, and asks only for its own files. */
function onPage(name, drive, viewport = { width: 1200, height: 900 }) {
  test(name, async () => {
    const [page, faults] = [await browser.newPage({ viewport }), []];
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => faults.push(error));
    page.on("console", (message) => faults.push(message.text()));
    page.on("request", (it) => {
      if (it.method() !== "GET" || !it.url().startsWith(server.url) || it.url().includes("?"))
        faults.push(it.url());
    });
    await page.goto(server.url);
    await drive(page);
    assert.deepEqual(faults, []);
    await page.close();
  });
}

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const choose = (page, id, buffer) => page.setInputFiles(id, { name: "file", mimeType: "text/plain", buffer });

async function drop(page, id, content) {
  const dataTransfer = await page.evaluateHandle((bytes) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(bytes)], "file"));
    return transfer;
  }, Array.from(content));
  await page.locator(".drop", { has: page.locator(id) }).dispatchEvent("drop", { dataTransfer });
}

/** Waits for the job to end, checks its headline, and gives all of its text. */
async function result(page, job, headline) {
  const heading = page.locator(`#${job}-result h3`, { hasNotText: "…" });
  await heading.waitFor();
  const text = await page.locator(`#${job}-result`).innerText();
  assert.match(await heading.innerText(), headline, text);
  return text;
}

async function tabTo(page, selector) {
  for (let presses = 0; !(await page.locator(selector).evaluate((it) => it.matches(":focus"))); presses++) {
    assert.ok(presses < 20, selector);
    await page.keyboard.press("Tab");
  }
}

onPage(
  "by keyboard and at a phone's width, the first example is costed, proved, downloaded and checked",
  async (page) => {
    await tabTo(page, "#cost");
    await page.keyboard.press("Enter");
    assert.match(await result(page, "prove", /would cost/), /about \d+ KB[^]*1,024/);
    await page.keyboard.press("Shift+Tab");
    await page.keyboard.press("Enter");
    assert.match(await result(page, "prove", /Proved/), /The proof hides its input/);
    await tabTo(page, "a[download]");
    const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
    const proof = readFileSync(await download.path());
    const claim = JSON.parse(
      native("cairo-verify", ["-", "--program", pathOf("cases/preimage.json"), "--json"], proof),
    );
    assert.deepEqual([claim.zero_knowledge, claim.output.map(BigInt)], [true, outputOf("cases/preimage")]);

    await choose(page, "#proof", proof);
    await tabTo(page, "#verify-example");
    await page.keyboard.press("ArrowDown");
    await tabTo(page, "#verify");
    await page.keyboard.press("Enter");
    const text = await result(page, "verify", /^The proof is valid$/);
    for (const phrase of ["Checked:", "hides its input", "101 bits", claim.output[0]])
      assert.ok(text.includes(phrase), text);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  },
  { width: 320, height: 640 },
);

onPage("the membership example fits its sizes", async (page) => {
  await page.selectOption("#example", "I am in the group");
  await press(page, "Prove");
  assert.match(await result(page, "prove", /Proved/), /\n2748\n[^]*hides its input/);
});

onPage("a dropped program proves with its input, and says that the proof shows it", async (page) => {
  await drop(page, "#prove-program", program("cases/private_input"));
  await page.fill("#input", readFileSync(pathOf("cases/private_input.input.json"), "utf8"));
  await page.uncheck("#hide");
  await press(page, "Prove");
  const text = await result(page, "prove", /Proved/);
  assert.ok(text.includes(outputOf("cases/private_input")[0]) && text.includes("can show your input"), text);
});

onPage("a result goes when the form changes, and taking its sizes turns hiding on", async (page) => {
  await page.uncheck("#hide");
  await press(page, "Prove");
  await result(page, "prove", /Proved/);
  await page.fill("#input", '{"secret": 1}');
  assert.equal(await page.locator("a[download]").count(), 0);
  await press(page, "See the cost first");
  await press(page, "Use these sizes, and hide the input");
  assert.ok(await page.isChecked("#hide"));
  await page.fill("#input", "");
  await press(page, "Prove");
  await result(page, "prove", /needs an input/);
});

onPage(
  "a verdict says whether the program was checked, and rejects a wrong one and a damaged proof",
  async (page) => {
    const check = async (headline) => {
      await press(page, "Check");
      return result(page, "verify", headline);
    };
    assert.match(await check(/could not be checked/), /Choose a proof/);
    await drop(page, "#proof", PROOF);
    assert.match(
      await check(/valid, but its program was not checked/),
      /Not checked[^]*does not hide its input/,
    );
    await drop(page, "#verify-program", program("cases/empty"));
    assert.equal(await page.locator("#verify-result").innerText(), "");
    assert.match(await check(/rejected/), /not a proof of the program that you gave/);
    await drop(page, "#verify-program", program("workloads/fib_1k"));
    await check(/^The proof is valid$/);
    await drop(
      page,
      "#proof",
      PROOF.map((byte, at) => byte ^ (at === 20_000)),
    );
    assert.match(await check(/rejected/), /damaged or forged/);
  },
);

onPage("a failed run shows its cause, and a program's text stays text", async (page) => {
  const markup = "<img src=x onerror=alert(1)><b>bold</b>";
  await choose(page, "#prove-program", PANICS);
  await page.fill("#input", `[ ${textPanic(markup).join(", ")}\n]`);
  await press(page, "Prove");
  assert.doesNotMatch(await result(page, "prove", /no proof/), /bold/);
  await page.uncheck("#hide");
  await press(page, "Prove");
  assert.ok((await result(page, "prove", /no proof/)).includes(markup));

  await choose(
    page,
    "#prove-program",
    Buffer.from(program("cases/print").toString().replace("print(ids.x)", `print('${markup}')`)),
  );
  await page.fill("#input", "");
  await press(page, "Prove");
  await result(page, "prove", /Proved/);
  assert.equal((await page.locator("#prints").innerText()).trim(), markup);
  assert.equal(await page.locator("img, b").count(), 0);
});

onPage("a long proof shows its progress and is cancelled, and the next one is made", async (page) => {
  await choose(page, "#prove-program", program("workloads/fib_1m"));
  await page.uncheck("#hide");
  await press(page, "Prove");
  await page.waitForFunction(() => document.querySelector("progress").value > 0);
  const closed = page.workers()[0].waitForEvent("close");
  await page.keyboard.press("Enter");
  await Promise.all([result(page, "prove", /Cancelled/), closed]);

  await page.selectOption("#example", { index: 3 });
  await page.keyboard.press("Enter");
  assert.ok((await result(page, "prove", /Proved/)).includes(outputOf("workloads/fib_64k")[0]));
});
