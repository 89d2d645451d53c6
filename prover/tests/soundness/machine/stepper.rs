//! Forges the rows of the CPU.

use std::array::from_fn;
use std::collections::BTreeMap;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::{Cpu, FLAGS, Flags};
use cairo_stark_air::row::{Access, Pools};
use cairo_stark_air::{Felt, Mode, Program, Statement};

use crate::kit::assembler::Code;
use crate::kit::lies::Lies;
use crate::kit::numbers::{int, small};
use crate::kit::table::Table;

/// The first ap and fp.
pub const AP: i64 = 64;
/// The names under which a step's four memory values can be lied about.
pub const OPERANDS: [&str; 4] = ["inst", "dst", "op0", "op1"];

struct Stepper<'a> {
    memory: BTreeMap<i64, Felt>,
    lies: &'a Lies,
    /// The bits of a word that its flags and offsets are to spell.
    decoded: u64,
    step: usize,
    /// pc, ap and fp.
    registers: [Felt; 3],
}

/// Runs `code` from its first word to a `jmp rel 0`, with `stack` from the first ap on. The
/// statement's program ends at the first such loop. Lies are indexed by step.
pub fn forge(code: &Code, stack: &[Felt], lies: &Lies) -> Table {
    let (statement, steps) = walk(code, stack, lies, u64::MAX);
    let row = |(pools, cpu): &Step| {
        let (sorted, marker) = (Pools::<Felt>::default(), Felt::ONE);
        [pools.cells(), sorted.cells(), cpu.cells(), vec![marker]].concat()
    };
    let rows = steps.iter().map(row).collect();
    Table { statement, bitwise: Default::default(), checks_in_bits: false, rows, rescale: None }
        .settled()
}

pub type Step = (Pools<Felt>, Cpu<Felt>);

/// The statement and the steps of [`forge`], with one turn of the final loop. It takes each word to
/// be only its `decoded` bits.
pub fn walk(code: &Code, stack: &[Felt], lies: &Lies, decoded: u64) -> (Statement, Vec<Step>) {
    let halt = Code::new().halt().0;
    let frame = [int(AP), Felt::ZERO];
    let stack = (AP - 2..).zip(frame.iter().chain(stack).copied());
    let memory = (1..).zip(code.0.iter().copied()).chain(stack).collect();
    let mut stepper = Stepper { memory, lies, decoded, step: 0, registers: [1, AP, AP].map(int) };
    let mut rows = Vec::new();
    let final_ap = loop {
        let (pools, cpu) = stepper.step();
        rows.push((pools, cpu));
        assert!(rows.len() < 100, "the forged run does not end");
        if rows.len() > 1 && halt == [pools.memory[0].value, pools.memory[3].value] {
            break small(cpu.ap) as usize;
        }
    };
    let end = code.0.windows(2).position(|words| words == halt).unwrap();
    let statement = Statement {
        program: Program::new(code.0.clone(), 0, end, Vec::new()).unwrap(),
        steps: rows.len() - 1,
        initial_ap: AP as usize,
        mode: Mode::Exact { final_ap },
        segments: Vec::new(),
        calls: [0; _],
        output: Vec::new(),
        range_min: 0,
        range_max: 0,
    };
    (statement, rows)
}

impl Stepper<'_> {
    fn tell(&self, name: &str, value: Felt) -> Felt {
        self.lies.tell(name, self.step, value)
    }

    /// A cell that has no value yet takes `fresh`.
    fn access(&mut self, name: &str, address: Felt, fresh: Felt) -> Access<Felt> {
        let address = self.tell(&format!("{name}_addr"), address);
        let value = self.tell(name, self.memory.get(&small(address)).copied().unwrap_or(fresh));
        self.memory.entry(small(address)).or_insert(value);
        Access { address, value }
    }

    fn step(&mut self) -> Step {
        let [pc, ap, fp] = from_fn(|i| self.tell(["pc", "ap", "fp"][i], self.registers[i]));
        let inst = self.access("inst", pc, Felt::ZERO);
        let word = self.tell("decoded", inst.value).to_u256().as_u64() & self.decoded;
        let offsets: [Felt; 3] =
            from_fn(|i| self.tell(&format!("offset{i}"), ((word >> (16 * i)) as u16).into()));
        let f_tilde: [Felt; FLAGS] =
            from_fn(|i| self.tell(&format!("f_tilde{i}"), (word >> (48 + i)).into()));
        let above = |i: usize| f_tilde.get(i + 1).copied().unwrap_or_default();
        let f = Flags::<Felt>::starting_at(0, |i| f_tilde[i] - above(i) - above(i));
        let none_of = |flags: &[Felt]| Felt::ONE - flags.iter().copied().sum::<Felt>();

        let at = |base: Felt, operand: usize| base + offsets[operand] - int(0x8000);
        let register = |is_fp: Felt| is_fp * fp + none_of(&[is_fp]) * ap;
        let after = pc + Felt::ONE + f.op1_imm;
        let op0 = self.access("op0", at(register(f.op0_fp), 1), f.call * after);
        let indirect = none_of(&[f.op1_imm, f.op1_ap, f.op1_fp]) * op0.value;
        let base = f.op1_imm * pc + f.op1_ap * ap + f.op1_fp * fp + indirect;
        let op1 = self.access("op1", at(base, 2), Felt::ZERO);
        let mul = self.tell("mul", op0.value * op1.value);
        let plain = none_of(&[f.res_add, f.res_mul]) * op1.value;
        let result = f.res_add * (op0.value + op1.value) + f.res_mul * mul + plain;
        let mut res = self.tell("res", result);
        let dst = self.access("dst", at(register(f.dst_fp), 0), f.call * fp + f.assert_eq * res);

        let t0 = self.tell("t0", f.jnz * dst.value);
        let next_pc = if f.jnz == Felt::ONE {
            res = dst.value.inverse();
            if t0 == Felt::ZERO { after } else { pc + op1.value }
        } else {
            none_of(&[f.jmp_abs, f.jmp_rel]) * after + f.jmp_abs * res + f.jmp_rel * (pc + res)
        };
        let t1 = self.tell("t1", t0 * res);
        let next_ap = ap + f.ap_add * res + f.ap_add1 + f.call + f.call;
        let next_fp = none_of(&[f.call, f.ret]) * fp + f.ret * dst.value + f.call * (ap + int(2));
        self.registers = [next_pc, next_ap, next_fp];
        self.step += 1;

        let range = [offsets[0], offsets[1], offsets[2], offsets[0]];
        (Pools { memory: [inst, dst, op0, op1], range }, Cpu { f_tilde, ap, fp, mul, res, t0, t1 })
    }
}
