//! Leaving nothing behind when the process has to end at once.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Something that must not outlive the process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Leftover {
    File(PathBuf),
    Directory(PathBuf),
    /// A child that leads a process group of its own.
    Group(u32),
}

static LEFTOVERS: Mutex<Vec<Leftover>> = Mutex::new(Vec::new());

fn leftovers() -> MutexGuard<'static, Vec<Leftover>> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this lives, `exit` removes its leftover.
pub(crate) struct Watch(Leftover);

impl Watch {
    /// Makes something and registers it, with no exit in between.
    pub(crate) fn over<T>(
        make: impl FnOnce() -> std::io::Result<(T, Leftover)>,
    ) -> std::io::Result<(T, Self)> {
        let mut leftovers = leftovers();
        let (made, leftover) = make()?;
        leftovers.push(leftover.clone());
        Ok((made, Self(leftover)))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        leftovers().retain(|leftover| *leftover != self.0);
    }
}

/// Removes every leftover and ends the process.
pub(crate) fn exit(status: u8) -> ! {
    // The lock is kept, so that no other thread makes a new one.
    let leftovers = leftovers();
    for leftover in leftovers.iter().rev() {
        match leftover {
            Leftover::File(path) => _ = std::fs::remove_file(path),
            Leftover::Directory(path) => _ = std::fs::remove_dir_all(path),
            Leftover::Group(leader) => kill_group(*leader),
        }
    }
    std::process::exit(status.into())
}

#[cfg(unix)]
pub(crate) fn kill_group(leader: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(leader) = i32::try_from(leader).ok().and_then(Pid::from_raw) {
        // It may have ended by itself.
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

#[cfg(not(unix))]
pub(crate) fn kill_group(leader: u32) {
    let _ = std::process::Command::new("taskkill")
        .args(["/T", "/F", "/PID", &leader.to_string()])
        .output();
}
