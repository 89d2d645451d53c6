//! What the text of a library's hint tells, without running it. These readers are meant for the
//! hints that we know, which are formatted alike.

use cairo_stark_files::text::escape_lines;

use crate::error::Fault;

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The names that follow `ids.`.
pub fn mentioned_ids(code: &str) -> impl Iterator<Item = &str> {
    code.split("ids.").skip(1).filter_map(|rest| rest.split(|c| !is_word(c)).next())
}

/// What the code assigns to, loops over or imports, such as `value` and `ids.low`.
pub fn targets(code: &str) -> impl Iterator<Item = &str> {
    let lists =
        code.lines().map(str::trim).filter(|line| !line.starts_with('#')).flat_map(|line| {
            if let Some(rest) = line.strip_prefix("for ") {
                rest.split(" in ").take(1).collect()
            } else if line.starts_with("from ") || line.starts_with("import ") {
                line.split("import ").skip(1).collect()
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

pub fn unknown_hint(code: &str) -> Fault {
    const LINES: usize = 40;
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
    }
}
