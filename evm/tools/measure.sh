#!/usr/bin/env bash
# Proves a run, deploys its contracts on a local chain, registers the proof, and prints what each took.
#
#     evm/tools/measure.sh PROGRAM [OPTIONS OF cairo-prove]
#
# The commands must be on the path, and so must GNU time and jq.
set -euo pipefail
# shellcheck source=evm/tools/chain.sh
. "$(dirname "$0")/chain.sh"

start=$PWD
start_chain
(cd "$start" && command time -f %M -o "$scratch/memory" cairo-prove "$@" --preset evm --json -o "$scratch/proof.bin") >proof.json
flags=(--sizes "$(jq -r .sizes proof.json)")
[ "$(jq .zero_knowledge proof.json)" = false ] || flags+=(--zero-knowledge)
(cd "$start" && cairo-evm contract "$1" "${flags[@]}" -o "$scratch/contracts") >/dev/null
registry=$(deploy contracts)
cairo-evm calldata proof.bin >call.hex
transaction=$(send_file "$registry" call.hex)
cast receipt "$transaction" --json >receipt.json
[ "$(jq -r .status receipt.json)" = 0x1 ]

deployment=0
for gas in $(jq -r '.receipts[].gasUsed' contracts/broadcast/*/*/run-latest.json); do
    deployment=$((deployment + gas))
done
bytes=$((($(wc -c <call.hex) - 3) / 2))
zeros=$(fold -w 2 call.hex | grep -c '^00$')
cat <<EOF
sizes        ${flags[*]:1}
rows         $(jq .rows proof.json)
proving      $(printf %.2f "$(jq .seconds proof.json)") s, $(($(cat memory) / 1024)) MiB
calldata     $bytes bytes, whose floor is $((21000 + 40 * bytes - 30 * zeros)) gas
execution    $(($(cast rpc trace_transaction "$transaction" | jq -r '.[0].result.gasUsed'))) gas
transaction  $(($(jq -r .gasUsed receipt.json))) gas
deployment   $deployment gas in $(jq '.receipts | length' contracts/broadcast/*/*/run-latest.json) transactions
EOF
