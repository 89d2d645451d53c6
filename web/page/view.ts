/** Results on the page. All text goes in as text, and none as markup. */

import { CairoStarkError, type Cause, type Claim } from "cairo-stark";

export type Tone = "plain" | "good" | "doubtful" | "bad";
export type Fact = [label: string, value: string | Node];

/** A longer output is cut short, since it can have millions of values. */
const SHOWN_VALUES = 200;

export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (string | Node)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function show(place: HTMLElement, tone: Tone, headline: string, ...content: Node[]): void {
  place.replaceChildren(element("div", `result ${tone}`, element("h3", "", headline), ...content));
}

export const paragraph = (text: string): Node => element("p", "", text);
export const value = (text: string): Node => element("span", "value", text);
export const count = (number: number): string => number.toLocaleString("en");

export function facts(...all: Fact[]): Node {
  return element(
    "dl",
    "",
    ...all.flatMap(([label, it]) => [element("dt", "", label), element("dd", "", it)]),
  );
}

export function bytes(size: number): string {
  return size < 1e6 ? `${Math.ceil(size / 1e3)} KB` : `${(size / 1e6).toFixed(1)} MB`;
}

export function outputFact(output: bigint[]): Fact {
  const rest = output.length - SHOWN_VALUES;
  const lines = [...output.slice(0, SHOWN_VALUES), ...(rest > 0 ? [`and ${count(rest)} more values`] : [])];
  return ["Output", output.length > 0 ? value(lines.join("\n")) : "none"];
}

export function claimFacts(claim: Claim): Fact[] {
  const { conjectured, proven } = claim.security;
  return [
    outputFact(claim.output),
    [
      "Privacy",
      claim.zeroKnowledge
        ? "The proof hides its input. It shows only the program, the output and the sizes."
        : "The proof does not hide its input. Whoever has it may learn the input.",
    ],
    ["Security", `${conjectured} bits under a common conjecture, and ${proven} without it`],
    ["Steps", `${claim.padded ? "at most " : ""}${count(claim.steps)}`],
    ["Program hash", value(claim.programHash)],
  ];
}

/** `advice` has a sentence for each cause that a newcomer can do something about. */
export function showError(
  place: HTMLElement,
  headline: string,
  error: unknown,
  advice: Partial<Record<Cause, string>>,
): void {
  const sentence = error instanceof CairoStarkError && error.cause ? advice[error.cause] : undefined;
  const details = element("pre", "", error instanceof Error ? error.message : String(error));
  details.tabIndex = 0;
  show(place, "bad", headline, ...(sentence ? [paragraph(sentence)] : []), details);
}
