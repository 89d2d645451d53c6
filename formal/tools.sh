# shellcheck shell=bash
# Source this for Lean: that on the path if it is the right release, and otherwise conda-forge's, below target/.

formal=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
release=$(sed 's/.*:v//' "$formal/lean-toolchain")
PATH=$formal/../target/lean/bin:$PATH
if ! (cd "$formal" && lean --version) 2>/dev/null | grep -q "version $release,"; then
    micromamba create --yes --quiet --prefix "$formal/../target/lean" --channel conda-forge "lean4=$release"
fi
