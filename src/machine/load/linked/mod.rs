//! Executables and shared libraries.
//!
//! Two files are compared from their roots, function by function, in [`compare`]. One function of one file is a
//! thread like any other, in which a callee is known by its name and data by its address.

mod callees;
pub(crate) mod compare;
mod image;
mod operands;
mod pointers;
mod spelling;
mod survey;
mod tables;
mod throwing;
mod unwinder;
mod walker;

use std::sync::{Arc, OnceLock};

use self::image::Image;
use self::operands::{Operands, Sense};
use self::spelling::{Spelling, Style};
use self::walker::{Explored, Survey, Tools};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::machine::analysis::body::{Kind, Node, Onward};
use crate::machine::analysis::premise::{Patterns, Premise};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Flow};
use crate::machine::listing::FunctionListing;
use crate::machine::lower::lower;
use crate::machine::lowered::Lowered;
use crate::thread::Origin;

/// A linked file that was loaded.
pub(crate) struct Linked {
    image: Arc<Image>,
    noreturn: Patterns,
    survey: OnceLock<Result<Survey>>,
    /// The words of data that point into the middle of a function.
    labels: OnceLock<Vec<pointers::Word>>,
}

impl Linked {
    /// `noreturn` has patterns for the functions that are taken never to return.
    pub(crate) fn load(name: &str, file: Vec<u8>, noreturn: &[String]) -> Result<Self> {
        let image = Image::load(name.to_owned(), file).map_err(|error| error.in_file(name))?;
        Ok(Self {
            image: Arc::new(image),
            noreturn: Patterns::new(noreturn)?,
            survey: OnceLock::new(),
            labels: OnceLock::new(),
        })
    }

    /// It is not made under the lock, for a thread that waits for the pool may be given work that needs it.
    fn survey(&self, budget: &Budget) -> Result<&Survey> {
        let make = || Ok(survey::survey(&self.image, self.noreturn.clone(), budget)?);
        if self.survey.get().is_none() {
            let _ = self.survey.set(make());
        }
        self.survey.get_or_init(make).as_ref().map_err(Error::clone)
    }

    fn entries(&self) -> impl Iterator<Item = Address> {
        let whole = self
            .image
            .symbols
            .functions
            .iter()
            .filter(|function| !function.is_part);
        let is_listed = |&start: &Address| {
            !self.image.has_symbols || self.image.symbols.aliases(start).next().is_some()
        };
        whole.map(|function| function.start).filter(is_listed)
    }

    /// The names of its functions, by address. One that has no symbol goes by its address.
    pub(crate) fn functions(&self) -> Vec<String> {
        self.entries()
            .map(|start| self.image.title(start))
            .collect()
    }

    /// By symbol, as `symbol#2`, or by address.
    fn find(&self, name: &str) -> Option<Address> {
        let ranked = name
            .rsplit_once('#')
            .and_then(|(symbol, rank)| Some((symbol, rank.parse::<usize>().ok()?.checked_sub(1)?)));
        let (symbol, rank) = ranked.unwrap_or((name, 0));
        let address = name
            .strip_prefix("0x")
            .and_then(|digits| u64::from_str_radix(digits, 16).ok());
        let address = address.filter(|&address| self.image.code.contains(address));
        self.image.symbols.holders(symbol).nth(rank).or(address)
    }

    pub(crate) fn has(&self, function: &str) -> bool {
        self.find(function).is_some()
    }

    pub(crate) fn lower(&self, function: &str, budget: &Budget) -> Result<Lowered> {
        let entry = self
            .find(function)
            .ok_or_else(|| Error::internal("a function was not looked up"))?;
        let mut tools = Tools::new(&self.image);
        let explored = walker::lead(&self.image, self.survey(budget)?, entry, &mut tools, budget)?;
        let operands = Operands::new(&explored, &tools.decoder.operations);
        if let Some((address, reason)) = explored
            .body
            .doubt()
            .or_else(|| self.doubt_alone(&operands))
        {
            return Err(self.not_understood(address, reason));
        }
        let mut assumptions = self.assumptions(&explored.premises);
        assumptions.push("a function that is called is known by its name, and data by its address: neither is compared".to_owned());
        Ok(Lowered {
            thread: lower(
                &explored.body,
                &mut Spelling::new(&operands, None, &tools.rows, Style::Alone),
                budget,
            )?,
            source: self.source(&explored),
            assumptions,
            warnings: Vec::new(),
        })
    }

    /// What two whole files can settle, and one function cannot: where a jump to a stored label goes.
    fn doubt_alone(&self, operands: &Operands<'_>) -> Option<(Address, Reason)> {
        let image = &*self.image;
        let body = &operands.explored.body;
        let mut takes_label = false;
        for id in body.ids() {
            for (rank, reference) in operands.references(id).into_iter().enumerate() {
                let Some((reference, address)) =
                    reference.and_then(|one| Some((one, one.address()?)))
                else {
                    continue;
                };
                match operands.sense(id, rank, reference) {
                    Sense::Island { before, length }
                        if operands.island(address, before, length).is_none() =>
                    {
                        return Some((body[id].address, Reason::Island));
                    }
                    Sense::Taken => takes_label |= !image.symbols.is_entry(address),
                    _ => {}
                }
            }
        }
        let leaves = |node: &&Node| matches!((node.kind, node.onward), (Kind::Instruction(jump), Onward::Next(_)) if jump.flow == Flow::IndirectJump);
        let jump = body.nodes.iter().find(leaves)?.address;
        let labels = self.labels.get_or_init(|| {
            let words = pointers::certain(image)
                .into_iter()
                .chain(pointers::possible(image));
            words
                .filter(|word| !image.symbols.is_entry(word.target))
                .collect()
        });
        let tables: image::ranges::Ranges = body.tables.iter().filter_map(tables::extent).collect();
        let host = image.symbols.host(jump);
        let is_loose = |word: &pointers::Word| {
            !tables.contains(word.at) && image.symbols.host(word.target) == host
        };
        (takes_label || labels.iter().any(is_loose)).then_some((jump, Reason::ComputedJump))
    }

    fn source(&self, explored: &Explored<'_>) -> Arc<Source> {
        let listing = FunctionListing::new(self.image.clone(), &explored.body);
        Arc::new(Source::listed(&self.image.name, Arc::new(listing)))
    }

    /// Says something about the instruction at an address.
    fn diagnostic(&self, address: Address, message: impl Into<String>) -> Diagnostic {
        let listing = FunctionListing::of_one(self.image.clone(), address);
        Source::listed(&self.image.name, Arc::new(listing)).diagnostic_at(Origin::new(0), message)
    }

    fn not_understood(&self, address: Address, reason: Reason) -> Error {
        let mut diagnostic = self.diagnostic(address, reason.to_string());
        diagnostic.hint = reason.hint();
        diagnostic.into_error(ErrorKind::NotUnderstood)
    }

    fn assumptions(&self, premises: &[Premise]) -> Vec<String> {
        let mut premises = premises.to_vec();
        premises.sort_unstable();
        premises.dedup();
        let place = |address| self.image.describe(address);
        let words = |premise: Premise| premise.words_with(&self.noreturn, place);
        premises.into_iter().map(words).collect()
    }
}
