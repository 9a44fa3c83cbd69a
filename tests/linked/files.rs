//! The fixtures, and edits of their bytes at places that `object` finds.

use std::ops::Range;

use object::{Object, ObjectSection, ObjectSymbol};
use serde_json::Value;

use crate::common::{ROOT, Run, Scratch};

/// A directory with a copy of the fixtures.
pub fn fixtures() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(format!("{ROOT}/tests/linked/fixtures")).unwrap() {
        let path = entry.unwrap().path();
        scratch.write(
            path.file_name().unwrap().to_str().unwrap(),
            std::fs::read(&path).unwrap(),
        );
    }
    scratch
}

/// The names of the results with a status, in a report in JSON.
pub fn with_status(report: &Value, status: &str) -> Vec<String> {
    let results = report["results"].as_array().unwrap().iter();
    let fitting = results.filter(|result| result["status"] == status);
    fitting
        .map(|result| result["name"].as_str().unwrap().to_owned())
        .collect()
}

#[derive(Clone)]
pub struct Elf(pub Vec<u8>);

impl Elf {
    pub fn read(scratch: &Scratch, name: &str) -> Self {
        Self(std::fs::read(scratch.path(name)).unwrap())
    }

    fn parsed(&self) -> object::File<'_> {
        object::File::parse(&self.0[..]).unwrap()
    }

    /// Offsets in the file.
    pub fn section(&self, name: &str) -> Range<usize> {
        let (start, size) = self
            .parsed()
            .section_by_name(name)
            .expect(name)
            .file_range()
            .unwrap();
        start as usize..(start + size) as usize
    }

    pub fn address(&self, symbol: &str) -> u64 {
        self.parsed()
            .symbol_by_name(symbol)
            .expect(symbol)
            .address()
    }

    /// Offsets in the file.
    pub fn symbol(&self, name: &str) -> Range<usize> {
        let file = self.parsed();
        let symbol = file.symbol_by_name(name).expect(name);
        let section = file
            .section_by_index(symbol.section_index().unwrap())
            .unwrap();
        let start = section.file_range().unwrap().0 + symbol.address() - section.address();
        start as usize..(start + symbol.size()) as usize
    }

    pub fn word(&self, offset: usize) -> u64 {
        u64::from_le_bytes(self.0[offset..offset + 8].try_into().unwrap())
    }

    /// The offsets of the program headers of a type.
    pub fn headers(&self, kind: u32) -> Vec<usize> {
        let all = (0..usize::from(self.0[56])).map(|rank| self.word(32) as usize + 56 * rank);
        all.filter(|&offset| self.word(offset) as u32 == kind)
            .collect()
    }

    pub fn find(&self, within: Range<usize>, bytes: &[u8]) -> usize {
        let found = self.0[within.clone()]
            .windows(bytes.len())
            .position(|window| window == bytes);
        within.start + found.expect("the bytes are there")
    }

    pub fn with(&self, offset: usize, bytes: &[u8]) -> Self {
        let mut edited = self.clone();
        edited.0[offset..offset + bytes.len()].copy_from_slice(bytes);
        edited
    }

    pub fn flipped(&self, offset: usize, mask: u8) -> Self {
        self.with(offset, &[self.0[offset] ^ mask])
    }

    /// Compares a file of the directory with this one.
    pub fn against(&self, scratch: &Scratch, left: &str) -> Run {
        scratch.write("edited", &self.0);
        scratch.run(&["equiv", left, "edited"])
    }
}
