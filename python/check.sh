#!/usr/bin/env bash
# Builds the wheel, installs it in an environment that has nothing else, and lints and tests it.
set -euo pipefail
cd "$(dirname "$0")"

environment=$(cd .. && pwd)/target/python
rm -rf "$environment"
python3 -m venv "$environment"
export PATH=$environment/bin:$PATH
# The tests' profile builds it in half the time.
MATURIN_PEP517_ARGS='--profile dev' pip wheel --quiet --no-deps --wheel-dir "$environment" .
pip install --quiet "$(echo "$environment"/*.whl)[cluster]" mypy pytest ruff
cargo clippy --locked --package cairo-stark-python --features extension -- -D warnings
ruff format --check
ruff check
mypy
pytest --quiet
