//! The one exchange between shards: their first messages give the challenges that they share.

use winter_math::ToElements;

use super::writer::write_header;
use super::{Coin, Digest, HashFunction, Proof, ShardProof, shape};
use crate::layout::{Layout, stand_ins};
use crate::sink::Sink;
use crate::{
    Argument, Binding, Bus, Challenge, Challenges, Ends, Felt, Format, Header, PerBus, Statement,
    System, U256,
};

/// What a shard commits to before the buses' challenges are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FirstMessage {
    /// Of the main table.
    pub root: Digest,
    pub fingerprint: Option<Felt>,
}

/// A hash of the format, every parameter, the statement, the cuts and the links.
#[derive(Debug, Clone, Copy)]
pub struct HeaderHash(Hashed);

/// A hash of the header and of every shard's first message.
#[derive(Debug, Clone, Copy)]
pub struct Exchange {
    header: HeaderHash,
    digest: Hashed,
}

/// The ends that the shards state do not come to what they must.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{}", match .0 {
    Bus::Memory => "the shards' memory is not what they read, with the public cells",
    Bus::Range => "the 16-bit values that the shards list are not those that they check",
    Bus::Calls => "the Blake2s and QM31 instances are not those that the steps call",
    Bus::Instructions => "the steps are not those that the instruction table offers",
    Bus::Bytes => "the bitwise instances' bytes are not those that the byte table offers",
})]
pub struct Unbalanced(pub Bus);

type Shared = [Felt; Challenge::SHARED];

/// A whole hash, with its function.
#[derive(Debug, Clone, Copy)]
struct Hashed(HashFunction, [u8; 32]);

impl Hashed {
    /// The low and the high half.
    fn halves(self) -> Vec<Felt> {
        let (high, low) = self.0.number(self.1).into_words();
        vec![low.into(), high.into()]
    }

    fn draw<const N: usize>(self) -> [Felt; N] {
        draw(Coin::new(self.0, &self.halves()))
    }
}

fn draw<const N: usize>(mut coin: Coin) -> [Felt; N] {
    std::array::from_fn(|_| coin.draw())
}

impl HeaderHash {
    /// A contract knows the header's shape beforehand, and adds only the output.
    pub fn of(header: &Header) -> Self {
        let (function, Statement { program, output, .. }) = (header.hash(), &header.statement);
        if function == HashFunction::Keccak {
            let words = [U256::new(output.len() as u128)]
                .into_iter()
                .chain(output.iter().map(|it| it.to_u256()));
            let bytes =
                shape(header, program.hash()).into_iter().chain(words.flat_map(U256::to_be_bytes));
            return Self(Hashed(function, function.of_bytes(&Vec::from_iter(bytes))));
        }
        let mut hasher = blake3::Hasher::new();
        write_header(&mut hasher, header);
        Self(Hashed(function, hasher.finalize().into()))
    }

    /// A hash that starts with its purpose and the header's.
    fn hash(self, purpose: &str, rest: impl FnOnce(&mut Vec<u8>)) -> Hashed {
        let Hashed(function, own) = self.0;
        let mut bytes = [purpose.as_bytes(), &[0], &own].concat();
        rest(&mut bytes);
        Hashed(function, function.of_bytes(&bytes))
    }

    /// The fingerprint's `beta` and `gamma`, which follow the shard's own root alone. Those of the
    /// buses are not drawn yet, and are zero here.
    pub fn early_challenges(self, shard: usize, root: Digest) -> Challenges {
        let hash = self.hash("cairo-stark fingerprint", |bytes| {
            bytes.numbers([shard]);
            bytes.digests(&[root]);
        });
        let (mut challenges, own) = (Challenges::default(), hash.draw::<2>());
        challenges[Challenge::SHARED..].copy_from_slice(&own);
        challenges
    }

    pub fn exchange(self, messages: &[FirstMessage]) -> Exchange {
        let digest = self.hash("cairo-stark exchange", |bytes| {
            for FirstMessage { root, fingerprint } in messages {
                bytes.digests(&[*root]);
                bytes.elements(fingerprint.as_slice());
            }
        });
        Exchange { header: self, digest }
    }
}

impl Exchange {
    fn shared_challenges(&self) -> Shared {
        self.digest.draw()
    }

    pub fn challenges(&self, shard: usize, root: Digest) -> Challenges {
        let mut challenges = self.header.early_challenges(shard, root);
        challenges[..Challenge::SHARED].copy_from_slice(&self.shared_challenges());
        challenges
    }

    /// The buses' ends go into the seed, or a prover could solve for them afterwards. The
    /// fingerprint is in the digest already.
    pub fn bind(&self, shard: usize, root: Digest, ends: Ends) -> Binding {
        let mut seed = self.digest.halves();
        seed.extend([shard.into()].into_iter().chain(ends.buses.into_iter().flatten()));
        Binding { seed, challenges: self.challenges(shard, root), ends }
    }

    /// What the ends of all shards must come to.
    pub fn totals(&self, header: &Header, layouts: &[Layout]) -> PerBus<Felt> {
        totals(header, layouts, self.shared_challenges())
    }

    /// Checks that the ends of all shards do.
    pub fn balance(
        &self,
        header: &Header,
        layouts: &[Layout],
        ends: impl Iterator<Item = Ends> + Clone,
    ) -> Result<(), Unbalanced> {
        let (totals, argument) = (self.totals(header, layouts), header.argument());
        let joined = |bus: Bus| {
            let stated = ends.clone().filter_map(|ends| ends.buses[bus as usize]);
            stated.fold(argument.start(), |all, end| argument.join(all, end))
        };
        let unbalanced = Bus::ALL.into_iter().find(|&bus| joined(bus) != totals[bus as usize]);
        unbalanced.map_or(Ok(()), |bus| Err(Unbalanced(bus)))
    }
}

/// The public cells are reads that no shard makes. The statement has no part in the other buses.
fn totals(header: &Header, layouts: &[Layout], challenges: Shared) -> PerBus<Felt> {
    let [z, alpha] = [Challenge::MemoryPoint, Challenge::Fold].map(|it| challenges[it as usize]);
    let factor = |(address, value): (usize, Felt)| z - Felt::from(address) - alpha * value;
    let (cells, argument) = (|| header.statement.public_cells(), header.argument());
    let public = match argument {
        // The memory pool has (0, 0) where its sorted copy has a public cell, which leaves a quotient.
        Argument::Products => {
            let stand_ins = stand_ins(header, layouts);
            let padding = stand_ins - cells().count();
            let repeated = cells().next().map_or(Felt::ONE, factor).pow(padding as u64);
            z.pow(stand_ins as u64) / (cells().map(factor).product::<Felt>() * repeated)
        }
        // The memory table takes each once more than the shards send it.
        Argument::Lookups => {
            let add = |(above, below): (Felt, Felt), own| (above * own + below, below * own);
            let (above, below) = cells().map(factor).fold((Felt::ZERO, Felt::ONE), add);
            -above / below
        }
    };
    Bus::ALL.map(|bus| if bus == Bus::Memory { public } else { argument.start() })
}

impl Proof {
    /// Replays the exchange between the shards. Format 1 has none.
    pub fn exchange(&self) -> Exchange {
        let message = |shard: &ShardProof| FirstMessage {
            root: shard.stark.roots[0],
            fingerprint: shard.ends.and_then(|ends| ends.fingerprint),
        };
        HeaderHash::of(&self.header).exchange(&Vec::from_iter(self.shards.iter().map(message)))
    }

    /// Checks that the shards' ends balance every bus. Each shard's STARK then shows that its
    /// columns end as stated. Takes what [`super::read`] gives.
    pub fn bindings(&self, layouts: &[Layout]) -> Result<Vec<Binding>, Unbalanced> {
        if self.header.format == Format::One {
            return Ok(vec![self.first_binding(HeaderHash::of(&self.header), layouts)]);
        }
        let ends = |shard: &ShardProof| shard.ends.expect("only format 1 states none");
        let exchange = self.exchange();
        exchange.balance(&self.header, layouts, self.shards.iter().map(ends))?;
        let bind = |(index, shard): (usize, &ShardProof)| {
            exchange.bind(index, shard.stark.roots[0], ends(shard))
        };
        Ok(self.shards.iter().enumerate().map(bind).collect())
    }

    /// Format 1 draws from its one shard's own coin, just after the root, and has no fingerprint.
    fn first_binding(&self, header: HeaderHash, layouts: &[Layout]) -> Binding {
        let system = System::new(&self.header, layouts, 0).expect("the reader built it");
        let seed = header.0.halves();
        let mut coin = Coin::new(
            self.header.hash(),
            &[system.proof_context().to_elements(), seed.clone()].concat(),
        );
        coin.reseed(self.shards[0].stark.roots[0]);
        let (drawn, mut challenges) = (draw(coin), Challenges::default());
        let totals = totals(&self.header, layouts, drawn);
        challenges[..Challenge::SHARED].copy_from_slice(&drawn);
        let buses = Bus::ALL.map(|bus| system.bus(bus).map(|_| totals[bus as usize]));
        Binding { seed, challenges, ends: Ends { buses, fingerprint: None } }
    }
}
