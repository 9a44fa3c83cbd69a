//! A text with some parts replaced, and the way back from a place in it to the place in the original.

use std::ops::Range;

/// One replacement that changes the length, in bytes before and after.
#[derive(Clone, Debug)]
struct Edit {
    old: Range<u32>,
    new: Range<u32>,
}

/// Takes replacements from left to right. It copies nothing until the first.
pub(crate) struct Rewriter<'a> {
    old: &'a str,
    /// The old text is dealt with up to here.
    done: usize,
    new: Option<String>,
    edits: Vec<Edit>,
}

pub(crate) struct Rewritten {
    pub(crate) text: String,
    pub(crate) map: Map,
}

/// From offsets in a rewritten text to offsets in the original.
#[derive(Debug)]
pub(crate) struct Map(Vec<Edit>);

impl<'a> Rewriter<'a> {
    pub(crate) fn new(old: &'a str) -> Self {
        Self {
            old,
            done: 0,
            new: None,
            edits: Vec::new(),
        }
    }

    /// The new text that stands for the old one up to `end`.
    pub(crate) fn up_to(&mut self, end: usize) -> &str {
        let Some(new) = &mut self.new else {
            return &self.old[..end];
        };
        new.push_str(&self.old[self.done..end]);
        self.done = end;
        new
    }

    pub(crate) fn replace(&mut self, range: Range<usize>, with: &str) {
        let new = self.new.get_or_insert_default();
        new.push_str(&self.old[self.done..range.start]);
        let start = new.len();
        new.push_str(with);
        self.done = range.end;
        // Places beyond 4 GiB are not recorded.
        if range.len() != with.len() && u32::try_from(range.end.max(new.len())).is_ok() {
            self.edits.push(Edit {
                old: range.start as u32..range.end as u32,
                new: start as u32..new.len() as u32,
            });
        }
    }

    /// Nothing, if nothing was replaced.
    pub(crate) fn finish(self) -> Option<Rewritten> {
        Some(Rewritten {
            text: self.new? + &self.old[self.done..],
            map: Map(self.edits),
        })
    }
}

impl Map {
    /// Where the text that begins at `offset` came from.
    pub(crate) fn start(&self, offset: usize) -> usize {
        let passed = self
            .0
            .partition_point(|edit| edit.new.start as usize <= offset);
        self.0[..passed].last().map_or(offset, |edit| {
            match offset.checked_sub(edit.new.end as usize) {
                Some(beyond) => edit.old.end as usize + beyond,
                None => edit.old.start as usize,
            }
        })
    }

    /// Where the text that ends at `offset` ended.
    pub(crate) fn end(&self, offset: usize) -> usize {
        let passed = self
            .0
            .partition_point(|edit| (edit.new.start as usize) < offset);
        self.0[..passed].last().map_or(offset, |edit| {
            edit.old.end as usize + offset.saturating_sub(edit.new.end as usize)
        })
    }
}
