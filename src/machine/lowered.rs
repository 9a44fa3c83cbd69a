//! A function, as a thread.

use std::sync::Arc;

use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::thread::Thread;

pub(crate) struct Lowered {
    pub(crate) thread: Thread,
    /// The thread's origins lie in it.
    pub(crate) source: Arc<Source>,
    pub(crate) assumptions: Vec<String>,
    pub(crate) warnings: Vec<Diagnostic>,
}
