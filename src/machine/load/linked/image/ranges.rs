//! A set of addresses.

use std::ops::Range;

use crate::machine::instruction::Address;

/// Sorted, and no two touch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranges(Vec<Range<Address>>);

impl FromIterator<Range<Address>> for Ranges {
    fn from_iter<I: IntoIterator<Item = Range<Address>>>(ranges: I) -> Self {
        let mut ranges: Vec<_> = ranges
            .into_iter()
            .filter(|range| !range.is_empty())
            .collect();
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            if touches {
                last.end = last.end.max(next.end);
            }
            touches
        });
        Self(ranges)
    }
}

impl Ranges {
    /// The first that ends after an address.
    pub(crate) fn from(&self, address: Address) -> Option<&Range<Address>> {
        self.0
            .get(self.0.partition_point(|range| range.end <= address))
    }

    pub(crate) fn around(&self, address: Address) -> Option<&Range<Address>> {
        self.from(address).filter(|range| range.start <= address)
    }

    pub(crate) fn contains(&self, address: Address) -> bool {
        self.around(address).is_some()
    }

    pub(crate) fn meets(&self, other: Range<Address>) -> bool {
        self.from(other.start)
            .is_some_and(|range| range.start < other.end)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Range<Address>> {
        self.0.iter().cloned()
    }
}
