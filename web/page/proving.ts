/** The first job: a run's cost, and its proof. */

import { type DryRun, type Proof, type ProveOptions, dryRun, prove } from "cairo-stark";

import { RunForm } from "./run-form.js";
import {
  byId,
  bytes,
  claimFacts,
  count,
  element,
  facts,
  outputFact,
  paragraph,
  show,
  showError,
  value,
} from "./view.js";

const ADVICE = {
  panic: "The program stopped with an error of its own for this input.",
  badArguments: "The input is not what the program takes.",
  stepLimit: "The program did not end in time.",
  sizeLimit: "The run does not fit the sizes under “More options”. Raise them, or clear them.",
  memoryLimit:
    "The run is too large for a browser. The command cairo-prove can use all of a computer's memory.",
};
const ROUNDED =
  "No sizes were given, so they are the run's own, rounded up. Those can show a little of a secret that " +
  "changes how long the run is.";
const SHOWN = "This proof can show your input. If that is a secret, turn hiding on and prove again.";
const PADDED =
  "With hiding on, these are the figures of the padded run. For sizes that fit closely, enter a made-up " +
  "input with the longest run, turn hiding off, and see the cost again.";
/** Only the last so many characters that a program prints are kept. */
const PRINTED = 20_000;

const result = byId("prove-result", HTMLElement);
const [proveButton, costButton, cancel] = [
  byId("prove", HTMLButtonElement),
  byId("cost", HTMLButtonElement),
  byId("cancel", HTMLButtonElement),
];
const [progress, prints, printsRow] = [
  byId("progress", HTMLProgressElement),
  byId("prints", HTMLElement),
  byId("prints-row", HTMLElement),
];
let download = "";

export function startProving(): void {
  const form = new RunForm();
  // A result never stands beside other choices than those that it is of.
  form.fields.oninput = form.fields.onchange = () => {
    result.replaceChildren();
    printsRow.hidden = true;
  };
  byId("prove-form", HTMLFormElement).onsubmit = (event) => {
    event.preventDefault();
    void work(form, proveButton, "Proving…", async (program, options) => {
      const [start, warnings] = [performance.now(), new Array<string>()];
      const proof = await prove(program, { ...options, onWarning: (text) => warnings.push(text) });
      if (options.zeroKnowledge && !options.sizes) warnings.push(ROUNDED);
      if (!options.zeroKnowledge && (options.programInput || options.argumentsFile)) warnings.push(SHOWN);
      showProof(proof, (performance.now() - start) / 1000, warnings);
    });
  };
  costButton.onclick = () =>
    void work(form, costButton, "Running the program…", async (program, options) =>
      showCost(await dryRun(program, options), options, form),
    );
}

async function work(
  form: RunForm,
  button: HTMLButtonElement,
  headline: string,
  job: (program: Blob, options: ProveOptions) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  cancel.onclick = () => controller.abort();
  setBusy(form, true);
  cancel.focus();
  show(result, "plain", headline);
  try {
    const [program, options] = await form.read(controller.signal);
    await job(program, {
      ...options,
      signal: controller.signal,
      onProgress: ({ fraction }) => {
        if (fraction > 0) progress.value = fraction;
      },
      onPrint: (text) => {
        printsRow.hidden = false;
        prints.textContent = (prints.textContent + text).slice(-PRINTED);
      },
    });
  } catch (error) {
    if (controller.signal.aborted) show(result, "plain", "Cancelled");
    else if (String(error).includes("--program-input"))
      showError(result, "The program needs an input", error, {});
    else showError(result, "There is no proof", error, ADVICE);
  }
  const hadFocus = document.activeElement === cancel;
  setBusy(form, false);
  if (hadFocus) button.focus();
  result.scrollIntoView({ block: "nearest" });
}

function setBusy(form: RunForm, isBusy: boolean): void {
  form.fields.disabled = proveButton.disabled = costButton.disabled = isBusy;
  cancel.hidden = progress.hidden = !isBusy;
  if (!isBusy) return;
  progress.removeAttribute("value");
  printsRow.hidden = true;
  prints.textContent = "";
}

function showProof({ bytes: content, claim, sizes }: Proof, seconds: number, warnings: string[]): void {
  URL.revokeObjectURL(download);
  download = URL.createObjectURL(new Blob([content]));
  const link = element("a", "button primary", `Download the proof (${bytes(content.length)})`);
  Object.assign(link, { href: download, download: "proof.bin" });
  show(
    result,
    warnings.length > 0 ? "doubtful" : "good",
    `Proved in ${seconds.toFixed(1)} s`,
    ...warnings.map(paragraph),
    element("div", "buttons", link),
    facts(...claimFacts(claim)),
    ...(sizes ? [facts(["Sizes", value(sizes)])] : []),
  );
}

function showCost(run: DryRun, options: ProveOptions, form: RunForm): void {
  const use = element("button", "", "Use these sizes, and hide the input");
  use.onclick = () => {
    form.sizes.value = run.sizes;
    form.hide.checked = true;
    result.replaceChildren();
    form.sizes.closest("details")?.setAttribute("open", "");
    form.sizes.focus();
  };
  const listed = facts(
    ["The proof's size", `about ${bytes(run.proofBytes)}`],
    ["Memory to make it", `at most ${bytes(run.memoryBytes)}`],
    ["Steps", `${options.zeroKnowledge || options.sizes ? "at most " : ""}${count(run.steps)}`],
    ["Rows to prove, which the time follows", count(run.rows)],
    outputFact(run.output),
  );
  const sizes = facts([
    "Sizes that fit this run. A proof shows them, so take them from a made-up input",
    value(run.sizes),
  ]);
  show(
    result,
    "plain",
    "What a proof would cost",
    listed,
    ...run.notes.map(paragraph),
    ...(options.zeroKnowledge ? [paragraph(PADDED)] : [sizes, element("div", "buttons", use)]),
  );
}
