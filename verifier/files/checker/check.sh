#!/usr/bin/env bash
# Checks the checker's sources, and that they compile to the bytecode that is committed.
# With --write it formats them, and writes that bytecode.
set -euo pipefail
cd "$(dirname "$0")"

bytecode=version1.json
tools=$(cd ../../.. && pwd)/target/cairo-lang
if [ ! -x "$tools/bin/cairo-compile" ]; then
    python3 -m venv "$tools"
    # The compiler needs few of the package's requirements, and none of those that need a C compiler.
    "$tools/bin/pip" install --quiet -r requirements.txt
    "$tools/bin/pip" install --quiet --no-deps cairo-lang==0.14.0.1
fi
export PATH=$tools/bin:$PATH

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
