/** Dropping a file on a box is the same as choosing it there. */

export function acceptDrops(): void {
  // A file that misses its box must not replace the page, with all that was entered.
  for (const kind of ["dragover", "drop"] as const) {
    window.addEventListener(kind, (event) => {
      if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
    });
  }
  for (const box of Array.from(document.querySelectorAll<HTMLElement>(".drop"))) {
    box.addEventListener("dragover", () => box.classList.add("over"));
    box.addEventListener("dragleave", () => box.classList.remove("over"));
    box.addEventListener("drop", (event) => {
      box.classList.remove("over");
      const [input, file] = [box.querySelector("input"), event.dataTransfer?.files[0]];
      if (!input || !file || input.matches(":disabled")) return;
      const first = new DataTransfer();
      first.items.add(file);
      input.files = first.files;
      input.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }
}
