//! Hands a proof to Winterfell in its own types.

use winter_air::proof::{Commitments, OodFrame, Proof, Queries, QuotientOodFrame, TraceOodFrame};
use winter_fri::FriProof;
use winter_utils::{ByteWriter, Deserializable, Serializable};

use super::{Blake3, Opening, Siblings, Stark, StrictTree};
use crate::{Felt, System};

/// The shape of one Merkle tree.
pub(super) struct Tree {
    /// Field elements in a leaf.
    pub width: usize,
    pub depth: usize,
}

impl System {
    /// The three tables, then the FRI layers.
    pub(super) fn trees(&self) -> Vec<Tree> {
        let (parameters, rows) = (self.parameters, self.rows);
        let depth = |length: usize| (length * parameters.blowup).ilog2() as usize;
        let tables = self.widths().map(|width| Tree { width, depth: depth(rows) });
        let width = parameters.folding;
        let layers =
            parameters.fri_layers(rows).map(|length| Tree { width, depth: depth(length / width) });
        tables.into_iter().chain(layers).collect()
    }
}

impl Stark {
    /// `self` must have the shape that `system` implies, as what [`super::read`] returns has. Nothing is hashed
    /// here, and both hashes have one type of digest, so BLAKE3 is named for either.
    pub fn to_winterfell(&self, system: &System) -> Proof {
        let paths = |(opening, tree): (&Opening, &Tree)| Siblings {
            depth: tree.depth as u8,
            nodes: opening.siblings.clone(),
        };
        let paths: Vec<Siblings> = self.openings.iter().zip(&system.trees()).map(paths).collect();
        let [main, aux, composition] = [0, 1, 2].map(|table| {
            let rows = self.openings[table].rows.clone();
            Queries::new::<Blake3, Felt, StrictTree<Blake3>>(paths[table].clone(), rows)
        });

        let mut commitments = Commitments::default();
        for digest in self.roots.iter().chain([&self.remainder_commitment]) {
            commitments.add::<Blake3>(digest);
        }

        let [main_width, aux_width, _] = system.widths();
        let [current, next] =
            self.out_of_domain.each_ref().map(|row| row.split_at(main_width + aux_width));
        let mut ood_frame = OodFrame::default();
        ood_frame.set_trace_states(&TraceOodFrame::new(
            current.0.into(),
            next.0.into(),
            main_width,
        ));
        ood_frame.set_quotient_states(&QuotientOodFrame::new(current.1.into(), next.1.into()));

        Proof {
            context: system.proof_context(),
            num_unique_queries: self.openings[0].rows.len() as u8,
            commitments,
            trace_queries: vec![main, aux],
            constraint_queries: composition,
            ood_frame,
            fri_proof: self.fri_proof(&self.openings[3..], &paths[3..]),
            pow_nonce: self.nonce,
        }
    }

    /// `FriProof` has no public constructor, so it is read from its own encoding.
    fn fri_proof(&self, layers: &[Opening], paths: &[Siblings]) -> FriProof {
        let mut bytes = vec![layers.len() as u8];
        for (layer, paths) in layers.iter().zip(paths) {
            let mut values = Vec::new();
            values.write_many(layer.rows.iter().flatten());
            for part in [values, paths.to_bytes()] {
                bytes.write_u32(part.len() as u32);
                bytes.write_bytes(&part);
            }
        }
        bytes.write_u16((32 * self.remainder.len()) as u16);
        bytes.write_many(&self.remainder);
        // The logarithm of the number of partitions. It is outside the seed, so it must be fixed.
        bytes.write_u8(0);
        FriProof::read_from_bytes(&bytes).expect("each layer has a row")
    }
}
