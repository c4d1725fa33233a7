//! Reads what the device wrote down: catches, inspections and faults.

use super::device::Gpu;
use super::faults::code_error;
use super::packing::floats;
use super::shared::{
    Control, HALT_BIRTH, HALT_COARSE, HALT_CODE, HALT_LOOP_CAP, HALT_RUNAWAY, NONE, TAG_ACTED, TAG_AGENT, TAG_EXAMINED,
    TAG_FAULT, TAG_LOCAL, TAG_MARK, TAG_OWN_FORCE,
};
use crate::behaviour::walk::Outcome;
use crate::behaviour::{Datum, Type};
use crate::engine::actor::Acted;
use crate::engine::bearing::arcs_of;
use crate::engine::inspection::{Inspection, Yield};
use crate::engine::interface::blew_up;
use crate::engine::state::Caught;
use crate::error::{Cure, Result, failure};
use crate::program::numbers::is_mortal;
use crate::program::precision::lost_precision;
use crate::program::{Columns, Individual, Program};
use crate::scenario::Model;
use crate::space::Vector;

/// A line of the log, as `shaders/lib/records.wgsl` fills it.
struct Record<'a> {
    id: u32,
    tag: u32,
    counts: [u32; 2],
    values: &'a [u8],
}

impl Record<'_> {
    /// Each has three numbers, in a plane too.
    fn vectors(&self) -> [Vector; 2] {
        let mut values = floats(self.values);
        [(); 2].map(|()| Vector::from([(); 3].map(|()| values.next().unwrap_or(f64::NAN))))
    }

    fn vector(&self) -> Vector {
        self.vectors()[0]
    }

    fn agent(&self, columns: &Columns, species: u32) -> Individual {
        Individual::from_values(columns.dimensions(), self.id, species, floats(self.values))
    }
}

const HEAD: usize = size_of::<[u32; 4]>();

pub fn record_bytes(columns: &Columns) -> u64 {
    (HEAD + 4 * columns.width()) as u64
}

/// In one step.
pub fn most_caught(model: &Model) -> u32 {
    let prey = (0..model.species.len()).filter(|&prey| is_mortal(model, prey));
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
    catches.extend(records(columns, log).map(|record| {
        let [step, by] = record.counts;
        Caught { step, agent: record.agent(columns, record.tag), by }
    }));
    catches[before..].sort_unstable_by_key(|catch| (catch.step, catch.agent.id));
}

/// Of the state after `step` steps.
pub fn read_inspections(Program { model, columns, .. }: &Program, step: u32, log: &[u8]) -> Result<Vec<Inspection>> {
    let mut records: Vec<Record> = records(columns, log).collect();
    records.sort_unstable_by_key(|record| (record.id, record.tag, record.counts[0]));
    let inspection = |records: &[Record]| {
        let tagged = |tag: u32| records.iter().filter(move |record| record.tag == tag);
        let whole = tagged(TAG_AGENT).next()?;
        let agent = whole.agent(columns, whole.counts[0]);
        let rules = records.iter().filter(|record| record.tag < TAG_AGENT).map(|record| {
            let [force, reach_and_turn] = record.vectors();
            Yield { force, turn: reach_and_turn.with_x(0.0), selected: record.counts[0], reach: reach_and_turn.x }
        });
        let marks: Vec<(u32, u32)> = tagged(TAG_MARK).map(|record| record.counts.into()).collect();
        let field = (!marks.is_empty()).then(|| arcs_of(&marks, agent.heading.truncate()));
        let examined = tagged(TAG_EXAMINED).map(|record| record.counts[0]).sum();
        if let Some(fault) = tagged(TAG_FAULT).next() {
            return Some(Err(code_error(
                model,
                step,
                (agent.id, agent.species),
                fault.counts[0],
                fault.vector().as_vec3(),
            )));
        }
        let block = model.species.get(agent.species()).and_then(|species| species.code.step.as_ref());
        let acted = block.zip(tagged(TAG_ACTED).next()).map(|(block, record)| {
            let local = |(index, (_, kind)): (u32, &(String, Type))| {
                let value = tagged(TAG_LOCAL).find(|record| record.counts[0] == index)?.vector();
                Some(if *kind == Type::Vector { Datum::Vector(value) } else { Datum::Number(value.x) })
            };
            let death = Some(record.counts[0]).filter(|&by| by != NONE).map(Some);
            Acted {
                agent: record.agent(columns, agent.species),
                force: tagged(TAG_OWN_FORCE).map(Record::vector).sum(),
                outcome: Outcome { death, locals: (0..).zip(&block.locals).map(local).collect(), ..Outcome::default() },
            }
        });
        Some(Ok(Inspection { agent, rules: rules.collect(), acted, field, examined }))
    };
    records.chunk_by(|a, b| a.id == b.id).filter_map(inspection).collect()
}

/// [`check_halt`], or a fault of code, for the step that a world has halted in.
pub fn check_stop(gpu: &Gpu, model: &Model, control: &Control) -> Result<()> {
    let &Control { halt, step, failed_id, failed_species, failed_at, failed_value, .. } = control;
    if halt & (HALT_CODE | HALT_BIRTH) != 0 && halt & HALT_LOOP_CAP == 0 {
        return Err(code_error(model, step, (!failed_id.0, failed_species), failed_at, failed_value));
    }
    check_halt(gpu, model, halt, step + 1)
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
