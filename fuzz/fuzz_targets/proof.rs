//! No file makes the verifier panic, and a file that it reads has one encoding.

#![no_main]

use cairo_stark_air::proof;
use cairo_stark_verifier::{Policy, verify};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = verify(bytes, &Policy::default().min_security(0)) {
        let message = error.to_string();
        assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
    }
    if let Ok((read, _)) = proof::read(bytes) {
        assert!(proof::write(&read) == bytes);
    }
});
