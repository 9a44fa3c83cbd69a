//! The numbers by which the parts of a listing refer to each other.

/// Declares the index of something of which a file has fewer than it has bytes.
macro_rules! id {
    ($name:ident) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(super) struct $name(u32);

        impl $name {
            pub(super) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("input sizes are limited"))
            }

            pub(super) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(ItemId);
id!(ObjectId);
id!(SymbolId);

impl ItemId {
    /// Items have no addresses, and go by their numbers.
    pub(super) fn address(self) -> u64 {
        self.0.into()
    }

    /// The bits above its number are free for marks.
    pub(super) fn at(address: u64) -> Self {
        Self(address as u32)
    }
}

/// The symbols of some operands or of an expression, in order: a range of `Listing::mentions`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Mentions {
    pub(super) start: u32,
    pub(super) end: u32,
}
