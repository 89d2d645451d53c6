/** The second job: a proof's verdict. */

import { type Claim, RefusedError, verify } from "cairo-stark/verify";

import { listExamples, load } from "./examples.js";
import { byId, claimFacts, facts, paragraph, show, showError } from "./view.js";

const ADVICE = {
  invalidProof: "It is damaged or forged.",
  otherProgram: "It is not a proof of the program that you gave.",
  weakSecurity: "It claims too little security to be relied on.",
  needsProgram: "This proof does not hold its program, so choose that too.",
};

const result = byId("verify-result", HTMLElement);

export function startVerifying(): void {
  const form = byId("verify-form", HTMLFormElement);
  const [proof, file] = [byId("proof", HTMLInputElement), byId("verify-program", HTMLInputElement)];
  const select = byId("verify-example", HTMLSelectElement);
  const example = listExamples(select, "No example");
  file.onchange = () => (select.selectedIndex = 0);
  select.onchange = () => (file.value = "");

  const check = async (): Promise<Claim> => {
    const [bytes, chosen, own] = [proof.files?.[0], example(), file.files?.[0]];
    if (!bytes) throw new Error("Choose a proof's file first.");
    const program = chosen ? await load(chosen) : own;
    return verify(bytes, program ? { program } : { anyProgram: true });
  };
  // A verdict never stands beside other files than those that it is of.
  let turn = 0;
  form.onchange = () => {
    turn += 1;
    result.replaceChildren();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const own = ++turn;
    show(result, "plain", "Checking…");
    void check()
      .then(
        (claim) => own === turn && showClaim(claim),
        (error: unknown) => {
          // A crash has no cause, and says nothing about the proof.
          const headline =
            error instanceof RefusedError && error.cause
              ? "The proof is rejected"
              : "The proof could not be checked";
          if (own === turn) showError(result, headline, error, ADVICE);
        },
      )
      .then(() => result.scrollIntoView({ block: "nearest" }));
  };
}

function showClaim(claim: Claim): void {
  const { programChecked, warnings } = claim;
  const [headline, program] = programChecked
    ? ["The proof is valid", "Checked: the proof is of the program that you gave."]
    : [
        "The proof is valid, but its program was not checked",
        "Not checked: it may be any program, so do not rely on the output. Give the program, and check again.",
      ];
  show(
    result,
    programChecked && warnings.length === 0 ? "good" : "doubtful",
    warnings.length > 0 && programChecked ? `${headline}, with a warning` : headline,
    ...warnings.map((warning) => paragraph(`Warning: ${warning}.`)),
    facts(["Program", program], ...claimFacts(claim)),
  );
}
