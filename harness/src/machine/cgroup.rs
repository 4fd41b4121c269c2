//! The limits of the control groups that hold this process, in version 1 and version 2.

use std::path::Path;

use super::Sysroot;

/// Version 1 spells "no limit" as a number above this.
const UNLIMITED: u64 = 1 << 60;

/// One controller's groups: the process's own and those above it, since each one's limit binds.
pub struct Cgroup {
    root: Sysroot,
    directories: Vec<String>,
}

impl Cgroup {
    /// The groups that govern memory.
    pub fn of_memory(root: &Sysroot) -> Self {
        Self::of(root, "memory")
    }

    pub(super) fn of(root: &Sysroot, controller: &str) -> Self {
        let has = |list: &str| list.split(',').any(|name| name == controller);
        let groups: Vec<_> = root.lines("proc/self/cgroup").collect();
        let group = |is_wanted: &dyn Fn(&str) -> bool| {
            groups.iter().find_map(|line| {
                line.split_once(':')?.1.split_once(':').filter(|(names, _)| is_wanted(names))
            })
        };
        let own_directory = |mount: String| {
            let (before, after) = mount.split_once(" - ")?;
            let (_, path) = match after.split(' ').collect::<Vec<_>>()[..] {
                ["cgroup", _, options] if has(options) => group(&has)?,
                ["cgroup2", ..] => group(&str::is_empty)?,
                _ => return None,
            };
            // A container's mount shows only its own part of the tree.
            let mut fields = before.split(' ').skip(3);
            let below = Path::new(path).strip_prefix(fields.next()?).ok()?;
            let top = fields.next()?.trim_start_matches('/');
            Some(below.ancestors().map(|part| format!("{top}/{}", part.display())).collect::<Vec<_>>())
        };
        let directories = root.lines("proc/self/mountinfo").filter_map(own_directory).flatten().collect();
        Self { root: root.clone(), directories }
    }

    /// The lowest limit, in bytes.
    pub fn memory_limit(&self) -> Option<u64> {
        self.directories.iter().filter_map(|directory| self.limit_of(directory)).min()
    }

    /// What the limits leave. Cached files do not count, since they give way.
    pub fn spare_memory(&self) -> Option<u64> {
        let spare =
            |directory: &String| {
                let limit = self.limit_of(directory)?;
                Some(limit.saturating_sub(
                    self.counter(directory, "memory.stat", &["anon", "total_rss"]).unwrap_or(0),
                ))
            };
        self.directories.iter().filter_map(spare).min()
    }

    /// How many processes of its own group the kernel has killed for want of memory.
    pub fn memory_kills(&self) -> u64 {
        let kills = |directory: &String| {
            ["memory.events", "memory.oom_control"]
                .iter()
                .find_map(|file| self.counter(directory, file, &["oom_kill"]))
        };
        self.directories.iter().find_map(kills).unwrap_or(0)
    }

    /// The lowest quota, in CPUs.
    pub(super) fn cpu_quota(&self) -> Option<f64> {
        let quota = |directory: &String| {
            let line = |file: &str| self.root.line(&format!("{directory}/{file}"));
            let both = line("cpu.max")
                .or_else(|| Some(line("cpu.cfs_quota_us")? + " " + &line("cpu.cfs_period_us")?))?;
            let (quota, period) = both.split_once(' ')?;
            Some(quota.parse::<u64>().ok()? as f64 / period.parse::<u64>().ok()?.max(1) as f64)
        };
        self.directories.iter().filter_map(quota).reduce(f64::min)
    }

    fn limit_of(&self, directory: &str) -> Option<u64> {
        let limit = ["memory.max", "memory.limit_in_bytes"]
            .iter()
            .find_map(|file| self.root.line(&format!("{directory}/{file}")));
        limit?.parse().ok().filter(|&bytes| bytes < UNLIMITED)
    }

    /// From a file of `name count` lines.
    fn counter(&self, directory: &str, file: &str, names: &[&str]) -> Option<u64> {
        let count =
            |line: String| line.split_once(' ').filter(|(name, _)| names.contains(name))?.1.parse().ok();
        self.root.lines(&format!("{directory}/{file}")).find_map(count)
    }
}
