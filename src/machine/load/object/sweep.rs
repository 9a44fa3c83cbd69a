//! What the calls of a whole file show about their callees.

use rustc_hash::FxHashSet;

use super::callees::{Switches, callee};
use super::decode::Decoding;
use super::file::File;
use super::image::Image;
use super::unwinding::Evaluated;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::elf::exceptions::Handling;
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::{Flow, Reference};

#[derive(Debug, Default)]
pub(super) struct Sweep {
    /// The callees that the source declares not to throw. LLVM leaves no other call out of an exception table.
    pub(super) declared: FxHashSet<String>,
    /// Those that have a way out, or are tail-called, or are followed by code that only a return can reach.
    pub(super) returning: FxHashSet<String>,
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
                        let table = unwound
                            .ok()
                            .flatten()
                            .and_then(|unwound| unwound.table.as_ref());
                        match table.map(|table| table.handling(address - 1)) {
                            Some(Handling::NoEntry) => left_out.extend(name),
                            Some(Handling::Pad { address, .. }) => _ = targets.insert(address),
                            _ => {}
                        }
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
            declared: left_out.into_iter().map(str::to_owned).collect(),
            returning: returning.into_iter().map(str::to_owned).collect(),
        })
    }
}
