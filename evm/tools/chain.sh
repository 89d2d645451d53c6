# shellcheck shell=bash
# Source this for Foundry and solc from npm, and for a local chain. Nothing that it starts uses the network.

evm=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
if ! [ "$evm/node_modules/.package-lock.json" -nt "$evm/package-lock.json" ]; then
    npm ci --prefix "$evm" --ignore-scripts --no-audit --no-fund --silent
fi
for tools in "$evm"/node_modules/@foundry-rs/*-*/bin; do
    chmod +x "$tools"/*
    PATH=$tools:$PATH
done
export PATH=$PATH:$evm/node_modules/.bin FOUNDRY_SOLC=$evm/tools/solc FOUNDRY_OFFLINE=true
export NO_PROXY=127.0.0.1 no_proxy=127.0.0.1

# Goes to a scratch folder, and starts anvil on a free port under today's rules. Both end with the script.
start_chain() {
    scratch=$(mktemp -d)
    cd "$scratch" || exit
    anvil --host 127.0.0.1 --port 0 --hardfork osaka --enable-tx-gas-limit >anvil.log &
    anvil=$!
    trap 'kill "$anvil"; rm -rf "$scratch"' EXIT
    until grep -q '^Listening on' anvil.log; do
        kill -0 "$anvil"
        sleep 0.1
    done
    ETH_RPC_URL=http://$(sed -n 's/^Listening on //p' anvil.log)
    export ETH_RPC_URL ETH_FROM
    ETH_FROM=$(cast rpc eth_accounts | cut -d '"' -f 2)
}

# Deploys the project in this folder, and prints its registry's address.
deploy() {
    (cd "$1" && forge script script/Deploy.s.sol --broadcast --rpc-url "$ETH_RPC_URL" --unlocked --sender "$ETH_FROM") |
        sed -n 's/^registry: contract ProgramRegistry //p'
}

# Sends the call in a file to an address, and prints the transaction's hash. It goes through the standard input,
# since Linux allows one word of a command only 128 KiB, which is 64 KiB of calldata.
send_file() {
    printf '[{"from": "%s", "to": "%s", "data": "%s"}]' "$ETH_FROM" "$1" "$(cat "$2")" |
        cast rpc --raw eth_sendTransaction | tr -d '"'
}
