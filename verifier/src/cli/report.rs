//! A verified claim on stdout, for people or as JSON.

use std::fmt::{Display, Write};
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::{Claim, Felt};

/// A value's digits, and what separates it from the next.
const VALUE_BYTES: usize = 96;

/// Both forms of a result, to which a command adds its own facts.
pub struct Report {
    /// It can be millions of values, so it becomes text only once, in the form that is asked for.
    output: Vec<Felt>,
    /// The lines before the output's, and those after it.
    head: String,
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
        let counts: Map<_, _> =
            claim.builtins().map(|(name, count)| (name.into(), count.into())).collect();
        let json = json!({
            "valid": true,
            "program_hash": hash,
            "program_file": program_file.map(Path::to_string_lossy),
            "zero_knowledge": claim.zero_knowledge(),
            "steps": claim.steps(),
            "rows": claim.rows(),
            "shards": claim.shards(),
            "builtins": counts,
            "proof_bytes": proof_bytes,
            "format": claim.format(),
            "security": {"conjectured": security.conjectured, "proven": security.proven},
        });

        let used = claim.builtins().filter(|&(_, count)| count > 0);
        let used = Vec::from_iter(used.map(|(name, count)| format!("{name} {count}")));
        let head = format!("{headline}\n{}", line("program hash", hash));
        let mut report = Self { output: claim.output().into(), head, text: String::new(), json };
        if claim.zero_knowledge() {
            report.line("privacy", "zero-knowledge, so the steps and builtins are rounded up");
        }
        report.line("steps", claim.steps());
        report.line("builtins", if used.is_empty() { "none".into() } else { used.join(", ") });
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
        self.text += &line(label, value);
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
        if quiet && !json {
            return String::new();
        }
        let rest = if json { self.json.to_string() } else { self.text };
        let values = VALUE_BYTES * (self.output.len() + 1);
        let mut out = String::with_capacity(self.head.len() + values + rest.len());
        let output = self.output.iter().enumerate();
        if json {
            out += r#"{"output":["#;
            for (index, value) in output {
                let comma = if index == 0 { "" } else { "," };
                write!(out, r#"{comma}"{value}""#).expect("a String takes any text");
            }
            // The other keys follow, less their opening brace.
            return out + "]," + &rest[1..] + "\n";
        }
        out += &self.head;
        if self.output.is_empty() {
            out += &line("output", "none");
        }
        out.extend(
            output.map(|(index, value)| line(if index == 0 { "output" } else { "" }, value)),
        );
        out + &rest
    }
}

fn line(label: &str, value: impl Display) -> String {
    format!("  {label:<14}{value}\n")
}
