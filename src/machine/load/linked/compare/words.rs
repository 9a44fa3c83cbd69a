//! Compares the words of data that hold addresses.
//!
//! A pointer to a function is a root. One to a label may be an entry of a jump table, which is known only once the
//! function that reads it has been explored, so runs of words with a label among them wait until then.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::closure::Closure;
use super::loader::{Holder, Root};
use super::parts::{self, Gravity, Parts};
use super::proof::{Conclusion, Link, Usage, is_in_place, is_risky_guess};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Width};
use crate::machine::isa::Relocates;
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::image::kept::Class;
use crate::machine::load::linked::image::ranges::Ranges;
use crate::machine::load::linked::pointers::{self, Word};
use crate::machine::load::linked::spelling::Pair;

pub(super) struct Words<'a> {
    images: [&'a Image; 2],
    waiting: Vec<Word>,
    /// The bytes that were compared by their meaning.
    pub(super) explained: Vec<Range<Address>>,
}

/// What the functions that were compared say about the words that are left.
struct Explored {
    tables: Ranges,
    /// Those of the tables that the right file does not read.
    moved_tables: Ranges,
    /// The functions that were proved, and of those the ones that moved or changed.
    proved: FxHashSet<Address>,
    altered: FxHashSet<Address>,
}

impl Explored {
    fn of(closure: &Closure<'_>) -> Self {
        let tables = || closure.accepted().flat_map(|proof| &proof.tables);
        let proved = || {
            closure
                .accepted()
                .filter(|proof| matches!(proof.conclusion, Conclusion::Equal))
                .map(|proof| proof.pair)
        };
        Self {
            tables: tables().map(|table| table.extent.clone()).collect(),
            moved_tables: tables()
                .filter(|table| table.has_moved)
                .map(|table| table.extent.clone())
                .collect(),
            proved: proved().map(|pair| pair.left).collect(),
            altered: proved()
                .filter(|&pair| !is_in_place(closure.prover.images, pair))
                .map(|pair| pair.left)
                .collect(),
        }
    }

    /// Whether an address lies in a function that has its own verdict, or that nothing reaches.
    fn is_moot(&self, image: &Image, label: Address) -> bool {
        let host = image
            .symbols
            .host(label)
            .filter(|_| !image.symbols.is_entry(label));
        host.is_some_and(|host| !self.proved.contains(&host) && image.symbols.is_entry(host))
    }
}

impl<'a> Words<'a> {
    /// Adds the roots that need not wait.
    pub(super) fn new(images: [&'a Image; 2], roots: &mut Vec<Root>, parts: &mut Parts) -> Self {
        let mut words = Self {
            images,
            waiting: Vec::new(),
            explained: Vec::new(),
        };
        for run in pointers::certain(images[0]).chunk_by(|one, next| one.end() == next.at) {
            if run
                .iter()
                .all(|word| images[0].symbols.is_entry(word.target))
            {
                run.iter()
                    .for_each(|word| roots.extend(words.root(word, parts)));
            } else {
                words.waiting.extend(run);
            }
        }
        words
    }

    fn root(&mut self, word: &Word, parts: &mut Parts) -> Option<Root> {
        let [left, right] = self.images;
        self.explained.push(word.at..word.end());
        let Some(theirs) = word.read_in(right) else {
            parts.differ(&parts::around(left, word.at), || {
                format!("the right has no pointer at {}", left.describe(word.at))
            });
            return None;
        };
        if left.symbols.islands.contains(word.target) {
            if theirs != word.target {
                parts.add(&parts::around(left, word.at), Gravity::Undecided, || {
                    format!(
                        "the pointer at {} is to data among the code, which has moved",
                        left.describe(word.at)
                    )
                });
            }
            return None;
        }
        let link = Link {
            pair: Pair {
                left: word.target,
                right: theirs,
            },
            usage: Usage::Taken,
        };
        Some(Root {
            link,
            holder: Holder::Word(word.at),
        })
    }

    /// The roots among the words that waited.
    pub(super) fn remaining(&mut self, closure: &Closure<'_>, parts: &mut Parts) -> Vec<Root> {
        let left = self.images[0];
        let explored = Explored::of(closure);
        let mut roots = Vec::new();
        for word in std::mem::take(&mut self.waiting) {
            if explored.tables.contains(word.at) {
                continue;
            }
            if explored.is_moot(left, word.target) {
                self.explained.push(word.at..word.end());
            } else if explored.moved_tables.contains(word.at.wrapping_sub(1))
                && !left.symbols.is_entry(word.target)
            {
                untraced(left, word.at, word.target, parts);
            } else {
                roots.extend(self.root(&word, parts));
            }
        }
        for word in pointers::possible(left) {
            if !explored.tables.contains(word.at)
                && is_risky_guess(self.images, word.target)
                && !explored.is_moot(left, word.target)
            {
                let link = Link {
                    pair: Pair {
                        left: word.target,
                        right: word.target,
                    },
                    usage: Usage::Taken,
                };
                roots.push(Root {
                    link,
                    holder: Holder::Word(word.at),
                });
            }
        }
        roots
    }

    /// Compares the addresses that are not of code, and accounts for the tables.
    pub(super) fn finish(&mut self, closure: &Closure<'_>, parts: &mut Parts) {
        let [left, right] = self.images;
        let explored = Explored::of(closure);
        for ours in left
            .dynamic
            .relocations
            .iter()
            .filter(|relocation| relocation.does == Relocates::Rebased)
        {
            let theirs = right
                .pointer(ours.at)
                .filter(|&theirs| theirs != ours.addend);
            let Some(theirs) = theirs.filter(|_| !explored.tables.contains(ours.at)) else {
                continue;
            };
            let message = || {
                format!(
                    "the pointer at {} is {} in the left and {} in the right",
                    left.describe(ours.at),
                    left.describe(ours.addend),
                    right.describe(theirs)
                )
            };
            match left.class(ours.at, ours.addend) {
                Class::Code => {}
                Class::Data => parts.differ(&parts::around(left, ours.at), message),
                Class::Either => parts.hinted(
                    &parts::around(left, ours.at),
                    Gravity::Undecided,
                    Reason::Ambiguous.hint().unwrap_or_default(),
                    || format!("{}, and may mark the end of some data", message()),
                ),
            }
        }
        self.explained.extend(explored.tables.iter());
        self.compare_distances(closure, &explored, parts);
    }

    /// An address that code takes may lie inside a table, as that of `array[i - 1]` does, and so cut it short.
    ///
    /// Gives the labels to which one more narrow entry would lead. Nearly any byte leads to one, so they are only suspects.
    pub(super) fn cut_tables(&self, closure: &Closure<'_>, parts: &mut Parts) -> Vec<Address> {
        let left = self.images[0];
        let explored = Explored::of(closure);
        let altered = closure
            .accepted()
            .filter(|proof| explored.altered.contains(&proof.pair.left));
        let mut suspects = Vec::new();
        for table in altered.flat_map(|proof| &proof.tables) {
            let end = table.extent.end;
            let Some(label) = table.beyond.filter(|_| !explored.tables.contains(end)) else {
                continue;
            };
            let as_first_entry = label.wrapping_add(end - table.extent.start);
            // It may also begin the table of a function that was not proved.
            if table.width.bytes < 4 || explored.is_moot(left, as_first_entry) {
                suspects.push(label);
            } else {
                untraced(left, end, label, parts);
            }
        }
        suspects
    }

    /// A distance to code means nothing without its base, which only a jump that was traced gives.
    fn compare_distances(&mut self, closure: &Closure<'_>, explored: &Explored, parts: &mut Parts) {
        let left = self.images[0];
        for note in left
            .kept
            .notes
            .iter()
            .filter(|note| note.class == Class::Code)
        {
            let Relocates::Distance(bytes) = note.does else {
                continue;
            };
            if left.code.contains(note.at)
                || left.linkage.contains(note.at)
                || explored.tables.contains(note.at)
            {
                continue;
            }
            let distance = Width {
                bytes,
                signed: true,
            }
            .extend(left.memory.number(note.at, bytes).unwrap_or_default());
            let from_table = closure
                .prover
                .survey
                .bases
                .before(note.at)
                .map(|base| base.wrapping_add(distance));
            let is_near = |&target: &Address| {
                left.code.contains(target) && !left.symbols.is_entry(note.target)
                    || left.symbols.is_entry(target)
            };
            let target = from_table.filter(is_near).unwrap_or(note.target);
            // An empty case points just past its function.
            let hosts = [target, target.wrapping_sub(1)].map(|address| left.symbols.host(address));
            if explored.is_moot(left, target)
                || explored.is_moot(left, target.wrapping_sub(1)) && hosts[0] != hosts[1]
            {
                self.explained
                    .push(note.at..note.at.saturating_add(bytes.into()));
            } else if hosts[0]
                .or(hosts[1])
                .is_none_or(|host| explored.altered.contains(&host))
            {
                untraced(left, note.at, target, parts);
            }
        }
    }
}

fn untraced(left: &Image, at: Address, target: Address, parts: &mut Parts) {
    let message = || {
        format!(
            "the entry at {} leads to {}, which has moved, and no jump was traced to it",
            left.describe(at),
            left.describe(target)
        )
    };
    parts.add(&parts::around(left, at), Gravity::Undecided, message);
}
