//! What must be said of the rest of two files, of which only the functions are compared.
//!
//! Text does not show all that a linker sees, so the rest never decides a result. Where it may differ, a pass has an
//! assumption. Where a symbol, global data or a section such as `.init_array` is seen to differ, it has a warning.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::data::Extent;
use super::file::Assembly;
use super::ids::ObjectId;
use super::naming::Namer;
use super::sections::Contents;
use super::symbols::Definition;
use crate::base::error::Diagnostic;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::descriptions::MOST_DATA;
use crate::notation::name::abridged;
use crate::thread::Origin;

const ASSUMPTION: &str = "the files agree outside their functions, as in unwind tables and unused data; their object files would show that";
/// What data that is not understood counts for, as it may have taken long to find that out.
const COST_OF_DOUBT: usize = 1 << 16;

#[derive(Debug, Default)]
pub(crate) struct Rest {
    pub(crate) assumption: Option<&'static str>,
    pub(crate) warning: Option<Diagnostic>,
}

#[derive(Default)]
struct Part {
    text: String,
    origin: Option<Origin>,
    /// Whether it is a function, whose absence is a result of its own.
    is_function: bool,
}

/// By kind and name.
type Parts<'a> = BTreeMap<(&'static str, &'a str), Part>;

impl Rest {
    pub(crate) fn of(
        left: &Assembly<'_>,
        right: &Assembly<'_>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let [one, other] = [&left.listing.surroundings, &right.listing.surroundings];
        if left.text.clean == right.text.clean || one.are_same(other) {
            return Ok(Self::default());
        }
        let both = parts(left, budget)?.zip(parts(right, budget)?);
        Ok(Self {
            assumption: Some(ASSUMPTION),
            warning: both.and_then(|(own, other)| {
                difference(right, &other, &own).or_else(|| difference(left, &own, &other))
            }),
        })
    }
}

/// The first part of a file that the other file lacks, or has otherwise.
fn difference(assembly: &Assembly<'_>, own: &Parts<'_>, other: &Parts<'_>) -> Option<Diagnostic> {
    let ((kind, name), part) = own.iter().find(|&(key, part)| {
        let twin = other.get(key);
        twin.map_or(!part.is_function, |twin| twin.text != part.text)
    })?;
    let message = format!(
        "the {kind} `{}` differs between the two files, and only functions are compared in assembly",
        abridged(name)
    );
    let warning = assembly
        .text
        .source
        .diagnostic_at(part.origin.unwrap_or(Origin::NONE), message);
    Some(warning.hint("compare the object files, in which all of that counts: `cc -c` makes them"))
}

/// None if the data is too large to describe.
fn parts<'a>(assembly: &Assembly<'a>, budget: &Budget) -> Result<Option<Parts<'a>>, Exhausted> {
    let listing = &assembly.listing;
    let mut parts = Parts::new();
    let mut data = Vec::new();
    for id in listing.symbols.ids() {
        let symbol = &listing.symbols[id];
        let is_shared = symbol.is_exported() && symbol.defined_at.is_some();
        if !(is_shared || symbol.is_function || symbol.hidden) {
            continue;
        }
        let (behind, offset) = listing.symbols.behind(id);
        let attributes = (symbol.binding, symbol.hidden, symbol.version);
        let mut text = format!("{attributes:?} {offset}");
        match listing.symbols[behind].definition {
            Definition::Constant(value) => _ = write!(text, " = {value}"),
            Definition::Data(object) => data.push((("data", symbol.name), object)),
            _ => {}
        }
        let part = Part {
            text,
            origin: symbol.defined_at,
            is_function: symbol.is_function,
        };
        parts.insert(("symbol", symbol.name), part);
    }
    for (index, object) in listing.objects.iter().enumerate() {
        if let Contents::Special(name, flags) = object.contents
            && !flags.contains('T')
            && !object.is_exception_table
        {
            data.push((("section", name), ObjectId::new(index)));
        }
    }
    let namer = Namer::new(assembly);
    let mut spent = 0;
    for (key, object) in data {
        budget.check_time()?;
        let runs_on = false;
        let description = namer.description(Extent { object, runs_on });
        spent += description.as_deref().map_or(COST_OF_DOUBT, str::len);
        if spent > MOST_DATA {
            return Ok(None);
        }
        let part = parts.entry(key).or_default();
        part.origin.get_or_insert(listing.object(object).origin);
        part.text
            .extend([description.as_deref().unwrap_or("?"), "\n"]);
    }
    Ok(Some(parts))
}
