//! The program hashes of other Cairo tools: those that a bootloader writes for a program that it runs.

use std::fmt;
use std::str::FromStr;

use blake2::{Blake2s256, Digest};
use cairo_stark_air::field::{from_starknet, to_starknet};
use cairo_stark_air::{Builtin, Felt, Program};
use cairo_stark_files::ProgramFile;
use cairo_stark_files::entry::Task;
use cairo_stark_files::linking::{self, Linking};
use cairo_stark_files::selectors::{self, short_string};
use starknet_types_core::felt::Felt as Word;
use starknet_types_core::hash::{Blake2Felt252, Poseidon};
#[cfg(not(target_family = "wasm"))]
use starknet_types_core::hash::{Pedersen, StarkHash};

use crate::Error;
use crate::error::Cause;
#[cfg(target_family = "wasm")]
use crate::pedersen::Pedersen;

/// The hash that StarkWare's bootloader gives a program: of its code, its `main` and its builtins.
///
/// It prints as `pedersen:0x...`, `poseidon:0x...` or `blake2s:0x...`. It parses from those, and
/// with a decimal or negative value too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BootloaderHash {
    /// As `cairo-hash-program` prints by default.
    Pedersen(Felt),
    /// As it prints with `--program-hash-function poseidon`.
    Poseidon(Felt),
    /// As Scarb's bootloader writes. `cairo-hash-program` gives Blake2s another encoding.
    Blake2s(Felt),
}

impl BootloaderHash {
    const FUNCTIONS: [fn(Felt) -> Self; 3] = [Self::Pedersen, Self::Poseidon, Self::Blake2s];

    /// The function's name, and the hash in hex.
    pub(crate) fn parts(self) -> (&'static str, String) {
        let (name, value) = match self {
            Self::Pedersen(value) => ("pedersen", value),
            Self::Poseidon(value) => ("poseidon", value),
            Self::Blake2s(value) => ("blake2s", value),
        };
        (name, format!("{:#x}", value.to_u256()))
    }

    /// By each function, or by none if a bootloader has no task to load.
    pub(crate) fn all(program: &Program, task: Option<Task>) -> Vec<Self> {
        let linking = Linking::of(program);
        let builtins = linking.as_ref().map_or(program.builtins(), |it| &it.builtins);
        let hash = |function: fn(Felt) -> Self, task| {
            function(Felt::ZERO).recomputed(program.bytecode(), builtins, task)
        };
        task.into_iter().flat_map(|task| Self::FUNCTIONS.map(|it| hash(it, task))).collect()
    }

    /// The Pedersen hash of a file's program, if the verifier would accept its proofs under that.
    #[doc(hidden)]
    pub fn for_facts(file: &ProgramFile) -> Option<Felt> {
        let (bytecode, linking) = (file.program.bytecode(), Linking::of(&file.program));
        let builtins = linking.as_ref().map_or(file.program.builtins(), |it| &it.builtins);
        let hash = Self::Pedersen(Felt::ZERO).recomputed(bytecode, builtins, file.task?);
        let Self::Pedersen(value) = hash else { return None };
        hash.admit(&file.program).is_ok().then_some(value)
    }

    /// Checks that `program` does what a bootloader would do for this hash, and nothing else but check
    /// its system calls.
    pub(crate) fn admit(self, program: &Program) -> Result<(), Cause> {
        let (bytecode, linking) = (program.bytecode(), Linking::of(program));
        let (builtins, task) = match &linking {
            Some(linking) => (&linking.builtins[..], linking.task()),
            None => (program.builtins(), Task::of(program).ok_or(Cause::Entry)?),
        };
        let found = self.recomputed(bytecode, builtins, task);
        if found != self {
            return Err(Cause::BootloaderHash { expected: self, found });
        }
        if linking.is_some() {
            return Ok(());
        }
        match selectors::first_in(bytecode) {
            Some(selector) => Err(Cause::SystemCall(selector)),
            None if linking::has_system_calls(bytecode) => Err(Cause::Unlinked),
            None => Ok(()),
        }
    }

    /// The hash of this task, by the same function. The code is never copied, as it can be large.
    fn recomputed(
        self,
        bytecode: &[Felt],
        builtins: &[Builtin],
        Task { main, words }: Task,
    ) -> Self {
        const BOOTLOADER_VERSION: usize = 0;
        let counts = [BOOTLOADER_VERSION, main, builtins.len()].map(Felt::from);
        let names = builtins.iter().map(|builtin| short_string(builtin.name()));
        let code = bytecode[..words].iter().copied();
        let data = counts.into_iter().chain(names).chain(code).map(to_starknet);
        match self {
            Self::Pedersen(_) => {
                Self::Pedersen(pedersen_chain(counts.len() + builtins.len() + words, data))
            }
            Self::Poseidon(_) => Self::Poseidon(poseidon_sponge(data)),
            Self::Blake2s(_) => Self::Blake2s(blake2s(data)),
        }
    }
}

/// `h(length, h(a, h(b, c)))`. Without the length, one word `h(b, c)` could stand for two.
fn pedersen_chain(length: usize, data: impl DoubleEndedIterator<Item = Word>) -> Felt {
    let words = [Word::from(length)].into_iter().chain(data).rev();
    from_starknet(words.reduce(|rest, word| Pedersen::hash(&word, &rest)).expect("it has a length"))
}

/// cairo-lang's `poseidon_hash_many`: two words a permutation, padded with a 1 and then any 0.
fn poseidon_sponge(data: impl Iterator<Item = Word>) -> Felt {
    let (mut words, mut state) = (data.chain([Word::ONE]), [Word::ZERO; 3]);
    while let Some(first) = words.next() {
        state[0] += first;
        state[1] += words.next().unwrap_or(Word::ZERO);
        Poseidon::hades_permutation(&mut state);
    }
    from_starknet(state[0])
}

/// cairo-lang's `encode_felt252_data_and_calc_blake_hash`. A word below 2^63 takes two 32-bit limbs
/// and any other takes eight, with the top bit set, so the limbs can be read in only one way.
fn blake2s(data: impl Iterator<Item = Word>) -> Felt {
    let mut hasher = Blake2s256::new();
    for limb in data.flat_map(|word| Blake2Felt252::encode_felts_to_u32s(&[word])) {
        hasher.update(limb.to_le_bytes());
    }
    from_starknet(Word::from_bytes_le(&hasher.finalize().into()))
}

impl fmt::Display for BootloaderHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, value) = self.parts();
        write!(f, "{name}:{value}")
    }
}

impl FromStr for BootloaderHash {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, value) = text.split_once(':').ok_or(Cause::HashFunction)?;
        let is_named = |it: &fn(Felt) -> Self| it(Felt::ZERO).parts().0.eq_ignore_ascii_case(name);
        let function = Self::FUNCTIONS.into_iter().find(is_named).ok_or(Cause::HashFunction)?;
        Ok(function(value.parse().map_err(Cause::HashValue)?))
    }
}
