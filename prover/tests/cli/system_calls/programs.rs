//! Executables that make system calls, with the compiler's wrapper and the compiler's instructions for a call.

use cairo_lang_casm::casm;
use cairo_stark_air::Felt;
use num_bigint::{BigInt, BigUint, Sign};
use serde_json::{Value, json};

use crate::assembler::Assembler;

/// The entry code's gas.
pub const GAS: i64 = i64::MAX;

#[derive(Clone, Copy)]
pub enum Wrapper {
    Plain,
    /// As with `--unsafe-panic`.
    NoPanic,
    /// For a function with dictionaries, up to Cairo 2.15 and after it.
    OldArena,
    NewArena,
}

/// An argument of a call.
#[derive(Clone, Copy)]
pub enum Input {
    /// One of the program's arguments, or a pointer to it.
    Argument(i16),
    Address(i16),
    /// A cell of the log.
    Result(i16),
}

/// What follows a call's failure flag.
#[derive(Clone, Copy)]
pub enum Gives {
    Numbers(i16),
    /// A pointer to eight words.
    State,
    Reason,
}

/// A function that makes one call after the other.
#[derive(Default)]
pub struct Script {
    pub arguments: Vec<BigUint>,
    calls: Vec<(String, Vec<Input>, Gives, bool)>,
    /// The cells of the log so far.
    cells: i16,
}

impl Gives {
    fn cells(self) -> i16 {
        match self {
            Self::Numbers(count) => count,
            Self::State => 1,
            Self::Reason => 2,
        }
    }
}

fn ap(offset: i16) -> Value {
    json!({"register": "AP", "offset": offset})
}

impl Wrapper {
    pub fn code(self) -> Assembler {
        let segment = |offset| json!({"AllocSegment": {"dst": ap(offset)}});
        let input = json!({"WriteRunParam": {"index": {"Immediate": "0x0"}, "dst": ap(1)}});
        let mut code = Assembler::new(&["output", "range_check"]);
        code = match self {
            Self::Plain | Self::NoPanic => code.code(casm!([ap + 0] = [fp + -3], ap++;)),
            _ => code.code(casm!(ap += 2;)).hint(segment(0)).hint(segment(1)).code(casm! {
                [ap + 2] = 0, ap++;
                [ap + 0] = [[ap + -1] + 0], ap++;
                [ap + 0] = [[ap + -2] + 1], ap++;
                [ap + -1] = [[ap + -3] + 2];
                [ap + 0] = [fp + -3], ap++;
                [ap + 0] = [ap + -4] + 3, ap++;
            }),
        };
        code = code.code(casm!([ap + 0] = GAS, ap++;)).hint(segment(0)).hint(input).code(casm! {
            [ap + 3] = [fp + -4], ap++;
            [ap + 3] = [fp + -4], ap++;
            ap += 3;
        });
        let (output, range_check, locals) = match self {
            Self::Plain => {
                return code.code(casm! {
                    call rel 8;
                    [ap + 0] = 0, ap++;
                    [ap + -1] = [ap + -4];
                    [ap + 0] = [ap + -2], ap++;
                    [ap + 0] = [ap + -8], ap++;
                    ret;
                });
            }
            Self::NoPanic => {
                return code.code(casm! {
                    call rel 5;
                    [ap + 0] = [ap + -1], ap++;
                    [ap + 0] = [ap + -6], ap++;
                    ret;
                });
            }
            Self::OldArena => (1, 0, casm!([fp + 0] = [ap + -8]; [fp + 1] = [ap + -2];)),
            Self::NewArena => (0, 1, casm!([fp + 0] = [ap + -2]; [fp + 1] = [ap + -8];)),
        };
        code.code(casm!(call rel 34; [ap + 0] = 0, ap++; [ap + -1] = [ap + -4];)).code(locals).code(
            casm! {
                [ap + 0] = [[ap + -7] + -2], ap++;
                [ap + 0] = [[ap + -8] + -1], ap++;
                [ap + -2] = [ap + -1];
                jmp rel 4 if [ap + -2] != 0;
                jmp rel 19;
                [ap + 0] = [[ap + -9] + -3], ap++;
                [ap + -3] = [ap + 0] + 1, ap++;
                jmp rel 4 if [ap + -1] != 0;
                jmp rel 12;
                [ap + 0] = [[ap + -2] + 1], ap++;
                [ap + 0] = [[ap + -3] + 3], ap++;
                [ap + -1] = [ap + -2] + 1;
                [ap + 0] = [ap + -4] + 3, ap++;
                [ap + -4] = [ap + 0] + 1, ap++;
                jmp rel -12;
                [ap + 0] = [fp + output], ap++;
                [ap + 0] = [fp + range_check], ap++;
                ret;
            },
        )
    }
}

impl Script {
    /// Adds private arguments, and gives the index of the first.
    pub fn data(&mut self, values: impl IntoIterator<Item = impl Into<BigUint>>) -> i16 {
        let first = self.arguments.len() as i16;
        self.arguments.extend(values.into_iter().map(Into::into));
        first
    }

    /// The halves of a new argument.
    pub fn u256(&mut self, value: &BigUint) -> [Input; 2] {
        let first = self.data([value & BigUint::from(u128::MAX), value >> 128]);
        [first, first + 1].map(Input::Argument)
    }

    /// Gives the log's cell with the first result. If the call `is_shown`, its results are output.
    pub fn call(&mut self, name: &str, inputs: &[Input], gives: Gives, is_shown: bool) -> i16 {
        self.calls.push((name.into(), inputs.into(), gives, is_shown));
        self.cells += 4 + inputs.len() as i16 + gives.cells();
        self.cells - gives.cells()
    }

    pub fn argument_list(&self) -> String {
        Vec::from_iter(self.arguments.iter().map(BigUint::to_string)).join(",")
    }

    /// `[fp - 8]` is the gas, `[fp - 7]` the log, `[fp - 6]` the arguments and `[fp - 3]` the output.
    pub fn assembled(&self, wrapper: Wrapper) -> Assembler {
        let mut code = wrapper.code().code(casm!([ap + 0] = [fp + -8], ap++;));
        let (mut cell, mut shown) = (0, 0);
        for (name, inputs, gives, is_shown) in &self.calls {
            for &input in inputs {
                code = code.code(match input {
                    Input::Argument(index) => casm!([ap + 0] = [[fp + -6] + index], ap++;),
                    Input::Address(index) => casm!([ap + 0] = [fp + -6] + index, ap++;),
                    Input::Result(at) => casm!([ap + 0] = [[fp + -7] + at], ap++;),
                });
            }
            let selector = BigInt::from_bytes_be(Sign::Plus, name.as_bytes());
            code = code.code(casm!([ap + 0] = selector, ap++; [ap + -1] = [[fp + -7] + cell];));
            let base = json!({"register": "FP", "offset": -7});
            let system = json!({"BinOp": {"op": "Add", "a": base, "b": {"Immediate": format!("{cell:#x}")}}});
            // The gas lies below the inputs.
            for source in -2 - inputs.len() as i16..-1 {
                cell += 1;
                code = code.code(casm!([ap + source] = [[fp + -7] + cell];));
            }
            let (gas, flag, first) = (cell + 1, cell + 2, cell + 3);
            code = code.hint(json!({"SystemCall": {"system": system}})).code(casm! {
                [ap + 0] = [[fp + -7] + flag], ap++;
                jmp rel 2 if [ap + -1] != 0;
            });
            let reads = match gives {
                Gives::Numbers(count) => {
                    Vec::from_iter((first..first + count).map(|at| (at, None)))
                }
                Gives::State => Vec::from_iter((0..8i16).map(|word| (first, Some(word)))),
                Gives::Reason => vec![(first, Some(0))],
            };
            for (at, word) in reads.into_iter().filter(|_| *is_shown) {
                code = code.code(casm!([ap + 0] = [[fp + -7] + at], ap++;));
                if let Some(word) = word {
                    code = code.code(casm!([ap + 0] = [[ap + -1] + word], ap++;));
                }
                code = code.code(casm!([ap + -1] = [[fp + -3] + shown];));
                shown += 1;
            }
            code = code.code(casm!([ap + 0] = [[fp + -7] + gas], ap++;));
            cell = first + gives.cells();
        }
        // The output ends in the gas that was used.
        code = code.code(casm! {
            [fp + -8] = [ap + 0] + [ap + -1], ap++;
            [ap + -1] = [[fp + -3] + shown];
        });
        returning(code, wrapper, cell, shown + 1)
    }

    pub fn executable(&self) -> String {
        self.assembled(Wrapper::Plain).executable()
    }
}

/// The function's end, after so many cells of the log and of the output.
fn returning(mut code: Assembler, wrapper: Wrapper, cells: i16, output: i16) -> Assembler {
    if matches!(wrapper, Wrapper::OldArena | Wrapper::NewArena) {
        code = code.code(casm!([ap + 0] = [fp + -10], ap++;));
    }
    code = code.code(casm! {
        [ap + 0] = [fp + -9], ap++;
        [ap + 0] = [fp + -8], ap++;
        [ap + 0] = [fp + -7] + cells, ap++;
    });
    if !matches!(wrapper, Wrapper::NoPanic) {
        code = code.code(casm!([ap + 0] = 0, ap++;));
    }
    code.code(casm!([ap + 0] = [fp + -4], ap++; [ap + 0] = [fp + -3] + output, ap++; ret;))
}

/// One call of each part: the hashes of one block of zeros, and each curve's point at infinity.
pub fn one_of_each() -> Script {
    let mut script = Script::default();
    let zeros = script.data([0u8; 17]);
    let (start, end) = (Input::Address(zeros), Input::Address(zeros + 17));
    script.call("Sha256ProcessBlock", &[start, start], Gives::State, false);
    script.call("Sha512ProcessBlock", &[start, start], Gives::State, false);
    script.call("Keccak", &[start, end], Gives::Numbers(2), true);
    for name in ["Secp256k1New", "Secp256r1New"] {
        script.call(name, &[Input::Argument(zeros); 4], Gives::Numbers(2), true);
    }
    script
}

/// Its output. The digest is the first four lanes of Keccak-f of zeros, from the Keccak team's test vectors.
pub fn output_of_one_of_each() -> Vec<Felt> {
    let digest = [0x84d5ccf933c0478a_f1258f7940e1dde7u128, 0xbd1547306f80494d_d598261ea65aa9ee];
    let gas = 852_060 + 2_449_930 + 180_000 + 2 * 36_520;
    [digest[0], digest[1], 0, 0, 0, 0, gas].map(Felt::from).into()
}
