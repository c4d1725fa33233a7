//! Reads what the device wrote down: catches, inspections and faults.

use glam::{DVec2, Vec2};

use super::Gpu;
use super::types::{HALT_LOOP_CAP, HALT_RUNAWAY, Record, TAG_EXAMINED, TAG_MARK, TAG_PLACE, TAG_TRAITS, decode};
use crate::engine::blew_up;
use crate::engine::cpu::vision;
use crate::engine::state::{Agent, Catch, Inspection, Yield};
use crate::error::{Error, Result, failure};

pub const RECORD_BYTES: u64 = size_of::<Record>() as u64;

/// Appends the log's catches in order of step and id.
pub fn read_catches(log: &[u8], catches: &mut Vec<Catch>) {
    let before = catches.len();
    catches.extend(decode::<Record>(log).map(|Record { id, tag, counts: [step, by], values: [x, y, age, _] }| Catch {
        step: step.into(),
        id,
        species: tag as usize,
        age: age.into(),
        position: [x.into(), y.into()],
        by,
    }));
    catches[before..].sort_unstable_by_key(|catch| (catch.step, catch.id));
}

pub fn read_inspections(log: &[u8]) -> Vec<Inspection> {
    let mut records: Vec<Record> = decode(log).collect();
    records.sort_unstable_by_key(|record| (record.id, record.tag, record.counts[0]));
    let inspection = |records: &[Record]| {
        let tagged = |tag: u32| records.iter().filter(move |record| record.tag == tag);
        let (place, [speed, age, energy, _]) =
            (tagged(TAG_PLACE).next()?, tagged(TAG_TRAITS).next()?.values.map(f64::from));
        let [x, y, heading_x, heading_y] = place.values.map(f64::from);
        let agent = Agent {
            id: place.id,
            species: place.counts[0],
            position: DVec2::new(x, y),
            heading: DVec2::new(heading_x, heading_y),
            speed,
            age,
            energy,
        };
        let rules = records.iter().filter(|record| record.tag < TAG_PLACE).map(
            |&Record { counts, values: [ahead, left, turn, reach], .. }| Yield {
                force: Vec2::new(ahead, left).as_dvec2(),
                turn: turn.into(),
                selected: counts[0],
                reach: reach.into(),
            },
        );
        let marks: Vec<(u32, u32)> = tagged(TAG_MARK).map(|record| record.counts.into()).collect();
        let field = (!marks.is_empty()).then(|| vision::runs(&marks, agent.heading));
        Some(Inspection {
            agent,
            rules: rules.collect(),
            field,
            examined: tagged(TAG_EXAMINED).map(|record| record.counts[0]).sum(),
        })
    };
    records.chunk_by(|a, b| a.id == b.id).filter_map(inspection).collect()
}

/// The halts that no retry can cure. `step` is the one that was being taken.
pub fn check_halt(gpu: &Gpu, halt: u32, step: u32) -> Result<()> {
    if halt & HALT_LOOP_CAP != 0 {
        return Err(failure!(
            "in step {step} an agent had more work than the driver of {} allows: it ends loops after 65,535 rounds, so the result would be wrong. Use `--engine cpu`, a newer Mesa, or a smaller range",
            gpu.name()
        ));
    }
    if halt & HALT_RUNAWAY != 0 { Err(blew_up(step)) } else { Ok(()) }
}

pub fn dropped_work(gpu: &Gpu, reached: u32, expected: u32) -> Error {
    failure!(
        "the driver of {} dropped work without a word: it is at step {reached} of {expected}, or has lost agents. Update it, or use `--engine cpu`",
        gpu.name()
    )
}
