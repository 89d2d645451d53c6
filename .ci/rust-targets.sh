# shellcheck shell=bash
# Source this for a Rust with the standard libraries of WebAssembly, macOS and Windows. It takes rustup's if it can,
# and otherwise conda-forge's.

targets=(wasm32-unknown-unknown aarch64-apple-darwin x86_64-pc-windows-msvc)
conda_rust=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/target/rust-targets
if [ -x "$conda_rust/bin/cargo" ] || ! RUSTUP_MAX_RETRIES=0 rustup target add "${targets[@]}" 2>/dev/null; then
    if ! [ -x "$conda_rust/bin/cargo" ]; then
        packages=(rust "${targets[@]/#/rust-std-}")
        micromamba create --yes --quiet --prefix "$conda_rust" --channel conda-forge "${packages[@]/%/=1.96.0}"
    fi
    PATH=$conda_rust/bin:$PATH
fi
