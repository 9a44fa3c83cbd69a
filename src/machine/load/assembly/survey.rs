//! What only the whole file shows: jump tables, code addresses that get out, and constants with twins.
//!
//! A thread has an edge for each jump that is written. That is all of a function's control flow only
//! if nothing else can lead into it. So every mention of a label inside a function must be a jump,
//! or an entry of a jump table that only this function mentions. Any other mention, anywhere in the
//! file, leaves the function undecided, whether a path reaches the mention or not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::{Object, Piece};
use super::doubt::{Doubt, Reason};
use super::ids::{ItemId, ObjectId, SymbolId};
use super::listing::{Item, Listing, Meaning};
use super::sections::Contents;
use super::symbols::{Definition, Kind};
use super::tokens::{Token, tokens};
use super::x86_64::{self, Flow};
use crate::thread::Origin;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Format {
    /// The bytes of an entry.
    pub(super) width: u64,
    /// Whether an entry is an offset from the table.
    pub(super) is_relative: bool,
}

/// Constant data that holds nothing but labels of one function.
#[derive(Debug)]
pub(super) struct LabelTable {
    pub(super) owner: SymbolId,
    pub(super) format: Format,
    pub(super) cases: Vec<(ItemId, Origin)>,
}

/// Functions are known by their first label.
#[derive(Debug, Default)]
pub(super) struct Survey {
    pub(super) tables: FxHashMap<ObjectId, LabelTable>,

    pub(super) tables_of: FxHashMap<SymbolId, Vec<ObjectId>>,
    /// The tables that anything mentions.
    pub(super) mentioned: FxHashSet<ObjectId>,
    /// What leaves a function undecided, wherever its paths lead.
    pub(super) doubts: FxHashMap<SymbolId, Doubt>,
}

impl Survey {
    pub(super) fn of(listing: &Listing<'_>) -> Self {
        let mut survey = Self::default();
        for (index, object) in listing.objects.iter().enumerate() {
            if let Some(table) = table(listing, object) {
                survey
                    .tables_of
                    .entry(table.owner)
                    .or_default()
                    .push(ObjectId::new(index));
                survey.tables.insert(ObjectId::new(index), table);
            }
        }
        // A label among the entries would hide those after it.
        for (&id, table) in &survey.tables {
            let is_declared = |next| {
                listing
                    .object(next)
                    .label
                    .is_some_and(|label| listing.symbols[label].kind == Kind::Object)
            };
            if listing
                .object(id)
                .runs_into
                .is_some_and(|next| !survey.tables.contains_key(&next) && !is_declared(next))
            {
                let doubt = Reason::Data.at(listing.object(id).origin);
                survey.doubts.entry(table.owner).or_insert(doubt);
            }
        }
        for item in &listing.items {
            if let (Flow::Unknown(reason), Some(owner)) = (item.flow, item.owner) {
                let is_inside = !listing.symbols[owner].ends_before(item.origin);
                if reason == Reason::LandingPads || is_inside && reason != Reason::Filler {
                    survey.doubts.entry(owner).or_insert(reason.at(item.origin));
                }
            }
            let callee = match item.flow {
                Flow::Call(Some(target)) => Some(target.symbol),
                _ => None,
            };
            let mut used = listing
                .mentioned(item.mentions)
                .iter()
                .copied()
                .chain(callee);
            if let Some(owner) = item.owner
                && used.any(|symbol| grows_the_stack(listing, symbol))
            {
                survey
                    .doubts
                    .entry(owner)
                    .or_insert(Reason::SplitStack.at(item.origin));
            }
            if let Some(owner) = item
                .owner
                .filter(|_| is_parted_from_its_call(listing, item))
            {
                let doubt = Reason::Sequence.at(item.origin);
                survey.doubts.entry(owner).or_insert(doubt);
            }
            for &symbol in listing.mentioned(item.mentions) {
                survey.take_address(listing, symbol, item.owner, item.origin);
            }
        }
        for (index, object) in listing.objects.iter().enumerate() {
            let pieces = if survey.tables.contains_key(&ObjectId::new(index)) {
                &[]
            } else {
                &object.pieces[..]
            };
            for piece in pieces {
                if let &Piece::Expression {
                    mentions, origin, ..
                } = piece
                {
                    for &symbol in listing.mentioned(mentions) {
                        if object.is_exception_table {
                            survey.cover(listing, symbol, origin);
                        } else {
                            survey.take_address(listing, symbol, None, origin);
                        }
                    }
                }
            }
        }
        for &(mentions, origin) in &listing.obscure {
            listing
                .mentioned(mentions)
                .iter()
                .for_each(|&symbol| survey.take_address(listing, symbol, None, origin));
        }
        for symbol in listing
            .symbols
            .ids()
            .filter(|&symbol| listing.symbols[symbol].is_exported())
        {
            if let Some(origin) = listing.symbols[symbol].defined_at {
                survey.take_address(listing, symbol, None, origin);
            }
        }
        survey
    }

    /// An exception table names a label. If an instruction of its function follows that, it may be a landing pad.
    ///
    /// gcc also names the start of a cold part, by a label that it writes before the function's own.
    fn cover(&mut self, listing: &Listing<'_>, symbol: SymbolId, origin: Origin) {
        let (behind, _) = listing.symbols.behind(symbol);
        let Definition::Code(label) = listing.symbols[behind].definition else {
            return self.take_address(listing, symbol, None, origin);
        };
        let label = listing.item(label);
        let mut rest =
            std::iter::successors(Some(label), |item| Some(listing.item(listing.after(item)?)));
        // Past this many labels in a row, the search gives up on the safe side.
        let is_after_the_end =
            rest.by_ref().take(16).all(|item| item.label.is_some()) && rest.next().is_none();
        if let Some(owner) = label.owner.filter(|_| !is_after_the_end) {
            self.doubts
                .entry(owner)
                .or_insert(Reason::LandingPads.at(origin));
        }
    }

    /// A function whose inner addresses get out may be entered anywhere, and by any indirect jump.
    fn take_address(
        &mut self,
        listing: &Listing<'_>,
        symbol: SymbolId,
        by: Option<SymbolId>,
        origin: Origin,
    ) {
        let (behind, offset) = listing.symbols.behind(symbol);
        let exposed = match listing.symbols[behind].definition {
            Definition::Code(_) if offset == 0 && listing.symbols[behind].entry_of.is_some() => {
                None
            }
            Definition::Code(_) if listing.symbols[behind].kind == Kind::Object && by.is_none() => {
                None
            }
            Definition::Code(label) => listing.item(label).owner,
            Definition::Data(object) => {
                self.tables
                    .get(&object)
                    .map(|table| table.owner)
                    .filter(|&owner| {
                        self.mentioned.insert(object);
                        Some(owner) != by
                    })
            }
            _ => None,
        };
        if let Some(function) = exposed {
            self.doubts
                .entry(function)
                .or_insert(Reason::CodeAddress.at(origin));
        }
    }
}

/// The linker finds the call by its bytes, so not even a no-op or a jump may come between.
fn is_parted_from_its_call(listing: &Listing<'_>, item: &Item<'_>) -> bool {
    let after = |item: &Item<'_>| Some(listing.item(listing.after(item)?));
    x86_64::begins_tls_call(item.operands)
        && std::iter::successors(after(item), |item| after(item))
            .find(|next| next.label.is_none())
            .is_some_and(|next| matches!(next.flow, Flow::Padding | Flow::Jump(_)))
}

/// `__morestack` calls the address after the `ret` that follows its call, on a new stack.
fn grows_the_stack(listing: &Listing<'_>, symbol: SymbolId) -> bool {
    let name = listing.symbols[listing.symbols.behind(symbol).0].name;
    name.starts_with("__morestack") && name != "__morestack_allocate_stack_space"
}

/// A declared object is the program's own array, and so a computed goto.
fn table(listing: &Listing<'_>, object: &Object<'_>) -> Option<LabelTable> {
    let label = object
        .label
        .filter(|_| object.contents.is_constant() && object.doubt.is_none() && !object.is_part())?;
    if listing.symbols[label].is_exported() || listing.symbols[label].kind == Kind::Object {
        return None;
    }
    let mut table: Option<LabelTable> = None;
    let mut is_inner = false;
    for piece in &object.pieces {
        let &Piece::Expression {
            width,
            text,
            mentions,
            origin,
        } = piece
        else {
            return None;
        };
        let (target, relative) = match (
            &tokens(text).collect::<Vec<_>>()[..],
            listing.mentioned(mentions),
        ) {
            ([_], &[target]) => (target, false),
            ([_, Token::Mark('-'), _], &[target, base]) if base == label => (target, true),
            _ => return None,
        };
        let case = listing
            .code_label(target)
            .filter(|_| !listing.symbols[target].is_exported())?;
        let owner = listing.item(case).owner?;
        let format = Format {
            width,
            is_relative: relative,
        };
        let table = table.get_or_insert(LabelTable {
            owner,
            format,
            cases: Vec::new(),
        });
        if (table.owner, table.format) != (owner, format) {
            return None;
        }
        is_inner |= relative || !matches!(listing.meaning(target), Meaning::Function { .. });
        table.cases.push((case, origin));
    }
    table.filter(|_| is_inner)
}

/// Tells apart the anonymous constants that look the same, unless the linker is free to merge them.
pub(super) fn count_twins(listing: &mut Listing<'_>) {
    let is_anonymous = |object: &Object<'_>| {
        object
            .label
            .is_some_and(|label| listing.symbols[label].is_anonymous())
    };
    let mut seen = FxHashMap::default();
    let mut twins = Vec::new();
    for merged in [true, false] {
        for (index, object) in listing.objects.iter().enumerate() {
            if object.contents.is_constant()
                && matches!(object.contents, Contents::Mergeable { .. }) == merged
                && is_anonymous(object)
            {
                let look: Vec<_> = object
                    .pieces
                    .iter()
                    .map(|piece| (!matches!(piece, Piece::Expression { .. })).then_some(piece))
                    .collect();
                let count: &mut usize = seen.entry(look).or_default();
                twins.extend((!merged).then_some((index, *count)));
                *count = if merged { 1 } else { *count + 1 };
            }
        }
    }
    for (index, count) in twins {
        listing.objects[index].twins = count;
    }
}
