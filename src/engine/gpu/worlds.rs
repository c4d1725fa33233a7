//! Worlds of one form on a device: their buffers, and the passes bound to them.

use std::collections::HashMap;
use std::sync::Arc;
use wgpu::{Buffer, BufferUsages, ComputePass};

use super::bodies::Bodies;
use super::device::Gpu;
use super::form::{BEGIN_ROUND, Extent, Form, Manner, Row, Stage};
use super::kernel::{Pass, Source, begin};
use super::meter::Meter;
use super::packing::VECTOR_BYTES;
use super::readback::{Readback, Submission};
use super::shader::declare::{bytes_for, encode};
use super::shared::{Control, Job, WORLDS_PER_GROUP};
use crate::error::Result;

/// A binding cannot be empty, and must hold at least one of its elements.
const LEAST_BYTES: u64 = 256;

pub struct Worlds {
    pub gpu: Arc<Gpu>,
    pub form: Form,
    pub source: Source,
    /// By their names in the shaders.
    buffers: HashMap<&'static str, Buffer>,
    pub bodies: Option<Arc<Bodies>>,
    /// By entry point.
    passes: HashMap<&'static str, Pass>,
    /// What the job buffer holds.
    job: Job,
    /// What each world's counter of that name will be once all that is submitted is done.
    pub receipts: u32,
    pub manner: Manner,
    pub meter: Meter,
}

impl Worlds {
    /// With room for `count` worlds, but as yet none for their records or samples.
    pub fn new(gpu: &Arc<Gpu>, form: &Form, count: u32) -> Result<Self> {
        let mut buffers = HashMap::from([("job", gpu.buffer("job", bytes_for::<Job>(1), BufferUsages::UNIFORM))]);
        for share in &form.shares {
            let (count, usage) = match share.is_uniform {
                true => (form.most_worlds, BufferUsages::STORAGE | BufferUsages::UNIFORM),
                false => (count, BufferUsages::STORAGE),
            };
            let bytes = (share.bytes * u64::from(count)).max(LEAST_BYTES);
            buffers.insert(share.name, gpu.buffer(share.name, bytes, usage));
        }
        let mut worlds = Self {
            gpu: gpu.clone(),
            form: form.clone(),
            source: Source::new(form.shader.clone()),
            buffers,
            bodies: (form.body_vectors > 0).then(|| Arc::new(Bodies::new(gpu, count * form.body_vectors))),
            passes: HashMap::new(),
            job: Job::default(),
            // No earlier worlds have left this number in a staging buffer.
            receipts: gpu.submissions(),
            manner: Manner::default(),
            meter: Meter::default(),
        };
        worlds.reserve("control", bytes_for::<Control>(count as usize));
        worlds.reserve("records", 0);
        gpu.check().map(|()| worlds)
    }

    /// Makes a buffer, or replaces one that is too small. Work that is queued keeps the old one.
    pub fn reserve(&mut self, name: &'static str, bytes: u64) {
        if self.buffers.get(name).is_none_or(|buffer| buffer.size() < bytes) {
            self.buffers.insert(name, self.gpu.buffer(name, bytes.max(LEAST_BYTES), BufferUsages::STORAGE));
            self.passes.clear();
        }
    }

    pub fn buffer(&self, name: &str) -> &Buffer {
        &self.buffers[name]
    }

    /// One world's bytes in a buffer that rows go to.
    pub fn share(&self, name: &str) -> u64 {
        if name == "control" { bytes_for::<Control>(1) } else { self.form.share(name) }
    }

    pub fn bytes(&self) -> u64 {
        self.buffers.values().map(Buffer::size).chain(self.bodies.as_deref().map(Bodies::bytes)).sum()
    }

    /// Of the first world.
    pub fn write(&self, row: &Row) {
        self.gpu.queue.write_buffer(
            self.buffer(row.buffer),
            4 * u64::from(row.first),
            bytemuck::cast_slice(&row.words),
        );
    }

    /// By its name in the shaders, where a pass may see a buffer in another way under a longer name.
    pub fn named(&self, name: &str) -> Option<wgpu::BindingResource<'_>> {
        match name.trim_end_matches("_out").trim_end_matches("_by_four") {
            "bodies" => self.bodies.as_deref().map(Bodies::binding),
            name => self.buffers.get(name).map(Buffer::as_entire_binding),
        }
    }

    /// Compiles and binds those that are not ready yet.
    pub fn prepare(&mut self, stages: &[Stage]) -> Result<()> {
        for &((_, name), _) in stages {
            if !self.passes.contains_key(name) {
                let kernel = self.source.kernel(&self.gpu, name)?;
                let pass = Pass::new(&self.gpu, kernel, |name| self.named(name))?;
                self.passes.insert(name, pass);
            }
        }
        Ok(())
    }

    /// For the worlds, or the slice, that the job names.
    pub fn dispatch(&mut self, pass: &mut ComputePass, stages: &[Stage]) -> Result<()> {
        self.prepare(stages)?;
        let Job { worlds, first, end, .. } = self.job;
        for &((_, name), extent) in stages {
            let (groups, worlds) = match extent {
                Extent::Worlds => (worlds.div_ceil(WORLDS_PER_GROUP), 1),
                Extent::Groups(groups) => (groups, worlds),
                Extent::Agents { count, per_group, .. } => ((count.min(end) - first).div_ceil(per_group), worlds),
            };
            self.passes[name].dispatch(pass, groups, worlds);
        }
        self.meter.traffic.dispatches += stages.len() as u64;
        Ok(())
    }

    /// In a pass of their own.
    pub fn record(&mut self, submission: &mut Submission, stages: &[Stage]) -> Result<()> {
        self.dispatch(&mut begin(&mut submission.encoder, "worlds"), stages)
    }

    /// The dispatches that take this many steps.
    pub fn stepping(&self, steps: u32) -> Vec<Stage> {
        self.form.series.step(self.manner).repeat(steps.div_ceil(self.form.job.steps_per_dispatch) as usize)
    }

    pub fn job(&self) -> Job {
        self.job
    }

    /// Opens a submission that has this job.
    pub fn open(&mut self, job: Job) -> Submission {
        if job != std::mem::replace(&mut self.job, job) {
            self.gpu.queue.write_buffer(self.buffer("job"), 0, &encode(&[job]));
        }
        Submission::new(&self.gpu)
    }

    /// A round is all the work up to a readback.
    pub fn begin_round(&mut self, submission: &mut Submission) -> Result<()> {
        self.receipts = self.receipts.wrapping_add(1);
        self.record(submission, &[BEGIN_ROUND])
    }

    /// Reads this many bytes for each world in use.
    pub fn read(&self, submission: &mut Submission, name: &str, share: u64) {
        submission.read(self.buffer(name), share * u64::from(self.job.worlds));
    }

    /// Reads the form's state and then, if they are part of it, the bodies.
    pub fn read_state(&self, submission: &mut Submission) {
        self.form.state.iter().for_each(|name| self.read(submission, name, self.share(name)));
        if let Some(bodies) = self.lasting_bodies() {
            let buffer = bodies.as_buffer(&self.gpu, &mut submission.encoder);
            submission.read(&buffer, u64::from(self.form.body_vectors * self.job.worlds) * u64::from(VECTOR_BYTES));
        }
    }

    /// A small world's bodies are made anew in each dispatch.
    pub fn lasting_bodies(&self) -> Option<&Arc<Bodies>> {
        self.bodies.as_ref().filter(|_| !self.form.series.sorting.is_empty())
    }

    /// The counters are the last part, so that they vouch for the others.
    pub fn end_round(&self, mut submission: Submission) -> Readback {
        self.read(&mut submission, "control", bytes_for::<Control>(1));
        submission.submit()
    }
}
