//! The reader for PGAu, in which `u(X)` counts as one instruction from outside.

use super::layout::{Index, Operation, lay_out};
use super::lexer::{Lexer, Token};
use super::pga::{DROPPED, Groups, too_large};
use crate::base::error::{Diagnostic, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::notation::cursor::Exponent;
use crate::program::{Instruction, Program};
use crate::thread::Origin;

/// A jump climbs through the units around it, so their depth bounds its cost.
const DEEPEST: usize = 1000;
/// What an instruction here costs in memory, counted in instructions of PGA.
const WEIGHT: u128 = 4;

/// The term with its powers expanded, and its plain parentheses gone.
#[derive(Clone, Copy)]
enum Piece {
    Primitive(Instruction, Origin),
    Enter,
    Leave,
    /// Repeats this many pieces before it.
    Repeat(usize),
}

/// The whole program, or the inside of a unit.
#[derive(Default)]
struct Level {
    /// The first operation of each member.
    members: Vec<Index>,
    /// The members that are repeated. Later ones are dropped.
    period: Option<std::ops::Range<usize>>,
    /// The level around it, and its own position there.
    outer: Option<(usize, usize)>,
}

pub(super) fn read(
    mut lexer: Lexer<'_>,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    let source = lexer.cursor.source;
    let pieces = expand(&mut lexer, budget)?;
    let (end, actions) = lexer.finish(warnings)?;

    let mut levels = vec![Level::default()];
    let mut current = 0;
    // The level and position of each piece.
    let mut places = Vec::with_capacity(pieces.len());
    let (mut count, mut dropped) = (0, None);
    for (index, &piece) in pieces.iter().enumerate() {
        let level = &mut levels[current];
        let position = level.members.len();
        places.push((current, position));
        match piece {
            Piece::Primitive(_, origin) => {
                dropped = dropped.or(level.period.as_ref().map(|_| origin));
                level.members.push(count);
                count += 1;
            }
            Piece::Enter => {
                level.members.push(count);
                levels.push(Level {
                    outer: Some((current, position)),
                    ..Level::default()
                });
                current = levels.len() - 1;
            }
            Piece::Leave => current = level.outer.map_or(0, |(outer, _)| outer),
            Piece::Repeat(length) => {
                _ = level
                    .period
                    .get_or_insert(places[index - length].1..position)
            }
        }
    }
    warnings.extend(dropped.map(|origin| source.diagnostic_at(origin, DROPPED)));

    let mut operations = Vec::with_capacity(count as usize);
    for (piece, &place) in pieces.iter().zip(&places) {
        let &Piece::Primitive(instruction, origin) = piece else {
            continue;
        };
        budget.tick(operations.len())?;
        let here = operations.len() as Index;
        let ahead = |length| target(&levels, place, length, count);
        let test = |action, reply| Operation::Test {
            action,
            reply,
            next: ahead(1),
            otherwise: ahead(2),
        };
        let operation = match instruction {
            Instruction::Plain(action) => Operation::Plain {
                action,
                next: ahead(1),
            },
            Instruction::Positive(action) => test(action, true),
            Instruction::Negative(action) => test(action, false),
            Instruction::Jump(length @ 1..) => Operation::Go(ahead(length)),
            Instruction::Jump(0) | Instruction::Shifts(_) => Operation::Go(here),
            Instruction::Terminate => Operation::Terminate,
        };
        operations.push((operation, origin));
    }
    Ok(lay_out(&operations, false, end, actions))
}

/// The operation that lies `length` positions after a place; what is left of it at the end of a unit counts on outside.
fn target(
    levels: &[Level],
    (mut level, mut position): (usize, usize),
    mut length: u64,
    count: Index,
) -> Index {
    loop {
        let Level {
            members,
            period,
            outer,
        } = &levels[level];
        let aim = position as u64 + length;
        match period {
            Some(period) if aim >= period.end as u64 => {
                return members
                    [period.start + ((aim - period.start as u64) % period.len() as u64) as usize];
            }
            _ if aim < members.len() as u64 => return members[aim as usize],
            _ => length = aim + 1 - members.len() as u64,
        }
        let Some(outer) = outer else {
            return count + length - 1;
        };
        (level, position) = *outer;
    }
}

fn expand(lexer: &mut Lexer<'_>, budget: &Budget) -> Result<Vec<Piece>> {
    let source = lexer.cursor.source;
    let mut pieces = Vec::new();
    let mut groups = Groups::default();
    let (mut operand, mut depth) = (0, 0);
    while let Some((token, origin)) = lexer.next()? {
        match token {
            Token::Primitive(instruction) => {
                operand = pieces.len();
                pieces.push(Piece::Primitive(instruction, origin));
                groups.instruction();
            }
            Token::Unit if depth == DEEPEST => {
                return Err(lexer.error(
                    origin,
                    format!("units nest deeper than the fixed limit of {DEEPEST}"),
                ));
            }
            Token::Open | Token::Unit => {
                let is_unit = token == Token::Unit;
                groups.open((pieces.len(), is_unit), origin);
                pieces.extend(is_unit.then_some(Piece::Enter));
                depth += usize::from(is_unit);
            }
            Token::Close => {
                let is_unit;
                (operand, is_unit) = groups.close(lexer, origin)?;
                pieces.extend(is_unit.then_some(Piece::Leave));
                depth -= usize::from(is_unit);
            }
            Token::Exponent(Exponent::Power(n)) => {
                let body = operand..pieces.len();
                let refuse = |exhausted: Exhausted| too_large(source, exhausted.into(), origin);
                budget
                    .check_length(WEIGHT * (operand as u128 + body.len() as u128 * u128::from(n)))
                    .map_err(refuse)?;
                (1..n).for_each(|_| pieces.extend_from_within(body.clone()));
            }
            // The lexer lets no other token through.
            _ => pieces.push(Piece::Repeat(pieces.len() - operand)),
        }
    }
    groups.finish(source)?;
    Ok(pieces)
}
