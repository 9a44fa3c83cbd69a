//! The reader for PGA, PGAjs and PGLA.

use super::lexer::{Lexer, Token};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::cursor::Exponent;
use crate::program::{Builder, Program, TooLarge};
use crate::thread::Origin;

pub(crate) const DROPPED: &str =
    "this follows a repetition, so it is never reached and is dropped (PGA3)";

pub(super) fn read(
    mut lexer: Lexer<'_>,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    let source = lexer.cursor.source;
    let mut builder = Builder::default();
    let mut groups = Groups::default();
    // Where the term starts to which an exponent would apply.
    let mut operand = 0;
    let mut dropped = None;
    while let Some((token, origin)) = lexer.next()? {
        if builder.is_closed() && matches!(token, Token::Primitive(_) | Token::Repeat(_)) {
            dropped.get_or_insert(origin);
        }
        let refuse = |cause| too_large(source, cause, origin);
        match token {
            Token::Primitive(instruction) => {
                builder.push(instruction, origin);
                groups.instruction();
                lexer.familiar(|instruction, origin| builder.push(instruction, origin))?;
                operand = builder.mark() - 1;
            }
            Token::Open => groups.open(builder.mark(), origin),
            Token::Close => operand = groups.close(&lexer, origin)?,
            Token::Exponent(Exponent::Omega) => builder.repeat(operand),
            Token::Exponent(Exponent::Power(n)) => {
                builder.power(operand, n, budget).map_err(refuse)?
            }
            Token::Repeat(n) if groups.is_outermost() => {
                builder.repeat_last(n, origin, budget).map_err(refuse)?
            }
            _ => {
                let error = lexer.error(
                    origin,
                    "a repeat instruction cannot stand between parentheses",
                );
                return Err(error.hint("write `(...)^w` for a repetition inside a term"));
            }
        }
    }
    groups.finish(source)?;
    warnings.extend(dropped.map(|origin| source.diagnostic_at(origin, DROPPED)));
    let (end, actions) = lexer.finish(warnings)?;
    builder
        .finish(end, actions)
        .map_err(|(cause, origin)| too_large(source, cause, origin))
}

pub(crate) fn too_large(source: &Source, cause: TooLarge, origin: Origin) -> Error {
    let start = origin.offset().unwrap_or(0);
    let written = source.text()[start..]
        .bytes()
        .take_while(|byte| b"^\\#'".contains(byte) || byte.is_ascii_digit());
    let diagnostic = source.diagnostic(start..start + written.count(), cause.to_string());
    match cause {
        TooLarge::Length(exhausted) => diagnostic
            .hint(exhausted.hint())
            .into_error(ErrorKind::Limit),
        TooLarge::Shifts => diagnostic
            .hint("no flag raises it")
            .into_error(ErrorKind::Input),
    }
}

/// The open parentheses, on the heap so that nesting has no limit.
pub(super) struct Groups<T> {
    open: Vec<(T, Origin)>,
    /// Whether the innermost group has no instruction yet.
    empty: bool,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self {
            open: Vec::new(),
            empty: false,
        }
    }
}

impl<T> Groups<T> {
    #[inline]
    pub(super) fn instruction(&mut self) {
        self.empty = false;
    }

    fn is_outermost(&self) -> bool {
        self.open.is_empty()
    }

    pub(super) fn open(&mut self, group: T, origin: Origin) {
        self.open.push((group, origin));
        self.empty = true;
    }

    pub(super) fn close(&mut self, lexer: &Lexer<'_>, origin: Origin) -> Result<T> {
        match self.open.pop() {
            None => Err(lexer
                .error(origin, "this parenthesis closes nothing")
                .hint("remove it, or add `(` before it")),
            Some((_, open)) if self.empty => {
                Err(lexer.error(open, "there is no instruction between these parentheses"))
            }
            Some((group, _)) => Ok(group),
        }
    }

    pub(super) fn finish(self, source: &Source) -> Result<()> {
        let Some(open) = self.open.last().and_then(|(_, origin)| origin.offset()) else {
            return Ok(());
        };
        Err(source
            .error(open..open + 1, "this parenthesis is never closed")
            .hint("add `)` where the group ends"))
    }
}
