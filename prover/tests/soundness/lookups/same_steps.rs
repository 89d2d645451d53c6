//! The two CPUs accept the same steps.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::sync::Arc;

use cairo_stark_air::algebra::{Columns, Input};
use cairo_stark_air::components::calls::ExtensionFlags;
use cairo_stark_air::components::cpu::{Cpu, FLAGS};
use cairo_stark_air::components::lookup_cpu::Step;
use cairo_stark_air::row::{Access, Pools};
use cairo_stark_air::{Bus, Felt, System};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::extensions::qm31::SUM;
use crate::kit::assembler::*;
use crate::kit::lies::truth;
use crate::kit::looked_up::{PaperStep, cells_of};
use crate::kit::numbers::{int, random, seeded};
use crate::kit::shards::put;
use crate::kit::trial::part_of;

/// All that a step is, whichever CPU checks it.
#[derive(Clone, Copy, Debug)]
struct Claimed {
    flags: u64,
    offsets: [i64; 3],
    /// pc, ap and fp, before and after.
    states: [[Felt; 3]; 2],
    /// dst, op0 and op1.
    operands: [Access<Felt>; 3],
}

impl Claimed {
    fn has(&self, flag: u64) -> bool {
        self.flags & flag != 0
    }

    /// Most have flags that go together. Each does what its flags say, if they say anything.
    fn random(rng: &mut StdRng) -> Self {
        let groups: [&[u64]; 7] = [
            &[0, DST_FP, OP0_FP, DST_FP | OP0_FP],
            &[0, OP1_IMM, OP1_FP, OP1_AP],
            &[0, ADD, MUL],
            &[0, 0, JMP_ABS, JMP_REL, JNZ],
            &[0, AP_ADD, AP_ADD1, AP_ADD | AP_ADD1],
            &[0, ASSERT, ASSERT, CALL, RET, ASSERT | CALL],
            &[0, 0, 0, 0, BLOCK, LAST_BLOCK, QM31],
        ];
        let mut flags = groups.iter().fold(0, |all, group| all | group.choose(rng).unwrap());
        let mut offsets = from_fn(|_| rng.gen_range(-0x8000..0x8000));
        match flags & (CALL | RET) {
            _ if rng.gen_bool(0.2) => flags ^= 1 << rng.gen_range(0..FLAGS),
            CALL => (flags, offsets[0], offsets[1]) = (flags & !(DST_FP | OP0_FP), 0, 1),
            RET => {
                (flags, offsets[0], offsets[2]) = (RETURN | (flags & (AP_ADD | AP_ADD1)), -2, -1)
            }
            _ => {}
        }

        let mut number =
            || if rng.gen_bool(0.3) { int(rng.gen_range(0..2)) } else { random(rng, 251) };
        let [pc, ap, fp, mut dst, mut op0, op1] = from_fn(|_| number());
        let bit = |flag: u64| Felt::from(flags & flag != 0);
        let after = pc + Felt::ONE + bit(OP1_IMM);
        if flags & CALL != 0 {
            (dst, op0) = (fp, after);
        }
        let res = result(flags, op0, op1);
        if flags & (ASSERT | CALL) == ASSERT {
            dst = res;
        }
        let register = |flag| if flags & flag != 0 { fp } else { ap };
        let op1_base =
            [(OP1_IMM, pc), (OP1_FP, fp), (OP1_AP, ap)].into_iter().find(|it| flags & it.0 != 0);
        let bases = [register(DST_FP), register(OP0_FP), op1_base.map_or(op0, |it| it.1)];
        let jump =
            [(JMP_ABS, res), (JMP_REL, pc + res), (JNZ * u64::from(dst != Felt::ZERO), pc + op1)];
        let next_pc = jump.into_iter().find(|it| flags & it.0 != 0).map_or(after, |it| it.1);
        let next_ap = ap + bit(AP_ADD) * res + bit(AP_ADD1) + bit(CALL) * int(2);
        let next_fp = fp + bit(CALL) * (ap + int(2) - fp) + bit(RET) * (dst - fp);
        let operand =
            |i: usize| Access { address: bases[i] + int(offsets[i]), value: [dst, op0, op1][i] };
        Self {
            flags,
            offsets,
            states: [[pc, ap, fp], [next_pc, next_ap, next_fp]],
            operands: from_fn(operand),
        }
    }

    fn spoil(&mut self, rng: &mut StdRng) {
        let operands = self.operands.iter_mut().flat_map(|it| [&mut it.address, &mut it.value]);
        let mut cells = Vec::from_iter(self.states.as_flattened_mut().iter_mut().chain(operands));
        let cell = cells.choose_mut(rng).unwrap();
        **cell = *[**cell + Felt::ONE, **cell - Felt::ONE, Felt::ZERO].choose(rng).unwrap();
    }

    /// With the only helper cells that the paper's constraints can accept.
    fn paper(&self) -> PaperStep {
        let ([pc, ap, fp], [dst, op0, op1]) = (self.states[0], self.operands);
        let instruction = Access { address: pc, value: word(self.flags, self.offsets) };
        let range = from_fn(|i| int(self.offsets[i % 3] + 0x8000));
        let t0 = if self.has(JNZ) { dst.value } else { Felt::ZERO };
        let res =
            if self.has(JNZ) { t0.inverse() } else { result(self.flags, op0.value, op1.value) };
        let f_tilde = from_fn(|i| Felt::from((self.flags % (1 << FLAGS)) >> i));
        PaperStep {
            pools: Pools { memory: [instruction, dst, op0, op1], range },
            cpu: Cpu { f_tilde, ap, fp, mul: op0.value * op1.value, res, t0, t1: t0 * res },
            extension: ExtensionFlags::starting_at(1, |bits| {
                (self.flags >> FLAGS == bits as u64).into()
            }),
        }
    }
}

fn result(flags: u64, op0: Felt, op1: Felt) -> Felt {
    match flags & (ADD | MUL) {
        ADD => op0 + op1,
        MUL => op0 * op1,
        _ => op1,
    }
}

/// Whether two rows meet the constraints on steps and on their decoding.
fn meets(system: &System, rows: &[Vec<Felt>; 2]) -> bool {
    let failing = system.main.failing_transitions(0, &[], |column, row| rows[row][column]);
    !failing.iter().any(|name| ["cpu", "extension", "instruction_table"].contains(&part_of(name)))
}

/// The systems of the paper's CPU, of the other, and of the instruction table.
struct Machines([Arc<System>; 3]);

impl Machines {
    /// A row whose markers are 1.
    fn row(&self, machine: usize) -> Vec<Felt> {
        vec![Felt::ONE; self.0[machine].width]
    }

    fn paper_accepts(&self, step: &Claimed) -> bool {
        let ([pc, ap, fp], own) = (step.states[1], step.paper());
        let mut next = own;
        (next.pools.memory[0].address, next.cpu.ap, next.cpu.fp) = (pc, ap, fp);
        let rows = [own, next].map(|PaperStep { pools, cpu, extension }| {
            let (mut row, sends) = (self.row(0), extension.cells().into_iter().sum());
            put(
                &mut row,
                0,
                &[pools.cells(), pools.cells(), cpu.cells(), extension.cells()].concat(),
            );
            row[self.0[0].layout.first_gate] = sends;
            row
        });
        meets(&self.0[0], &rows)
    }

    /// It tries each way in which a table's row could go on from the instruction.
    fn lookups_accept(&self, step: &Claimed, alpha: Felt) -> bool {
        let ([pc, ap, fp], paper) = (step.states[1], step.paper());
        let [dst, _, op1] = step.operands.map(|operand| operand.value);
        let (own_pc, f) = (step.states[0][0], paper.flags());
        let ends = [own_pc + Felt::ONE + f.op1_imm, own_pc + op1];
        let results = [paper.cpu.res, op1, dst, pc, pc - own_pc, ap - step.states[0][1]];
        ends.into_iter().any(|end| {
            results.into_iter().any(|res| {
                let (cells, call_flags, mut entry) = paper.looked_up(end);
                entry.2.res = res;
                let rows = [cells, Step { pc, ap, fp, ..cells }].map(|cells| {
                    let mut row = self.row(1);
                    put(
                        &mut row,
                        self.0[1].layout.panels.cpu,
                        &[cells.cells(), call_flags.cells()].concat(),
                    );
                    row
                });
                let table = [0; 2].map(|_| [cells_of(&entry), vec![Felt::ONE]].concat());
                self.folded(1, &rows, alpha) == self.folded(2, &table, alpha)
                    && meets(&self.0[1], &rows)
                    && meets(&self.0[2], &table)
            })
        })
    }

    /// What the rows put on the bus of instructions.
    fn folded(&self, machine: usize, rows: &[Vec<Felt>; 2], alpha: Felt) -> Felt {
        let system = &self.0[machine];
        let values = system.auxiliary.graph.evaluate(|input| match input {
            Input::Current(column) => rows[0].get(column).copied().unwrap_or_default(),
            Input::Next(column) => rows[1].get(column).copied().unwrap_or_default(),
            _ => alpha,
        });
        values[system.bus(Bus::Instructions).unwrap().fractions[0].denominator]
    }
}

#[test]
fn on_random_rows() {
    let paper = SUM.draft(&truth()).shards();
    let other = paper.looked_up();
    let machines = Machines([paper.system(1), other.system(1), other.system(2)]);
    let (mut rng, mut verdicts, mut accepted) = (seeded(23), [0; 2], BTreeSet::new());
    let alpha = random(&mut rng, 251);
    for _ in 0..12_000 {
        let mut step = Claimed::random(&mut rng);
        if rng.r#gen() {
            step.spoil(&mut rng);
        }
        // The paper leaves these undefined, cairo-vm refuses them, and so does the table.
        let is_undefined = step.has(JNZ) && step.has(ASSERT | AP_ADD);
        let expected = machines.paper_accepts(&step) && !is_undefined;
        assert_eq!(machines.lookups_accept(&step, alpha), expected, "{step:?}");
        verdicts[usize::from(expected)] += 1;
        accepted.extend(expected.then_some(step.flags));
    }
    assert!(verdicts.iter().all(|&count| count > 2500), "{verdicts:?}");
    assert_eq!(accepted.iter().fold(0, |all, flags| all | flags), (4 << FLAGS) - 1);
    assert!(accepted.len() > 700, "{}", accepted.len());
}
