#!/usr/bin/env bash
# Usage: fuzz/run.sh proof|program [SECONDS]
# Builds one target with coverage counters, seeds its corpus and runs it. A failing input is saved
# in fuzz/artifacts. With 0 seconds it only builds.
set -euo pipefail
cd "$(dirname "$0")"
target=${1:?name a target: proof or program}
seconds=${2:-600}

if [ ! -d "corpus/$target" ]; then
    if [ "$target" = proof ]; then
        (cd .. && cargo test --workspace --test soundness -- --ignored seeds_for_the_fuzzer)
    else
        mkdir -p corpus/program
        find ../examples/programs -name '*.json' -size -16k -exec cp {} corpus/program \;
        iconv -t UTF-16 <corpus/program/empty.json >corpus/program/utf16.json
        echo '{"program": {"bytecode": ["0x40780017fff7fff", 1, "0x1104800180018000", "-0x2",
            "0x10780017fff7fff", "0x0"]},
            "entrypoints": [{"kind": "Standalone", "offset": 0, "builtins": ["output"]}]}' \
            >corpus/program/executable.json
    fi
fi

# Naming the host keeps these flags off build scripts.
host=$(rustc -vV | sed -n 's/^host: //p')
flags="--cfg fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4"
for option in inline-8bit-counters pc-table trace-compares; do
    flags+=" -Cllvm-args=-sanitizer-coverage-$option"
done
RUSTFLAGS=$flags cargo build --release --locked --target "$host" --bin "$target"

[ "$seconds" -gt 0 ] || exit 0
mkdir -p artifacts
exec "target/$host/release/$target" "corpus/$target" -artifact_prefix=artifacts/ \
    -max_total_time="$seconds" -timeout=10 -malloc_limit_mb=64 -rss_limit_mb=1024 -print_final_stats=1
