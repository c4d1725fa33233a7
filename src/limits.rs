//! The sizes past which input is refused. `docs/files.md` lists them for users.

use crate::error::{Result, bad_input};
use crate::words::in_bytes;

pub const AGENTS: u64 = 100_000_000;
pub const SPECIES: usize = 16;
pub const RULES: usize = 16;
pub const PROFILE_POINTS: usize = 16;
pub const NEAREST: u64 = 32;
pub const DISCS: u64 = 1_000_000;
pub const START_GROUPS: usize = 256;
pub const SCENARIO_BYTES: u64 = 16 << 20;
pub const SWEEP_RUNS: u64 = 10_000_000;
/// The step is one 32-bit word of the random generator's counter.
pub const STEPS: u64 = 4_000_000_000;
/// The top bit of an id marks obstacles, which lose ties to agents.
pub const ID: u64 = (1 << 31) - 1;
/// Any number in a scenario or table. Squares of such numbers still fit an f32.
pub const MAGNITUDE: f64 = 1e12;
/// A position or speed past this has blown up, and the run stops.
pub const RUNAWAY: f32 = 1e15;
/// Of one block of code, or one formula.
pub const CODE_BYTES: usize = 64 << 10;
pub const NESTING: usize = 50;
pub const REDUCTIONS: usize = 32;
pub const OPERATIONS: usize = 10_000;
/// The k of `nlargest`.
pub const LARGEST: usize = 8;
/// Of one species. A vector counts as its dimension.
pub const VARIABLE_NUMBERS: usize = 32;
pub const PARAMETER_NUMBERS: usize = 1024;
/// An f32 holds every whole number up to this one, so code can read no larger id.
pub const ID_IN_CODE: u64 = 1 << 24;

/// Refuses work that would not fit this process, before any of it is allocated.
pub fn check_memory(bytes: u64, what: &str) -> Result<()> {
    const ALWAYS_FITS: u64 = 32 << 20;
    if bytes < ALWAYS_FITS {
        return Ok(());
    }
    // Reserving touches no page, but it does meet a cap on address space such as `ulimit -v`.
    let mut probe = Vec::<u8>::new();
    let reservable = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    let limit = machine_memory().filter(|&limit| bytes > limit);
    if reservable && limit.is_none() {
        return Ok(());
    }
    Err(bad_input!(
        "{what} would take about {} of memory, which is over the limit{} for this process; use fewer, or a machine or job with more memory",
        in_bytes(bytes),
        limit.map_or(String::new(), |limit| format!(" of {}", in_bytes(limit)))
    ))
}

/// The least of the machine's memory and the limits on this process's cgroup and those above it: a job's, say.
#[cfg(not(target_family = "wasm"))]
fn machine_memory() -> Option<u64> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate};

    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
        system.process(pid)?.cgroup_limits()
    });
    let groups = [own_group, system.cgroup_limits()].into_iter().flatten().map(|group| group.total_memory);
    groups.chain([system.total_memory()]).filter(|&bytes| bytes > 0).min()
}

/// A page is not told.
#[cfg(target_family = "wasm")]
fn machine_memory() -> Option<u64> {
    None
}
