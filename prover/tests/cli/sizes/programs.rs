//! Random programs in which every size follows a secret. Each outputs 7.
//!
//! Between any two pieces of code, the stack ends in the pointers of range_check, bitwise and poseidon, a value
//! and a counter.

use cairo_lang_casm::casm;
use cairo_stark_prover::Felt;
use rand::Rng;
use rand::rngs::StdRng;

use crate::assembler::Assembler;
use crate::executables::with_arguments;

/// Enough for any of them.
pub const SIZES: &str = "steps=2500,holes=1500,output=3,range_check=150,bitwise=150,poseidon=150";
const PIECES: usize = 6;

/// What a program does with one of its arguments.
#[derive(Clone, Copy)]
enum Secret {
    Count,
    Gap,
    Index,
    Value,
    Flag,
}

pub struct Secretive {
    pub file: Vec<u8>,
    secrets: Vec<Secret>,
}

/// Pushes the five cells again, each with something added.
fn again(code: Assembler, added: [i32; 5]) -> Assembler {
    added.into_iter().fold(code, |code, it| code.code(casm!([ap + 0] = [ap + -5] + it, ap++;)))
}

/// The same, with an argument as the cell at this place.
fn load(code: Assembler, place: usize, argument: i16) -> Assembler {
    (0..5).fold(code, |code, at| match at == place {
        true => code.code(casm!([ap + 0] = [[fp + 0] + argument], ap++;)),
        false => code.code(casm!([ap + 0] = [ap + -5], ap++;)),
    })
}

/// Gives the value to one of the builtins.
fn instance(code: Assembler, builtin: usize) -> Assembler {
    let (pointer, mut added) = (builtin as i16 - 5, [0; 5]);
    added[builtin] = [1, 5, 6][builtin];
    let write = |code: Assembler, cell: i16| code.code(casm!([ap + -2] = [[ap + pointer] + cell];));
    again((0..=builtin as i16).fold(code, write), added)
}

fn piece(code: Assembler, secret: Secret, argument: i16, rng: &mut StdRng) -> Assembler {
    let builtin = rng.gen_range(0..3);
    match secret {
        Secret::Value => instance(load(code, 3, argument), builtin),
        Secret::Count => {
            let code = load(code, 4, argument);
            let start = code.here();
            let code =
                again(instance(instance(code, builtin), rng.gen_range(0..3)), [0, 0, 0, 0, -1]);
            let back = start - code.here();
            code.code(casm!(jmp rel back if [ap + -1] != 0;))
        }
        Secret::Flag => {
            let past = 2 + builtin as i32 + 1 + 10;
            instance(load(code, 4, argument).code(casm!(jmp rel past if [ap + -1] != 0;)), builtin)
        }
        Secret::Gap => {
            let code = load(code, 4, argument).code(casm!(call rel 4; jmp rel 9; ap += [fp + -3];));
            let copy = |code: Assembler, at: i16| code.code(casm!([ap + 0] = [fp + at], ap++;));
            (-7..-2).fold(code, copy).code(casm!(ret;))
        }
        Secret::Index => load(code, 4, argument).code(casm! {
            [ap + 0] = [fp + 0] + [ap + -1], ap++;
            [ap + 0] = [ap + -6], ap++;
            [ap + 0] = [ap + -6], ap++;
            [ap + 0] = [ap + -6], ap++;
            [ap + 0] = [[ap + -4] + 0], ap++;
            [ap + 0] = 0, ap++;
        }),
    }
}

impl Secretive {
    pub fn random(rng: &mut StdRng) -> Self {
        let kinds = [Secret::Count, Secret::Gap, Secret::Index, Secret::Value, Secret::Flag];
        let secrets = Vec::from_iter((0..PIECES).map(|_| kinds[rng.gen_range(0..kinds.len())]));
        let start = with_arguments(&["output", "range_check", "bitwise", "poseidon"]).code(casm! {
            [ap + 0] = [fp + -5], ap++;
            [ap + 0] = [fp + -4], ap++;
            [ap + 0] = [fp + -3], ap++;
            [ap + 0] = 1, ap++;
            [ap + 0] = 1, ap++;
        });
        let code = (0..).zip(&secrets).fold(start, |code, (at, &it)| piece(code, it, at, rng));
        let code = code.code(casm! {
            [ap + 0] = 7, ap++;
            [ap + -1] = [[fp + -6] + 0];
            [ap + 0] = [fp + -6] + 1, ap++;
            [ap + 0] = [ap + -7], ap++;
            [ap + 0] = [ap + -7], ap++;
            [ap + 0] = [ap + -7], ap++;
            ret;
        });
        Self { file: code.executable().into(), secrets }
    }

    /// Those that it reads by their place are followed by some more.
    pub fn arguments(&self, rng: &mut StdRng) -> Vec<Felt> {
        let count = PIECES + rng.gen_range(0..40);
        let secrets = self.secrets.iter().copied().chain(std::iter::repeat(Secret::Value));
        let draw = |secret| match secret {
            Secret::Count => rng.gen_range(1..12),
            Secret::Gap => rng.gen_range(0..200),
            Secret::Index => rng.gen_range(0..count as u128),
            Secret::Value => rng.r#gen::<u128>() >> rng.gen_range(0..128),
            Secret::Flag => rng.gen_range(0..2),
        };
        secrets.take(count).map(draw).map(Felt::from).collect()
    }
}
