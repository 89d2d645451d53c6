/** Programs of this repository, with an input and sizes that fit it. */

export interface Example {
  name: string;
  about: string;
  url: URL;
  /** One without it takes none. */
  input?: string;
  sizes?: string;
}

/** A made-up path in a tree of 20 levels: each level's sibling, and its side. */
const PATH = Array.from({ length: 20 }, (_, level) => [1000 + level, level % 2]);

export const EXAMPLES: Example[] = [
  {
    name: "I know a secret",
    about:
      "It outputs the Poseidon hash of a secret number. The proof shows that you know a number with that hash.",
    url: new URL("../../examples/programs/cases/preimage.json", import.meta.url),
    input: '{"secret": 271828182845904523536028747135266249775}',
    sizes: "steps=100,poseidon=1",
  },
  {
    name: "I am in the group",
    about:
      "It outputs the root of a group's Merkle tree, a number that is the same each time for one member, and a " +
      "recipient. The proof shows that you are a member, but not which.",
    url: new URL("../../examples/membership/twin.json", import.meta.url),
    input: JSON.stringify({ secret: 22, recipient: 2748, path: PATH }),
    sizes: "steps=900,holes=40,output=3,poseidon=22",
  },
  {
    name: "A Fibonacci number, in 63,000 steps",
    about: "It takes no input, and is long enough to watch.",
    url: new URL("../../examples/programs/workloads/fib_64k.json", import.meta.url),
  },
];

/** The first option stands for no example. */
export function listExamples(select: HTMLSelectElement, none: string): () => Example | undefined {
  select.append(...[none, ...EXAMPLES.map((it) => it.name)].map((name) => new Option(name)));
  return () => EXAMPLES[select.selectedIndex - 1];
}

export async function load({ url }: Example, signal?: AbortSignal): Promise<Blob> {
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(`the example did not load: the server answers ${response.status}`);
  return response.blob();
}
