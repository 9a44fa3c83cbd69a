//! The reader for the notations with backward jumps, absolute jumps, gotos or blocks: PGLB to PGLS.

use rustc_hash::FxHashMap;

use super::layout::{Index, Operation, lay_out};
use super::lexer::{Lexer, Token};
use crate::base::error::{Diagnostic, Result};
use crate::base::setting::Setting::From as FROM;
use crate::base::source::Source;
use crate::notation::Notation;
use crate::program::{Instruction, Program};
use crate::thread::Origin;

/// Warnings of one kind beyond this many add nothing.
const MOST_WARNINGS: usize = 10;

pub(super) fn read(
    mut lexer: Lexer<'_>,
    notation: Notation,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    let source = lexer.cursor.source;
    let tokens: Vec<_> = std::iter::from_fn(|| lexer.next().transpose()).collect::<Result<_>>()?;
    let (end, actions) = lexer.finish(warnings)?;
    if notation == Notation::Pgle {
        check_tests(&tokens, source)?;
    }
    let partners = match_braces(&tokens, source)?;
    let mut warn = |origin, message: String| {
        if warnings.len() < MOST_WARNINGS {
            warnings.push(source.diagnostic_at(origin, message));
        }
    };
    let mut labels = FxHashMap::default();
    for (index, &(token, origin)) in (0..).zip(&tokens) {
        if let Token::Label(label) = token
            && *labels.entry(label).or_insert(index) != index
        {
            warn(
                origin,
                format!("L{label} is also further left, and gotos go there"),
            );
        }
    }

    let outside = tokens.len() as Index;
    let operation = |(index, &(token, origin)): (Index, &(Token, Origin))| {
        let next = index + 1;
        let test = |action, reply, otherwise| Operation::Test {
            action,
            reply,
            next,
            otherwise,
        };
        let operation = match token {
            Token::Primitive(Instruction::Plain(action)) => Operation::Plain { action, next },
            Token::Primitive(Instruction::Positive(action)) => test(action, true, next + 1),
            Token::Primitive(Instruction::Negative(action)) => test(action, false, next + 1),
            Token::Primitive(Instruction::Jump(length)) => Operation::Go(index + length),
            Token::Primitive(Instruction::Terminate) => Operation::Terminate,
            Token::Backward(length) => Operation::Go(index.checked_sub(length).unwrap_or(
                if notation == Notation::Pglb {
                    index
                } else {
                    outside
                },
            )),
            Token::Absolute(position) => Operation::Go(position.checked_sub(1).unwrap_or(outside)),
            Token::Goto(label) => Operation::Go(labels.get(&label).copied().unwrap_or_else(|| {
                warn(
                    origin,
                    format!("there is no label L{label}, so this goto terminates the program"),
                );
                outside
            })),
            Token::If(reply, action) | Token::While(reply, action) => {
                test(action, reply, partners[&index] + 1)
            }
            Token::Else => Operation::Go(partners[&index] + 1),
            Token::EndLoop => Operation::Go(partners[&index]),
            // A label or a brace that does nothing. The lexer lets no other token through.
            _ => Operation::Go(next),
        };
        (operation, origin)
    };
    let operations: Vec<_> = (0..).zip(&tokens).map(operation).collect();
    Ok(lay_out(
        &operations,
        notation != Notation::Pglb,
        end,
        actions,
    ))
}

/// PGLE's one rule.
fn check_tests(tokens: &[(Token, Origin)], source: &Source) -> Result<()> {
    for (index, &(token, origin)) in tokens.iter().enumerate() {
        let is_test = matches!(
            token,
            Token::Primitive(Instruction::Positive(_) | Instruction::Negative(_))
        );
        let following = tokens.get(index + 1).map(|&(token, _)| token);
        if is_test
            && !matches!(
                following,
                Some(Token::Goto(_) | Token::Primitive(Instruction::Terminate))
            )
        {
            let error = source.error_at(origin, "in pgle, a test is followed by a goto or `!`");
            return Err(error.hint(format!(
                "pgldg has no such rule: give {FROM} pgldg, or the extension .pgldg"
            )));
        }
    }
    Ok(())
}

/// For each brace that opens, the one that closes it; and for the end of a loop, its head.
fn match_braces(tokens: &[(Token, Origin)], source: &Source) -> Result<FxHashMap<Index, Index>> {
    let mut partners = FxHashMap::default();
    let mut open: Vec<(Index, Token, Origin)> = Vec::new();
    let closer = |token| {
        if matches!(token, Token::If(..) | Token::Else) {
            "}"
        } else {
            "*}"
        }
    };
    for (index, &(token, origin)) in (0..).zip(tokens) {
        if matches!(token, Token::Else | Token::EndIf | Token::EndLoop) {
            let Some((start, opener, opened)) = open.pop() else {
                return Err(source
                    .error_at(origin, "this brace closes nothing")
                    .hint("remove it, or open a block before it"));
            };
            match (opener, token) {
                (Token::If(..), Token::Else | Token::EndIf) | (Token::Else, Token::EndIf) => {}
                (Token::While(..) | Token::Forever, Token::EndLoop) => {
                    _ = partners.insert(index, start)
                }
                _ => {
                    let line = source.position(opened).map_or(0, |at| at.line);
                    let error = source.error_at(
                        origin,
                        format!("this brace does not fit the one that is open, on line {line}"),
                    );
                    return Err(
                        error.hint(format!("close that one with `{};` first", closer(opener)))
                    );
                }
            }
            partners.insert(start, index);
        }
        if matches!(
            token,
            Token::If(..) | Token::Else | Token::While(..) | Token::Forever
        ) {
            open.push((index, token, origin));
        }
    }
    match open.last() {
        Some(&(_, opener, origin)) => Err(source
            .error_at(origin, "this brace is never closed")
            .hint(format!("add `{};` where the block ends", closer(opener)))),
        None => Ok(partners),
    }
}
