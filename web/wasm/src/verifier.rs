//! `cairo-verify`, and `cairo-evm calldata`.

use cairo_stark_evm::cli::calldata;
use cairo_stark_verifier::cli::{self, verify};
use wasm_bindgen::prelude::*;

use crate::{Call, internal_error, on_panic, thrown};

#[wasm_bindgen]
impl Call {
    pub fn verify(self) -> Result<String, String> {
        on_panic(internal_error);
        let mut arguments: verify::Arguments = cli::parse(&self.line).map_err(thrown)?;
        arguments.files = self.files;
        verify::run(arguments).map_err(thrown)
    }

    pub fn calldata(self) -> Result<String, String> {
        on_panic(internal_error);
        let mut arguments: calldata::Arguments = cli::parse(&self.line).map_err(thrown)?;
        arguments.files = self.files;
        calldata::run(&arguments).map_err(thrown)
    }
}
