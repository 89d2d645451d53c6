//! The field, the NTT and the Merkle tree, on each back end and in Winterfell.

use std::hint::black_box;

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Blake3, Digest, HashFunction};
use cairo_stark_kernels::RowHasher;
use cairo_stark_kernels::{Column, Shape};
use cairo_stark_prover::internals::engine::domain::LdeDomain;
use cairo_stark_prover::internals::engine::merkle::{Tree, in_kernels};
use cairo_stark_prover::internals::engine::{Backend, Device};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rayon::prelude::*;
use winter_crypto::{ElementHasher, MerkleTree};
use winter_math::{StarkField, fft};

const ROWS: usize = 1 << 16;
/// The columns of a run with no builtins.
const WIDTH: usize = 46;

fn devices() -> impl Iterator<Item = (&'static str, Device)> {
    Backend::available().into_iter().map(|backend| (backend.name, Device::new(backend)))
}

fn ratio() -> Felt {
    Felt::from(7u8).inverse()
}

fn column(device: &Device, shape: Shape) -> Column {
    device.geometric(shape, Felt::ONE, ratio(), Felt::ZERO)
}

fn field(criterion: &mut Criterion) {
    let (a, b) = (ratio(), ratio().pow(5));
    let mut group = criterion.benchmark_group("field");
    group.bench_function("add", |bench| bench.iter(|| black_box(a) + black_box(b)));
    group.bench_function("multiply", |bench| bench.iter(|| black_box(a) * black_box(b)));
    group.bench_function("invert", |bench| bench.iter(|| black_box(b).inverse()));
}

/// The throughput is in butterflies, over all threads.
fn ntt(criterion: &mut Criterion) {
    for rows in [ROWS, 1 << 20] {
        let mut group = criterion.benchmark_group(format!("NTT 2^{}", rows.ilog2()));
        group
            .sample_size(10)
            .throughput(Throughput::Elements(rows as u64 / 2 * u64::from(rows.ilog2())));
        for (name, device) in devices() {
            let domain = LdeDomain::new(&device, rows, 2, Felt::GENERATOR, &|_| ());
            let ntt = domain.ntt(Felt::GENERATOR);
            let coefficients = column(&device, domain.shape.transposed());
            group.bench_function(name, |bench| bench.iter(|| ntt.evaluate(&coefficients)));
        }
        let coefficients: Vec<Felt> = ratio().powers().take(rows).collect();
        let twiddles = fft::get_twiddles(rows);
        group.bench_function("winterfell", |bench| {
            bench.iter(|| {
                fft::evaluate_poly_with_offset(&coefficients, &twiddles, Felt::GENERATOR, 1)
            })
        });
    }
}

/// Hashes the rows and builds the tree. The throughput is in bytes of rows, over all threads.
fn merkle(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("merkle");
    group.sample_size(10).throughput(Throughput::Bytes((32 * WIDTH * ROWS) as u64));
    let shape = Shape::of(ROWS);
    let hashes = [HashFunction::Blake3, HashFunction::Keccak].into_iter();
    for (hash, (name, device)) in hashes.flat_map(|hash| devices().map(move |it| (hash, it))) {
        let columns: Vec<Column> = (0..WIDTH).map(|_| column(&device, shape)).collect();
        let leaves = |_| {
            let mut hasher = RowHasher::new(&device, in_kernels(hash), shape, WIDTH);
            hasher.absorb(&Vec::from_iter(&columns));
            hasher.finish()
        };
        group.bench_function(format!("{name}/{hash:?}"), |bench| {
            bench.iter(|| Tree::new(&device, hash, 1, leaves).root())
        });
    }
    let cells: Vec<Felt> = ratio().powers().take(WIDTH * ROWS).collect();
    let leaves = || cells.par_chunks(WIDTH).map(Blake3::hash_elements).collect::<Vec<Digest>>();
    group.bench_function("winterfell", |bench| bench.iter(|| MerkleTree::<Blake3>::new(leaves())));
}

criterion_group!(benches, field, ntt, merkle);
criterion_main!(benches);
