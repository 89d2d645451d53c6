#!/usr/bin/env bash
# Lints and compiles the contracts, and tests them on a local chain.
#
# EVM_PROOFS names a folder with the proofs that the soundness tests leave there. Without it, this runs those tests first.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
# shellcheck source=evm/tools/chain.sh
. evm/tools/chain.sh

if [ -z "${EVM_PROOFS:-}" ]; then
    export EVM_PROOFS=$root/target/evm-proofs
    rm -rf "$EVM_PROOFS"
    cargo test --workspace --test soundness
fi
# This builds the commands too, and with the features that the tests have.
cargo test --workspace --no-run --quiet

# A whole project has every fixed file, a generated one, and the example's contract.
start_chain
"$root/target/debug/cairo-evm" contract "$root/examples/membership/twin.json" --sizes steps=500 >/dev/null
cp "$root/examples/membership/Payout.sol" contracts/src
cd contracts
forge fmt --check
solhint --config "$root/evm/solhint.json" --max-warnings 0 --disc --noPoster '{src,script}/*.sol'
forge build --deny warnings
export EVM_ARTIFACTS=$PWD/out

cd "$root"
cargo test --workspace --test evm -- --ignored
