//! What the text of a library's hint tells, without running it. These readers are meant for the
//! hints that we know, which are formatted alike.

use cairo_stark_files::text::{escape_lines, excerpt};
use cairo_stark_files::{Message, message};

use super::variables;
use crate::error::Fault;

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The names that follow `ids.`.
pub fn mentioned_ids(code: &str) -> impl Iterator<Item = &str> {
    code.split("ids.").skip(1).filter_map(|rest| rest.split(|c| !is_word(c)).next())
}

/// What the code assigns to, loops over, defines or imports, such as `value` and `ids.low`.
pub fn targets(code: &str) -> impl Iterator<Item = &str> {
    let mut is_in_import = false;
    let lines = code.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let lists = lines.flat_map(move |line| {
        if is_in_import || line.starts_with("from ") || line.starts_with("import ") {
            is_in_import = (is_in_import || line.contains('(')) && !line.contains(')');
            line.rsplit("import ").take(1).collect()
        } else if let Some(rest) = line.strip_prefix("for ") {
            rest.split(" in ").take(1).collect()
        } else if let Some(rest) = line.strip_prefix("def ") {
            rest.split('(').take(1).collect()
        } else if let Some((name, _)) = line.split_once('=')
            && name.chars().all(is_word)
            // Otherwise it is a keyword argument.
            && !line.ends_with([',', ')'])
        {
            vec![name]
        } else {
            let mut sides: Vec<_> = line.split(" = ").collect();
            sides.pop();
            // After a quote, the sign is part of a message.
            sides.into_iter().take_while(|side| !side.contains(['\'', '"'])).collect::<Vec<_>>()
        }
    });
    let items =
        lists.flat_map(|list| list.split(',')).filter_map(|item| item.rsplit(" as ").next());
    items
        .map(|item| item.trim_matches([' ', '(', ')']))
        .filter(|item| !item.is_empty() && item.chars().all(|c| is_word(c) || c == '.'))
}

/// Such as `LoadInput` or `hints::load_input`, and nothing that Python gives every hint.
fn is_only_a_name(code: &str) -> bool {
    let mut parts = code.split("::").flat_map(|part| part.split('.')).peekable();
    let is_name =
        |part: &str| part.starts_with(|c: char| !c.is_numeric()) && part.chars().all(is_word);
    let is_given = |first: &&str| variables::is_fixed(first) || *first == variables::PROGRAM_INPUT;
    !parts.peek().is_some_and(is_given) && parts.all(is_name)
}

/// The fault for a hint that neither a library function nor a script can run.
pub fn unknown_hint(code: &str) -> Fault {
    const LINES: usize = 40;
    if is_only_a_name(code.trim()) {
        return Fault::hint(message!(
            "it is only the name `{}`. Such a hint is meant for a hint processor, written in Rust \
             for cairo-vm, that knows it by that name, and Python's cairo-run cannot run it either. \
             Run the program with the runner that it was written for, and prove that run's Cairo PIE",
            Message::public(excerpt(code.trim()))
        ));
    }
    let mut lines: Vec<_> = code.lines().take(LINES).map(escape_lines).collect();
    if code.lines().nth(LINES).is_some() {
        lines.push("...".into());
    }
    Fault::UnknownHint(format!("      {}", lines.join("\n      ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_are_told_from_what_is_only_read() {
        let code = "from m import SECP_P as P, pack\n# c = 1\nids.q, r = s = divmod(ids.a, t)\n\
                    assert u == 1, f'v = {v}'\nfor i, j in pairs:\n    memory[ids.out] = w = f(k)";
        assert_eq!(
            targets(code).collect::<Vec<_>>(),
            ["P", "pack", "ids.q", "r", "s", "i", "j", "w"]
        );
        let code =
            "from m import (\n    IV, f)\nSECP_P=2**255-19\ndef split(z, n=3):\n    g(\n t0=t,\n)";
        assert_eq!(targets(code).collect::<Vec<_>>(), ["IV", "f", "SECP_P", "split"]);
    }
}
