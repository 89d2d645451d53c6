# shellcheck shell=bash
# Source this for the Cairo 0 compiler and formatter, in a Python environment below target/.

tools=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/target/cairo-lang
if [ ! -x "$tools/bin/cairo-compile" ]; then
    python3 -m venv "$tools"
    # The compiler needs few of the package's requirements, and none of those that need a C compiler.
    "$tools/bin/pip" install --quiet -r "$(dirname "${BASH_SOURCE[0]}")/cairo-lang.txt"
    "$tools/bin/pip" install --quiet --no-deps cairo-lang==0.14.0.1
fi
export PATH=$tools/bin:$PATH
