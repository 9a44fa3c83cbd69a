//! A program of PGA as the term that was written, with its repetitions where they stood.

use std::sync::Arc;

use super::lexer::{Lexer, Token};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::Notation;
use crate::notation::cursor::Exponent;
use crate::program::rewriting::{LONGEST_TERM, Piece};
use crate::thread::Actions;

/// The term of a text that was read without an error, with its powers written out.
/// There is none if it has PGLA's repeat instruction, or is too long.
pub(crate) fn term(source: &Source, budget: &Budget) -> Option<(Vec<Piece>, Arc<Actions>)> {
    let mut lexer = Lexer::new(source, Notation::Pga, budget);
    let mut pieces = Vec::new();
    let mut groups = Vec::new();
    // Where the term starts to which an exponent would apply.
    let mut operand = 0;
    while let Some((token, _)) = lexer.next().ok()? {
        match token {
            Token::Primitive(instruction) => {
                operand = pieces.len();
                pieces.push(Piece::Instruction(instruction));
            }
            Token::Open => groups.push(pieces.len()),
            Token::Close => operand = groups.pop()?,
            Token::Exponent(Exponent::Omega) => {
                pieces.insert(operand, Piece::Open);
                pieces.push(Piece::Repeat);
            }
            Token::Exponent(Exponent::Power(n)) => {
                let body = operand..pieces.len();
                if n.saturating_mul(body.len() as u64) > LONGEST_TERM as u64 {
                    return None;
                }
                (1..n).for_each(|_| pieces.extend_from_within(body.clone()));
            }
            _ => return None,
        }
        if pieces.len() > LONGEST_TERM {
            return None;
        }
    }
    let (_, actions) = lexer.finish(&mut Vec::new()).ok()?;
    Some((pieces, actions))
}
