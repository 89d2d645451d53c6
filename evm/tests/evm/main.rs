//! `cairo-evm` and its contracts. The tests that need a chain are ignored, and `evm/check.sh` runs them.

#[allow(dead_code)]
#[path = "../../../prover/tests/cli/assembler.rs"]
mod assembler;
mod chain;
mod command;
mod forgeries;
mod honest;
mod registry;
#[allow(dead_code)]
#[path = "../../../prover/tests/cli/system_calls/programs.rs"]
mod system_calls;
mod tampered;

use cairo_stark_air::Program;
use cairo_stark_air::proof::{self, Envelope, Proof};
use cairo_stark_evm::{Circuit, call};
use cairo_stark_files::ProgramFile;
use cairo_stark_prover::{Options, Preset, Sizes, evm, prove};
use cairo_stark_verifier::{Policy, verify};

fn example(name: &str) -> String {
    format!("{}/../examples/programs/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn program(name: &str) -> Vec<u8> {
    std::fs::read(example(&format!("{name}.json"))).unwrap()
}

/// A proof's file, with the circuit that its program and its sizes give.
struct Proved {
    file: Vec<u8>,
    bytes: Vec<u8>,
    sizes: Sizes,
    circuit: Circuit,
}

impl Proved {
    fn new(file: Vec<u8>, options: Options) -> Self {
        let proof = prove(&file, &options.preset(Preset::Evm).on_print(|_| ())).unwrap();
        let (sizes, is_hidden) = (proof.sizes().unwrap().clone(), proof.claim().zero_knowledge());
        let (header, _) =
            evm::header(&ProgramFile::read(&file).unwrap(), &sizes, is_hidden).unwrap();
        Self { circuit: Circuit::of(&header).unwrap(), bytes: proof.bytes().into(), sizes, file }
    }

    /// `cases/preimage` in zero knowledge, which has room for three cells of output.
    fn preimage(secret: u32) -> Self {
        let options = Options::default().program_input(format!(r#"{{"secret": {secret}}}"#));
        let sizes = "steps=40,holes=0,output=3,poseidon=1".parse().unwrap();
        Self::new(program("cases/preimage"), options.zero_knowledge(true).sizes(sizes))
    }

    fn program(&self) -> Program {
        ProgramFile::read(&self.file).unwrap().program
    }

    fn parsed(&self) -> Proof {
        proof::read_with(&self.bytes, Some(&self.program())).unwrap().0
    }

    /// Whether the Rust verifier takes this file for a proof of the program.
    fn verifies(&self, bytes: &[u8]) -> bool {
        verify(bytes, &Policy::default().program(&self.file).unwrap()).is_ok()
    }
}

fn arguments(proof: &[u8]) -> [call::Argument; 2] {
    call::arguments(&Envelope::read(proof).unwrap())
}

fn calldata(proof: &[u8]) -> Vec<u8> {
    call::encode(call::VERIFY, &arguments(proof))
}
