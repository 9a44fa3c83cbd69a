//! Threads side by side: the term, its thread, and what can be seen inside it.

mod configurations;
mod observed;
mod scheduler;
mod team;

pub(crate) use observed::{Debts, Observed};
pub use scheduler::Posture;
pub(crate) use scheduler::{Scheduler, Seen};
pub(crate) use team::{Sight, Team};
