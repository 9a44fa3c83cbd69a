//! The kinds of text that are retyped.

use crate::notation::Notation;

/// What a text is going to be read as. A sign may be an operator in one, and part of a name in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Program(Notation),
    Thread,
    Claims,
    /// A formula or a service's table, whose names must be those of the programs.
    Names,
}
