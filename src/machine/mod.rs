//! Machine code, as threads.

pub(crate) mod load;
