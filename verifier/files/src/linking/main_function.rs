//! What is appended to an executable: the checker's parts, a new `main`, and the entry code for that.
//!
//! `main` runs the checker and then the wrapper. `docs/system-calls.md` lists it, and says why it is sound.

use std::collections::{BTreeMap, BTreeSet};

use cairo_stark_air::casm::Cell::{Ap, Fp};
use cairo_stark_air::casm::{Cell, Code, Res, number};
use cairo_stark_air::{Builtin, Felt};

use super::checker::{Checker, Hint, HintName, Part};
use super::{Frame, Linking};
use crate::{entry, selectors};

/// No segment is longer than 2^this.
const OFFSET_BITS: i64 = 29;

struct Writer {
    /// The executable's words, which lie before the `code`.
    words: usize,
    code: Code,
    hints: Vec<Hint>,
    locals: i16,
}

impl Writer {
    fn pc(&self) -> usize {
        self.words + self.code.0.len()
    }

    /// Gives the pc of each of its functions.
    fn place<'a>(&mut self, part: &'a Part) -> BTreeMap<&'a str, usize> {
        let start = self.pc();
        self.code.0.extend(part.words());
        self.hints.extend(part.hints.iter().map(|it| Hint { pc: start + it.pc, ..it.clone() }));
        part.functions.iter().map(|(name, offset)| (name.as_str(), start + offset)).collect()
    }

    /// A new cell of `main`'s frame. Unless an instruction sets it, the prover does.
    fn local(&mut self) -> i16 {
        self.locals += 1;
        self.locals - 1
    }

    fn call(&mut self, function: usize) {
        self.code.call(function as i64 - self.pc() as i64);
    }

    /// Keeps the last `count` cells that a function has returned.
    fn keep(&mut self, count: usize) -> Vec<Cell> {
        let keep = |depth: i16| {
            let local = Fp(self.local());
            self.code.assert(local, Ap(-depth));
            local
        };
        (1..=count as i16).rev().map(keep).collect()
    }
}

/// The words that follow `bytecode`, whose wrapper takes the `declared` builtins and has the `system` pointer
/// in that cell of its frame. The linked program's builtins come with them.
pub fn write(
    checker: &Checker,
    (bytecode, declared): (&[Felt], &[Builtin]),
    system: i16,
) -> (Vec<Felt>, Vec<Builtin>, Linking) {
    let selectors = BTreeSet::from_iter(selectors::all_in(bytecode).map(|(_, name)| name));
    let is_needed = |part: &&Part| selectors.iter().any(|selector| part.checks(selector));
    let parts = Vec::from_iter(checker.parts[1..].iter().filter(is_needed));
    let used = BTreeSet::from_iter(parts.iter().flat_map(|part| part.builtins()));
    let builtins = Vec::from_iter(&used | &BTreeSet::from_iter(declared.iter().copied()));

    let words = bytecode.len();
    let mut out = Writer { words, code: Code::default(), hints: Vec::new(), locals: 0 };
    let core = out.place(&checker.parts[0]);
    let checks = Vec::from_iter(parts.iter().map(|part| out.place(part)["check"]));
    let main = out.pc();
    let starts = (-2 - builtins.len() as i16..).map(Fp);
    let starts = BTreeMap::from_iter(builtins.iter().copied().zip(starts));

    // 1. The checker's stack and its instances lie after the program's, wherever the prover says that those
    //    end. No instance may lie before its segment, and no builtin is trusted to show that.
    let [log, raise, lower] = [(); 3].map(|()| out.local());
    out.code.advance_ap(Fp(raise));
    let (mut pointers, mut shared) = (starts.clone(), BTreeMap::new());
    for builtin in declared.iter().filter(|builtin| used.contains(builtin)) {
        let middle = out.local();
        out.code.assert_and_step(Fp(middle), Res::Sum(Ap(0), starts[builtin]));
        out.code.push(number(OFFSET_BITS));
        out.call(core["assert_bits"]);
        pointers.insert(*builtin, Fp(middle));
        shared.insert(*builtin, middle);
    }

    // 2. Each record of the log is checked by one of the parts.
    out.code.push(Fp(log));
    out.call(core["count"]);
    let mut unchecked = out.keep(1)[0];
    for (part, check) in parts.iter().zip(checks) {
        let own = Vec::from_iter(part.builtins());
        own.iter().for_each(|builtin| out.code.push(pointers[builtin]));
        out.code.push(unchecked);
        out.code.push(Fp(log));
        out.call(check);
        let returned = out.keep(own.len() + 1);
        unchecked = returned[own.len()];
        pointers.extend(own.into_iter().zip(returned));
    }
    out.code.assert(unchecked, number(0));

    // 3. The program runs, and that log is its system pointer. A call takes two cells.
    let lowering = out.pc();
    out.code.advance_ap(Fp(lower));
    declared.iter().for_each(|builtin| out.code.push(starts[builtin]));
    out.code.assert(Ap(2 + system), Fp(log));
    out.call(entry::WORDS);
    let return_pc = out.pc();

    // 4. A segment that the checker has used ends where the checker says, whatever the program returns.
    for (builtin, returned) in declared.iter().zip(out.keep(declared.len())) {
        match shared.get(builtin) {
            Some(&middle) => out.code.assert(Fp(middle), returned),
            None => drop(pointers.insert(*builtin, returned)),
        }
    }
    pointers.values().for_each(|&stop| out.code.push(stop));
    out.code.ret();

    out.code.0.extend(trailer(words, declared));
    out.code.0.extend(entry::code(out.pc(), builtins.len(), main));
    let Writer { code, mut hints, locals, .. } = out;
    hints.push(Hint { pc: lowering, name: HintName::MoveAp, operands: vec![lower, locals] });
    let frame = Frame { log, raise, shared, locals };
    (
        code.0,
        builtins,
        Linking { words, builtins: declared.into(), system, return_pc, frame, hints },
    )
}

/// The words before the new entry code, from which a linked program can be taken apart.
fn trailer(words: usize, builtins: &[Builtin]) -> [Felt; 2] {
    [words, builtins.iter().map(|&builtin| 1 << builtin as usize).sum()].map(Felt::from)
}

/// What a trailer says, whether or not it is true.
pub fn read_trailer(before_entry: &[Felt]) -> Option<(usize, Vec<Builtin>)> {
    let [words, set] = before_entry.last_chunk()?.map(|word| usize::try_from(word.to_u256()).ok());
    let (words, set) = (words?, set?);
    Some((words, Builtin::ALL.into_iter().filter(|&it| set >> it as usize & 1 == 1).collect()))
}
