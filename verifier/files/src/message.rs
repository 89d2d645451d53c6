//! An error's text in two forms: in full, and redacted for a run whose values are secret.

use std::fmt::{self, Display};
use std::ops::Add;

/// Stands in a redacted message for each value that is left out.
const LEFT_OUT: &str = "[redacted]";

/// A message that prints in full, and that also has a form with no value of the run or its input.
///
/// Text gets into the redacted form only as a literal or through [`Message::public`], so a value
/// that nobody thought about is left out.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Message {
    full: String,
    redacted: String,
}

/// Like `format!`. A named hole such as `{value}` is left out of the redacted form. Each `{}` takes
/// a literal or another [`Message`].
///
/// ```
/// use cairo_stark_files::{Message, message};
///
/// let (name, value) = (String::from("age"), 17);
/// let message = message!("ids.{} is {value}", Message::public(name));
/// assert_eq!(message.to_string(), "ids.age is 17");
/// assert_eq!(message.redacted(), "ids.age is [redacted]");
/// ```
#[macro_export]
macro_rules! message {
    ($template:literal $(, $part:expr)* $(,)?) => {{
        #[allow(unused_mut)]
        let mut parts = Vec::new();
        let full = format!($template $(, $crate::Message::from($part).split_into(&mut parts))*);
        $crate::Message::from_template($template, full, parts)
    }};
}

impl Message {
    /// Text that follows from the program, the options or the system, and not from the run.
    pub fn public(text: impl Display) -> Self {
        let full = text.to_string();
        Self { redacted: full.clone(), full }
    }

    /// Text that may hold a value of the run or its input.
    pub fn secret(text: impl Display) -> Self {
        Self::from(LEFT_OUT).in_full(text)
    }

    /// Keeps this redacted form, and prints as `text`.
    pub fn in_full(self, text: impl Display) -> Self {
        Self { full: text.to_string(), ..self }
    }

    pub fn redacted(&self) -> &str {
        &self.redacted
    }

    /// What to tell a user who did, or did not, ask for zero knowledge.
    pub fn tell(self, zero_knowledge: bool) -> String {
        if !zero_knowledge || self.full == self.redacted {
            return self.full;
        }
        self.redacted + "\nThe run's values are left out. Without --zero-knowledge it shows them."
    }

    #[doc(hidden)]
    pub fn split_into(self, redacted: &mut Vec<String>) -> String {
        redacted.push(self.redacted);
        self.full
    }

    #[doc(hidden)]
    pub fn from_template(template: &'static str, full: String, parts: Vec<String>) -> Self {
        let (mut redacted, mut parts, mut rest) = (String::new(), parts.into_iter(), template);
        while let Some(brace) = rest.find(['{', '}']) {
            redacted += &rest[..brace];
            rest = &rest[brace..];
            let length = if rest.starts_with("{{") || rest.starts_with("}}") {
                redacted += &rest[..1];
                2
            } else {
                let part = rest.starts_with("{}").then(|| parts.next()).flatten();
                redacted += part.as_deref().unwrap_or(LEFT_OUT);
                rest.find('}').map_or(rest.len(), |end| end + 1)
            };
            rest = &rest[length..];
        }
        Self { full, redacted: redacted + rest }
    }
}

impl std::error::Error for Message {}

impl From<&'static str> for Message {
    fn from(literal: &'static str) -> Self {
        Self::public(literal)
    }
}

impl From<&Message> for Message {
    fn from(message: &Message) -> Self {
        message.clone()
    }
}

impl<T: Into<Message>> Add<T> for Message {
    type Output = Self;

    fn add(self, more: T) -> Self {
        let more = more.into();
        Self { full: self.full + &more.full, redacted: self.redacted + &more.redacted }
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.full)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_literals_and_public_parts_survive() {
        let secret = 255;
        let inner = message!("{{{secret:#x}}} at {}", Message::public(7));
        let outer = message!("{}: {}, {secret}", "a hint failed", inner) + Message::secret(secret);
        assert_eq!(outer.to_string(), "a hint failed: {0xff} at 7, 255255");
        assert_eq!(outer.redacted(), "a hint failed: {[redacted]} at 7, [redacted][redacted]");
    }

    #[test]
    fn the_note_comes_only_where_something_is_left_out() {
        assert_eq!(message!("it divides by zero").tell(true), "it divides by zero");
        assert_eq!(Message::secret(5).tell(false), "5");
        assert!(Message::secret(5).tell(true).starts_with("[redacted]\nThe run's values are left"));
    }
}
