//! GNU (AT&T) x86-64 assembly, as instruction sequences.

mod data;
mod declarations;
mod descriptions;
mod dispatch;
mod doubt;
mod extract;
mod frames;
mod ids;
mod listing;
mod naming;
mod noreturn;
mod ownership;
mod read;
mod sections;
mod sharing;
mod sizes;
mod survey;
mod symbols;
mod text;
mod tokens;
mod x86_64;

use std::sync::Arc;

pub(crate) use descriptions::Abbreviations;
pub(crate) use text::Text;

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::machine::lowered::Lowered;
use crate::notation::ReadOptions;
use crate::notation::name::abridged;
use crate::thread::Origin;
use descriptions::Descriptions;
use extract::Extracted;
use ids::{ItemId, SymbolId};
use listing::Listing;
use noreturn::NoReturn;
use survey::Survey;
use symbols::Kind;

/// How many functions a message names.
const NAMES_SHOWN: usize = 8;

/// A file that was read. It may hold only data.
pub(crate) struct Assembly<'a> {
    text: &'a Text,
    listing: Listing<'a>,
    survey: Survey,
    noreturn: NoReturn,
    descriptions: Descriptions,
    functions: Vec<Function<'a>>,
    /// Whether it holds nothing that may run.
    pub(crate) is_data: bool,
    pub(crate) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function<'a> {
    pub(crate) name: &'a str,
    origin: Origin,
    /// Its first label, which its aliases share.
    head: SymbolId,
    entry: ItemId,
    /// Whether its code only picks the function that a call reaches.
    is_resolver: bool,
}

/// What a thread is wanted for.
pub(crate) enum Purpose<'a> {
    Any,
    /// Only to be compared with another function, which does not rest on where jumps are traced to.
    Comparison(&'a mut Abbreviations),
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
            functions,
            is_data,
            warnings,
        })
    }

    /// The error for a file that has no function where one is needed.
    pub(crate) fn no_function(&self) -> Error {
        let error = Error::new(ErrorKind::Input, "there is no function in this file")
            .in_file(self.text.source.name());
        error.hint("a function begins with a label such as `main:` in a code section")
    }

    /// In the order of the file.
    pub(crate) fn functions(&self) -> &[Function<'a>] {
        &self.functions
    }

    pub(crate) fn function(&self, name: &str) -> Option<Function<'a>> {
        Function::at(&self.listing, self.listing.symbols.find(name)?)
    }

    /// The function that a user names, or else the only one.
    pub(crate) fn pick(&self, name: Option<&str>) -> Result<Function<'a>> {
        match (name, self.functions()) {
            (_, []) => Err(self.no_function()),
            (None, &[only]) => Ok(only),
            (None, all) => Err(
                Error::usage(format!("the file has {} functions", all.len()))
                    .hint(self.choices("")),
            ),
            (Some(name), _) => self.function(name).ok_or_else(|| {
                Error::usage(format!("there is no function `{}`", abridged(name)))
                    .hint(self.choices(name))
            }),
        }
    }

    pub(crate) fn line(&self, function: Function<'_>) -> Option<usize> {
        self.text.source.position(function.origin).map(|at| at.line)
    }

    pub(crate) fn lower(
        &self,
        function: Function<'_>,
        purpose: Purpose<'_>,
        budget: &Budget,
    ) -> Result<Lowered> {
        let source = Arc::clone(&self.text.source);
        let is_compared = matches!(purpose, Purpose::Comparison(_));
        let Extracted {
            thread,
            mut assumptions,
            untraced,
        } = extract::thread(self, function, purpose, budget)
            .map_err(|error| error.in_file(source.name()))?;
        if !is_compared {
            assumptions.extend(untraced.into_iter().filter_map(|jump| source.position(jump)).map(|at| {
                format!(
                    "the indirect jump at {}:{} leaves the function, and uses no jump table",
                    source.name(),
                    at.line
                )
            }));
        }
        Ok(Lowered {
            thread,
            source,
            assumptions,
            warnings: self.warnings.clone(),
        })
    }

    /// Names some functions, first those that contain `wanted`.
    fn choices(&self, wanted: &str) -> String {
        let (like, unlike): (Vec<_>, Vec<_>) = self
            .functions
            .iter()
            .map(|function| function.name)
            .partition(|name| name.contains(wanted));
        let shown: Vec<_> = like
            .iter()
            .map(|&name| name.into())
            .chain(unlike.into_iter().map(abridged))
            .take(NAMES_SHOWN)
            .collect();
        let more = self.functions.len() - shown.len();
        let more = if more > 0 {
            format!(" and {more} more")
        } else {
            String::new()
        };
        format!(
            "write {}:NAME, with one of {}{more}",
            self.text.source.name(),
            shown.join(", ")
        )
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

/// The function that an action calls by name.
pub(crate) fn callee(action: &str) -> Option<&str> {
    let name = action.strip_prefix(x86_64::CALL)?.strip_prefix(' ')?;
    Some(name).filter(|name| name.bytes().all(tokens::is_symbol_byte))
}
