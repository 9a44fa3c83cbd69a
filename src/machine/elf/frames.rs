//! `.eh_frame`: how to unwind the stack at each address.
//!
//! Two tables that say the same can be written in many ways, so each is evaluated, and each row is put into words.

use std::fmt::Write;

use gimli::{
    BaseAddresses, CfaRule, CieOrFde, EhFrame, EhFrameOffset, FrameDescriptionEntry, LittleEndian,
    Register, RegisterRule, UnwindContext, UnwindExpression, UnwindSection, UnwindTableRow,
};
use rustc_hash::FxHashMap;

use super::{Placement, Pointer, Slice};
use crate::machine::doubt::Reason;
use crate::machine::instruction::Address;
use crate::machine::isa::{Architecture, Window};
use crate::thread::Names;

/// The code that one entry describes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub(crate) start: Address,
    pub(crate) end: Address,
    /// Where the entry itself lies.
    pub(crate) entry: Address,
    /// Whether a signal handler returns to this code.
    pub(crate) is_signal: bool,
}

/// Equal rows have equal ids, within one [`Rows`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RowId(u32);

/// One entry, evaluated.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) extent: Extent,
    pub(crate) personality: Option<Pointer>,
    pub(crate) exception_table: Option<Address>,
    /// Each with the address from which it holds.
    rows: Vec<(Address, RowId)>,
}

impl Frame {
    pub(crate) fn row(&self, address: Address) -> Option<RowId> {
        let after = self.rows.partition_point(|&(start, _)| start <= address);
        let (_, row) = self.rows[after.checked_sub(1)?];
        (address < self.extent.end).then_some(row)
    }
}

/// Room for more remembered states than `gimli` has by default.
struct Storage;

impl gimli::UnwindContextStorage<usize> for Storage {
    type Rules = [(Register, RegisterRule<usize>); 96];
    type Stack = Box<[UnwindTableRow<usize, Self>; 32]>;
}

/// The rows that were met.
pub(crate) struct Rows {
    context: UnwindContext<usize, Storage>,
    texts: Names,
    /// By the rules in numbers, which are quicker to write than words.
    known: FxHashMap<Box<[i64]>, RowId>,
    /// For the rows that have arguments.
    plain: FxHashMap<RowId, RowId>,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            context: UnwindContext::new_in(),
            texts: Names::default(),
            known: FxHashMap::default(),
            plain: FxHashMap::default(),
        }
    }
}

impl Rows {
    /// Such as `cfa=rsp+16 rbx=[cfa-16] ra=[cfa-8]`.
    pub(crate) fn text(&self, row: RowId) -> &str {
        self.texts.get(row.0)
    }

    /// The row without the size of the arguments on the stack, which counts only where an exception lands.
    pub(crate) fn without_arguments(&self, row: RowId) -> RowId {
        self.plain.get(&row).copied().unwrap_or(row)
    }
}

/// Bytes that hold entries.
pub(crate) struct Frames<'a> {
    window: Window<'a>,
    section: EhFrame<Slice<'a>>,
    bases: BaseAddresses,
    architecture: Architecture,
    placement: Placement,
}

type Entry<'a> = FrameDescriptionEntry<Slice<'a>>;
type Row = UnwindTableRow<usize, Storage>;

impl<'a> Frames<'a> {
    pub(crate) fn new(
        window: Window<'a>,
        architecture: Architecture,
        placement: Placement,
    ) -> Self {
        let mut section = EhFrame::new(window.bytes, LittleEndian);
        section.set_address_size(8);
        section.set_vendor(architecture.facts().unwind_vendor);
        Self {
            window,
            section,
            bases: BaseAddresses::default().set_eh_frame(window.start),
            architecture,
            placement,
        }
    }

    /// Every entry from the start of the bytes to their end or a terminator, by address.
    pub(crate) fn scan(&self) -> Result<Vec<Extent>, Reason> {
        let mut extents = Vec::new();
        let mut entries = self.section.entries(&self.bases);
        while let Some(entry) = entries.next().map_err(|_| Reason::Unwinding)? {
            if let CieOrFde::Fde(partial) = entry {
                let entry = partial.parse(EhFrame::cie_from_offset);
                extents.push(self.extent_of(&entry.map_err(|_| Reason::Unwinding)?));
            }
        }
        extents.retain(|extent| extent.start < extent.end);
        extents.sort_by_key(|extent| extent.start);
        Ok(extents)
    }

    pub(crate) fn extent(&self, entry: Address) -> Result<Extent, Reason> {
        Ok(self.extent_of(&self.entry(entry)?))
    }

    fn extent_of(&self, entry: &Entry<'a>) -> Extent {
        Extent {
            start: entry.initial_address(),
            end: entry.end_address(),
            entry: self.window.start.wrapping_add(entry.offset() as u64),
            is_signal: entry.is_signal_trampoline(),
        }
    }

    fn entry(&self, entry: Address) -> Result<Entry<'a>, Reason> {
        let offset = EhFrameOffset(entry.wrapping_sub(self.window.start) as usize);
        self.section
            .fde_from_offset(&self.bases, offset, EhFrame::cie_from_offset)
            .map_err(|_| Reason::Unwinding)
    }

    pub(crate) fn evaluate(&self, entry: Address, rows: &mut Rows) -> Result<Frame, Reason> {
        let entry = self.entry(entry)?;
        let common = entry.cie();
        let encodings = [
            Some(
                common
                    .fde_address_encoding()
                    .unwrap_or(gimli::DW_EH_PE_absptr),
            ),
            common.lsda_encoding(),
            common
                .personality_with_encoding()
                .map(|(encoding, _)| encoding),
        ];
        if !encodings
            .into_iter()
            .flatten()
            .all(|encoding| self.placement.allows(encoding))
        {
            return Err(Reason::Unwinding);
        }
        let mut frame = Frame {
            extent: self.extent_of(&entry),
            personality: entry.personality().map(|pointer| Pointer {
                address: pointer.pointer(),
                is_indirect: matches!(pointer, gimli::Pointer::Indirect(_)),
            }),
            exception_table: self.exception_table(&entry)?,
            rows: Vec::new(),
        };
        let Rows {
            context,
            texts,
            known,
            plain,
        } = rows;
        let mut table = entry
            .rows(&self.section, &self.bases, context)
            .map_err(|_| Reason::Unwinding)?;
        let mut key = Vec::new();
        while let Some(row) = table.next_row().map_err(|_| Reason::Unwinding)? {
            let has_key = Self::key(&entry, row, &mut key).is_some();
            let id = match known.get(&key[..]).filter(|_| has_key) {
                Some(&id) => id,
                None => {
                    let words = self.words(&entry, row);
                    let mut id = RowId(texts.intern(&words));
                    if let size @ 1.. = row.saved_args_size() {
                        let without = std::mem::replace(
                            &mut id,
                            RowId(texts.intern(&format!("{words} args={size}"))),
                        );
                        plain.insert(id, without);
                    }
                    if has_key {
                        known.insert(key[..].into(), id);
                    }
                    id
                }
            };
            frame.rows.push((row.start_address(), id));
        }
        Ok(frame)
    }

    /// An unwinder takes a stored zero for no table, even where the pointer is relative.
    fn exception_table(&self, entry: &Entry<'a>) -> Result<Option<Address>, Reason> {
        let Some(pointer) = entry.lsda() else {
            return Ok(None);
        };
        let address = pointer.direct().map_err(|_| Reason::ExceptionTable)?;
        let into_entry = address.wrapping_sub(self.extent_of(entry).entry);
        Ok(Some(address).filter(|_| address != 0 && into_entry >= entry.entry_len() as u64 + 4))
    }

    /// None if the row has a rule of a rare kind.
    fn key(entry: &Entry<'a>, row: &Row, key: &mut Vec<i64>) -> Option<()> {
        let &CfaRule::RegisterAndOffset { register, offset } = row.cfa() else {
            return None;
        };
        key.clear();
        key.extend([
            entry.cie().return_address_register().0.into(),
            entry.is_signal_trampoline().into(),
            row.saved_args_size() as i64,
            register.0.into(),
            offset,
        ]);
        for (register, rule) in row.registers() {
            match *rule {
                RegisterRule::Offset(offset) => key.extend([register.0.into(), offset]),
                RegisterRule::SameValue => {}
                _ => return None,
            }
        }
        Some(())
    }

    fn words(&self, entry: &Entry<'a>, row: &Row) -> String {
        let returns = entry.cie().return_address_register();
        let name = |register: Register| match (self.architecture.facts().unwind_register)(register)
        {
            Some(name) => name.to_lowercase(),
            None => format!("r{}", register.0),
        };
        let mut text = match row.cfa() {
            CfaRule::RegisterAndOffset { register, offset } => {
                format!("cfa={}{offset:+}", name(*register))
            }
            CfaRule::Expression(expression) => format!("cfa={}", self.expression(expression)),
        };
        let mut rules: Vec<_> = row.registers().collect();
        rules.sort_by_key(|(register, _)| register.0);
        for (register, rule) in rules {
            let rule = match rule {
                // Both are what holds where nothing is said.
                RegisterRule::SameValue | RegisterRule::Constant(0) => continue,
                RegisterRule::Undefined => "undefined".to_owned(),
                RegisterRule::Offset(offset) => format!("[cfa{offset:+}]"),
                RegisterRule::ValOffset(offset) => format!("cfa{offset:+}"),
                RegisterRule::Register(other) => name(*other),
                RegisterRule::Expression(expression) => {
                    format!("[{}]", self.expression(expression))
                }
                RegisterRule::ValExpression(expression) => self.expression(expression),
                other => format!("{other:?}"),
            };
            let _ = write!(text, " {}={rule}", name(*register));
        }
        if returns != self.architecture.facts().return_register {
            let _ = write!(text, " returns={}", name(returns));
        }
        if entry.is_signal_trampoline() {
            text.push_str(" signal");
        }
        text
    }

    fn expression(&self, expression: &UnwindExpression<usize>) -> String {
        let bytes = self
            .window
            .bytes
            .iter()
            .skip(expression.offset)
            .take(expression.length);
        let digits: String = bytes.map(|byte| format!("{byte:02x}")).collect();
        format!("dwarf({digits})")
    }
}
