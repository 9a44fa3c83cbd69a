//! Ending as undecided when memory runs out.
//!
//! That can happen in two ways. If pages run out, the kernel kills the process, so a thread watches the room that is left.
//! If addresses run out, as under `ulimit -v`, an allocation fails and Rust aborts, which no safe code can catch. So under
//! such a limit the work is done by a second process, and the first one reports how that ended.

use std::time::Duration;

use crate::base::memory;

/// Watches the room. When it gets short, checks end by themselves. If one goes on until it is spent, `give_up` is called.
pub(super) fn watch(give_up: impl FnOnce() + Send + 'static) {
    /// A small run is over by then.
    const FIRST: Duration = Duration::from_millis(3);
    /// More than one core takes of fresh pages in a microsecond, even of huge ones.
    const BYTES: u64 = 16 << 10;
    let watch = move || {
        std::thread::sleep(FIRST);
        let cores = std::thread::available_parallelism().map_or(1, usize::from) as u64;
        while let Some(room) = memory::look() {
            if room.is_spent() {
                return give_up();
            }
            let micros = (room.spare() / BYTES / cores).clamp(500, 100_000);
            std::thread::sleep(Duration::from_micros(micros));
        }
    };
    // Without the watch, a check that fits still runs.
    let _ = std::thread::Builder::new().spawn(watch);
}

#[cfg(target_os = "linux")]
pub(super) use worker::{delegate, is_worker};

#[cfg(not(target_os = "linux"))]
pub(super) fn delegate() -> Option<crate::Result<u8>> {
    None
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_worker() -> bool {
    false
}

#[cfg(target_os = "linux")]
mod worker {
    use std::os::unix::process::{ExitStatusExt, parent_id};
    use std::process::Command;

    use rustix::process::{self, Pid, Resource, Rlimit, Signal};

    use crate::Result;
    use crate::base::limits::Exhausted;

    /// Has the id of the first process, so that a btacheck that a transformer starts does not take itself for the second.
    const PARENT: &str = "BTACHECK_PARENT";

    /// Whether this is the second process.
    pub(in crate::cli) fn is_worker() -> bool {
        std::env::var(PARENT).is_ok_and(|id| id == parent_id().to_string())
    }

    fn has_few_addresses() -> bool {
        let is_limited = |resource| process::getrlimit(resource).current.is_some();
        let is_strict =
            || std::fs::read("/proc/sys/vm/overcommit_memory").is_ok_and(|mode| mode == b"2\n");
        is_limited(Resource::As) || is_limited(Resource::Data) || is_strict()
    }

    /// The exit status of a second process that did the work, if one is needed and can be started.
    pub(in crate::cli) fn delegate() -> Option<Result<u8>> {
        if !has_few_addresses() {
            return None;
        }
        if is_worker() {
            // It ends with the first process, and its abort is no crash to keep.
            let _ = process::set_parent_process_death_signal(Some(Signal::TERM));
            let core = Rlimit {
                current: Some(0),
                ..process::getrlimit(Resource::Core)
            };
            let _ = process::setrlimit(Resource::Core, core);
            return None;
        }
        let mut command = Command::new(std::env::current_exe().ok()?);
        command.args(std::env::args_os().skip(1));
        command.env(PARENT, std::process::id().to_string());
        // glibc would set 64 MB of addresses aside for each thread.
        const ARENAS: &str = "MALLOC_ARENA_MAX";
        command.env(ARENAS, std::env::var_os(ARENAS).unwrap_or("2".into()));
        let mut worker = command.spawn().ok()?;
        let id = Pid::from_child(&worker);
        let _ = ctrlc::set_handler(move || _ = process::kill_process(id, Signal::TERM));
        Some(
            match worker.wait().map(|status| (status.code(), status.signal())) {
                Ok((Some(code), _)) => Ok(code as u8),
                Ok((None, Some(signal))) if signal == Signal::ABORT.as_raw() => {
                    Err(Exhausted::Memory.into())
                }
                // As a shell tells of a signal.
                Ok((None, signal)) => Ok(128 + signal.unwrap_or(0) as u8),
                Err(cause) => Err(crate::Error::io("wait for its second process", &cause)),
            },
        )
    }
}
