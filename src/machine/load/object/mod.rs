//! Relocatable ELF objects. Symbols go by name, and local data by its contents.
//!
//! | step | files |
//! | --- | --- |
//! | read the file | `parse`, `file`, `fixups` |
//! | survey it | `functions`, `pointers`, `unwinding`, held by `image` |
//! | follow the code | `decode`, `tables`, `callees`, `reader`, `sweep` |
//! | put it into words | `atoms`, `describe`, `spell` |
//! | compare the rest | `parts`, `linking`, `arrangement` |

mod arrangement;
mod atoms;
mod callees;
mod decode;
mod describe;
mod file;
mod fixups;
mod functions;
mod image;
mod linking;
mod parse;
mod parts;
mod pointers;
mod reader;
mod spell;
mod sweep;
mod tables;
mod unwinding;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use object::elf;
use rustc_hash::FxHashSet;

pub(crate) use parts::{Compared, Mismatch};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::location::Origin;
use crate::base::source::Source;
use crate::machine::analysis::body::{Body, NodeId};
use crate::machine::analysis::premise::{self, Exit, Patterns, Premise};
use crate::machine::descriptions::{Abbreviations, Descriptions};
use crate::machine::doubt::Reason;
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::Address;
use crate::machine::isa::{Architecture, Decoder, Stage};
use crate::machine::listing::{Disassemble, FunctionListing};
use crate::machine::lower::lower;
use crate::machine::lowered::Lowered;
use crate::machine::suspects::Candidates;
use atoms::{Atom, Atoms};
use callees::{Callees, Switches};
use decode::Decoding;
use describe::{Describer, Extent};
use file::SymbolId;
use image::Image;
use parts::Parts;
use reader::{Reading, Silent, leaving_jumps};
use spell::{RowsAt, Shared, Spelling};
use sweep::Sweep;

pub(crate) struct Object {
    name: String,
    image: Arc<Image>,
    callees: Callees,
    atoms: Atoms,
    switches: Switches,
    /// Whether jump tables may be left among the anonymous data.
    has_unread_tables: bool,
    descriptions: Descriptions<Extent, Reason>,
    /// One for each thread that has been at work.
    benches: Mutex<Vec<Bench>>,
    sweep: OnceLock<Sweep>,
}

/// What is remembered from one function to the next.
struct Bench {
    decoder: Decoder,
    rows: Rows,
}

/// How much of the unwind and exception tables a thread holds. Threads that are equal in one are so in the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    Everything,
    /// Not what would happen to an exception from a callee that never throws.
    RowsEverywhere,
    /// Nor how to unwind between calls.
    RowsAtCalls,
}

impl Object {
    pub(crate) fn load(
        name: String,
        bytes: Vec<u8>,
        noreturn: &[String],
        budget: &Budget,
    ) -> Result<Self> {
        let patterns = Patterns::new(noreturn)?;
        let image = Arc::new(Image::new(parse::parse(bytes, budget)?, budget)?);
        let mut object = Self {
            image: Arc::clone(&image),
            callees: Callees::new(patterns),
            atoms: Atoms::default(),
            has_unread_tables: false,
            descriptions: Descriptions::default(),
            benches: Mutex::default(),
            sweep: OnceLock::new(),
            name,
            switches: Switches::default(),
        };
        let mut switches = Switches::default();
        object.infer(Exit::Return, &switches, budget)?;
        let tables = object.find_tables(&mut switches, budget)?;
        object.infer(Exit::Throw, &switches, budget)?;
        object.switches = switches;
        object.atoms = Atoms::cut(&image.file, &image.pointers, tables, budget)?;
        Ok(object)
    }

    fn at_bench<T>(&self, work: impl for<'b> FnOnce(Decoding<'b>, &'b mut Rows) -> T) -> T {
        let benches = || self.benches.lock().unwrap_or_else(PoisonError::into_inner);
        let Image {
            file, functions, ..
        } = &*self.image;
        let spare = benches().pop();
        let mut bench = spare.unwrap_or_else(|| Bench {
            decoder: Decoder::new(file.architecture, Stage::Relocatable),
            rows: Rows::default(),
        });
        let result = work(
            Decoding::new(file, functions, &mut bench.decoder),
            &mut bench.rows,
        );
        benches().push(bench);
        result
    }

    fn infer(&mut self, exit: Exit, switches: &Switches, budget: &Budget) -> Result<()> {
        let inferred = self.at_bench(|mut decoding, rows| {
            self.callees
                .infer(&self.image, &mut decoding, rows, exit, switches, budget)
        })?;
        self.callees.learn(exit, inferred);
        Ok(())
    }

    fn find_tables(
        &mut self,
        switches: &mut Switches,
        budget: &Budget,
    ) -> std::result::Result<Vec<Atom>, Exhausted> {
        let mut tables = Vec::new();
        for &entry in &self.image.pointers.switching {
            let explored = self.at_bench(|decoding, rows| {
                let mut reading = Reading::new(
                    &self.image,
                    decoding,
                    rows,
                    &self.callees,
                    Silent::None,
                    entry,
                );
                let body = reading.body(budget)?;
                tables.extend(body.tables.iter().filter_map(|table| {
                    let place = reading.decoding.place(table.dispatch.table)?;
                    let size = table.cases.len() * usize::from(table.dispatch.width.bytes);
                    Some(Atom {
                        section: place.section,
                        start: place.offset,
                        end: place.offset + size as i64,
                    })
                }));
                switches.extend(
                    reading
                        .switches(&body)
                        .map(|(jump, cases)| ((entry, jump), cases)),
                );
                Ok::<_, Exhausted>(body.doubt())
            });
            budget.check_time()?;
            self.has_unread_tables |= explored != Ok(None);
        }
        Ok(tables)
    }

    fn describer(&self) -> Describer<'_> {
        Describer {
            image: &self.image,
            atoms: &self.atoms,
        }
    }

    pub(crate) fn architecture(&self) -> Architecture {
        self.image.file.architecture
    }

    /// In the order of the file.
    pub(crate) fn functions(&self) -> impl Iterator<Item = &str> {
        self.image
            .functions
            .symbols
            .iter()
            .map(|&symbol| self.image.file[symbol].name.as_str())
    }

    pub(crate) fn has(&self, function: &str) -> bool {
        self.image.functions.named(function).is_some()
    }

    fn find(&self, name: &str) -> Result<(SymbolId, Address)> {
        let Image {
            file, functions, ..
        } = &*self.image;
        let found = functions
            .named(name)
            .and_then(|symbol| Some((symbol, functions.entry(file, symbol)?)));
        found.ok_or_else(|| Error::internal("a function was not looked up"))
    }

    /// `declared` names further callees that never throw.
    pub(crate) fn lower(
        &self,
        name: &str,
        detail: Detail,
        declared: &FxHashSet<String>,
        abbreviations: Option<&mut Abbreviations>,
        budget: &Budget,
    ) -> Result<Lowered> {
        let (symbol, entry) = self.find(name)?;
        let is_code = matches!(
            self.image.file[symbol].kind,
            elf::STT_FUNC | elf::STT_GNU_IFUNC | elf::STT_NOTYPE
        );
        let (rows_at, silent) = match detail {
            Detail::Everything => (RowsAt::Instructions, Silent::None),
            Detail::RowsEverywhere => (RowsAt::Instructions, Silent::KnownOr(declared)),
            Detail::RowsAtCalls => (RowsAt::Calls, Silent::KnownOr(declared)),
        };
        let is_compared = abbreviations.is_some();
        self.at_bench(|decoding, rows| {
            let mut reading =
                Reading::new(&self.image, decoding, rows, &self.callees, silent, entry);
            let body = reading.body(budget)?;
            let island = (!is_code).then_some((entry, Reason::Island));
            let faulting = reading
                .pad_without_call()
                .map(|address| (address, Reason::FaultingInstruction));
            if let Some((address, reason)) = island.or(body.doubt()).or(faulting) {
                return Err(self.undecided(&body, address, reason));
            }
            let shared = Shared {
                describer: self.describer(),
                descriptions: &self.descriptions,
            };
            let mut spelling = Spelling::new(shared, &mut reading, &body, abbreviations, rows_at);
            let thread = lower(&body, &mut spelling, budget)?;
            if let Some((node, reason)) = spelling.doubt {
                return Err(self.undecided(&body, body[node].address, reason));
            }
            let symbol = &self.image.file[symbol];
            if symbol.kind == elf::STT_NOTYPE && !symbol.is_local() {
                reading.premises.insert(Premise::Untyped);
            }
            let words = |premise: &Premise| premise.words(&self.callees.patterns);
            let mut assumptions: Vec<_> = reading.premises.iter().map(words).collect();
            if !is_compared && !body.tables.is_empty() {
                assumptions.extend(leaving_jumps(&body).map(|jump| {
                    let at = self.image.shown(body[jump].address);
                    premise::untraced(format_args!("{}:{at:#x}", self.name))
                }));
            }
            let listing = FunctionListing::new(self.image.clone(), &body);
            let source = Arc::new(Source::listed(&self.name, Arc::new(listing)));
            Ok(Lowered {
                thread,
                source,
                assumptions,
                warnings: Vec::new(),
            })
        })
    }

    fn undecided(&self, body: &Body, address: Address, reason: Reason) -> Error {
        let mut listing = FunctionListing::new(self.image.clone(), body);
        let origin = listing.origin(address);
        let mut diagnostic =
            Source::listed(&self.name, Arc::new(listing)).diagnostic_at(origin, reason.to_string());
        diagnostic.hint = reason.hint();
        diagnostic.into_error(ErrorKind::NotUnderstood)
    }

    fn sweep(&self, budget: &Budget) -> Result<&Sweep> {
        if let Some(sweep) = self.sweep.get() {
            return Ok(sweep);
        }
        let sweep = self.at_bench(|mut decoding, rows| {
            Sweep::of(&self.image, &mut decoding, rows, &self.switches, budget)
        })?;
        Ok(self.sweep.get_or_init(|| sweep))
    }

    pub(in crate::machine) fn candidates(&self, name: &str, budget: &Budget) -> Result<Candidates> {
        let returning = &self.sweep(budget)?.returning;
        let silent = FxHashSet::default();
        let (_, entry) = self.find(name)?;
        self.at_bench(|decoding, rows| {
            let mut reading = Reading::new(
                &self.image,
                decoding,
                rows,
                &self.callees,
                Silent::KnownOr(&silent),
                entry,
            );
            let body = reading.body(budget)?;
            let candidate = |id: NodeId| {
                let call = body[id].instruction().filter(|call| call.flow.is_call())?;
                let name = self
                    .image
                    .callee_name(callees::callee(&reading.decoding, call)?)?;
                (!returning.contains(name)).then(|| (Origin::new(id.index()), name.to_owned()))
            };
            Ok(body.ids().filter_map(candidate).collect())
        })
    }

    /// The callees that two files show to be declared not to throw.
    pub(crate) fn declared_not_to_throw(
        sides: [&Self; 2],
        budget: &Budget,
    ) -> Result<FxHashSet<String>> {
        let [left, right] = sides.map(|side| side.sweep(budget));
        Ok(sweep::declared_not_to_throw([left?, right?]))
    }

    /// Compares all but the functions.
    pub(crate) fn compare_parts(sides: [&Self; 2], budget: &Budget) -> Result<Compared> {
        let [left, right] = sides.map(|side| Parts::of(side.describer(), budget));
        let mut compared = Parts::compare(&[left?, right?]);
        if let Some(side) = sides.iter().position(|side| side.has_unread_tables) {
            for (_, mismatch) in compared
                .mismatches
                .iter_mut()
                .filter(|(name, _)| name == parts::ANONYMOUS)
            {
                *mismatch = Mismatch::Doubt {
                    side,
                    reason: Reason::Table,
                };
            }
        }
        Ok(compared)
    }
}
