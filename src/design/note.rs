//! What is worth saying of a design that is not wrong.

use std::fmt;

/// Something that a user should know of a design. Its `Display` form is the line that the command prints.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// Whether it only informs, or warns.
    pub kind: NoteKind,
    /// A whole message, which names the file.
    pub text: String,
}

/// How much a [`Note`] weighs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoteKind {
    /// What was chosen where the file left a choice: how a frozen set was read, a tuned code, or a rate matching.
    Choice,
    /// The design works, but is probably not what was meant.
    Warning,
}

impl Note {
    pub(crate) fn choice(text: impl fmt::Display) -> Self {
        Self { kind: NoteKind::Choice, text: text.to_string() }
    }

    pub(crate) fn warning(text: impl fmt::Display) -> Self {
        Self { kind: NoteKind::Warning, text: text.to_string() }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.kind {
            NoteKind::Choice => f.write_str(&self.text),
            NoteKind::Warning => write!(f, "warning: {}", self.text),
        }
    }
}
