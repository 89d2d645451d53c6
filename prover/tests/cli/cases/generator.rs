//! Random Cairo 0 programs whose hints read and write through references of every form.

use std::fmt::Write;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

/// Three nodes in a ring. Every array has three items, and `order` holds indices into them.
const PRELUDE: &str = "%builtins output

from starkware.cairo.common.alloc import alloc

struct Pair {
    a: felt,
    b: felt,
}

struct Node {
    value: felt,
    pair: Pair,
    rows: Pair*,
    next: Node*,
    order: felt*,
    blank: felt*,
}

func main{output_ptr: felt*}() {
    alloc_locals;
    let (local nodes: Node*) = alloc();
    let (local first) = alloc();
    let (local second) = alloc();
    let (local third) = alloc();
    local cells: felt* = new (11, 13, 17, 19, 23, 29, 31, 37, 41, 43);
    local rows: Pair* = cast(cells, Pair*);
    local orders: felt* = new (1, 2, 0, 1, 0);
    assert nodes[0] = Node(101, Pair(2, 3), rows, &nodes[1], orders, first);
    assert nodes[1] = Node(-103, Pair(5, 7), &rows[1], &nodes[2], orders + 1, second);
    assert nodes[2] = Node(2 ** 200, Pair(47, 53), &rows[2], nodes, orders + 2, third);
    local tuple: (felt, Pair) = (59, Pair(61, 67));
    local big = 3 ** 150;
    local one = 1;
    tempvar two = 2;
    tempvar small = 71;
    let base = 1000003;
    let bound = base;
";

const SPLIT_64: &str = "%{
        ids.low = ids.a & ((1<<64) - 1)
        ids.high = ids.a >> 64
    %}";

const SPLIT_INT: &str = "%{
        memory[ids.output] = res = (int(ids.value) % PRIME) % ids.base
        assert res < ids.bound, f'split_int(): Limb {res} is out of range.'
    %}";

const DEPTH: u32 = 4;

/// Forms of each type. `F` is a felt, `I` an index below 3, `N` a `Node*`, `P` a `Pair` and `C` a
/// constant. The first list ends the recursion.
fn forms(kind: char) -> (&'static [&'static str], &'static [&'static str]) {
    match kind {
        'C' => (
            &["0", "7", "(-7)", "0x1f", "'abc'", "2 ** 31", "2 ** 32", "(-2 ** 130)", "3 ** 200"],
            &[],
        ),
        'I' => {
            (&["0", "1", "2", "one", "two", "(two - one)"], &["N.order[I]", "(2 - I)", "(I * one)"])
        }
        'N' => (&["nodes"], &["N.next", "N.next.next", "(&nodes[I])", "(nodes + I * 7)"]),
        'P' => (&["tuple[1]", "rows[two]"], &["N.pair", "N.rows[I]", "[N.rows + 2 * I]"]),
        _ => (
            &["big", "small", "one", "tuple[0]", "C", "C"],
            &[
                "F + F",
                "F - F",
                "F * F",
                "(F + F)",
                "(F - F)",
                "(F * F)",
                "-F",
                "(-(F))",
                "F / small",
                "F / P.b",
                "F / 5",
                "F * C",
                "N.value",
                "P.a",
                "P.b",
                "(N - N)",
                "I",
                "[cast(N, felt*) + I]",
                "[cast(N.rows, felt) + 5 - I]",
            ],
        ),
    }
}

fn expand(form: &str, depth: u32, random: &mut StdRng) -> String {
    let mut text = String::new();
    for character in form.chars() {
        match character {
            'F' | 'I' | 'N' | 'P' | 'C' => {
                let (leaves, branches) = forms(character);
                let is_leaf = depth == 0 || branches.is_empty() || random.gen_ratio(1, 6);
                let choices = if is_leaf { leaves } else { branches };
                let form = choices[random.gen_range(0..choices.len())];
                text += &expand(form, depth.saturating_sub(1), random);
            }
            _ => text.push(character),
        }
    }
    text
}

/// Its output is what each hint read, or what the compiler finds where the hint wrote.
pub fn program(seed: u64, hints: usize) -> String {
    let (mut random, mut source) = (StdRng::seed_from_u64(seed), PRELUDE.to_owned());
    for index in 0..hints {
        let mut any = |form: &str| expand(form, DEPTH, &mut random);
        // Each hint has six blank cells of its own in every node.
        let blank = |half: usize| format!("N.blank + {} + I", 6 * index + 3 * half);
        let (lines, result) = match index % 6 {
            0 | 1 => (vec![any("let value = F;")], "nondet %{ ids.value %}"),
            2 => (
                vec![any("let row = &N.rows[I];"), any("let pair = P;")],
                "nondet %{ ids.row.b * 100 + ids.pair.a %}",
            ),
            3 => {
                let cell = any(&format!("let cell = [{}];", blank(0)));
                (vec![any("let value = F;"), cell, "%{ ids.cell = ids.value %}".into()], "cell")
            }
            4 => {
                let [low, high] = [0, 1].map(|half| any(&blank(half)));
                let cells = format!("let low = [{low}];\n    let high = [{high}];");
                (vec![any("let a = F;"), cells, SPLIT_64.into()], "low - high")
            }
            _ => {
                let output = any(&format!("let output = {};", blank(0)));
                (vec![any("let value = F;"), output, SPLIT_INT.into()], "[output]")
            }
        };
        let lines = lines.join("\n    ");
        write!(source, "\n    {lines}\n    ap += 1;\n    assert output_ptr[{index}] = {result};\n")
            .unwrap();
    }
    source + &format!("    let output_ptr = output_ptr + {hints};\n    return ();\n}}\n")
}
