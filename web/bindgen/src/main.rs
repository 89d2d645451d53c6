//! Writes a module's JavaScript, as `wasm-bindgen --target no-modules` does. That command would have to be installed
//! at just the release of the crate, and builds much that is of no use here.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [module, folder, name] = &words[..] else { return Err("give MODULE FOLDER NAME".into()) };
    let mut bindgen = Bindgen::new();
    bindgen.no_modules(true)?.typescript(true).input_path(module).out_name(name);
    // The names of functions are for a profiler, and for the stack of a failed test.
    bindgen
        .remove_name_section(std::env::var_os("KEEP_NAMES").is_none())
        .remove_producers_section(true);
    Ok(bindgen.generate(folder)?)
}
