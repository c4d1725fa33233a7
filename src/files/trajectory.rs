//! Every sampled state, written on its own thread while the next steps run.

use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

use super::context::FileContext;
use super::gsd::{Container, frame_of};
use super::parquet_file::{self, Spooling};
use super::rows::{Rows, STATE_PIECE, StateRow, state_header};
use super::write::Appender;
use crate::error::{Result, failure};
use crate::program::precision::is_too_coarse;
use crate::program::{Individual, Program};
use crate::scenario::time_of;
use crate::space::{Boundary, Dimensions, World};
use crate::words::named_enum;

named_enum! {
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Format {
        Csv = "csv",
        Parquet = "parquet",
        Npy = "npy",
        Gsd = "gsd",
    }
}

impl Format {
    /// The file that grows during the run comes first.
    pub fn files(self) -> &'static [&'static str] {
        match self {
            Self::Csv => &["trajectory.csv"],
            Self::Npy => &["trajectory.npy"],
            Self::Gsd => &["trajectory.gsd"],
            // Parquet is unreadable until its footer is written, and cannot be continued after.
            Self::Parquet => &["trajectory.rows", "trajectory.parquet"],
        }
    }
}

/// Where a trajectory stood at a checkpoint.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TrajectoryMark {
    pub bytes: u64,
    /// For unwrapping: each starting agent's last x and y, and its laps of the torus along them.
    pub laps: Vec<([f32; 2], [i32; 2])>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub laps_along_z: Vec<(f32, i32)>,
}

impl TrajectoryMark {
    fn new(bytes: u64, laps: &[(Vec3, IVec3)], dimensions: Dimensions) -> Self {
        let laps_along_z = laps.iter().filter(|_| dimensions.is_3d()).map(|(last, laps)| (last.z, laps.z)).collect();
        let laps = laps.iter().map(|(last, laps)| (last.truncate().into(), laps.truncate().into())).collect();
        Self { bytes, laps, laps_along_z }
    }

    fn laps(&self) -> Vec<(Vec3, IVec3)> {
        let both = self.laps.iter().zip(self.laps_along_z.iter().chain(std::iter::repeat(&(0.0, 0))));
        both.map(|(&([x, y], [across, along]), &(z, up))| (Vec3::new(x, y, z), IVec3::new(across, along, up))).collect()
    }
}

enum Request {
    /// A state, and whether to write it or only follow it.
    Sample(u32, Vec<Individual>, bool),
    Mark(SyncSender<TrajectoryMark>),
}

pub struct Trajectory {
    requests: SyncSender<Request>,
    thread: Option<JoinHandle<Result<()>>>,
    /// Of a file of f32, until it has been warned of.
    unwarned: Option<Arc<Program>>,
}

struct Writer {
    format: Format,
    program: Arc<Program>,
    rows: Rows,
    /// The ids at the start, in order.
    ids: Vec<u32>,
    unwraps: bool,
    laps: Vec<(Vec3, IVec3)>,
    file: Appender,
    /// Of a GSD file.
    container: Option<Container>,
}

const NPY_HEADER: usize = 128;

/// Padded to one length, so that it can be rewritten as the array grows.
fn npy_header(samples: u64, agents: usize, axes: usize) -> Vec<u8> {
    let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({samples}, {agents}, {axes}), }}");
    [
        b"\x93NUMPY\x01\x00",
        &(NPY_HEADER as u16 - 10).to_le_bytes()[..],
        format!("{text:<0$}\n", NPY_HEADER - 11).as_bytes(),
    ]
    .concat()
}

impl Trajectory {
    pub fn open(
        folder: &Path,
        format: Format,
        program: Arc<Program>,
        ids: Vec<u32>,
        unwrap: bool,
        mark: TrajectoryMark,
    ) -> Result<Self> {
        let paths: Vec<PathBuf> = format.files().iter().map(|name| folder.join(name)).collect();
        if format == Format::Parquet && mark.bytes > 0 && !paths[0].exists() {
            parquet_file::to_spool(&paths[1], &paths[0], &program)?;
        }
        let (rows, mut file) = (Rows::new(&program.model), Appender::open(paths[0].clone(), mark.bytes)?);
        let dimensions = program.model.world.dimensions;
        let header = match format {
            _ if !file.is_empty() => Vec::new(),
            Format::Csv => format!("step,time,{}", state_header(&program.columns)).into_bytes(),
            Format::Npy => npy_header(0, ids.len(), dimensions.count()),
            Format::Parquet | Format::Gsd => Vec::new(),
        };
        file.append(|out| out.extend(&header))?;
        let unwraps = unwrap && program.model.world.boundary == Boundary::Torus;
        let unwarned = (format != Format::Csv).then(|| program.clone());
        let container = (format == Format::Gsd)
            .then(|| Container::open(&mut file, &frame_of(&program, 0, &[], unwraps.then_some(&[]))))
            .transpose()?;
        let mut writer = Writer { format, program, rows, ids, unwraps, laps: mark.laps(), file, container };
        // One state can wait while another is written; after that the run waits for the disk.
        let (requests, inbox) = sync_channel(1);
        let thread = std::thread::spawn(move || {
            for request in inbox {
                match request {
                    Request::Sample(step, agents, is_written) => writer.sample(step, &agents, is_written)?,
                    Request::Mark(reply) => {
                        drop(reply.send(TrajectoryMark::new(writer.file.commit()?, &writer.laps, dimensions)))
                    }
                }
            }
            writer.close(&paths)
        });
        Ok(Self { requests, thread: Some(thread), unwarned })
    }

    /// The thread's own error, once it has stopped taking requests.
    fn cause(&mut self) -> crate::Error {
        self.thread
            .take()
            .and_then(|thread| thread.join().ok()?.err())
            .unwrap_or_else(|| failure!("the trajectory's writer stopped"))
    }

    /// The first time that the file's numbers are too coarse to show an agent's steps.
    pub fn warning_of(&mut self, agents: &[Individual]) -> Option<&'static str> {
        let is_blurred = |program: &mut Arc<Program>| {
            agents.iter().any(|agent| is_too_coarse(agent.position, program.usual_steps[agent.species()]))
        };
        self.unwarned.take_if(is_blurred).map(|_| {
            "warning: the trajectory holds single precision, which is too coarse for the steps of agents this far from \
             the origin; use --trajectory csv, which keeps every digit there"
        })
    }

    /// A state that is not written still counts laps, so that unwrapping stays right between sparse samples.
    pub fn sample(&mut self, step: u32, agents: Vec<Individual>, is_written: bool) -> Result<()> {
        self.requests.send(Request::Sample(step, agents, is_written)).map_err(|_| self.cause())
    }

    /// Waits until all that was sent is on disk.
    pub fn mark(&mut self) -> Result<TrajectoryMark> {
        let (reply, answer) = sync_channel(1);
        self.requests.send(Request::Mark(reply)).ok().and_then(|()| answer.recv().ok()).ok_or_else(|| self.cause())
    }

    pub fn close(&mut self) -> Result<()> {
        self.requests = sync_channel(0).0;
        self.thread
            .take()
            .map_or(Ok(()), |thread| thread.join().unwrap_or_else(|_| Err(failure!("the trajectory's writer stopped"))))
    }
}

impl Drop for Trajectory {
    /// A run that fails still leaves a readable file.
    fn drop(&mut self) {
        let _ = self.close();
    }
}

fn unwrapped(world: &World, inside: Vec3, laps: IVec3) -> Vec3 {
    (inside.as_dvec3() + laps.as_dvec3() * world.size).as_vec3()
}

impl Writer {
    fn sample(&mut self, step: u32, agents: &[Individual], is_written: bool) -> Result<()> {
        let laps = self.unwraps.then(|| self.count_laps(agents));
        let rows = |laps: &Option<Vec<IVec3>>| {
            let mut rows: Vec<StateRow> = agents.iter().map(|agent| StateRow::new(&self.program, agent)).collect();
            for (row, &laps) in rows.iter_mut().zip(laps.iter().flatten()) {
                row.move_to(unwrapped(&self.program.model.world, row.position().as_vec3(), laps));
            }
            rows
        };
        match self.format {
            _ if !is_written => Ok(()),
            Format::Gsd => {
                // GSD keeps positions in the box, with the laps beside them.
                let frame = frame_of(&self.program, step, &rows(&None), laps.as_deref());
                self.container.as_mut().map_or(Ok(()), |container| container.add(&mut self.file, &frame))
            }
            Format::Csv => {
                let prefix = format!("{step},{:?},", time_of(step.into(), self.program.model.dt));
                rows(&laps).chunks(STATE_PIECE).try_for_each(|piece| {
                    self.rows
                        .states(&prefix, piece)
                        .iter()
                        .try_for_each(|text| self.file.append(|out| out.extend(text)))
                })
            }
            Format::Parquet => {
                let mut spooling = Spooling::new(&self.program.columns);
                self.file.append(|out| rows(&laps).iter().for_each(|row| out.extend(spooling.bytes_of(step, row))))
            }
            Format::Npy => self.add_to_npy(agents, laps.as_deref()),
        }
    }

    /// An npy file holds only positions, so the angles of a [`StateRow`] are not worked out.
    fn add_to_npy(&mut self, agents: &[Individual], laps: Option<&[IVec3]>) -> Result<()> {
        let (world, mut alive) = (&self.program.model.world, agents.iter().enumerate().peekable());
        let axes = world.dimensions.count();
        self.file.append(|out| {
            for &id in &self.ids {
                let position = alive.next_if(|(_, agent)| agent.id == id).map_or(Vec3::NAN, |(row, agent)| {
                    let inside = world.narrow(agent.position);
                    laps.map_or(inside, |laps| unwrapped(world, inside, laps[row]))
                });
                position.as_ref()[..axes].iter().for_each(|number| out.extend_from_slice(&number.to_le_bytes()));
            }
        })?;
        self.rewrite_npy_header()
    }

    fn rewrite_npy_header(&mut self) -> Result<()> {
        let (agents, axes) = (self.ids.len(), self.program.model.world.dimensions.count());
        let samples = (self.file.length() - NPY_HEADER as u64) / (size_of::<f32>() * axes * agents).max(1) as u64;
        self.file.overwrite(0, &npy_header(samples, agents, axes))
    }

    /// Takes each agent to have gone the short way since it was last seen.
    fn count_laps(&mut self, agents: &[Individual]) -> Vec<IVec3> {
        let world @ World { size, dimensions, .. } = &self.program.model.world;
        if self.laps.len() != self.ids.len() {
            let place = |id| agents.binary_search_by_key(id, |it| it.id).map(|row| world.narrow(agents[row].position));
            self.laps = self.ids.iter().map(|id| (place(id).unwrap_or_default(), IVec3::ZERO)).collect();
        }
        let mut followed = self.ids.iter().zip(&mut self.laps);
        let laps_of = |agent: &Individual| {
            let Some((_, (last, laps))) = followed.find(|(id, _)| **id == agent.id) else { return IVec3::ZERO };
            let position = world.narrow(agent.position);
            let jump = position.as_dvec3() - std::mem::replace(last, position).as_dvec3();
            *laps -= dimensions.vector(|axis| jump[axis] / size[axis]).round().as_ivec3();
            *laps
        };
        agents.iter().map(laps_of).collect()
    }

    fn close(mut self, paths: &[PathBuf]) -> Result<()> {
        if self.format == Format::Npy {
            self.rewrite_npy_header()?;
        }
        self.file.commit()?;
        drop(self.file);
        if self.format == Format::Parquet {
            parquet_file::from_spool(&paths[0], &paths[1], &self.program)?;
            std::fs::remove_file(&paths[0]).writing(&paths[0])?;
        }
        Ok(())
    }
}
