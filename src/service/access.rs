//! What an analysis may know of a method without running it.

/// What a thread can learn of a service's state by calling a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reveals {
    Nothing,
    /// The reply may depend on the state. The method is always processed.
    Reply,
    /// Even whether the method is processed may depend on the state.
    Anything,
}

/// How a method depends on the state of its service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub(crate) reveals: Reveals,
    /// Whether the next state is the same whatever the present one.
    pub(crate) overwrites: bool,
}

impl Access {
    /// True of every method.
    pub(crate) const UNKNOWN: Self = Self::revealing(Reveals::Anything);
    pub(crate) const READ: Self = Self::revealing(Reveals::Reply);
    pub(crate) const UPDATE: Self = Self::revealing(Reveals::Nothing);
    pub(crate) const OVERWRITE: Self = Self {
        reveals: Reveals::Nothing,
        overwrites: true,
    };

    const fn revealing(reveals: Reveals) -> Self {
        Self {
            reveals,
            overwrites: false,
        }
    }
}

/// The kinds of service that are a stack with no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unbounded {
    /// Its state is its height, and all its cells hold [`StackOperation::UNIT`].
    Counter,
    /// It starts empty.
    Stack,
}

/// A method of an [`Unbounded`] service. Each replies T unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StackOperation<'a> {
    Push(&'a str),
    /// Replies F on the empty stack.
    Pop,
    /// Pops, and is not processed on the empty stack.
    Take,
    TopEquals(&'a str),
    IsEmpty,
    Clear,
    Keep,
}

impl StackOperation<'_> {
    pub(crate) const UNIT: &'static str = "1";

    pub(super) fn access(self) -> Access {
        match self {
            Self::Push(_) | Self::Keep => Access::UPDATE,
            Self::Pop | Self::TopEquals(_) | Self::IsEmpty => Access::READ,
            Self::Take => Access::UNKNOWN,
            Self::Clear => Access::OVERWRITE,
        }
    }
}
