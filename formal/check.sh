#!/usr/bin/env bash
# Checks the proof and its axioms, and holds the definitions against Rust.
set -euo pipefail
cd "$(dirname "$0")"
# shellcheck source=formal/tools.sh
. ./tools.sh

# A `sorry` is a warning, and so is what Lean's linters find.
lake build --wfail
lake env lean Axioms.lean

LEAN_SAMPLES=$(mktemp -d)
export LEAN_SAMPLES
trap 'rm -r "$LEAN_SAMPLES"' EXIT
cargo test --quiet --workspace --test soundness lean:: -- --ignored
lake env lean --run CairoStark/Test/Main.lean "$LEAN_SAMPLES"
