//! Compares what the kernel reads: the file header and the program headers.

use std::ops::Range;

use object::elf;

use super::parts::{Gravity, Parts};
use crate::machine::instruction::Address;
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::image::memory::{PAGE, Segment};
use crate::machine::load::linked::image::ranges::Ranges;

const PART: &str = "program headers";
/// The fields of the file header that must be equal.
const FIELDS: [(&str, Range<usize>); 5] = [
    ("identification", 0..16),
    ("type", 16..18),
    ("version", 20..24),
    ("flags", 48..52),
    ("size of a header", 52..56),
];
/// The most zeros or alignment that an added segment may ask for.
const LARGEST_ROOM: u64 = 1 << 30;
const HEADER_SIZE: u64 = 64;
const SEGMENT_SIZE: u64 = 56;

/// Gives the addresses at which the headers themselves are loaded.
pub(super) fn compare(images: [&Image; 2], parts: &mut Parts) -> Vec<Range<Address>> {
    for (field, range) in FIELDS {
        let [left, right] = images.map(|image| &image.memory.file[range.clone()]);
        if left != right {
            let [left, right] = [left, right].map(|bytes| match (field, bytes) {
                ("type", [2, 0]) => "a fixed executable".to_owned(),
                ("type", [3, 0]) => "position-independent".to_owned(),
                _ => format!("{bytes:02x?}"),
            });
            parts.differ("file header", || {
                format!("its {field} is {left} in the left and {right} in the right")
            });
        }
    }
    compare_loads(images, parts);
    compare_others(images, parts);
    let [left, right] = images.map(own_headers);
    let described = images[1].memory.header(elf::PT_PHDR).map(Segment::range);
    let was_described = images[0].memory.header(elf::PT_PHDR).map(Segment::range) == left;
    if left.is_some() && right.is_none() {
        parts.differ(PART, || {
            "the left loads them into memory, and the right does not".to_owned()
        });
    } else if was_described && left.is_some() && described != right {
        parts.differ(PART, || {
            "PHDR of the right does not say where they are loaded".to_owned()
        });
    }
    let file_header = images[0]
        .memory
        .address_of(0)
        .filter(|&start| images[1].memory.address_of(0) == Some(start));
    let shared = left
        .zip(right)
        .filter(|(left, right)| left.start == right.start)
        .map(|(left, _)| left);
    file_header
        .map(|start| start..start + HEADER_SIZE)
        .into_iter()
        .chain(shared)
        .collect()
}

/// Where the program headers are in memory.
fn own_headers(image: &Image) -> Option<Range<Address>> {
    let offset = u64::from_le_bytes(*image.memory.file[32..].first_chunk()?);
    let start = image.memory.address_of(offset)?;
    let range = start..start + SEGMENT_SIZE * image.memory.headers.len() as u64;
    image.memory.bytes(range.clone()).map(|_| range)
}

fn words(segment: &Segment) -> String {
    let kind = match segment.kind {
        elf::PT_LOAD => "LOAD",
        elf::PT_DYNAMIC => "DYNAMIC",
        elf::PT_INTERP => "INTERP",
        elf::PT_NOTE => "NOTE",
        elf::PT_TLS => "TLS",
        elf::PT_GNU_STACK => "GNU_STACK",
        elf::PT_GNU_RELRO => "GNU_RELRO",
        elf::PT_GNU_PROPERTY => "GNU_PROPERTY",
        other => &format!("type {other:#x}"),
    };
    let letter = |flag, letter| if segment.may(flag) { letter } else { "-" };
    let flags = [
        letter(elf::PF_R, "r"),
        letter(elf::PF_W, "w"),
        letter(elf::PF_X, "x"),
    ]
    .concat();
    let Range { start, end } = segment.range();
    format!(
        "{kind} {start:#x}..{end:#x} {flags}, aligned to {:#x}",
        segment.align
    )
}

fn pages(segment: &Segment) -> Range<Address> {
    segment.address / PAGE * PAGE..segment.range().end.next_multiple_of(PAGE)
}

/// Each segment of the left stays as it is, and the right may add others that disturb none of them.
fn compare_loads([left, right]: [&Image; 2], parts: &mut Parts) {
    let is_rewritten = |image: &Image| {
        let mut sections = image.sections.iter();
        sections.any(|section| section.name.starts_with(".bolt.org"))
    };
    let advice = if is_rewritten(left) && !is_rewritten(right) {
        "the left file is BOLT's: name the linker's file first"
    } else {
        "data must keep its addresses; of two separate builds, compare the object files"
    };
    for ours in &left.memory.loads {
        let theirs = right.memory.load(ours.address);
        let fits = |theirs: &Segment| {
            let has_room = theirs.size == ours.size
                || theirs.size > ours.size
                    && theirs.size == theirs.file_size
                    && !ours.may(elf::PF_W);
            (theirs.address, theirs.flags, theirs.align) == (ours.address, ours.flags, ours.align)
                && has_room
        };
        if !theirs.is_some_and(fits) {
            let message = || {
                format!(
                    "the left has {}, and the right has {}",
                    words(ours),
                    theirs.map_or("nothing there".to_owned(), words)
                )
            };
            if theirs.is_some_and(|theirs| theirs.range() == ours.range()) {
                parts.differ(PART, message);
            } else {
                parts.hinted(PART, Gravity::Different, advice, message);
            }
        }
    }
    let taken: Ranges = left.memory.loads.iter().map(pages).collect();
    let is_new = |theirs: &&Segment| left.memory.load(theirs.address).is_none();
    for added in right.memory.loads.iter().filter(is_new) {
        let flaw = match () {
            () if taken.meets(pages(added)) => "shares a page with a segment of the left",
            () if added.may(elf::PF_W) && added.may(elf::PF_X) => "is both writable and executable",
            () if !added.may(elf::PF_R) => "cannot be read",
            () if added.size != added.file_size && !added.may(elf::PF_W) => {
                "is constant, and not all in the file"
            }
            () if added.size - added.file_size > LARGEST_ROOM || added.align > LARGEST_ROOM => {
                "may find no room in memory"
            }
            () => continue,
        };
        parts.differ(PART, || {
            format!("the right adds {}, which {flaw}", words(added))
        });
    }
}

fn compare_others(images: [&Image; 2], parts: &mut Parts) {
    let [left, right] = images.map(|image| {
        let is_compared = |header: &&Segment| {
            ![
                elf::PT_LOAD,
                elf::PT_PHDR,
                elf::PT_GNU_EH_FRAME,
                elf::PT_NULL,
            ]
            .contains(&header.kind)
        };
        let mut headers: Vec<_> = image.memory.headers.iter().filter(is_compared).collect();
        headers.sort_by_key(|header| header.kind);
        headers
    });
    let kinds = left
        .chunk_by(|one, other| one.kind == other.kind)
        .chain(right.chunk_by(|one, other| one.kind == other.kind));
    let mut kinds: Vec<_> = kinds.map(|headers| headers[0].kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for kind in kinds {
        let [ours, theirs] = [&left, &right].map(|all| {
            &all[all.partition_point(|one| one.kind < kind)
                ..all.partition_point(|one| one.kind <= kind)]
        });
        for rank in 0..ours.len().max(theirs.len()) {
            let headers = [ours.get(rank), theirs.get(rank)];
            let [one, other] = headers.map(|header| {
                header.map(|&&header| Segment {
                    offset: 0,
                    ..header
                })
            });
            if one != other {
                let [one, other] = [one, other].map(|header| {
                    header.map_or("none".to_owned(), |header| {
                        format!(
                            "{} ({:#x} bytes from the file)",
                            words(&header),
                            header.file_size
                        )
                    })
                });
                parts.differ(PART, || {
                    format!("the left has {one}, and the right has {other}")
                });
            } else if rank == 0 && [elf::PT_INTERP, elf::PT_GNU_PROPERTY].contains(&kind) {
                // The kernel reads these from the file, and not from memory.
                if images[0].memory.contents(ours[0]).bytes
                    != images[1].memory.contents(theirs[0]).bytes
                {
                    parts.differ(PART, || {
                        format!("the contents of {} differ", words(ours[0]))
                    });
                }
            }
        }
    }
}
