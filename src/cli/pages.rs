//! Huge pages for large inputs.
//!
//! With small pages, a large thread spends much of its time on page faults and on looking up addresses. Many systems give
//! huge ones only to a process that asks. glibc's allocator does ask if a variable says so, but it reads that variable
//! before `main`. So the process starts again, which takes about a millisecond.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// Being set, by the user or by the first start, it is left alone.
const TUNABLES: &str = "GLIBC_TUNABLES";

/// Bytes of input below which there is little to gain.
const LARGE: u64 = 128 << 20;

/// Replaces the process by one that gets huge pages, if that is worth it and possible. Nothing may have been read yet.
pub(super) fn restart_with_huge_pages() {
    if env::var_os(TUNABLES).is_some() || !has_large_files() || !are_given_on_request() {
        return;
    }
    let mut arguments = env::args_os();
    let (Ok(program), Some(name)) = (env::current_exe(), arguments.next()) else {
        return;
    };
    // If a loader was run by hand, the executable is that loader.
    if program.file_name() == Path::new(&name).file_name() {
        // It returns only if it fails, and small pages do too.
        let _ = Command::new(program)
            .arg0(name)
            .args(arguments)
            .env(TUNABLES, "glibc.malloc.hugetlb=1")
            .exec();
    }
}

fn has_large_files() -> bool {
    let files = env::args_os().skip(1).flat_map(fs::metadata);
    files.map(|file| file.len()).sum::<u64>() >= LARGE
}

fn are_given_on_request() -> bool {
    fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled")
        .is_ok_and(|modes| modes.contains("[madvise]"))
}
