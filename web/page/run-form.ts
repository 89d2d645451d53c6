/** The program, its input and its options, as the form has them. */

import type { ProveOptions } from "cairo-stark";

import { listExamples, load } from "./examples.js";
import { byId } from "./view.js";

const HELP = {
  json: 'JSON, such as {"n": 5}. Leave it empty if the program reads none.',
  list: "The arguments of main, between commas. An array is its length and then its items, so 7 and [8, 9] are 7,2,8,9.",
  none: "",
};
type InputKind = keyof typeof HELP;

/** Only an executable has this key, and a PIE is a zip archive. The prover says what is wrong with any other file. */
async function inputKind(program: Blob): Promise<InputKind> {
  const text = await program.text().catch(() => "");
  return text.startsWith("PK") ? "none" : /"entrypoints"\s*:/.test(text) ? "list" : "json";
}

export class RunForm {
  readonly fields = byId("prove-fields", HTMLFieldSetElement);
  readonly sizes = byId("sizes", HTMLInputElement);
  readonly #select = byId("example", HTMLSelectElement);
  readonly #example = listExamples(this.#select, "My own program");
  readonly #file = byId("prove-program", HTMLInputElement);
  readonly #input = byId("input", HTMLTextAreaElement);
  readonly hide = byId("hide", HTMLInputElement);
  #kind = Promise.resolve<InputKind>("none");

  constructor() {
    this.#select.onchange = () => {
      this.#file.value = "";
      this.#reset();
    };
    this.#file.onchange = () => {
      const wasExample = this.#example() !== undefined;
      this.#select.selectedIndex = 0;
      if (wasExample) this.#reset();
      else this.#askForInput();
    };
    this.#select.selectedIndex = 1;
    this.#reset();
  }

  #reset(): void {
    const example = this.#example();
    byId("example-about", HTMLElement).textContent = example?.about ?? "";
    this.#input.value = example?.input ?? "";
    this.sizes.value = example?.sizes ?? "";
    this.hide.checked = !example || example.input !== undefined;
    this.#askForInput();
  }

  #askForInput(): void {
    const [example, file] = [this.#example(), this.#file.files?.[0]];
    const kind = file ? inputKind(file) : Promise.resolve<InputKind>(example?.input ? "json" : "none");
    this.#kind = kind;
    void kind.then((known) => {
      if (this.#kind !== kind) return;
      byId("input-row", HTMLElement).hidden = known === "none";
      byId("input-help", HTMLElement).textContent = HELP[known];
    });
  }

  async read(signal: AbortSignal): Promise<[Blob, ProveOptions]> {
    const [example, input] = [this.#example(), this.#input.value.trim()];
    const program = example ? await load(example, signal) : this.#file.files?.[0];
    if (!program) throw new Error("Pick an example, or choose a program's file.");
    const kind = input ? await this.#kind : "none";
    // Both stay text, since a number of JavaScript's would lose digits.
    const list = input.replace(/^\[|\]$/g, "").trim();
    const items = list ? list.split(/\s*,\s*|\s+/).map((it) => it.replace(/^"(.*)"$/, "$1")) : [];
    return [
      program,
      {
        programInput: kind === "json" ? new Blob([input]) : undefined,
        argumentsFile: kind === "list" ? new Blob([JSON.stringify(items)]) : undefined,
        zeroKnowledge: this.hide.checked,
        sizes: this.sizes.value.trim() || undefined,
        preset: byId("preset", HTMLSelectElement).value as ProveOptions["preset"],
      },
    ];
  }
}
