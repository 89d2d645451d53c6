#!/usr/bin/env bash
# Lints the example, checks that twin.json is what twin.cairo compiles to, and runs both examples.
# It needs the environment that python/check.sh makes. With --write it writes twin.json.
set -euo pipefail
cd "$(dirname "$0")"

# shellcheck source=.ci/cairo-lang.sh
. ../../.ci/cairo-lang.sh
PATH=$(cd ../.. && pwd)/target/python/bin:$PATH
compile() { cairo-compile twin.cairo --proof_mode --no_debug_info; }

if [ "${1:-}" = --write ]; then
    compiled=$(compile)
    echo "$compiled" >twin.json
fi
cairo-format -c twin.cairo
compile | cmp - twin.json

pip install --quiet -r requirements.txt
ruff format --check --config ../../python/pyproject.toml .
ruff check --config ../../python/pyproject.toml .
mypy --strict --follow-untyped-imports group.py service.py
pytest --quiet -p no:cacheprovider .
cargo test --workspace --no-run --quiet
COMMANDS=$PWD/../../target/debug ./pay.sh
