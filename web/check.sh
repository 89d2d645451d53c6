#!/usr/bin/env bash
# Builds and lints the npm package and the page, and tests them in Node and in Chromium.
set -euo pipefail
cd "$(dirname "$0")"

own_path=$PATH
# shellcheck source=.ci/rust-targets.sh
. ../.ci/rust-targets.sh

npm ci --ignore-scripts --no-audit --no-fund --silent
npm run --silent build
npm run --silent lint
node scripts/clippy.js
node scripts/kernels.js
# The tests hold WebAssembly against the native commands, which this builds.
PATH=$own_path cargo test --workspace --no-run --quiet
npm test --silent
