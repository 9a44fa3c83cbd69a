//! A table of words, in which equal words have one id.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::proof::stack::WordId;
use crate::system::pushdown::Symbol;

#[derive(Default)]
pub(super) struct Words {
    words: Vec<Vec<Symbol>>,
    table: HashTable<WordId>,
}

impl Words {
    pub(super) fn get(&self, id: WordId) -> &[Symbol] {
        &self.words[id.0 as usize]
    }

    pub(super) fn intern(&mut self, word: &[Symbol]) -> WordId {
        let words = &mut self.words;
        let entry = self.table.entry(
            FxBuildHasher.hash_one(word),
            |id| words[id.0 as usize] == word,
            |id| FxBuildHasher.hash_one(&words[id.0 as usize][..]),
        );
        let add = || {
            words.push(word.to_vec());
            WordId(words.len() as u32 - 1)
        };
        *entry.or_insert_with(add).get()
    }

    pub(super) fn into_list(self) -> Vec<Vec<Symbol>> {
        self.words
    }
}
