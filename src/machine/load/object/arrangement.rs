//! How an object file is laid out, in the ways that compilers leave to chance and a program can yet observe.
//!
//! A difference here is no failure, as any change of layout may bring one. It is printed as an assumption.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::file::{File, Role, SectionId};
use super::image::Image;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::instruction::{Address, Flow};
use crate::machine::isa::{Decoder, Stage};

/// Bytes among the code, with the symbols and addends of their relocations.
type Stretch = (Vec<u8>, Vec<(String, i64)>);

#[derive(Default)]
pub(super) struct Arrangement {
    /// Each stretch of data in turn, with how it is aligned.
    pub(super) data: Vec<(String, u64)>,
    /// The functions of each section whose bounds the linker names, in turn.
    bounded: BTreeMap<String, Vec<String>>,
    /// What lies outside every function and is no padding, with the function that follows it.
    between: BTreeSet<(Option<String>, Stretch)>,
    /// The functions of C++ that may get an odd address, which in a pointer to a member means "virtual".
    odd: BTreeSet<String>,
}

impl Arrangement {
    /// Without its data.
    pub(super) fn of_code(image: &Image, budget: &Budget) -> Result<Self, Exhausted> {
        let file = &image.file;
        let mut arrangement = Self::default();
        let mut decoder = Decoder::new(file.architecture, Stage::Relocatable);
        for section in file.with_role(Role::Code) {
            budget.check_time()?;
            arrangement.add_functions(image, section);
            for gap in gaps(image, section) {
                let start = past_padding(file, section, &gap, &mut decoder);
                if start < gap.end {
                    let next = image.functions.at(gap.end);
                    let next = next.map(|next| file[next].name.clone());
                    let stretch = stretch(file, section, start..gap.end);
                    arrangement.between.insert((next, stretch));
                }
            }
        }
        Ok(arrangement)
    }

    fn add_functions(&mut self, image: &Image, id: SectionId) {
        let file = &image.file;
        let section = &file[id];
        let is_identifier = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
        let is_bounded = section.family.bytes().all(is_identifier);
        let range = section.address..section.address + section.size as u64;
        for (&entry, &symbol) in image.functions.entries.range(range) {
            let name = &file[symbol].name;
            if is_bounded {
                let names = self.bounded.entry(section.family.clone()).or_default();
                names.push(name.clone());
            }
            if name.starts_with("_ZN") && (entry | section.alignment) % 2 == 1 {
                self.odd.insert(name.clone());
            }
        }
    }

    /// What a pass rests on.
    pub(super) fn assumptions([left, right]: [&Self; 2]) -> Vec<&'static str> {
        let all = [
            (
                left.data != right.data,
                "no code relies on the order or the alignment of data, which differ",
            ),
            (
                left.bounded != right.bounded,
                "no code relies on the order of the functions in a section of your own, which differs",
            ),
            (
                left.between != right.between,
                "nothing reads the bytes between the functions, which differ",
            ),
            (
                left.odd != right.odd,
                "no pointer to a member names a function whose address may be odd on one side only",
            ),
        ];
        all.into_iter()
            .filter_map(|(differs, words)| differs.then_some(words))
            .collect()
    }
}

/// The stretches of a section that no function covers. Some are empty.
fn gaps(image: &Image, section: SectionId) -> Vec<Range<Address>> {
    let mut done = image.file[section].address;
    let end = done + image.file[section].size as u64;
    let pieces = &image.functions.pieces;
    let rank = |address| pieces.partition_point(|piece| piece.range.start < address);
    let mut gaps = Vec::new();
    for piece in &pieces[rank(done)..rank(end)] {
        gaps.push(done..piece.range.start);
        done = done.max(piece.range.end);
    }
    gaps.push(done..end);
    gaps
}

/// Assemblers and linkers pad with no-ops, breakpoints or zeros.
fn past_padding(
    file: &File,
    section: SectionId,
    gap: &Range<Address>,
    decoder: &mut Decoder,
) -> Address {
    let window = file.window(section);
    let mut address = gap.start;
    while address < gap.end {
        address = match decoder.decode(window, address, |_| None) {
            Ok(padding) if matches!(padding.flow, Flow::Padding | Flow::Breakpoint) => padding.next,
            _ if window.from(address).is_some_and(|rest| rest[0] == 0) => address + 1,
            _ => break,
        };
    }
    address
}

fn stretch(file: &File, section: SectionId, range: Range<Address>) -> Stretch {
    let [start, end] = [range.start, range.end].map(|address| address - file[section].address);
    let relocations = file[section].relocations_in(start as i64..end as i64);
    let targets = relocations
        .iter()
        .map(|relocation| (file[relocation.symbol].name.clone(), relocation.addend));
    let bytes = &file.contents(section)[start as usize..end as usize];
    (bytes.to_vec(), targets.collect())
}
