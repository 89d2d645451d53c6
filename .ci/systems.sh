#!/usr/bin/env bash
# Type-checks the commands for macOS and Windows. Nothing is linked or run.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/rust-targets.sh
. .ci/rust-targets.sh

# Without its feature `pure`, blake3 would want a C compiler for each. The folder has the macros built already.
cargo check --locked --bins --target-dir target/web --features blake3/pure \
    --target aarch64-apple-darwin --target x86_64-pc-windows-msvc
