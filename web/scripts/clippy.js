/** Lints the Rust that only WebAssembly has, which the workspace's own run of Clippy does not see. */

import { cargo, cargoForWasm } from "./rust.js";

const DENY = ["--", "-D", "warnings"];
cargoForWasm(["clippy", "-p", "cairo-stark-wasm", "--features=prover"], DENY);
cargo(["clippy", "-p", "cairo-stark-bindgen", "--features=tool"], DENY);
