#!/usr/bin/env bash
# Lints the example, checks that twin.json is what twin.cairo compiles to, and runs the example's test.
# It needs the environments that python/check.sh and the checker's check.sh make. With --write it writes twin.json.
set -euo pipefail
cd "$(dirname "$0")"

target=$(cd ../.. && pwd)/target
export PATH=$target/python/bin:$PATH:$target/cairo-lang/bin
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
