//! How much more memory the process may take, on Linux. Elsewhere no limit is known.
//!
//! The kernel hands out pages that it does not have, and kills the process when they are touched. So the only way to end
//! in good order is to look ahead: at the machine, at each control group that the process is in, and at `ulimit -m`.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

const MIB: u64 = 1 << 20;

/// Whether the last look found little room. It spares every other loop a look of its own.
static WAS_SHORT: AtomicBool = AtomicBool::new(false);

/// What is left under one limit, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Room {
    free: u64,
    limit: u64,
    /// What this process holds.
    own: u64,
}

impl Room {
    /// The room under the tightest limit.
    pub(crate) fn now() -> Option<Self> {
        Self::under(Path::new("/"))
    }

    fn under(root: &Path) -> Option<Self> {
        let own = field(&read(&root.join("proc/self/status"))?, "VmRSS:")? << 10;
        let machine = || {
            let text = read(&root.join("proc/meminfo"))?;
            let sum =
                |names: [&str; 2]| Some((field(&text, names[0])? + field(&text, names[1])?) << 10);
            Some(Self {
                free: sum(["MemAvailable:", "SwapFree:"])?,
                limit: sum(["MemTotal:", "SwapTotal:"])?,
                own,
            })
        };
        let resident = || {
            let limit = field(&read(&root.join("proc/self/limits"))?, "Max resident set")?;
            Some(Self::after(own, limit, own))
        };
        let groups = groups(root).into_iter().filter_map(|group| group.room(own));
        groups
            .chain(machine())
            .chain(resident())
            .min_by_key(|room| room.spare())
    }

    fn after(used: u64, limit: u64, own: u64) -> Self {
        Self {
            free: limit.saturating_sub(used.max(own)),
            limit,
            own,
        }
    }

    /// What is left alone, since it can be taken between two looks.
    fn reserve(self) -> u64 {
        (self.limit / 16).clamp(8 * MIB, 256 * MIB)
    }

    /// How much can be taken before memory is short.
    pub(crate) fn spare(self) -> u64 {
        self.free.saturating_sub(2 * self.reserve())
    }

    /// Whether the work in hand should end. A small process is not to blame for a full machine, and goes on.
    fn is_short(self) -> bool {
        self.spare() == 0 && self.own > 2 * self.reserve()
    }

    /// Whether the process must end at once.
    #[cfg_attr(not(any(test, feature = "cli")), allow(dead_code))]
    pub(crate) fn is_spent(self) -> bool {
        self.is_short() && self.free < self.reserve()
    }
}

/// Looks at the room. While it is short, so is every budget.
pub(crate) fn look() -> Option<Room> {
    let room = Room::now();
    WAS_SHORT.store(room.is_some_and(Room::is_short), Relaxed);
    room
}

/// Whether a look has found memory short, and it still is: another check of a batch may have freed its own since.
#[inline]
pub(super) fn is_short() -> bool {
    WAS_SHORT.load(Relaxed) && look().is_some_and(Room::is_short)
}

/// Whether so many more bytes can be taken in one go.
pub(super) fn has_room_for(bytes: u64) -> bool {
    bytes < 16 * MIB || Room::now().is_none_or(|room| bytes <= room.spare())
}

fn read(path: &Path) -> Option<String> {
    std::fs::read_to_string(path).ok()
}

/// The number after a name at the start of a line.
fn field(text: &str, name: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The names that a version of control groups uses.
struct Version {
    mount: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// Cached files count as used, but give way.
    cache: [&'static str; 2],
}

const FIRST: Version = Version {
    mount: "sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file ", "total_inactive_file "],
};

const SECOND: Version = Version {
    mount: "sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    cache: ["active_file ", "inactive_file "],
};

struct Group {
    directory: PathBuf,
    version: &'static Version,
}

impl Group {
    fn room(&self, own: u64) -> Option<Room> {
        /// The first version has a number of this size for no limit.
        const UNLIMITED: u64 = 1 << 62;
        let number = |name| field(&read(&self.directory.join(name))?, "");
        let limit = number(self.version.limit).filter(|&limit| limit < UNLIMITED)?;
        let statistics = read(&self.directory.join("memory.stat"))?;
        let cache = self
            .version
            .cache
            .iter()
            .filter_map(|name| field(&statistics, name));
        let used = number(self.version.usage)?.saturating_sub(cache.sum());
        Some(Room::after(used, limit, own))
    }
}

/// The groups of the process and those above them. A container may have only the top one, which is then its own.
fn groups(root: &Path) -> Vec<Group> {
    let mut groups = Vec::new();
    for line in read(&root.join("proc/self/cgroup"))
        .unwrap_or_default()
        .lines()
    {
        let (version, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => (&SECOND, path),
            [_, controllers, path] if controllers.split(',').any(|name| name == "memory") => {
                (&FIRST, path)
            }
            _ => continue,
        };
        let paths = Path::new(path.trim_start_matches('/')).ancestors();
        groups.extend(paths.map(|path| Group {
            directory: root.join(version.mount).join(path),
            version,
        }));
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The room of a process of 100 MiB, on a machine that has 3 of its 8 GiB free unless the files say otherwise.
    fn room(files: &[(&str, &str)]) -> Room {
        let root = tempfile::tempdir().unwrap();
        let usual = [
            ("proc/self/status", "Name:\tbtacheck\nVmRSS:\t  102400 kB\n"),
            (
                "proc/self/limits",
                "Max resident set          unlimited            unlimited            bytes\n",
            ),
            (
                "proc/meminfo",
                "MemTotal: 8388608 kB\nMemAvailable: 3145728 kB\nSwapTotal: 0 kB\nSwapFree: 0 kB\n",
            ),
        ];
        for (path, text) in usual.iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Room::under(root.path()).unwrap()
    }

    #[test]
    fn the_tightest_limit_counts_and_cached_files_do_not() {
        assert_eq!(room(&[]).free, 3072 * MIB);
        let above = room(&[
            ("proc/self/cgroup", "0::/ci/job\n"),
            ("sys/fs/cgroup/ci/job/memory.max", "max\n"),
            ("sys/fs/cgroup/ci/memory.max", "1073741824\n"),
            ("sys/fs/cgroup/ci/memory.current", "1073741824\n"),
            (
                "sys/fs/cgroup/ci/memory.stat",
                "anon 1\ninactive_file 314572800\nactive_file 104857600\n",
            ),
        ]);
        assert_eq!((above.free, above.is_short()), (400 * MIB, false));
        let container = room(&[
            (
                "proc/self/cgroup",
                "5:cpu,cpuacct:/docker/1\n4:memory:/docker/1\n0::/\n",
            ),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "134217728\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "125829120\n"),
            (
                "sys/fs/cgroup/memory/memory.stat",
                "inactive_file 0\ntotal_inactive_file 2097152\n",
            ),
        ]);
        assert_eq!(
            (container.free, container.is_short(), container.is_spent()),
            (10 * MIB, true, false)
        );
        assert!(
            room(&[(
                "proc/self/limits",
                "Max resident set  109051904  unlimited  bytes\n"
            )])
            .is_spent()
        );
    }

    #[test]
    fn a_full_machine_stops_only_a_large_process() {
        let full = (
            "proc/meminfo",
            "MemTotal: 8388608 kB\nMemAvailable: 1024 kB\nSwapTotal: 0 kB\nSwapFree: 0 kB\n",
        );
        assert!(!room(&[full]).is_short());
        assert!(room(&[full, ("proc/self/status", "VmRSS: 4194304 kB\n")]).is_spent());
    }
}
