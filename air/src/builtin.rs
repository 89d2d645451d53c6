//! The names and memory shapes of Cairo's builtins.

use std::fmt;

/// A builtin, in the order in which programs must declare them. The discriminant is its code in
/// the proof file and the program hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Builtin {
    Output = 0,
    Pedersen = 1,
    RangeCheck = 2,
    Ecdsa = 3,
    Bitwise = 4,
    EcOp = 5,
    Keccak = 6,
    Poseidon = 7,
    RangeCheck96 = 8,
    AddMod = 9,
    MulMod = 10,
}

impl Builtin {
    pub const ALL: [Self; 11] = [
        Self::Output,
        Self::Pedersen,
        Self::RangeCheck,
        Self::Ecdsa,
        Self::Bitwise,
        Self::EcOp,
        Self::Keccak,
        Self::Poseidon,
        Self::RangeCheck96,
        Self::AddMod,
        Self::MulMod,
    ];

    /// The name in a `%builtins` line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Output => "output",
            Self::Pedersen => "pedersen",
            Self::RangeCheck => "range_check",
            Self::Ecdsa => "ecdsa",
            Self::Bitwise => "bitwise",
            Self::EcOp => "ec_op",
            Self::Keccak => "keccak",
            Self::Poseidon => "poseidon",
            Self::RangeCheck96 => "range_check96",
            Self::AddMod => "add_mod",
            Self::MulMod => "mul_mod",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|builtin| builtin.name() == name)
    }

    /// Memory cells in one instance.
    pub const fn cells(self) -> usize {
        match self {
            Self::Output | Self::RangeCheck | Self::RangeCheck96 => 1,
            Self::Ecdsa => 2,
            Self::Pedersen => 3,
            Self::Bitwise => 5,
            Self::Poseidon => 6,
            Self::EcOp | Self::AddMod | Self::MulMod => 7,
            Self::Keccak => 16,
        }
    }
}

impl fmt::Display for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
