//! Program files from a few lines of CASM, for what no compiler would emit or no fixture covers.

use cairo_lang_casm::casm;
use cairo_lang_casm::inline::CasmContext;
use cairo_lang_casm::instructions::{Blake2sCompressInstruction, Instruction, InstructionBody};
use cairo_lang_casm::operand::CellRef;
use cairo_stark_air::Felt;
use serde_json::{Map, Value, json};

/// The entry code, followed by the body of `main`.
pub struct Assembler {
    builtins: &'static [&'static str],
    words: Vec<String>,
    hints: Vec<(usize, Vec<Value>)>,
}

impl Assembler {
    pub fn new(builtins: &'static [&'static str]) -> Self {
        let count = builtins.len();
        Self { builtins, words: vec![], hints: vec![] }.code(casm! {
            ap += count;
            call rel 4;
            jmp rel 0;
        })
    }

    pub fn code(mut self, code: CasmContext) -> Self {
        let words =
            code.instructions.iter().flat_map(|instruction| instruction.assemble().encode());
        self.words.extend(words.map(|word| format!("{word:#x}")));
        self
    }

    /// These assertions, in QM31.
    pub fn qm31(self, mut code: CasmContext) -> Self {
        for instruction in &mut code.instructions {
            let InstructionBody::AssertEq(assertion) = &instruction.body else { unreachable!() };
            instruction.body = InstructionBody::QM31AssertEq(assertion.clone());
        }
        self.code(code)
    }

    /// Compresses into the words that `[ap]` points to, and steps `ap`.
    pub fn blake2s(self, [byte_count, state, message]: [CellRef; 3], finalize: bool) -> Self {
        let compression = Blake2sCompressInstruction { state, byte_count, message, finalize };
        let instruction = Instruction::new(InstructionBody::Blake2sCompress(compression), true);
        self.code(CasmContext { instructions: vec![instruction], ..Default::default() })
    }

    /// The offset of the next word.
    pub fn here(&self) -> i32 {
        self.words.len() as i32
    }

    pub fn word(mut self, word: u128) -> Self {
        self.words.push(format!("{word:#x}"));
        self
    }

    /// A hint before the next instruction: Python text for Cairo 0, an object for an executable.
    pub fn hint(mut self, hint: impl Into<Value>) -> Self {
        match self.hints.last_mut() {
            Some((pc, hints)) if *pc == self.words.len() => hints.push(hint.into()),
            _ => self.hints.push((self.words.len(), vec![hint.into()])),
        }
        self
    }

    pub fn executable(self) -> String {
        let entry =
            |kind, offset| json!({"builtins": self.builtins, "offset": offset, "kind": kind});
        json!({
            "program": {"bytecode": self.words, "hints": self.hints},
            "entrypoints": [entry("Standalone", 0), entry("Bootloader", 6)],
        })
        .to_string()
    }

    /// Hints see each of `variables` as `ids.NAME`: the first is `[fp]`, the next `[fp + 1]`.
    pub fn cairo0(self, variables: &[&str]) -> String {
        let ap_tracking = json!({"group": 0, "offset": 0});
        let ids: Map<_, _> = variables
            .iter()
            .zip(0..)
            .map(|(name, id)| (format!("__main__.main.{name}"), id.into()))
            .collect();
        let reference = |slot| {
            let value = format!("[cast(fp + {slot}, felt*)]");
            json!({"ap_tracking_data": ap_tracking, "pc": 0, "value": value})
        };
        let references: Value = (0..variables.len()).map(reference).collect();
        let hint = |code| {
            let flow = json!({"ap_tracking": ap_tracking, "reference_ids": ids});
            let scopes = ["__main__", "__main__.main"];
            json!({"code": code, "accessible_scopes": scopes, "flow_tracking_data": flow})
        };
        let hints: Map<_, _> = self
            .hints
            .iter()
            .map(|(pc, codes)| (pc.to_string(), codes.iter().map(hint).collect()))
            .collect();
        let canonical = |word: &String| format!("{:#x}", word.parse::<Felt>().unwrap().to_u256());
        json!({
            "prime": "0x800000000000011000000000000000000000000000000000000000000000001",
            "builtins": self.builtins,
            "data": self.words.iter().map(canonical).collect::<Value>(),
            "hints": hints,
            "identifiers": {
                "__main__.__start__": {"type": "label", "pc": 0},
                "__main__.__end__": {"type": "label", "pc": 4},
                "__main__.main": {"type": "function", "pc": 6},
            },
            "reference_manager": {"references": references},
        })
        .to_string()
    }
}
