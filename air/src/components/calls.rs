//! How a step hands an opcode extension's work to an instance: by a tuple on the bus of calls.
//!
//! Each side of the bus is gated by a column of its own, which the constraints fix on every live
//! row. Only under padding may an instance choose between 1 and 0, and with 0 it is a dummy.

use super::cpu::{Cpu, Flags};
use super::{Instances, Marker, Source};
use crate::algebra::{Columns, Expr, Input, Scope, columns};
use crate::extension::EXTENSION_SHIFT;
use crate::row::{POOLS, Pools, WORK};
use crate::{Bus, Felt, Side};

/// The first column of the [`ExtensionFlags`], which follow the CPU's working cells.
pub const EXTENSION_FLAGS: usize = WORK + Cpu::<usize>::WIDTH;

columns! {
    /// Whether an instruction's extension bits are 1, 2 or 3.
    pub struct ExtensionFlags<T> {
        pub block: T,
        pub last_block: T,
        pub qm31: T,
    }

    pub struct Call<T> {
        /// An [`Operation`](crate::Operation)'s code.
        pub operation: T,
        /// The values of the step's operands.
        pub dst: T,
        pub op0: T,
        pub op1: T,
        /// Before the step.
        pub ap: T,
    }
}

impl<'a> ExtensionFlags<Expr<'a>> {
    pub(crate) fn of(air: &Scope<'a>) -> Self {
        air.frame(EXTENSION_FLAGS).0
    }

    fn bits(self) -> Expr<'a> {
        self.block + 2 * self.last_block + 3 * self.qm31
    }

    pub(crate) fn share_of_word(self) -> Expr<'a> {
        self.bits() * Felt::two_to(EXTENSION_SHIFT)
    }

    /// Whether the instruction has an extension.
    pub(crate) fn any(self) -> Expr<'a> {
        self.block + self.last_block + self.qm31
    }

    /// If it has, its operation's code. Only a QM31 instruction can have `res_mul`.
    pub(crate) fn operation(self, f: Flags<Expr<'a>>) -> Expr<'a> {
        self.bits() + f.res_mul
    }

    /// They go with the instruction's other flags.
    pub(crate) fn constrain(self, step: &Scope<'a>, f: Flags<Expr<'a>>) {
        // With two flags at once, the extension bits could be above 3.
        let step = step.named("extension");
        step.require_each("bit", self.cells().into_iter().map(Expr::not_a_bit));
        step.require("at_most_one", self.any().not_a_bit());

        // The flags that cairo-vm refuses. A sum of bits is zero only if each is.
        let irregular = f.op1_op0() + f.jmp_abs + f.jmp_rel + f.jnz + f.ap_add + f.call + f.ret;
        let computes = f.op1_imm + f.res_add + f.res_mul + f.assert_eq;
        step.require("blake2s_flags", (self.block + self.last_block) * (irregular + computes));
        step.require("qm31_flags", self.qm31 * (irregular + f.res_op1() + (1 - f.assert_eq)));
    }
}

/// Each of the shard's own steps that has an extension sends its call. `cpu` marks the CPU's rows,
/// and `steps` those before the next shard's steps. `live` has the rows that are not blinded.
pub(crate) fn send<'a>(
    air: &Scope<'a>,
    live: &Scope<'a>,
    [cpu, steps]: [Marker<'a>; 2],
    gate_column: usize,
) {
    let (pools, _): (Pools<Expr>, _) = air.frame(POOLS);
    let (Cpu { f_tilde, ap, .. }, _): (Cpu<Expr>, _) = air.frame(WORK);
    let (f, extension) = (Flags::of(f_tilde), ExtensionFlags::of(air));
    extension.constrain(&air.when(cpu.current), f);

    // The CPU's rows after `steps` are the next shard's too, which would send their calls again.
    let sends = air.input(Input::Current(gate_column));
    live.named("extension").require("sends", sends - steps.current * extension.any());
    let [_, dst, op0, op1] = pools.memory.map(|access| access.value);
    let operation = extension.operation(f);
    air.when(sends).put(Side::Send, Bus::Calls, Call { operation, dst, op0, op1, ap });
}

/// Each instance takes the call that it has on one row. Under a padded statement it may be a dummy
/// and take none. A dummy meets all other constraints, and so only adds conditions.
pub(crate) fn take<'a>(air: &Instances<'a>, call: Call<Expr<'a>>) {
    let (Source::Calls { row, .. }, Some(column)) =
        (air.region.component.source, air.region.gate_column)
    else {
        unreachable!("only an extension takes calls, and its region has a gate")
    };
    let takes = air.input(Input::Current(column));
    let is_due = air.selector * air.by_row(|at| at == row);
    let differs = takes - is_due;
    air.live.require("takes", if air.region.has_dummies { takes * differs } else { differs });
    air.everywhere.when(takes).put(Side::Take, Bus::Calls, call);
}
