//! A verified claim on stdout, for people or as JSON.

use std::fmt::Display;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::Claim;

/// Both forms of a result, to which a command adds its own facts.
pub struct Report {
    text: String,
    json: Value,
}

impl Report {
    pub fn new(
        headline: impl Display,
        claim: &Claim,
        proof_bytes: usize,
        program_file: Option<&Path>,
    ) -> Self {
        let (hash, security) = (claim.program_hash().to_string(), claim.security());
        let output: Vec<_> = claim.output().iter().map(ToString::to_string).collect();
        let counts: Map<_, _> =
            claim.builtins().map(|(name, count)| (name.into(), count.into())).collect();
        let json = json!({
            "valid": true,
            "program_hash": hash,
            "program_file": program_file.map(Path::to_string_lossy),
            "output": output,
            "zero_knowledge": claim.zero_knowledge(),
            "steps": claim.steps(),
            "rows": claim.rows(),
            "shards": claim.shards(),
            "builtins": counts,
            "proof_bytes": proof_bytes,
            "format": claim.format(),
            "security": {"conjectured": security.conjectured, "proven": security.proven},
        });

        let or_none = |items: Vec<String>, between| {
            if items.is_empty() { "none".into() } else { items.join(between) }
        };
        let used = claim.builtins().filter(|&(_, count)| count > 0);
        let mut report = Self { text: format!("{headline}\n"), json };
        report.line("program hash", hash);
        report.line("output", or_none(output, "\n                "));
        if claim.zero_knowledge() {
            report.line("privacy", "zero-knowledge, so the steps and builtins are rounded up");
        }
        report.line("steps", claim.steps());
        report.line(
            "builtins",
            or_none(used.map(|(name, count)| format!("{name} {count}")).collect(), ", "),
        );
        report.line("rows", claim.rows());
        report.line("shards", claim.shards());
        report.line("size", format_args!("{proof_bytes} bytes"));
        report.line("format", claim.format());
        report.line(
            "security",
            format_args!("{} bits conjectured, {} proven", security.conjectured, security.proven),
        );
        report
    }

    /// Adds a line to the text.
    pub fn line(&mut self, label: &str, value: impl Display) {
        self.text += &format!("  {label:<14}{value}\n");
    }

    /// Adds a sentence to the text.
    pub fn sentence(&mut self, sentence: &str) {
        self.text += &format!("{sentence}\n");
    }

    /// Adds a key to the JSON.
    pub fn key(&mut self, key: &str, value: impl Into<Value>) {
        self.json[key] = value.into();
    }

    /// What goes to stdout under these flags.
    pub fn render(self, json: bool, quiet: bool) -> String {
        match (json, quiet) {
            (true, _) => format!("{}\n", self.json),
            (false, false) => self.text,
            (false, true) => String::new(),
        }
    }
}
