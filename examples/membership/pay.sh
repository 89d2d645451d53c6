#!/usr/bin/env bash
# From the membership program's source to a payment on a local chain. docs/ethereum.md follows it step by step.
#
# It needs Rust, Node.js and Python, and installs the rest below this repository. If Scarb is on the path, it builds
# src/lib.cairo, and otherwise twin.cairo. COMMANDS can name a folder that has our commands built already.
set -euo pipefail
example=$(cd "$(dirname "$0")" && pwd)
root=$example/../..

[ -n "${COMMANDS:-}" ] || cargo build --quiet --release --manifest-path "$root/Cargo.toml"
PATH=${COMMANDS:-$root/target/release}:$PATH
# shellcheck source=.ci/cairo-lang.sh
. "$root/.ci/cairo-lang.sh"
pip install --quiet --disable-pip-version-check -r "$example/requirements.txt"
# shellcheck source=evm/tools/chain.sh
. "$root/evm/tools/chain.sh"
start_chain

group() { python "$example/group.py" "$@"; }
field() { python -c "import json, sys; print(json.load(sys.stdin)$1)"; }
step() { printf '\n== %s\n' "$1"; }

step "Compile the program"
if command -v scarb >/dev/null; then
    (cd "$example" && scarb build)
    program=$example form=arguments option=--arguments-file
else
    cairo-compile "$example/twin.cairo" --proof_mode --output twin.json
    program=twin.json form=input option=--program-input
fi
for secret in 11 22 33; do group leaf $secret; done >leaves.txt

step "Take the sizes from a made-up member. They are grown, so every path fits"
group "$form" leaves.txt 11 1 >worst.json
sizes=$(cairo-prove "$program" $option worst.json --preset evm --dry-run --json | field '["sizes"]')
echo "$sizes"

step "Write and deploy the contracts"
hash=$(cairo-evm contract "$program" --sizes "$sizes" --zero-knowledge --json | field '["fact_program_hash"]')
cp "$example/Payout.sol" contracts/src
registry=$(deploy contracts)
payout=$(forge create Payout --root contracts --broadcast --unlocked --from "$ETH_FROM" --value 3ether --json \
    --constructor-args "$registry" "$hash" "$(group root leaves.txt)" 1ether | field '["deployedTo"]')
echo "the registry is at $registry, and the payout at $payout"

# Proves that the secret is a member's, registers the proof, and sets its nullifier.
register() {
    group "$form" leaves.txt "$1" "$(cast call "$payout" 'addressed(address)' "$2")" >secret.json
    nullifier=$(cairo-prove "$program" $option secret.json --preset evm --zero-knowledge --sizes "$sizes" --json |
        field '["output"][1]')
    echo "registered for $(cast send "$registry" --data "$(cairo-evm calldata proof.bin)" --unlocked --json |
        field '["gasUsed"]' | cast to-dec) gas"
}
# The claim must fail with this error.
refused() {
    cast call "$payout" 'claim(uint256,address)' "$nullifier" "$1" 2>refusal.txt && exit 1
    grep -q "$(cast sig "$2()")" refusal.txt
    echo "a claim for $1 is refused: $2"
}
first=0x1111111111111111111111111111111111111111
second=0x2222222222222222222222222222222222222222

step "A member proves, and is paid"
register 22 $first
refused $second NotProved
cast send "$payout" 'claim(uint256,address)' "$nullifier" $first --unlocked >/dev/null
echo "$first has $(cast balance $first --ether) ether"
[ "$(cast balance $first)" = 1000000000000000000 ]

step "The same member tries again, for another address"
register 22 $second
refused $second AlreadyPaid
