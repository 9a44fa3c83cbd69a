//! The source line of an address, from DWARF. It only explains, so what cannot be read is left out.

use gimli::{Dwarf, LittleEndian, Unit};

use super::Slice;
use crate::machine::instruction::Address;
use crate::thread::Names;

#[derive(Clone, Copy, Debug)]
struct Row {
    address: Address,
    file: u32,
    /// Zero where the code has none.
    line: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Lines {
    rows: Vec<Row>,
    files: Names,
}

impl Lines {
    /// `section` gives the contents of the section with a name, relocated and not compressed.
    pub(crate) fn read<'a>(section: impl Fn(&str) -> Option<&'a [u8]>) -> Self {
        Self::read_within(section, &|_| true)
    }

    /// A linker leaves the lines of the code that it drops, at an address where no code is.
    pub(crate) fn read_within<'a>(
        section: impl Fn(&str) -> Option<&'a [u8]>,
        is_code: &dyn Fn(Address) -> bool,
    ) -> Self {
        let load = |id: gimli::SectionId| {
            let bytes = section(id.name()).unwrap_or_default();
            Ok::<_, std::convert::Infallible>(Slice::new(bytes, LittleEndian))
        };
        let Ok(dwarf) = Dwarf::load(load);
        // Many units may name one program, which must not make the work quadratic.
        let mut allowance = section(".debug_line").map_or(0, <[u8]>::len);
        let mut lines = Self::default();
        let mut units = dwarf.units();
        while let Ok(Some(header)) = units.next() {
            let Ok(unit) = dwarf.unit(header) else {
                continue;
            };
            let length = unit
                .line_program
                .as_ref()
                .map_or(0, |program| program.header().unit_length());
            let Some(rest) = allowance.checked_sub(length) else {
                break;
            };
            allowance = rest;
            lines.add(&dwarf, &unit, is_code);
        }
        lines.rows.sort_by_key(|row| (row.address, row.line != 0));
        lines
    }

    fn add<'a>(
        &mut self,
        dwarf: &Dwarf<Slice<'a>>,
        unit: &Unit<Slice<'a>>,
        is_code: &dyn Fn(Address) -> bool,
    ) -> Option<()> {
        let mut rows = unit.line_program.clone()?.rows();
        let mut last = None;
        let mut sequence: Vec<Row> = Vec::new();
        while let Some((header, row)) = rows.next_row().ok()? {
            if last.is_none_or(|(index, _)| index != row.file_index()) {
                let path = row
                    .file(header)
                    .and_then(|file| dwarf.attr_string(unit, file.path_name()).ok());
                let path = path.map_or("?".into(), |path| path.to_string_lossy());
                last = Some((row.file_index(), self.files.intern(&path)));
            }
            let line = row.line().filter(|_| !row.end_sequence());
            // Of several rows at one address the last counts, and it may be the end.
            sequence.pop_if(|earlier| earlier.address == row.address());
            sequence.push(Row {
                address: row.address(),
                file: last?.1,
                line: line.map_or(0, |line| line.get() as u32),
            });
            if row.end_sequence() {
                let is_kept = is_code(sequence[0].address);
                self.rows.extend(sequence.drain(..).filter(|_| is_kept));
            }
        }
        Some(())
    }

    /// Such as `inflate.c:412`.
    pub(crate) fn at(&self, address: Address) -> Option<String> {
        let after = self.rows.partition_point(|row| row.address <= address);
        let row = self.rows[after.checked_sub(1)?];
        (row.line != 0).then(|| format!("{}:{}", self.files.get(row.file), row.line))
    }
}
