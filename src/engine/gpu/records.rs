//! Reads what the device wrote down: catches, inspections and faults.

use super::device::Gpu;
use super::packing::floats;
use super::shared::{HALT_COARSE, HALT_LOOP_CAP, HALT_RUNAWAY, TAG_AGENT, TAG_EXAMINED, TAG_MARK};
use crate::engine::bearing::arcs_of;
use crate::engine::inspection::{Inspection, Yield};
use crate::engine::interface::blew_up;
use crate::engine::state::Caught;
use crate::error::{Cure, Result, failure};
use crate::program::precision::lost_precision;
use crate::program::{Columns, Individual};
use crate::scenario::Model;
use crate::space::{DIMENSIONS, Vector};

/// A line of the log, as `shaders/lib/records.wgsl` fills it.
struct Record<'a> {
    id: u32,
    tag: u32,
    counts: [u32; 2],
    values: &'a [u8],
}

const HEAD: usize = size_of::<[u32; 4]>();

pub fn record_bytes(columns: &Columns) -> u64 {
    (HEAD + 4 * columns.width()) as u64
}

/// In one step.
pub fn most_caught(model: &Model) -> u32 {
    let prey = (0..model.species.len()).filter(|prey| model.species.iter().any(|other| other.catches.contains(prey)));
    prey.map(|prey| model.species[prey].count as u32).sum()
}

fn records<'a>(columns: &Columns, log: &'a [u8]) -> impl Iterator<Item = Record<'a>> {
    log.chunks_exact(record_bytes(columns) as usize).map(|bytes| {
        let [id, tag, counts @ ..]: [u32; 4] = bytemuck::pod_read_unaligned(&bytes[..HEAD]);
        Record { id, tag, counts, values: &bytes[HEAD..] }
    })
}

/// Appends the log's catches in order of step and id.
pub fn read_catches(columns: &Columns, log: &[u8], catches: &mut Vec<Caught>) {
    let before = catches.len();
    catches.extend(records(columns, log).map(|Record { id, tag: species, counts: [step, by], values }| Caught {
        step,
        agent: Individual::from_values(id, species, floats(values)),
        by,
    }));
    catches[before..].sort_unstable_by_key(|catch| (catch.step, catch.agent.id));
}

pub fn read_inspections(columns: &Columns, log: &[u8]) -> Vec<Inspection> {
    let mut records: Vec<Record> = records(columns, log).collect();
    records.sort_unstable_by_key(|record| (record.id, record.tag, record.counts[0]));
    let inspection = |records: &[Record]| {
        let tagged = |tag: u32| records.iter().filter(move |record| record.tag == tag);
        let whole = tagged(TAG_AGENT).next()?;
        let agent = Individual::from_values(whole.id, whole.counts[0], floats(whole.values));
        let rules = records.iter().filter(|record| record.tag < TAG_AGENT).map(|record| {
            let mut values = floats(record.values);
            let [turn, reach, force @ ..] = [(); 2 + DIMENSIONS].map(|()| values.next().unwrap_or(f64::NAN));
            Yield { force: Vector::from(force), turn, selected: record.counts[0], reach }
        });
        let marks: Vec<(u32, u32)> = tagged(TAG_MARK).map(|record| record.counts.into()).collect();
        let field = (!marks.is_empty()).then(|| arcs_of(&marks, agent.heading));
        let examined = tagged(TAG_EXAMINED).map(|record| record.counts[0]).sum();
        Some(Inspection { agent, rules: rules.collect(), acted: None, field, examined })
    };
    records.chunk_by(|a, b| a.id == b.id).filter_map(inspection).collect()
}

/// The halts that no retry can cure. `step` is the one that was being taken.
pub fn check_halt(gpu: &Gpu, model: &Model, halt: u32, step: u32) -> Result<()> {
    if halt & HALT_LOOP_CAP != 0 {
        return Err(failure!(
            "in step {step} an agent had more work than the driver of {} allows: it ends loops after 65,535 rounds, so the result would be wrong. Use {}, a newer Mesa, or a smaller range",
            gpu.name(),
            Cure::CpuEngine
        ));
    }
    if halt & HALT_RUNAWAY != 0 {
        return Err(blew_up(step));
    }
    if halt & HALT_COARSE != 0 { Err(lost_precision(model, step)) } else { Ok(()) }
}
