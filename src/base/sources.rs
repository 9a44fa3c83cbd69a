//! Several sources in one space of origins.

use std::sync::Arc;

use super::error::Diagnostic;
use super::location::{Location, Origin, Place};
use super::source::Source;

/// The sources of a thread, laid end to end, so that four bytes still say where a state was written.
#[derive(Clone, Debug)]
pub(crate) struct Sources {
    first: Arc<Source>,
    /// Each with the offset at which it begins.
    others: Vec<(usize, Arc<Source>)>,
}

/// How the origins of some sources move when they are added to others: for each source, from where to where.
#[derive(Clone, Debug)]
pub(crate) struct Relocation(Vec<(usize, usize)>);

impl Relocation {
    pub(crate) fn apply(&self, origin: Origin) -> Origin {
        let moved = origin.offset().and_then(|offset| {
            let &(from, to) = self.0.iter().rfind(|&&(from, _)| from <= offset)?;
            Some(Origin::new(offset - from + to))
        });
        moved.unwrap_or(Origin::NONE)
    }
}

impl From<&Arc<Source>> for Sources {
    fn from(source: &Arc<Source>) -> Self {
        Self {
            first: Arc::clone(source),
            others: Vec::new(),
        }
    }
}

impl Sources {
    pub(crate) fn first(&self) -> &Arc<Source> {
        &self.first
    }

    fn starts(&self) -> impl DoubleEndedIterator<Item = (usize, &Arc<Source>)> {
        let others = self.others.iter().map(|(start, source)| (*start, source));
        std::iter::once((0, &self.first)).chain(others)
    }

    /// Adds those of `other` that are not here yet. Origins that were valid here stay so.
    pub(crate) fn adopt(&mut self, other: &Self) -> Relocation {
        let moves = other
            .starts()
            .map(|(from, source)| (from, self.start_of(source)));
        Relocation(moves.collect())
    }

    fn start_of(&mut self, source: &Arc<Source>) -> usize {
        let known = self.starts().find(|(_, own)| Arc::ptr_eq(own, source));
        if let Some((start, _)) = known {
            return start;
        }
        let end = self
            .starts()
            .next_back()
            .map_or(0, |(start, last)| start + last.span());
        self.others.push((end, Arc::clone(source)));
        end
    }

    /// The source in which an origin lies, and the origin as that source counts it.
    pub(crate) fn resolve(&self, origin: Origin) -> Option<(&Source, Origin)> {
        let offset = origin.offset()?;
        let (start, source) = self.starts().rfind(|&(start, _)| start <= offset)?;
        Some((source, Origin::new(offset - start)))
    }

    pub(crate) fn location(&self, origin: Origin) -> Option<Location> {
        self.resolve(origin)
            .and_then(|(source, origin)| source.location(origin))
    }

    pub(crate) fn place(&self, origin: Origin) -> Option<Place> {
        self.resolve(origin)
            .and_then(|(source, origin)| source.place(origin))
    }

    /// Says something about what was written at an origin.
    pub(crate) fn diagnostic_at(&self, origin: Origin, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message)
            .in_file(self.first.name())
            .at(self.place(origin))
    }
}
