#!/usr/bin/env bash
# Checks the checker's sources, and that they compile to the bytecode that is committed.
# With --write it formats them, and writes that bytecode.
set -euo pipefail
cd "$(dirname "$0")"

bytecode=version1.json
# shellcheck source=.ci/cairo-lang.sh
. ../../../.ci/cairo-lang.sh

if [ "${1:-}" = --write ]; then
    cairo-format -i ./*.cairo
    compiled=$(python compile.py)
    echo "$compiled" >"$bytecode"
fi
cairo-format -c ./*.cairo
ruff format --check --line-length 100 --no-cache compile.py
ruff check --no-cache compile.py
mypy --strict --cache-dir "$tools/mypy" compile.py
python compile.py | cmp - "$bytecode"
