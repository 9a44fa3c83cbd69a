//! Actions, and the table of their names.

use rustc_hash::FxHashMap;

use super::{Names, spelling};

/// What a state does. Only meaningful with the [`Actions`] that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ActionId(u32);

impl ActionId {
    pub(crate) const DEADLOCK: Self = Self(0);
    pub(crate) const TERMINATE: Self = Self(1);
    pub(crate) const TAU: Self = Self(2);
    const FIRST_NAMED: u32 = 3;

    #[inline]
    pub(crate) fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("input sizes are limited"))
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this stands for S or D.
    #[inline]
    pub(crate) fn is_constant(self) -> bool {
        self.0 < Self::TAU.0
    }
}

/// The actions of one thread or program. Spellings with the same key are one action.
#[derive(Clone, Debug, Default)]
pub(crate) struct Actions {
    keys: Names,
    /// The first spelling met, where it is not the key.
    spellings: FxHashMap<ActionId, Box<str>>,
}

impl Actions {
    /// One more than the largest id.
    pub(crate) fn len(&self) -> usize {
        self.keys.len() + ActionId::FIRST_NAMED as usize
    }

    /// Every id, those of S, D and tau included.
    pub(crate) fn ids(&self) -> impl Iterator<Item = ActionId> + use<> {
        (0..self.len()).map(ActionId::new)
    }

    /// The action that is spelled `name`.
    pub(crate) fn intern(&mut self, name: &str) -> ActionId {
        if spelling::is_plain(name) {
            return self.intern_plain(name);
        }
        let tidy = spelling::tidy(name);
        let key = spelling::squeeze(&tidy);
        let known = self.len();
        let action = self.intern_plain(&key);
        if action.index() == known && key != tidy {
            self.spellings.insert(action, tidy.into());
        }
        action
    }

    /// Like `intern`, for a name that is known to be its own key.
    #[inline]
    pub(crate) fn intern_plain(&mut self, key: &str) -> ActionId {
        if is_tau(key) {
            ActionId::TAU
        } else {
            ActionId(self.keys.intern(key) + ActionId::FIRST_NAMED)
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<ActionId> {
        self.find_key(&spelling::key(name))
    }

    fn find_key(&self, key: &str) -> Option<ActionId> {
        if is_tau(key) {
            return Some(ActionId::TAU);
        }
        self.keys
            .find(key)
            .map(|number| ActionId(number + ActionId::FIRST_NAMED))
    }

    /// The spelling that all spellings of the action share. `S` and `D` for the constants,
    /// which are also possible names: compare kinds first.
    pub(crate) fn key(&self, action: ActionId) -> &str {
        match action {
            ActionId::DEADLOCK => "D",
            ActionId::TERMINATE => "S",
            ActionId::TAU => "tau",
            _ => self.keys.get(action.0 - ActionId::FIRST_NAMED),
        }
    }

    /// The first spelling met. It has no control characters.
    pub(crate) fn name(&self, action: ActionId) -> &str {
        self.spellings
            .get(&action)
            .map_or_else(|| self.key(action), AsRef::as_ref)
    }

    /// What precedes and what follows the first dot of the key.
    pub(crate) fn focus_and_method(&self, action: ActionId) -> Option<(&str, &str)> {
        self.key(action).split_once('.')
    }

    /// For each action of `other`, its id here; one that is not here gets an unused id of its own.
    pub(crate) fn align(&self, other: &Self) -> Vec<ActionId> {
        let aligned = |action: ActionId| {
            // Two versions of a program tend to meet their actions in the same order.
            if action.is_constant()
                || action.index() < self.len() && self.key(action) == other.key(action)
            {
                return action;
            }
            self.find_key(other.key(action))
                .unwrap_or_else(|| ActionId::new(self.len() + action.index()))
        };
        other.ids().map(aligned).collect()
    }

    /// Adds the actions of `other`, and gives their ids here.
    pub(crate) fn adopt(&mut self, other: &Self) -> Vec<ActionId> {
        let mut ids = Vec::new();
        self.adopt_new(other, &mut ids);
        ids
    }

    /// Like `adopt`, for a table that has grown since it gave these `ids`.
    pub(crate) fn adopt_new(&mut self, other: &Self, ids: &mut Vec<ActionId>) {
        let unnamed = ActionId::FIRST_NAMED as usize;
        ids.extend((ids.len()..unnamed).map(ActionId::new));
        let mut fresh = self.len();
        self.keys
            .intern_all(&other.keys, ids.len() - unnamed, |number| {
                let action = ActionId(number + ActionId::FIRST_NAMED);
                if action.index() == fresh {
                    fresh += 1;
                    if let Some(spelling) = other.spellings.get(&ActionId::new(ids.len())) {
                        self.spellings.insert(action, spelling.clone());
                    }
                }
                ids.push(action);
            });
    }

    /// Makes room for so many more actions.
    pub(crate) fn reserve(&mut self, more: usize) {
        self.keys.reserve(more);
    }

    pub(crate) fn clear(&mut self) {
        self.keys.clear();
        self.spellings.clear();
    }
}

#[inline]
fn is_tau(key: &str) -> bool {
    key == "tau" || key == "τ"
}
