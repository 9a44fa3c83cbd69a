//! Threads side by side: the term, its thread, and what can be seen inside it.

mod configurations;
mod observed;
mod posture;
mod scheduler;
mod team;

pub(crate) use observed::{Debts, Observed};
pub use posture::Posture;
pub(crate) use posture::Seen;
pub(crate) use scheduler::Scheduler;
pub(crate) use team::{Sight, Team};
