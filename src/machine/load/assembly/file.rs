//! A file of assembly, and its functions.

use std::sync::OnceLock;

use super::data::Extent;
use super::doubt::Doubt;
use super::ids::{ItemId, SymbolId};
use super::listing::Listing;
use super::noreturn::NoReturn;
use super::returning::Cleared;
use super::survey::Survey;
use super::symbols::Kind;
use super::text::Text;
use super::{ownership, read, sharing, sizes, survey};
use crate::base::error::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::machine::descriptions::Descriptions;
use crate::machine::suspects::Candidates;
use crate::notation::ReadOptions;
use crate::thread::Origin;

/// A file that was read. It may hold only data.
pub(crate) struct Assembly<'a> {
    pub(super) text: &'a Text,
    pub(super) listing: Listing<'a>,
    pub(super) survey: Survey,
    pub(super) noreturn: NoReturn,
    pub(super) descriptions: Descriptions<Extent, Doubt>,
    cleared: OnceLock<Cleared>,
    functions: Vec<Function<'a>>,
    /// Whether it holds nothing that may run.
    pub(crate) is_data: bool,
    pub(crate) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function<'a> {
    pub(crate) name: &'a str,
    pub(super) origin: Origin,
    /// Its first label, which its aliases share.
    pub(super) head: SymbolId,
    pub(super) entry: ItemId,
    /// Whether its code only picks the function that a call reaches.
    pub(super) is_resolver: bool,
}

impl<'a> Assembly<'a> {
    pub(crate) fn new(text: &'a Text, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        Self::unnamed(text, options, budget).map_err(|error| error.in_file(text.source.name()))
    }

    fn unnamed(text: &'a Text, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let mut listing = read::read(text, budget)?;
        let owned = ownership::assign(&mut listing);
        let has_label = listing.items.iter().any(|item| item.label.is_some());
        owned.or_else(|doubt| {
            if has_label {
                Err(doubt.error(&text.source))
            } else {
                Ok(())
            }
        })?;
        let mut functions: Vec<_> = listing
            .symbols
            .ids()
            .filter_map(|symbol| Function::at(&listing, symbol))
            .collect();
        functions.sort_by_key(|function| function.origin);
        sizes::apply(&mut listing);
        sharing::apply(&mut listing);
        survey::count_twins(&mut listing);
        let survey = Survey::of(&listing);
        let noreturn = NoReturn::of(&listing, &survey, &options.noreturn, budget)?;
        let is_data = owned.is_ok() && functions.is_empty();
        let mut warnings = text.warnings.clone();
        warnings.extend(listing.refusal().map(|doubt| doubt.refusal(&text.source)));
        Ok(Self {
            text,
            listing,
            survey,
            noreturn,
            descriptions: Descriptions::default(),
            cleared: OnceLock::new(),
            functions,
            is_data,
            warnings,
        })
    }

    /// In the order of the file.
    pub(crate) fn functions(&self) -> &[Function<'a>] {
        &self.functions
    }

    pub(crate) fn function(&self, name: &str) -> Option<Function<'a>> {
        Function::at(&self.listing, self.listing.symbols.find(name)?)
    }

    pub(in crate::machine) fn candidates(&self, function: Function<'_>) -> Candidates {
        let cleared = self
            .cleared
            .get_or_init(|| Cleared::of(&self.listing, &self.survey));
        cleared.candidates(&self.listing, function.head)
    }

    pub(crate) fn line(&self, function: Function<'_>) -> Option<usize> {
        self.text.source.position(function.origin).map(|at| at.line)
    }
}

impl<'a> Function<'a> {
    fn at(listing: &Listing<'a>, symbol: SymbolId) -> Option<Self> {
        let symbol = &listing.symbols[symbol];
        let head = symbol.entry_of.filter(|_| symbol.is_function)?;
        let (entry, is_resolver) = (listing.code_label(head)?, symbol.kind == Kind::Resolver);
        Some(Self {
            name: symbol.name,
            origin: symbol.defined_at?,
            head,
            entry,
            is_resolver,
        })
    }
}
