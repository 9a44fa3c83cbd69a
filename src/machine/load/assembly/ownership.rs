//! Which labels begin a function, and which function each instruction belongs to.
//!
//! A compiler declares its functions, but hand-written code need not. One pass in the order of the
//! file keeps the current function, and at each label decides whether a new one begins:
//!
//! - It does at a label that is declared a function, or is global.
//! - It does at another named label if no function is open, or if the open one is undeclared too,
//!   and the label is called, or is neither jumped to nor fallen into.
//! - `f.cold` and its like resume `f`, wherever they stand.
//!
//! A wrong guess cannot cause a wrong pass, as control that crosses from one function to another is
//! a tail call or is undecided. What could cause one is code that runs but belongs to no function,
//! so that leaves the whole file undecided.

use rustc_hash::FxHashSet;

use super::data::Piece;
use super::doubt::{Doubt, Reason};
use super::ids::{ItemId, SymbolId};
use super::listing::Listing;
use super::symbols::{Definition, Kind};
use super::x86_64::Flow;

/// How the labels of a file are used.
#[derive(Default)]
struct Uses {
    called: FxHashSet<SymbolId>,
    /// By a jump, or by data that may be a jump table.
    jumped_to: FxHashSet<SymbolId>,
}

impl Uses {
    fn of(listing: &Listing<'_>) -> Self {
        let mut uses = Self::default();
        let note = |symbol: SymbolId, set: &mut FxHashSet<SymbolId>| {
            let symbol = listing.symbols.behind(symbol).0;
            if !listing.symbols[symbol].is_anonymous() {
                set.insert(symbol);
            }
        };
        for item in &listing.items {
            match item.flow {
                Flow::Call(Some(target)) => note(target.symbol, &mut uses.called),
                Flow::Jump(target) | Flow::Branch { target, .. } => {
                    note(target.symbol, &mut uses.jumped_to)
                }
                _ => {}
            }
        }
        for piece in listing.objects.iter().flat_map(|object| &object.pieces) {
            if let Piece::Expression { mentions, .. } = piece {
                listing
                    .mentioned(*mentions)
                    .iter()
                    .for_each(|&symbol| note(symbol, &mut uses.jumped_to));
            }
        }
        uses
    }
}

/// The function of which `f.cold`, `f.cold.2` or `f.__part.1` is a part. One that is called is a function itself.
fn parent(listing: &Listing<'_>, label: SymbolId, uses: &Uses) -> Option<SymbolId> {
    let symbol = &listing.symbols[label];
    let stem = symbol.name.trim_end_matches(|c: char| c.is_ascii_digit());
    let name = [".cold", ".cold.", ".__part."]
        .into_iter()
        .find_map(|suffix| stem.strip_suffix(suffix))?;
    let parent = listing
        .symbols
        .find(name)
        .filter(|_| !symbol.is_exported() && !uses.called.contains(&label))?;
    matches!(listing.symbols[parent].definition, Definition::Code(_)).then_some(parent)
}

/// What the labels before an item in its section make of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Heading {
    None,
    /// It runs with no jump to it, and no function has begun.
    Spliced,
    Code,
    /// It follows a label that is declared an object.
    Data,
}

/// Whether an item may run though it is compared with no function.
fn is_stray(flow: Flow<SymbolId>, heading: Heading, is_in_function: bool) -> bool {
    match (flow, heading) {
        (Flow::Padding, _) | (Flow::Unknown(Reason::RawBytes), Heading::Data) => false,
        (_, Heading::Spliced) => true,
        (Flow::Unknown(Reason::Filler | Reason::Macro | Reason::LandingPads), _) => false,
        _ => heading != Heading::Code || !is_in_function,
    }
}

/// Sets the owner of each item, and marks the symbols at the entries of functions.
pub(super) fn assign(listing: &mut Listing<'_>) -> Result<(), Doubt> {
    let uses = Uses::of(listing);
    let mut current: Option<SymbolId> = None;
    // The item that is still at the entry of the current function.
    let mut at_entry = None;
    let mut fallen_into = None;
    // The label of the last function or cold part, each of which has a `.size` of its own.
    let mut part: Option<SymbolId> = None;
    let mut headings = vec![Heading::None; listing.items.len()];
    listing
        .spliced
        .iter()
        .for_each(|first| headings[first.index()] = Heading::Spliced);
    for index in 0..listing.items.len() {
        let id = Some(ItemId::new(index));
        let item = &listing.items[index];
        let is_open = |&label: &SymbolId| !listing.symbols[label].ends_before(item.origin);
        let open = current.filter(is_open);
        let mut heading = headings[index];
        let is_in_function = open.or(part.filter(is_open)).is_some();
        let mut is_entry = at_entry == id && open.is_some();
        if let Some(label) = item.label {
            let symbol = &listing.symbols[label];
            // Where nothing is declared, a named label begins a function if it cannot be a part of the one before.
            let is_apart = open.is_none_or(|head| {
                let is_unreached = fallen_into != id && !uses.jumped_to.contains(&label);
                listing.symbols[head].kind == Kind::Untyped
                    && (is_unreached || uses.called.contains(&label))
            });
            let begins = match symbol.kind {
                _ if listing.symbols.is_numeric(label) => false,
                Kind::Function | Kind::Resolver => true,
                Kind::Object => false,
                Kind::Untyped => symbol.is_exported() || !symbol.is_anonymous() && is_apart,
            };
            let parent = parent(listing, label, &uses);
            heading = match heading {
                _ if begins && parent.is_none() => Heading::Code,
                Heading::Spliced => heading,
                _ if symbol.kind == Kind::Object => Heading::Data,
                Heading::Data if parent.is_none() => heading,
                _ => Heading::Code,
            };
            part = if begins || parent.is_some() {
                Some(label)
            } else {
                part
            };
            if let Some(parent) = parent {
                current = listing.symbols[parent].entry_of.or(Some(parent));
                is_entry = false;
            } else if begins {
                listing.symbols[label].is_function = true;
                current = if is_entry { current } else { Some(label) };
                is_entry = true;
            }
            listing.symbols[label].entry_of = current.filter(|_| is_entry);
        } else if is_stray(item.flow, heading, is_in_function) {
            return Err(Reason::Stray.at(item.origin));
        }
        let item = &mut listing.items[index];
        item.owner = current;
        if let Some(next) = item.next {
            headings[next.index()] = heading;
        }
        at_entry = item.next.filter(|_| is_entry && item.label.is_some());
        fallen_into = item.next.filter(|_| match item.flow {
            Flow::Padding => fallen_into == id || is_entry,
            Flow::Basic | Flow::Call(_) | Flow::Branch { .. } => true,
            _ => false,
        });
    }
    for alias in listing.symbols.ids() {
        let (symbol, (behind, offset)) = (&listing.symbols[alias], listing.symbols.behind(alias));
        if behind != alias
            && offset == 0
            && !listing.symbols.is_numeric(alias)
            && (symbol.is_exported() || symbol.kind == Kind::Resolver)
        {
            let head = listing.symbols[behind].entry_of;
            listing.symbols[alias].entry_of = head;
            listing.symbols[alias].is_function = head.is_some();
        }
    }
    Ok(())
}
