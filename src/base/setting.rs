//! The settings that a message may point to.

/// Something that a user can set. It displays as its flag, which only `report` knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    Abstract,
    Against,
    Allow,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    AllowAdded,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    AllowRemoved,
    Certificate,
    Depth,
    Fair,
    From,
    Ignore,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    InPlace,
    MaxFileSize,
    MaxLength,
    MaxOutput,
    MaxPrograms,
    MaxStates,
    MaxThreads,
    Noreturn,
    Timeout,
    To,
    Transform,
    Upto,
    Use,
}
