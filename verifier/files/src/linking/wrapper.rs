//! Recognising the *wrapper*: the compiler's code that calls an executable's function.
//!
//! It follows the entry code, and `create_entry_code_from_params` in cairo-lang-runnable-utils writes it.
//! We write each one that Cairo 2.11 to 2.20 can, and compare every word. No hint is looked at.

use cairo_stark_air::casm::Cell::{Ap, Fp};
use cairo_stark_air::casm::Res::{Plus, Through};
use cairo_stark_air::casm::{Code, number};
use cairo_stark_air::{Builtin, Felt};

use crate::entry;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wrapper {
    /// The output, and all that the function takes.
    pub builtins: usize,
    /// If the function takes a system pointer, its cell in the wrapper's frame. No instruction sets it.
    pub system: Option<i16>,
}

/// What a function can take and return after the builtins, in any order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Implicit {
    /// The list of its dictionaries.
    Arena,
    Gas,
    System,
}

/// All that a wrapper depends on.
struct Form {
    builtins: i16,
    implicits: Vec<Implicit>,
    /// Without `--unsafe-panic`, the function returns whether it has panicked.
    can_panic: bool,
    /// From Cairo 2.16 on, the output's local comes before the other builtins'.
    is_output_first: bool,
}

impl Wrapper {
    /// The wrapper of bytecode that starts as an executable's does.
    pub fn of(bytecode: &[Felt]) -> Option<Self> {
        let starts =
            |&builtins: &usize| bytecode.starts_with(&entry::code(0, builtins, entry::WORDS));
        let builtins = (1..=Builtin::ALL.len()).find(starts)?;
        let bytecode = &bytecode[entry::WORDS..];
        Form::all(builtins as i16).find_map(|form| {
            let (mut code, system) = form.before_call();
            // The function lies anywhere after the wrapper.
            let (call, distance) = (code.0.len(), bytecode.get(code.0.len() + 1)?.to_u256());
            let distance = u32::try_from(distance).ok()?;
            code.call(distance.into());
            form.after_call(&mut code);
            let function = call.checked_add(distance as usize)?;
            (bytecode.starts_with(&code.0) && (code.0.len()..bytecode.len()).contains(&function))
                .then_some(Self { builtins, system })
        })
    }
}

impl Form {
    fn all(builtins: i16) -> impl Iterator<Item = Self> {
        use Implicit::{Arena, Gas, System};
        let mut orders = vec![Vec::new()];
        for implicit in [Arena, Gas, System] {
            let longer = orders.iter().flat_map(|order: &Vec<Implicit>| {
                (0..=order.len()).map(move |at| [&order[..at], &[implicit], &order[at..]].concat())
            });
            orders.extend(Vec::from_iter(longer));
        }
        orders.into_iter().flat_map(move |implicits| {
            [(true, true), (true, false), (false, true), (false, false)].map(
                |(can_panic, is_output_first)| Self {
                    builtins,
                    implicits: implicits.clone(),
                    can_panic,
                    is_output_first,
                },
            )
        })
    }

    /// It fills the function's arguments, and passes over those that hints fill.
    fn before_call(&self) -> (Code, Option<i16>) {
        let (mut code, builtins) = (Code::default(), self.builtins);
        let builtin = |index| Fp(index - builtins - 2);
        // The locals, the arena, its list and a zero.
        let mut frame = 0;
        if self.implicits.contains(&Implicit::Arena) {
            code.advance_ap(number(builtins.into()));
            code.assert_and_step(Ap(2), number(0));
            code.push(Through(Ap(-1), 0));
            code.push(Through(Ap(-2), 1));
            code.assert(Ap(-1), Through(Ap(-3), 2));
            frame = builtins + 3;
        }
        (1..builtins).for_each(|index| code.push(builtin(index)));
        frame += builtins - 1;

        // ap lags behind the next argument by those that were passed over.
        let (mut lag, mut system) = (0, None);
        for (cell, implicit) in (frame..).zip(&self.implicits) {
            match implicit {
                Implicit::Arena => {
                    code.assert_and_step(Ap(lag), Plus(Ap(builtins - (cell - lag)), 3u8.into()))
                }
                Implicit::Gas => code.assert_and_step(Ap(lag), number(i64::MAX)),
                Implicit::System => (lag, system) = (1, Some(cell)),
            }
        }
        // The input's span, and then the output's.
        lag += 2;
        code.assert_and_step(Ap(lag), builtin(0));
        code.assert_and_step(Ap(lag), builtin(0));
        code.advance_ap(number(lag.into()));
        (code, system)
    }

    /// It refuses a panic, checks the arena, and returns the builtins.
    fn after_call(&self, code: &mut Code) {
        if self.can_panic {
            code.push(number(0));
            code.assert(Ap(-1), Ap(-4));
        }
        // How far from ap each returned pointer lies.
        let panic_cells = i16::from(self.can_panic);
        let first = -(self.builtins - 1 + self.implicits.len() as i16 + 2 + 2 * panic_cells);
        let (output, others) = (-1 - panic_cells, first..first + self.builtins - 1);
        let in_order = Vec::from_iter([output].into_iter().chain(others.clone()));

        match self.implicits.iter().position(|&it| it == Implicit::Arena) {
            None => (0..).zip(in_order).for_each(|(pushed, at)| code.push(Ap(at - pushed))),
            Some(arena) => {
                let mut locals = in_order.clone();
                locals.rotate_left(usize::from(!self.is_output_first));
                (0..).zip(&locals).for_each(|(local, &at)| code.assert(Fp(local), Ap(at)));
                check_arena(code, others.end + arena as i16);
                let local = |at| locals.iter().position(|&it| it == at).expect("each has one");
                in_order.into_iter().for_each(|at| code.push(Fp(local(at) as i16)));
            }
        }
        code.ret();
    }
}

/// Each dictionary is squashed, and starts where the one before it ends.
fn check_arena(code: &mut Code, arena: i16) {
    code.push(Through(Ap(arena), -2));
    code.push(Through(Ap(arena - 1), -1));
    code.assert(Ap(-2), Ap(-1));
    code.jump_unless_zero(4, Ap(-2));
    code.jump(19);
    code.push(Through(Ap(arena - 2), -3));
    code.assert_and_step(Ap(-3), Plus(Ap(0), Felt::ONE));
    code.jump_unless_zero(4, Ap(-1));
    code.jump(12);
    code.push(Through(Ap(-2), 1));
    code.push(Through(Ap(-3), 3));
    code.assert(Ap(-1), Plus(Ap(-2), Felt::ONE));
    code.push(Plus(Ap(-4), 3u8.into()));
    code.assert_and_step(Ap(-4), Plus(Ap(0), Felt::ONE));
    code.jump(-12);
}
