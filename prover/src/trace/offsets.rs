//! The offsets that a program's instructions have, as far as its bytecode shows them.
//!
//! They bound the 16-bit pool of a padded statement. A word of data would usually widen that to all values, so
//! only the words that a run can reach count. A run that gets anywhere else is refused, and no proof's
//! soundness depends on this.

use cairo_stark_air::components::cpu::Flags;
use cairo_stark_air::extension::EXTENSION_SHIFT;
use cairo_stark_air::{Felt, Operation, Program};

use super::cpu;

#[derive(Clone, Copy)]
struct Instruction {
    flags: Flags<usize>,
    offsets: [u32; 3],
}

impl Instruction {
    fn of(word: Felt) -> Option<Self> {
        let word = Some(word.to_u256());
        let word = word.filter(|&it| it < 1 << EXTENSION_SHIFT || Operation::of(it).is_some())?;
        Some(Self { flags: cpu::flags(word.as_u64()), offsets: cpu::offsets(word.as_u64()) })
    }

    /// Whether a compiler could have written it: it does just one thing, in a form that is allowed.
    fn is_usual(self) -> bool {
        let f = self.flags;
        let (jumps, is_imm) = (f.jmp_abs + f.jmp_rel + f.jnz, f.op1_imm == 1);
        f.op1_imm + f.op1_fp + f.op1_ap <= 1
            && f.res_add + f.res_mul + f.jnz <= 1
            && f.ap_add + f.ap_add1 + f.call + f.ret <= 1
            && f.call + f.ret <= jumps
            && jumps + f.assert_eq + f.ap_add == 1
            && (!is_imm || self.offsets[2] == 0x8001)
            && !self.offsets.contains(&0)
    }
}

/// With their bias. `code` has further instructions, each of which counts.
pub fn bounds(program: &Program, code: impl Iterator<Item = Felt>) -> [u16; 2] {
    let (mut reached, goes_anywhere) = reach(program);
    if goes_anywhere {
        let all = program.bytecode().iter().filter_map(|&word| Instruction::of(word));
        reached.extend(all.filter(|it| it.is_usual()));
    }
    let offsets =
        reached.into_iter().chain(code.filter_map(Instruction::of)).flat_map(|it| it.offsets);
    offsets.fold([u16::MAX, 0], |[min, max], it| [min.min(it as u16), max.max(it as u16)])
}

/// The instructions that jumps to fixed places lead to, and whether one of them is a computed jump.
fn reach(program: &Program) -> (Vec<Instruction>, bool) {
    let words = program.bytecode();
    let (mut is_seen, mut open) = (vec![false; words.len()], vec![program.start(), program.end()]);
    let (mut reached, mut goes_anywhere) = (Vec::new(), false);
    while let Some(at) = open.pop() {
        if at >= words.len() || std::mem::replace(&mut is_seen[at], true) {
            continue;
        }
        let Some(instruction @ Instruction { flags: f, .. }) = Instruction::of(words[at]) else {
            continue;
        };
        reached.push(instruction);
        if f.call == 1 || f.jmp_abs + f.jmp_rel == 0 {
            open.push(at + 1 + f.op1_imm);
        }
        if f.ret == 1 || f.jmp_abs + f.jmp_rel + f.jnz == 0 {
            continue;
        }
        match words.get(at + 1).filter(|_| f.op1_imm == 1 && f.res_add + f.res_mul == 0) {
            Some(&distance) => {
                let from = if f.jmp_abs == 1 { -Felt::ONE } else { at.into() };
                open.extend(usize::try_from((from + distance).to_u256()));
            }
            None => goes_anywhere = true,
        }
    }
    (reached, goes_anywhere)
}
