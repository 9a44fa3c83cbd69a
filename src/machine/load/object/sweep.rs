//! What the calls of a whole file show about their callees.

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees::{Switches, callee};
use super::decode::Decoding;
use super::file::File;
use super::image::Image;
use super::unwinding::{Evaluated, Unwound};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::elf::exceptions::Handling;
use crate::machine::elf::frames::Rows;
use crate::machine::elf::names::demangle;
use crate::machine::instruction::{Flow, Reference};

#[derive(Debug, Default)]
pub(super) struct Sweep {
    /// The callees of which LLVM has left a call out of an exception table.
    left_out: FxHashSet<String>,
    sites: Vec<Site>,
    /// Those that have a way out, or are tail-called, or are followed by code that only a return can reach.
    pub(super) returning: FxHashSet<String>,
}

/// An entry of an exception table.
#[derive(Debug)]
struct Site {
    has_pad: bool,
    /// In order. An indirect call has none.
    callees: Vec<Option<String>>,
}

fn is_destructor(symbol: &str) -> bool {
    let name = demangle(symbol);
    name.contains("::~") && name.ends_with("()")
        || name.starts_with("core::ptr::drop_in_place")
        || name.starts_with("alloc::sync::Arc<") && name.ends_with("::drop_slow")
}

/// The callees that the source of two files must have declared not to throw.
///
/// LLVM leaves only those out of a table, and covers them by chance when their neighbours need an entry. But a fault
/// may drop an entry too. So both files must leave the callee out somewhere. For a destructor one file is enough, if
/// no entry needs it to throw: LLVM begins and ends an entry with a pad at calls that may, and makes no other in vain.
pub(super) fn declared_not_to_throw([left, right]: [&Sweep; 2]) -> FxHashSet<String> {
    let mut declared: FxHashSet<_> = left.left_out.intersection(&right.left_out).collect();
    let one_sided = left.left_out.symmetric_difference(&right.left_out);
    let destructors: FxHashSet<_> = one_sided.filter(|name| is_destructor(name)).collect();
    let is_silent = |callee: &Option<String>| {
        callee
            .as_ref()
            .is_some_and(|name| declared.contains(name) || destructors.contains(name))
    };
    let mut needed = FxHashSet::default();
    for Site { has_pad, callees } in left.sites.iter().chain(&right.sites) {
        if *has_pad {
            needed.extend(callees.first().into_iter().chain(callees.last()).flatten());
        } else if callees.iter().all(is_silent) {
            needed.extend(callees.iter().flatten());
        }
    }
    declared.extend(destructors.difference(&needed));
    declared.into_iter().cloned().collect()
}

/// gcc also leaves out the calls whose exceptions must end the program.
fn is_from_llvm(file: &File) -> bool {
    let sections = file
        .section_ids()
        .filter(|&id| file[id].family == ".comment");
    let comments = sections.flat_map(|id| file.contents(id).split(|&byte| byte == 0));
    let mut comments = comments
        .filter(|comment| !comment.is_empty())
        .map(String::from_utf8_lossy)
        .peekable();
    comments.peek().is_some()
        && comments
            .all(|comment| comment.contains("clang version") || comment.contains("rustc version"))
}

impl Sweep {
    pub(super) fn of(
        image: &Image,
        decoding: &mut Decoding<'_>,
        rows: &mut Rows,
        switches: &Switches,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut left_out = FxHashSet::default();
        let mut returning = FxHashSet::default();
        let mut targets: FxHashSet<_> = switches.values().flatten().copied().collect();
        let mut sites = FxHashMap::default();
        let mut followers = Vec::new();
        let mut evaluated = Evaluated::default();
        let mut address = 0;
        let mut count = 0;
        for piece in &image.functions.pieces {
            let own = image
                .functions
                .at(piece.owner)
                .map(|own| image.file[own].name.as_str());
            let mut last_callee = None;
            address = piece.range.start.max(address);
            while address < piece.range.end
                && let Ok(instruction) = decoding.instruction(piece.owner, address)
            {
                count += 1;
                budget.tick(count)?;
                let name =
                    callee(decoding, &instruction).and_then(|callee| image.callee_name(callee));
                if instruction.flow != Flow::Padding {
                    let follows = last_callee
                        .take()
                        .filter(|_| !matches!(instruction.flow, Flow::Trap | Flow::Breakpoint));
                    followers.extend(follows.map(|callee| (callee, address)));
                }
                address = instruction.next;
                match (instruction.flow, instruction.references[0]) {
                    (Flow::Jump | Flow::Branch { .. }, Some(Reference::Code(target))) => {
                        _ = targets.insert(target)
                    }
                    (Flow::Jump | Flow::Branch { .. } | Flow::Return | Flow::LastAct, _) => {
                        returning.extend(own.into_iter().chain(name))
                    }
                    (Flow::Call | Flow::IndirectCall, _) => {
                        last_callee = name;
                        let unwound =
                            image
                                .unwinding
                                .at(&image.file, address - 1, &mut evaluated, rows);
                        let Ok(Some(Unwound {
                            frame,
                            table: Some(table),
                        })) = unwound
                        else {
                            continue;
                        };
                        let key = (frame.extent.entry, table.site(address - 1));
                        let has_pad = match table.handling(address - 1) {
                            Handling::NoEntry => {
                                left_out.extend(name);
                                continue;
                            }
                            Handling::NoPad => false,
                            Handling::Pad { address, .. } => {
                                targets.insert(address);
                                true
                            }
                        };
                        let site = sites.entry(key).or_insert(Site {
                            has_pad,
                            callees: Vec::new(),
                        });
                        site.callees.push(name.map(str::to_owned));
                    }
                    _ => {}
                }
            }
        }
        let only_returned_to = followers
            .into_iter()
            .filter(|(_, next)| !targets.contains(next));
        returning.extend(only_returned_to.map(|(callee, _)| callee));
        if !is_from_llvm(&image.file) {
            left_out.clear();
        }
        Ok(Self {
            sites: sites.into_values().collect(),
            left_out: left_out.into_iter().map(str::to_owned).collect(),
            returning: returning.into_iter().map(str::to_owned).collect(),
        })
    }
}
