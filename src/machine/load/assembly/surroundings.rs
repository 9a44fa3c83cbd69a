//! The statements around the functions. If two files have the same, nothing but their functions can differ.

use super::frames;
use super::sections::Contents;
use super::text::Statement;

#[derive(Debug)]
pub(super) enum Surroundings<'a> {
    Statements(Vec<Statement<'a>>),
    /// What an unwind directive means depends on where it stands among the code.
    WithFrames,
}

impl Default for Surroundings<'_> {
    fn default() -> Self {
        Self::Statements(Vec::new())
    }
}

impl<'a> Surroundings<'a> {
    /// `contents` are those of the section in which the statement stands.
    pub(super) fn note(&mut self, statement: Statement<'a>, contents: Contents<'_>) {
        let Self::Statements(statements) = self else {
            return;
        };
        match statement {
            Statement::Directive { name, .. } if frames::is_directive(name) => {
                *self = Self::WithFrames;
            }
            Statement::Directive {
                name: ".loc" | ".file" | ".ident",
                ..
            } => {}
            Statement::Instruction(_)
            | Statement::Label(_)
            | Statement::Directive {
                name: ".align" | ".balign" | ".p2align",
                ..
            } if contents == Contents::Code => {}
            _ => statements.push(statement),
        }
    }

    pub(super) fn are_same(&self, other: &Surroundings<'_>) -> bool {
        matches!((self, other), (Self::Statements(own), Surroundings::Statements(other)) if own == other)
    }
}
