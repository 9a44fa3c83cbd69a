//! Relocatable ELF objects. Symbols go by name, and local data by its contents.
//!
//! | step | files |
//! | --- | --- |
//! | read the file | `parse`, `file`, `fixups` |
//! | survey it | `functions`, `pointers`, `unwinding`, held by `image` |
//! | follow the code | `decode`, `tables`, `callees`, `reader` |
//! | put it into words | `atoms`, `describe`, `spell`, `parts` |

mod atoms;
mod callees;
mod decode;
mod describe;
mod file;
mod fixups;
mod functions;
mod image;
mod parse;
mod parts;
mod pointers;
mod reader;
mod spell;
mod tables;
mod unwinding;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use globset::{Glob, GlobSet};
use object::elf;
use rustc_hash::FxHashSet;

use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::body::{Body, NodeId};
use crate::machine::descriptions::{Abbreviations, Descriptions};
use crate::machine::doubt::Reason;
use crate::machine::elf::exceptions::Handling;
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::Address;
use crate::machine::isa::{Decoder, Stage};
use crate::machine::lower::lower;
use crate::thread::Thread;
use atoms::{Atom, Atoms};
use callees::{Callees, Exit, Premise, Switches};
use decode::Decoding;
use describe::{Describer, Extent};
use image::Image;
use reader::{Reading, Silent};
use spell::{RowsAt, Shared, Spelling};

pub(crate) struct Object {
    image: Arc<Image>,
    patterns: Vec<String>,
    callees: Callees,
    atoms: Atoms,
    /// Whether jump tables may be left among the anonymous data.
    has_unread_tables: bool,
    descriptions: Descriptions<Extent, Reason>,
    /// One for each thread that has been at work.
    benches: Mutex<Vec<Bench>>,
    declared: OnceLock<FxHashSet<String>>,
}

/// What is remembered from one function to the next.
struct Bench {
    decoder: Decoder,
    rows: Rows,
}

/// How much of the unwind and exception tables a thread holds.
#[derive(Clone, Copy)]
pub(crate) struct Detail<'a> {
    rows_at: RowsAt,
    silent: Silent<'a>,
}

pub(crate) struct Function {
    pub(crate) body: Body,
    pub(crate) thread: std::result::Result<Thread, (Address, Reason)>,
    pub(crate) assumptions: Vec<String>,
}

impl Object {
    pub(crate) fn load(bytes: Vec<u8>, noreturn: &[String], budget: &Budget) -> Result<Self> {
        let globs: std::result::Result<Vec<_>, _> =
            noreturn.iter().map(|pattern| Glob::new(pattern)).collect();
        let globs = globs
            .and_then(GlobSet::new)
            .map_err(|cause| Error::usage(format!("--noreturn: {cause}")))?;
        let image = Arc::new(Image::new(parse::parse(bytes, budget)?, budget)?);
        let mut object = Self {
            image: Arc::clone(&image),
            patterns: noreturn.to_vec(),
            callees: Callees::new(globs),
            atoms: Atoms::default(),
            has_unread_tables: false,
            descriptions: Descriptions::default(),
            benches: Mutex::default(),
            declared: OnceLock::new(),
        };
        let mut switches = Switches::default();
        object.infer(Exit::Return, &switches, budget)?;
        let tables = object.find_tables(&mut switches, budget)?;
        object.infer(Exit::Throw, &switches, budget)?;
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

    pub(crate) fn function(
        &self,
        name: &str,
        detail: Detail<'_>,
        abbreviations: Option<&mut Abbreviations>,
        budget: &Budget,
    ) -> Result<Function> {
        let Image {
            file, functions, ..
        } = &*self.image;
        let symbol = functions
            .named(name)
            .ok_or_else(|| Error::internal("a function was not looked up"))?;
        let entry = functions
            .entry(file, symbol)
            .ok_or_else(|| Error::internal("a function has no entry"))?;
        self.at_bench(|decoding, rows| {
            let mut reading = Reading::new(
                &self.image,
                decoding,
                rows,
                &self.callees,
                detail.silent,
                entry,
            );
            let mut body = reading.body(budget)?;
            if !matches!(
                file[symbol].kind,
                elf::STT_FUNC | elf::STT_GNU_IFUNC | elf::STT_NOTYPE
            ) {
                body.give_up(NodeId::ROOT, Reason::Island);
            }
            let faulting = reading
                .pad_without_call()
                .map(|address| (address, Reason::FaultingInstruction));
            let thread = match body.doubt().or(faulting) {
                Some(doubt) => Err(doubt),
                None => {
                    let shared = Shared {
                        describer: self.describer(),
                        descriptions: &self.descriptions,
                    };
                    let mut spelling =
                        Spelling::new(shared, &mut reading, &body, abbreviations, detail.rows_at);
                    let thread = lower(&body, &mut spelling, budget)?;
                    spelling.doubt.map_or(Ok(thread), |(node, reason)| {
                        Err((body[node].address, reason))
                    })
                }
            };
            let assumptions = reading
                .premises
                .iter()
                .map(|&premise| self.words(premise))
                .collect();
            Ok(Function {
                body,
                thread,
                assumptions,
            })
        })
    }

    fn words(&self, premise: Premise) -> String {
        let words = match premise {
            Premise::Pattern(rank) => {
                return format!(
                    "calls of `{}` never return (--noreturn)",
                    self.patterns[rank]
                );
            }
            Premise::NotInterposed => {
                "no other library replaces a global function of the file that never returns or never throws"
            }
            Premise::OneDefinition => {
                "every copy of an inline function returns and throws only if the one in the file may"
            }
            Premise::LastCall => {
                "a call that is the last instruction of a function does not return there"
            }
            Premise::EmptyCase => "a case of a jump table that has no code is never taken",
            Premise::DeclaredNotToThrow => {
                "a callee does not throw if LLVM has left a call of it out of an exception table in both files"
            }
        };
        words.to_owned()
    }

    /// The callees that the source declares not to throw. Unlike gcc, LLVM leaves no other call out of a table.
    fn declared(&self, budget: &Budget) -> std::result::Result<&FxHashSet<String>, Exhausted> {
        if let Some(declared) = self.declared.get() {
            return Ok(declared);
        }
        let Image {
            file, unwinding, ..
        } = &*self.image;
        let mut declared = FxHashSet::default();
        let mut comments = file
            .section_ids()
            .filter(|&id| file[id].family == ".comment")
            .flat_map(|id| file.contents(id).split(|&byte| byte == 0))
            .filter(|comment| !comment.is_empty())
            .peekable();
        let is_llvm = |comment: &[u8]| {
            ["clang version", "rustc version"]
                .iter()
                .any(|name| memchr::memmem::find(comment, name.as_bytes()).is_some())
        };
        if comments.peek().is_some() && comments.all(is_llvm) {
            self.at_bench(|mut decoding, rows| {
                for extent in unwinding.extents() {
                    budget.check_time()?;
                    let mut evaluated = unwinding::Evaluated::default();
                    let unwound = unwinding
                        .at(file, extent.start, &mut evaluated, rows)
                        .ok()
                        .flatten();
                    let Some(table) = unwound.and_then(|unwound| unwound.table.as_ref()) else {
                        continue;
                    };
                    let mut address = extent.start;
                    while address < extent.end
                        && let Ok(instruction) = decoding.instruction(extent.start, address)
                    {
                        address = instruction.next;
                        if instruction.flow.is_call()
                            && table.handling(address - 1) == Handling::NoEntry
                        {
                            let callee = callees::callee(&decoding, &instruction);
                            declared.extend(
                                callee
                                    .and_then(|callee| self.image.callee_name(callee))
                                    .map(str::to_owned),
                            );
                        }
                    }
                }
                Ok::<_, Exhausted>(())
            })?;
        }
        Ok(self.declared.get_or_init(|| declared))
    }
}
