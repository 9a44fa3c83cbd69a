//! Compares the code at one pair of addresses, and says which further pairs that rests on.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::landings;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::engine::equality::{self, Decision, Engine};
use crate::machine::analysis::body::{Kind, NodeId, Onward};
use crate::machine::analysis::premise::Premise;
use crate::machine::analysis::values;
use crate::machine::doubt::Reason;
use crate::machine::elf::exceptions::Handling;
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::{Address, Flow, Reference, Width};
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::operands::{Operands, Sense};
use crate::machine::load::linked::spelling::{self, Pair, Spelling, Style};
use crate::machine::load::linked::walker::{self, Explored, Survey, Tools};
use crate::machine::load::linked::{tables, throwing};
use crate::machine::lower::lower;
use crate::thread::Thread;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

/// How a pair is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Usage {
    Called,
    /// A program may compare its address with another.
    Taken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub(super) pair: Pair,
    pub(super) usage: Usage,
}

#[derive(Clone, Debug)]
pub(super) enum Conclusion {
    Equal,
    Different,
    Unknown {
        side: Side,
        address: Address,
        reason: Reason,
    },
    Stopped(Error),
}

/// Unwind rows that differ at an instruction that is no call.
#[derive(Clone, Debug)]
pub(super) struct RowSlip {
    pub(super) at: Pair,
    pub(super) rows: [String; 2],
    pub(super) count: usize,
}

/// A jump table of the left file.
#[derive(Clone, Debug)]
pub(super) struct TableUse {
    pub(super) extent: Range<Address>,
    /// Whether the right file was seen to read its own from elsewhere.
    pub(super) has_moved: bool,
    pub(super) width: Width,
    /// The label of the function to which one more entry would lead.
    pub(super) beyond: Option<Address>,
}

#[derive(Clone, Debug)]
pub(super) struct Proof {
    pub(super) pair: Pair,
    pub(super) conclusion: Conclusion,
    pub(super) links: Vec<Link>,
    pub(super) tables: Vec<TableUse>,
    pub(super) premises: Vec<Premise>,
    pub(super) slip: Option<Box<RowSlip>>,
    pub(super) time: Duration,
}

#[derive(Clone, Copy)]
pub(super) struct Prover<'a> {
    pub(super) images: [&'a Image; 2],
    pub(super) survey: &'a Survey,
    pub(super) budget: &'a Budget,
}

pub(super) fn threads(
    sides: &[Operands<'_>; 2],
    rows: &Rows,
    style: Style<'_>,
    budget: &Budget,
) -> std::result::Result<[Thread; 2], Exhausted> {
    let [left, right] = sides;
    Ok([
        lower(
            &left.explored.body,
            &mut Spelling::new(left, None, rows, style),
            budget,
        )?,
        lower(
            &right.explored.body,
            &mut Spelling::new(right, Some(left), rows, style),
            budget,
        )?,
    ])
}

impl<'a> Prover<'a> {
    pub(super) fn explore(
        &self,
        pair: Pair,
        tools: &mut Tools,
    ) -> std::result::Result<[Explored<'a>; 2], Exhausted> {
        let mut left = walker::lead(self.images[0], self.survey, pair.left, tools, self.budget)?;
        let mut right = walker::follow(self.images[1], &left, pair.right, tools, self.budget)?;
        self.overlook_harmless(&mut left, &mut right, tools)?;
        Ok([left, right])
    }

    /// Takes away the differences that nothing can bring out.
    fn overlook_harmless(
        &self,
        left: &mut Explored<'_>,
        right: &mut Explored<'_>,
        tools: &mut Tools,
    ) -> std::result::Result<(), Exhausted> {
        for node in &right.body.nodes {
            let Some((instruction, twin)) = node
                .instruction()
                .zip(node.twin.map(|twin| &left.body[twin]))
            else {
                continue;
            };
            if matches!(instruction.flow, Flow::IndirectCall | Flow::IndirectJump)
                && self.images[0].is_untracked(twin.address)
                    != self.images[1].is_untracked(node.address)
            {
                left.premises.push(Premise::Untracked);
            }
            if instruction.flow.is_call()
                && left
                    .sites
                    .get(&twin.address)
                    .is_some_and(|ours| ours.handling == Some(Handling::NoEntry))
                && let Some(theirs) = right.sites.get_mut(&node.address)
                && matches!(theirs.handling, None | Some(Handling::NoPad))
                && !throwing::may_throw(left.image, self.survey, twin, tools, self.budget)?
            {
                theirs.handling = Some(Handling::NoEntry);
                left.premises.push(Premise::LibraryNeverThrows);
            }
        }
        Ok(())
    }

    pub(super) fn prove(&self, pair: Pair, tools: &mut Tools) -> Proof {
        let start = Instant::now();
        let mut proof = Proof {
            pair,
            conclusion: Conclusion::Equal,
            links: Vec::new(),
            tables: Vec::new(),
            premises: Vec::new(),
            slip: None,
            time: Duration::ZERO,
        };
        proof.conclusion = self
            .conclude(&mut proof, tools)
            .unwrap_or_else(Conclusion::Stopped);
        proof.links.sort_unstable();
        proof.links.dedup();
        proof.links.shrink_to_fit();
        proof.premises.sort_unstable();
        proof.premises.dedup();
        proof.time = start.elapsed();
        proof
    }

    fn conclude(&self, proof: &mut Proof, tools: &mut Tools) -> Result<Conclusion> {
        let mut explored = self.explore(proof.pair, tools)?;
        proof.slip = compare_rows(&mut explored, &mut tools.rows).map(Box::new);
        for side in &mut explored {
            proof.premises.append(&mut side.premises);
        }
        let is_unmarked = landings::loses_mark(proof.pair, &explored);
        proof
            .premises
            .extend(is_unmarked.then_some(Premise::Unmarked));
        let sides = explored
            .each_ref()
            .map(|explored| Operands::new(explored, &tools.decoder.operations));
        let island = self.gather(&sides, proof);
        proof.tables = table_uses(&explored);
        let [left, right] = threads(&sides, &tools.rows, Style::Brief, self.budget)?;
        // Under a guide the right thread is the product already, so walking the pairs takes linear time.
        Ok(
            match equality::compare(&left, &right, Engine::Pairs, None, self.budget)? {
                Decision::Equal => match explored[0].body.doubt().or(island) {
                    Some((address, reason)) => Conclusion::Unknown {
                        side: Side::Left,
                        address,
                        reason,
                    },
                    None => Conclusion::Equal,
                },
                Decision::Different(counterexample) => {
                    let end = |thread: &Thread| {
                        let state = counterexample
                            .replies
                            .iter()
                            .fold(thread.root(), |state, &reply| {
                                thread.node(state).after(reply)
                            });
                        NodeId::new(thread.origin(state).offset().unwrap_or_default())
                    };
                    excuse(&sides, [end(&left), end(&right)]).unwrap_or(Conclusion::Different)
                }
                Decision::Undecided { reason, .. } => Conclusion::Stopped(reason.into()),
                _ => unreachable!("finite threads have no stack"),
            },
        )
    }

    /// Collects the pairs of code addresses that the two sides name alike. Gives an island that cannot be compared.
    fn gather(
        &self,
        [left, right]: &[Operands<'_>; 2],
        proof: &mut Proof,
    ) -> Option<(Address, Reason)> {
        let mut doubt = None;
        let bodies = [&left.explored.body, &right.explored.body];
        for id in bodies[1].ids() {
            let Some(twin) = bodies[1][id].twin else {
                continue;
            };
            let references = left.references(twin).into_iter().zip(right.references(id));
            for (rank, references) in references.enumerate() {
                let (Some(ours), Some(theirs)) = references else {
                    continue;
                };
                let pair = Pair {
                    left: ours.address().unwrap_or_default(),
                    right: theirs.address().unwrap_or_default(),
                };
                match left.sense(twin, rank, ours) {
                    Sense::Callee if matches!(theirs, Reference::Code(_)) => {
                        proof.links.push(Link {
                            pair,
                            usage: Usage::Called,
                        })
                    }
                    Sense::Taken => proof.links.push(Link {
                        pair,
                        usage: Usage::Taken,
                    }),
                    Sense::Fixed
                        if pair.left == pair.right
                            && is_risky_guess(self.images, pair.left)
                            && !is_page(left, twin) =>
                    {
                        proof.links.push(Link {
                            pair,
                            usage: Usage::Taken,
                        });
                    }
                    Sense::Island { before, length }
                        if left.island(pair.left, before, length).is_none() =>
                    {
                        doubt.get_or_insert((bodies[0][twin].address, Reason::Island));
                    }
                    Sense::Island { length, .. } if loses_alignment(pair, length) => {
                        proof.premises.push(Premise::Unaligned(pair.left));
                    }
                    _ => {}
                }
            }
            if bodies[1][id]
                .instruction()
                .is_some_and(|instruction| instruction.flow.is_call())
            {
                let ours = left.explored.sites.get(&bodies[0][twin].address);
                let ours = ours.and_then(|site| spelling::personality(self.images[0], site));
                let theirs = right
                    .explored
                    .sites
                    .get(&bodies[1][id].address)
                    .and_then(|site| site.personality);
                let pair = ours.zip(theirs).map(|(left, theirs)| Pair {
                    left,
                    right: theirs.address,
                });
                proof.links.extend(pair.map(|pair| Link {
                    pair,
                    usage: Usage::Called,
                }));
            }
        }
        let pinned = left.pinned_functions().map(|address| Pair {
            left: address,
            right: address,
        });
        proof.links.extend(pinned.map(|pair| Link {
            pair,
            usage: Usage::Called,
        }));
        doubt
    }
}

/// Only an access to a whole vector asks for alignment, and for no more than its size.
fn loses_alignment(pair: Pair, length: u64) -> bool {
    let vectors = [16, 32, 64].into_iter().filter(|&size| size <= length);
    vectors
        .filter(|&size| pair.left.is_multiple_of(size))
        .any(|size| !pair.right.is_multiple_of(size))
}

fn is_page(operands: &Operands<'_>, node: NodeId) -> bool {
    let instruction = operands.explored.body[node].instruction();
    instruction
        .and_then(|instruction| values::page(instruction, operands.operations))
        .is_some()
}

/// Whether all from some code up to the next function is the same, and at the same address.
pub(super) fn is_in_place(images: [&Image; 2], pair: Pair) -> bool {
    let [left, right] = images.map(|image| {
        image
            .memory
            .bytes(pair.left..images[0].stretch_end(pair.left))
    });
    pair.left == pair.right && left == right
}

/// Whether a number that may be a code address would lead into the middle of code that has changed.
pub(super) fn is_risky_guess(images: [&Image; 2], number: u64) -> bool {
    let around = || {
        images[0]
            .symbols
            .function_around(number)
            .filter(|function| function.start != number || function.is_part)
    };
    images[0].is_opaque()
        && around().is_some_and(|function| {
            !is_in_place(
                images,
                Pair {
                    left: function.start,
                    right: function.start,
                },
            )
        })
}

fn table_uses([left, right]: &[Explored<'_>; 2]) -> Vec<TableUse> {
    let mut moved = vec![false; left.body.tables.len()];
    for node in right
        .body
        .nodes
        .iter()
        .filter(|_| !left.body.tables.is_empty())
    {
        if let (Onward::Cases(theirs), Some(Onward::Cases(ours))) =
            (node.onward, node.twin.map(|twin| left.body[twin].onward))
        {
            moved[ours] |=
                left.body.tables[ours].dispatch.table != right.body.tables[theirs].dispatch.table;
        }
    }
    let host = |address| left.image.symbols.host(address);
    let is_own = |&label: &Address| {
        host(label).is_some() && host(label) == host(left.body[NodeId::ROOT].address)
    };
    let used = |(table, has_moved)| {
        Some(TableUse {
            extent: tables::extent(table)?,
            has_moved,
            width: table.dispatch.width,
            beyond: tables::beyond(left.image, table).filter(is_own),
        })
    };
    left.body
        .tables
        .iter()
        .zip(moved)
        .filter_map(used)
        .collect()
}

/// The reason why a difference between two nodes may be none.
fn excuse(sides: &[Operands<'_>; 2], ends: [NodeId; 2]) -> Option<Conclusion> {
    let bodies = sides.each_ref().map(|side| &side.explored.body);
    let nodes = [bodies[0][ends[0]], bodies[1][ends[1]]];
    for (rank, side) in [Side::Left, Side::Right].into_iter().enumerate() {
        let unread = match nodes[rank].onward {
            Onward::Guarded { pad, .. }
                if !sides[rank]
                    .explored
                    .sites
                    .contains_key(&nodes[rank].address) =>
            {
                bodies[rank][pad]
            }
            _ => nodes[rank],
        };
        if let Kind::Unknown(reason) = unread.kind {
            return Some(Conclusion::Unknown {
                side,
                address: unread.address,
                reason,
            });
        }
    }
    let [ours, theirs] = [nodes[0].instruction()?, nodes[1].instruction()?];
    let image = sides[0].explored.image;
    let unknown = |address, reason| {
        Some(Conclusion::Unknown {
            side: Side::Left,
            address,
            reason,
        })
    };
    if ours.operation != theirs.operation || ours.flow.is_call() {
        return None;
    }
    if values::page(ours, sides[0].operations).is_some_and(|page| walker::is_code_page(image, page))
    {
        return unknown(nodes[0].address, Reason::Page);
    }
    let may_be_code = |(ours, theirs): (&Option<Reference>, &Option<Reference>)| {
        ours != theirs
            && matches!(*ours, Some(Reference::Fixed(address)) if image.code.contains(address))
    };
    if image.kept.is_empty()
        && ours
            .references
            .iter()
            .zip(&theirs.references)
            .any(may_be_code)
    {
        return unknown(nodes[0].address, Reason::Ambiguous);
    }
    // It may be the address of a table that was moved, and to which no jump was traced.
    let untraced = [Side::Left, Side::Right]
        .into_iter()
        .zip(bodies)
        .find_map(|(side, body)| {
            let (address, reason) = body
                .doubt()
                .filter(|(_, reason)| matches!(reason, Reason::ComputedJump | Reason::Table))?;
            Some(Conclusion::Unknown {
                side,
                address,
                reason,
            })
        });
    // The left may also have read the table before it gave its jump up, which the right then never does.
    let references = ours.references.iter().flatten();
    let names_table = references
        .filter_map(|reference| reference.address())
        .any(|address| sides[0].is_table(address));
    untraced.filter(|_| names_table || ours.references != theirs.references)
}

/// Only a signal or a debugger unwinds from these places. At calls, the rows are a part of the threads.
fn compare_rows([left, right]: &mut [Explored<'_>; 2], rows: &mut Rows) -> Option<RowSlip> {
    let mut slip: Option<RowSlip> = None;
    let mut is_elsewhere = vec![false; right.body.nodes.len()];
    for (rank, node) in right.body.nodes.iter().enumerate() {
        let Some(twin) = node.twin.map(|twin| &left.body[twin]) else {
            continue;
        };
        match (node.kind, twin.kind, node.onward) {
            (Kind::TailCall(_), _, Onward::Next(end)) => {
                is_elsewhere[end.index()] = true;
                continue;
            }
            (Kind::Instruction(instruction), ..) if !instruction.flow.is_call() => {}
            (Kind::Terminate, Kind::Terminate, _) if !is_elsewhere[rank] => {}
            _ => continue,
        }
        let found = [
            left.unwinder.row(twin.address, rows),
            right.unwinder.row(node.address, rows),
        ];
        if found[0] != found[1] {
            let words = |row: std::result::Result<Option<_>, _>| match row {
                Ok(row) => row.map_or("no entry", |row| rows.text(row)).to_owned(),
                Err(_) => "an entry that cannot be read".to_owned(),
            };
            let at = Pair {
                left: twin.address,
                right: node.address,
            };
            slip.get_or_insert_with(|| RowSlip {
                at,
                rows: found.map(words),
                count: 0,
            })
            .count += 1;
        }
    }
    slip
}
