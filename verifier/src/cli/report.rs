//! A verified claim on stdout, for people or as JSON.

use std::fmt::{Display, Write};
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::{Claim, Felt, ProgramHash};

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
        let json = json!({
            "valid": true,
            "program_hash": hash,
            "program_file": program_file.map(Path::to_string_lossy),
            "zero_knowledge": claim.zero_knowledge(),
            "padded": claim.padded(),
            "steps": claim.steps(),
            "rows": claim.rows(),
            "shards": claim.shards(),
            "builtins": by_name(claim.builtins()),
            "extensions": by_name(claim.extensions()),
            "proof_bytes": proof_bytes,
            "format": claim.format(),
            "detached": claim.detached(),
            "security": {"conjectured": security.conjectured, "proven": security.proven},
        });

        let (builtins, extensions) = (listed(claim.builtins()), listed(claim.extensions()));
        let mut report = Self::of_run(headline, claim.program_hash(), claim.output(), json);
        if claim.padded() {
            let counts = if extensions.is_some() {
                "steps, builtins and extensions"
            } else {
                "steps and builtins"
            };
            let (label, how) = match claim.zero_knowledge() {
                true => ("privacy", "zero-knowledge"),
                false => ("statement", "padded"),
            };
            report.line(label, format_args!("{how}, so the {counts} are upper bounds"));
        }
        report.line("steps", claim.steps());
        report.line("builtins", builtins.as_deref().unwrap_or("none"));
        if let Some(extensions) = extensions {
            report.line("extensions", extensions);
        }
        report.line("rows", claim.rows());
        report.line("shards", claim.shards());
        report.line("size", format_args!("{proof_bytes} bytes"));
        report.line("format", claim.format());
        if claim.detached() {
            report.line("bytecode", "detached");
        }
        report.line(
            "security",
            format_args!("{} bits conjectured, {} proven", security.conjectured, security.proven),
        );
        report
    }

    /// With only the lines that every run has. `json` is an object with at least one key.
    pub fn of_run(
        headline: impl Display,
        program: ProgramHash,
        output: &[Felt],
        json: Value,
    ) -> Self {
        let head = format!("{headline}\n{}", line("program hash", program));
        Self { output: output.into(), head, text: String::new(), json }
    }

    /// The most that a claim's output takes: in the claim, in its report, and as text.
    pub fn bytes(claim: &Claim) -> usize {
        claim.output().len() * (2 * size_of::<Felt>() + VALUE_BYTES)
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

pub fn by_name<'a>(counts: impl Iterator<Item = (&'a str, usize)>) -> Map<String, Value> {
    counts.map(|(name, count)| (name.into(), count.into())).collect()
}

/// Those that are used, if any is.
pub fn listed(counts: impl Iterator<Item = (&'static str, usize)>) -> Option<String> {
    let used = counts.filter(|&(_, count)| count > 0);
    let used = Vec::from_iter(used.map(|(name, count)| format!("{name} {count}")));
    (!used.is_empty()).then(|| used.join(", "))
}

fn line(label: &str, value: impl Display) -> String {
    format!("  {label:<14}{value}\n")
}
