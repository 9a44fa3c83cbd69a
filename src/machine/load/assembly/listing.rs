//! A file as the assembler sees it: code, data and symbols.

use std::borrow::Cow;

use super::data::{Object, Piece, Size};
use super::doubt::{Doubt, Reason};
use super::ids::{ItemId, Mentions, ObjectId, SymbolId};
use super::surroundings::Surroundings;
use super::symbols::{Binding, Definition, Kind, Symbols};
use super::x86_64::{Flow, Target};
use crate::thread::Origin;

/// An instruction, or a label among the code, which flows as padding does.
#[derive(Debug)]
pub(super) struct Item<'a> {
    pub(super) origin: Origin,
    pub(super) flow: Flow<SymbolId>,
    pub(super) label: Option<SymbolId>,
    pub(super) prefixes: &'a str,
    pub(super) mnemonic: Cow<'a, str>,
    pub(super) operands: &'a str,
    /// Empty if the operand is the target in `flow`.
    pub(super) mentions: Mentions,
    /// What follows it in its section.
    pub(super) next: Option<ItemId>,
    /// The first label of its function.
    pub(super) owner: Option<SymbolId>,
}

impl Item<'_> {
    pub(super) fn new(origin: Origin, flow: Flow<SymbolId>) -> Self {
        Self {
            origin,
            flow,
            label: None,
            prefixes: "",
            mnemonic: Cow::Borrowed(""),
            operands: "",
            mentions: Mentions::default(),
            next: None,
            owner: None,
        }
    }
}

/// Both lists are in the order of the file.
#[derive(Debug, Default)]
pub(super) struct Listing<'a> {
    pub(super) items: Vec<Item<'a>>,
    pub(super) objects: Vec<Object<'a>>,
    pub(super) symbols: Symbols<'a>,
    pub(super) mentions: Vec<SymbolId>,
    /// Expressions that were assigned to a symbol and not understood.
    pub(super) obscure: Vec<(Mentions, Origin)>,
    /// The first items of the sections that control enters from another file.
    pub(super) spliced: Vec<ItemId>,
    /// The first thing that was noticed which an assembler refuses, though no thread depends on it.
    pub(super) refused: Option<Doubt>,
    /// Each `.size`, until it is applied.
    pub(super) sizes: Vec<(SymbolId, Size<'a>, Origin)>,
    pub(super) surroundings: Surroundings<'a>,
}

/// What a symbol stands for in an operand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    /// Something of another file, or global data.
    Name(SymbolId),
    /// With `pinned`, a global function by a name that no other library can replace.
    Function {
        name: SymbolId,
        head: SymbolId,
        pinned: bool,
    },
    Data(ObjectId, i64),
    Constant(i64),
    Unknown(Reason),
}

/// Where a jump leads.
#[derive(Clone, Copy, Debug)]
pub(super) enum Destination {
    Inside(ItemId),
    TailCall,
}

impl<'a> Listing<'a> {
    pub(super) fn item(&self, item: ItemId) -> &Item<'a> {
        &self.items[item.index()]
    }

    pub(super) fn object(&self, object: ObjectId) -> &Object<'a> {
        &self.objects[object.index()]
    }

    pub(super) fn is_sized(&self, object: ObjectId) -> bool {
        self.object(object)
            .label
            .is_some_and(|label| self.symbols[label].sized_at.is_some())
    }

    pub(super) fn mentioned(&self, mentions: Mentions) -> &[SymbolId] {
        &self.mentions[mentions.start as usize..mentions.end as usize]
    }

    /// What keeps the file from being assembled and linked, as far as that was noticed.
    pub(super) fn refusal(&self) -> Option<Doubt> {
        let is_missing = |symbol: &SymbolId| {
            let symbol = &self.symbols[*symbol];
            symbol.is_anonymous() && matches!(symbol.definition, Definition::Undefined)
        };
        let in_code = |item: &Item<'_>| {
            let mut used = self
                .mentioned(item.mentions)
                .iter()
                .copied()
                .chain(item.flow.target().map(|target| target.symbol));
            used.any(|symbol| is_missing(&symbol))
                .then_some(item.origin)
        };
        let in_data = |piece: &Piece<'_>| match *piece {
            Piece::Expression {
                mentions, origin, ..
            } => self
                .mentioned(mentions)
                .iter()
                .any(is_missing)
                .then_some(origin),
            _ => None,
        };
        let missing = || {
            self.symbols.ids().find(is_missing)?;
            let mut pieces = self.objects.iter().flat_map(|object| &object.pieces);
            self.items
                .iter()
                .find_map(in_code)
                .or_else(|| pieces.find_map(in_data))
        };
        self.refused
            .or_else(|| Some(Reason::Undefined.at(missing()?)))
    }

    /// The label among the code that a symbol is, or is an alias of.
    pub(super) fn code_label(&self, symbol: SymbolId) -> Option<ItemId> {
        let (behind, offset) = self.symbols.behind(symbol);
        if let (Definition::Code(item), 0) = (self.symbols[behind].definition, offset) {
            Some(item)
        } else {
            None
        }
    }

    pub(super) fn meaning(&self, symbol: SymbolId) -> Meaning {
        let (behind, offset) = self.symbols.behind(symbol);
        let own = &self.symbols[symbol];
        let defined = &self.symbols[behind];
        match (defined.definition, defined.entry_of) {
            (Definition::Constant(_), _) if own.is_replaceable() || defined.is_replaceable() => {
                Meaning::Unknown(Reason::Replaceable)
            }
            (Definition::Constant(value), _) => value
                .checked_add(offset)
                .map_or(Meaning::Unknown(Reason::Assignment), Meaning::Constant),
            (Definition::Code(_), Some(head)) if offset == 0 => {
                let name = [symbol, behind]
                    .into_iter()
                    .find(|&name| self.symbols[name].is_function)
                    .unwrap_or(head);
                if name != symbol && self.symbols[name].kind == Kind::Resolver {
                    return Meaning::Unknown(Reason::Assignment);
                }
                Meaning::Function {
                    name,
                    head,
                    pinned: name != symbol && self.symbols[name].is_exported(),
                }
            }
            (Definition::Code(_), _) => Meaning::Unknown(Reason::CodeAddress),
            (Definition::Data(_), _) if own.is_exported() => Meaning::Name(symbol),
            (Definition::Obscure, _) if own.is_exported() && own.kind == Kind::Object => {
                Meaning::Name(symbol)
            }
            (Definition::Data(object), _) => Meaning::Data(object, offset),
            (Definition::Undefined, _) if defined.is_anonymous() => {
                Meaning::Unknown(Reason::Undefined)
            }
            (Definition::Undefined, _) if symbol == behind || offset == 0 && !own.is_exported() => {
                Meaning::Name(behind)
            }
            _ => Meaning::Unknown(Reason::Assignment),
        }
    }

    /// The name of the function that a call reaches.
    pub(super) fn callee(&self, target: Target<SymbolId>) -> Result<SymbolId, Reason> {
        match self.meaning(target.symbol) {
            Meaning::Name(name)
                if matches!(self.symbols[name].definition, Definition::Undefined) =>
            {
                Ok(name)
            }
            Meaning::Function { name, .. } => Ok(name),
            Meaning::Unknown(reason) if reason != Reason::CodeAddress => Err(reason),
            _ => Err(Reason::Target),
        }
    }

    pub(super) fn destination(
        &self,
        jump: &Item<'_>,
        target: Target<SymbolId>,
    ) -> Result<Destination, Doubt> {
        let symbol = &self.symbols[target.symbol];
        let is_replaceable = target.dynamic && symbol.is_exported()
            || symbol.binding == Binding::Weak
            || symbol.kind == Kind::Resolver;
        match self.code_label(target.symbol) {
            Some(label) if self.item(label).owner == jump.owner && !is_replaceable => {
                Ok(Destination::Inside(label))
            }
            _ => self
                .callee(target)
                .map(|_| Destination::TailCall)
                .map_err(|reason| reason.at(jump.origin)),
        }
    }

    /// The next item, unless the function or this part of it ends here.
    pub(super) fn after(&self, item: &Item<'_>) -> Option<ItemId> {
        item.next
            .filter(|&next| self.item(next).owner == item.owner)
    }
}
