//! The symbols of a file: what is declared of them, and how they are defined.

use rustc_hash::FxHashMap;

use super::ids::{ItemId, ObjectId, SymbolId};
use super::tokens::{label_number, numeric_reference};
use crate::thread::Origin;

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Definition {
    #[default]
    Undefined,
    Code(ItemId),
    Data(ObjectId),
    Constant(i64),
    /// Another symbol plus an offset. Once aliases are resolved, that symbol is not an alias.
    Alias(SymbolId, i64),
    /// Set twice, or to an expression that is not understood.
    Obscure,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Untyped,
    Function,
    /// Its code only picks the function that a call reaches.
    Resolver,
    Object,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    #[default]
    Local,
    Global,
    Weak,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Symbol<'a> {
    pub(super) name: &'a str,
    pub(super) definition: Definition,
    pub(super) defined_at: Option<Origin>,
    pub(super) kind: Kind,
    pub(super) binding: Binding,
    /// Whether a `.weakref` leads to it.
    pub(super) has_weakref: bool,
    /// Whether `.local` named it.
    pub(super) declared_local: bool,
    /// Whether no other library can replace it.
    pub(super) hidden: bool,
    /// Where its `.size` stands.
    pub(super) sized_at: Option<Origin>,
    /// What `.symver` binds it to.
    pub(super) version: Option<&'a str>,
    /// The first label of the function at whose entry it stands.
    pub(super) entry_of: Option<SymbolId>,
    /// Whether it names that function, and is not just a label there.
    pub(super) is_function: bool,
}

impl Symbol<'_> {
    pub(super) fn is_exported(&self) -> bool {
        self.binding != Binding::Local
    }

    /// Whether the definition of another file or library may take the place of this one.
    pub(super) fn is_replaceable(&self) -> bool {
        self.binding == Binding::Weak || self.is_exported() && !self.hidden
    }

    /// Whether its `.size` stands between its label and this place.
    pub(super) fn ends_before(&self, place: Origin) -> bool {
        self.sized_at
            .is_some_and(|end| self.defined_at < Some(end) && end < place)
    }

    /// Whether its name is a compiler's number, which means nothing.
    pub(super) fn is_anonymous(&self) -> bool {
        !self.is_exported()
            && (self.name.starts_with(".L") || self.name.starts_with(|c: char| c.is_ascii_digit()))
    }
}

#[derive(Debug, Default)]
pub(super) struct Symbols<'a> {
    symbols: Vec<Symbol<'a>>,
    named: FxHashMap<&'a str, SymbolId>,
    /// For each numeric label, the last one that was defined and the next.
    numeric: FxHashMap<u64, [Option<SymbolId>; 2]>,
}

impl<'a> Symbols<'a> {
    pub(super) fn len(&self) -> usize {
        self.symbols.len()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = SymbolId> + use<> {
        (0..self.len()).map(SymbolId::new)
    }

    pub(super) fn find(&self, name: &str) -> Option<SymbolId> {
        self.named.get(name).copied()
    }

    /// Whether it is a label such as `1:`, which cannot be found by name whatever is declared of it.
    pub(super) fn is_numeric(&self, symbol: SymbolId) -> bool {
        self[symbol].name.starts_with(|c: char| c.is_ascii_digit())
            && self.find(self[symbol].name) != Some(symbol)
    }

    /// The symbol that a name refers to at this point of the file.
    pub(super) fn mention(&mut self, name: &'a str) -> SymbolId {
        let fresh = SymbolId::new(self.symbols.len());
        let symbol = match numeric_reference(name) {
            Some((number, forward)) => {
                *self.numeric.entry(number).or_default()[usize::from(forward)].get_or_insert(fresh)
            }
            None => *self.named.entry(name).or_insert(fresh),
        };
        if symbol == fresh {
            self.symbols.push(Symbol {
                name,
                ..Symbol::default()
            });
        }
        symbol
    }

    /// The symbol that a label at this point of the file defines.
    pub(super) fn label(&mut self, name: &'a str) -> SymbolId {
        let Some(number) = label_number(name) else {
            return self.mention(name);
        };
        let [last, next] = self.numeric.entry(number).or_default();
        *last.insert(next.take().unwrap_or_else(|| {
            self.symbols.push(Symbol {
                name,
                ..Symbol::default()
            });
            SymbolId::new(self.symbols.len() - 1)
        }))
    }

    /// Shortens each chain of aliases to one step.
    pub(super) fn resolve_aliases(&mut self) {
        let mut chain = Vec::new();
        for first in self.ids() {
            let mut last = first;
            // A link is obscure while it is on the chain, so a cycle ends there.
            while let Definition::Alias(next, offset) = self[last].definition {
                // The linker may put something else in the place of such a link.
                let link = &self[last];
                if last != first && (link.kind == Kind::Resolver || link.binding == Binding::Weak) {
                    chain.iter_mut().for_each(|(_, offset)| *offset = None);
                    break;
                }
                self[last].definition = Definition::Obscure;
                chain.push((last, Some(offset)));
                last = next;
            }
            let mut total = Some(0i64);
            while let Some((link, offset)) = chain.pop() {
                total = total
                    .zip(offset)
                    .and_then(|(total, offset)| total.checked_add(offset));
                self[link].definition = match (self[last].definition, total) {
                    (Definition::Obscure, _) | (_, None) => Definition::Obscure,
                    (_, Some(total)) => Definition::Alias(last, total),
                };
            }
        }
    }

    /// The symbol behind an alias, and the offset from it.
    pub(super) fn behind(&self, symbol: SymbolId) -> (SymbolId, i64) {
        if let Definition::Alias(other, offset) = self[symbol].definition {
            (other, offset)
        } else {
            (symbol, 0)
        }
    }
}

impl<'a> std::ops::Index<SymbolId> for Symbols<'a> {
    type Output = Symbol<'a>;

    fn index(&self, symbol: SymbolId) -> &Symbol<'a> {
        &self.symbols[symbol.index()]
    }
}

impl std::ops::IndexMut<SymbolId> for Symbols<'_> {
    fn index_mut(&mut self, symbol: SymbolId) -> &mut Self::Output {
        &mut self.symbols[symbol.index()]
    }
}
