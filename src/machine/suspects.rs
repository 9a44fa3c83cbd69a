//! The calls that may well never return, though nothing says so.
//!
//! After such a call a compiler puts whatever block it likes, so two layouts seem to differ there.
//! Telling the user to declare the callee is good advice only where the code bears it out, as the
//! declaration also hides any real difference after the call. Two things must hold:
//!
//! - Nothing in the file shows that the callee returns: each call of it is followed by the target
//!   of a jump, by a trap or by nothing; none is a tail call; and it has no way out of its own.
//! - What follows this call is reached by another path too, so that ending the path hides no code.

use rustc_hash::FxHashMap;

use crate::base::location::{Location, Origin};
use crate::machine::lowered::Lowered;
use crate::thread::ActionId;

/// The functions of the C library that are most often called for their effect alone.
const RETURNING: [&str; 24] = [
    "puts",
    "putchar",
    "putc",
    "fputs",
    "fputc",
    "printf",
    "fprintf",
    "sprintf",
    "snprintf",
    "fwrite",
    "fflush",
    "fclose",
    "perror",
    "close",
    "write",
    "free",
    "memcpy",
    "memmove",
    "memset",
    "strcpy",
    "pthread_mutex_lock",
    "pthread_mutex_unlock",
    "_ZdlPv",
    "_ZdlPvm",
];

/// A call after which the code reads as if the callee never returned.
#[derive(Clone, Debug)]
pub(crate) struct Suspect {
    pub(crate) location: Location,
    pub(crate) callee: String,
}

/// The calls of the functions that their file does not show to return, with the names of those.
pub(super) type Candidates = FxHashMap<Origin, String>;

/// Keeps the calls whose successor is reached without them. The search holds each back for as long as it can.
pub(super) fn confirm(function: &Lowered, mut candidates: Candidates) -> Vec<Suspect> {
    candidates.retain(|_, callee| !RETURNING.contains(&callee.as_str()));
    let thread = &function.thread;
    let mut suspects = Vec::new();
    let mut is_reached = vec![false; thread.len()];
    let mut pending = vec![thread.root()];
    let mut held_back = Vec::new();
    loop {
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut is_reached[state.index()], true) {
                continue;
            }
            let node = thread.node(state);
            let origin = thread.origin(state);
            // A call takes several steps. After the last, a true reply leads to its landing pad, if it has one.
            let is_last =
                thread.origin(node.no) != origin || thread.node(node.no).action.is_constant();
            match is_last.then(|| candidates.remove(&origin)).flatten() {
                Some(callee) => held_back.push((origin, callee, node.no)),
                None => pending.push(node.no),
            }
            pending.extend((node.yes != node.no).then_some(node.yes));
        }
        let Some((origin, callee, next)) = held_back.pop() else {
            return suspects;
        };
        if is_reached[next.index()] || thread.node(next).action == ActionId::DEADLOCK {
            suspects.extend(
                function
                    .source
                    .location(origin)
                    .map(|location| Suspect { location, callee }),
            );
        }
        pending.push(next);
    }
}
