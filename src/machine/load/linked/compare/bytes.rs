//! Compares all memory that was not compared by its meaning, byte for byte.

use std::ops::Range;

use object::elf;

use super::parts::{self, Gravity, Parts};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Flow};
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::image::ranges::Ranges;
use crate::machine::load::linked::image::sections::Section;
use crate::machine::load::linked::walker::Tools;

/// Bytes that are compared at once.
const BLOCK: u64 = 4096;
const SHOWN: u64 = 8;

pub(super) fn compare(
    images: [&Image; 2],
    mut explained: Vec<Range<Address>>,
    parts: &mut Parts,
    budget: &Budget,
) -> Result<(), Exhausted> {
    let [left, right] = images;
    explained.extend(build_id(left));
    explained.extend(rewritten_tables(images));
    explained.extend(instructions(left));
    let explained: Ranges = explained.into_iter().collect();
    let mut tools = Tools::new(left);
    for ours in &left.memory.loads {
        let Some(theirs) = right
            .memory
            .load(ours.address)
            .filter(|theirs| theirs.address == ours.address)
        else {
            continue;
        };
        let contents = [
            left.memory.contents(ours).bytes,
            right.memory.contents(theirs).bytes,
        ];
        let byte = |side: usize, at: Address| {
            contents[side]
                .get((at - ours.address) as usize)
                .copied()
                .unwrap_or(0)
        };
        let end = ours.address + ours.file_size.max(theirs.file_size).min(ours.size);
        let mut at = ours.address;
        while at < end {
            budget.check_time()?;
            let next = explained.from(at).cloned().unwrap_or(end..end);
            if next.start <= at {
                at = next.end;
                continue;
            }
            let block = at..next.start.min(end).min(at + BLOCK);
            let [one, other] = images.map(|image| image.memory.bytes(block.clone()));
            let changed = block
                .clone()
                .find(|&at| (one.is_none() || one != other) && byte(0, at) != byte(1, at));
            at = match changed {
                None => block.end,
                Some(changed) => match padding(left, changed, &mut tools) {
                    Some(gap) => gap.end,
                    None => {
                        let shown = |side| {
                            (changed..end.min(changed + SHOWN))
                                .map(|at| format!("{:02x}", byte(side, at)))
                                .collect::<Vec<_>>()
                                .join(" ")
                        };
                        report(left, changed, parts, || {
                            format!(
                                "the bytes at {} are {} in the left and {} in the right",
                                left.describe(changed),
                                shown(0),
                                shown(1)
                            )
                        });
                        if left.code.contains(changed) {
                            left.stretch_end(changed)
                        } else {
                            (changed + 1).next_multiple_of(SHOWN)
                        }
                    }
                },
            };
        }
    }
    Ok(())
}

fn report(left: &Image, changed: Address, parts: &mut Parts, message: impl FnOnce() -> String) {
    let part = parts::around(left, changed);
    let may_be_code = |word| left.code.contains(word);
    if left.code.contains(changed) && !left.symbols.islands.contains(changed) {
        parts.add(&part, Gravity::Undecided, || {
            format!("{}, and belong to no function that is known", message())
        });
    } else if left.is_opaque()
        && left
            .memory
            .number(changed / 8 * 8, 8)
            .is_some_and(may_be_code)
    {
        let hint = Reason::Ambiguous.hint().unwrap_or_default();
        parts.hinted(&part, Gravity::Undecided, hint, || {
            format!(
                "{}, and no relocation says whether they are a code address",
                message()
            )
        });
    } else {
        parts.differ(&part, message);
    }
}

/// A function's bytes matter only as far as control reaches them.
fn instructions(image: &Image) -> Vec<Range<Address>> {
    let functions: Ranges = image
        .symbols
        .functions
        .iter()
        .map(|function| function.start..function.end)
        .collect();
    let mut pieces = Vec::new();
    for mut rest in functions.iter() {
        while let Some(island) = image
            .symbols
            .islands
            .from(rest.start)
            .filter(|island| island.start < rest.end)
        {
            pieces.push(rest.start..island.start);
            rest.start = island.end;
        }
        pieces.push(rest);
    }
    pieces
}

/// The gap between two functions around an address, if it holds nothing.
fn padding(image: &Image, address: Address, tools: &mut Tools) -> Option<Range<Address>> {
    let code = image
        .code
        .around(address)
        .filter(|_| !image.symbols.islands.contains(address))?;
    let start = image
        .symbols
        .function_before(address)
        .map_or(0, |before| before.end)
        .max(code.start);
    let gap = start..image.stretch_end(address);
    let window = image.memory.executable(address)?;
    let mut at = gap.start;
    while at < gap.end {
        at = match tools.decoder.decode(window, at, |_| None) {
            _ if image.memory.number(at, 1) == Some(0) => at + 1,
            Ok(instruction)
                if matches!(
                    instruction.flow,
                    Flow::Padding | Flow::Breakpoint | Flow::Trap
                ) =>
            {
                instruction.next
            }
            _ => return None,
        };
    }
    Some(gap)
}

/// It names the build, and so should change with it.
fn build_id(image: &Image) -> Option<Range<Address>> {
    let mut notes = image
        .memory
        .headers
        .iter()
        .filter(|header| header.kind == elf::PT_NOTE)
        .take(16);
    notes.find_map(|notes| {
        let align = if notes.align == 8 { 8 } else { 4 };
        let mut at = notes.address;
        while at < notes.range().end {
            let field = |offset: u64| image.memory.number(at.checked_add(offset)?, 4);
            let name_size = field(0)?;
            let start = (at + 12 + name_size).next_multiple_of(align);
            let end = start + field(4)?;
            if field(8)? == u64::from(elf::NT_GNU_BUILD_ID.0)
                && image.memory.bytes(at + 12..at + 12 + name_size)? == b"GNU\0"
            {
                return Some(start..end);
            }
            at = end.next_multiple_of(align);
        }
        None
    })
}

/// The unwind tables, where the right file keeps its own in their place. Their rows were compared.
fn rewritten_tables(images: [&Image; 2]) -> Vec<Range<Address>> {
    let [left, right] = images.map(|image| &image.index);
    let places = [(left.header, right.header), (left.entries, right.entries)];
    let shared = places
        .into_iter()
        .filter_map(|(ours, theirs)| ours.filter(|_| ours == theirs));
    let is_table = |section: &&Section| section.name.starts_with(".eh_frame");
    shared
        .filter_map(|address| {
            Some(
                images[0]
                    .sections
                    .around(address)
                    .filter(is_table)?
                    .range
                    .clone(),
            )
        })
        .collect()
}
