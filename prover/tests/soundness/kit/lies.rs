//! Where a forger departs from the truth.
//!
//! A forger passes each value that it computes through [`Lies::tell`], and computes all later ones
//! from the answer. So a lie breaks the constraint that defines that value, and no other.

use cairo_stark_air::Felt;
use cairo_stark_air::curve::Point;

use super::numbers::int;

/// Replaces the value `name` at `index` by `scale * value + shift`.
#[derive(Clone)]
struct Lie {
    name: String,
    index: usize,
    scale: Felt,
    shift: Felt,
}

#[derive(Clone, Default)]
pub struct Lies(Vec<Lie>);

pub fn truth() -> Lies {
    Lies::default()
}

/// One value is one too large.
pub fn lie(name: &str, index: usize) -> Lies {
    truth().add(name, index, 1)
}

impl Lies {
    fn and(mut self, name: &str, index: usize, scale: Felt, shift: Felt) -> Self {
        self.0.push(Lie { name: name.into(), index, scale, shift });
        self
    }

    pub fn add(self, name: &str, index: usize, amount: i64) -> Self {
        self.and(name, index, Felt::ONE, int(amount))
    }

    pub fn set(self, name: &str, index: usize, value: Felt) -> Self {
        self.and(name, index, Felt::ZERO, value)
    }

    pub fn flip(self, name: &str, index: usize) -> Self {
        self.and(name, index, -Felt::ONE, Felt::ONE)
    }

    pub fn set_point(self, name: &str, index: usize, point: Point<Felt>) -> Self {
        self.set(&format!("{name}.x"), index, point.x).set(&format!("{name}.y"), index, point.y)
    }

    /// The lies whose names start with `part` and a dot, without those.
    pub fn within(&self, part: &str) -> Self {
        let inner = |lie: &Lie| {
            let name = lie.name.strip_prefix(part)?.strip_prefix('.')?.into();
            Some(Lie { name, ..*lie })
        };
        Self(self.0.iter().filter_map(inner).collect())
    }

    pub fn tell(&self, name: &str, index: usize, value: Felt) -> Felt {
        let lie = self.0.iter().find(|lie| lie.index == index && lie.name == name);
        lie.map_or(value, |lie| lie.scale * value + lie.shift)
    }

    pub fn tell_point(&self, name: &str, index: usize, point: Point<Felt>) -> Point<Felt> {
        let lies = self.within(name);
        Point { x: lies.tell("x", index, point.x), y: lies.tell("y", index, point.y) }
    }
}
