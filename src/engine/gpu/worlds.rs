//! Worlds of one form on a device: their buffers, and the passes bound to them.

use std::collections::HashMap;
use std::sync::Arc;
use wgpu::{Buffer, BufferUsages, ComputePass};

use super::device::Gpu;
use super::form::{BEGIN_ROUND, Extent, Form, Manner, Row, Share, Stage};
use super::kernel::{Pass, Source, begin};
use super::meter::Meter;
use super::readback::{Readback, Submission};
use super::shader::declare::{bytes_for, encode};
use super::shared::{Control, Job, WORLDS_PER_GROUP};
use super::store::Store;
use crate::error::Result;

/// A binding cannot be empty, and must hold at least one of its elements.
const LEAST_BYTES: u64 = 256;

pub struct Worlds {
    pub gpu: Arc<Gpu>,
    pub form: Form,
    pub source: Source,
    /// By their names in the shaders.
    stores: HashMap<&'static str, Store>,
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
        let job = gpu.buffer("job", bytes_for::<Job>(1), BufferUsages::UNIFORM);
        let mut stores = HashMap::from([("job", Store::Buffer(job))]);
        for &Share { name, bytes, is_uniform, texels } in &form.shares {
            let bytes = (bytes * u64::from(if is_uniform { form.most_worlds } else { count })).max(LEAST_BYTES);
            let store = match is_uniform {
                true => Store::Buffer(gpu.buffer(name, bytes, BufferUsages::STORAGE | BufferUsages::UNIFORM)),
                false => Store::new(gpu, name, bytes, texels),
            };
            stores.insert(name, store);
        }
        let mut worlds = Self {
            gpu: gpu.clone(),
            form: form.clone(),
            source: Source::new(form.shader.clone()),
            stores,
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
        if self.stores.get(name).is_none_or(|store| store.bytes() < bytes) {
            self.stores.insert(name, Store::new(&self.gpu, name, bytes.max(LEAST_BYTES), None));
            self.passes.clear();
        }
    }

    pub fn store(&self, name: &str) -> &Store {
        &self.stores[name]
    }

    /// Of an array that no driver keeps in a texture.
    pub fn buffer(&self, name: &str) -> &Buffer {
        let Store::Buffer(buffer) = self.store(name) else { unreachable!("`{name}` is in a texture") };
        buffer
    }

    /// One world's bytes in a buffer that rows go to.
    pub fn share(&self, name: &str) -> u64 {
        if name == "control" { bytes_for::<Control>(1) } else { self.form.share(name) }
    }

    pub fn bytes(&self) -> u64 {
        self.stores.values().map(Store::bytes).sum()
    }

    pub fn write(&self, world: u32, Row { buffer, first, words }: &Row) {
        let first_byte = u64::from(world) * self.share(buffer) + 4 * u64::from(*first);
        self.store(buffer).write(&self.gpu, first_byte, bytemuck::cast_slice(words));
    }

    /// By its name in the shaders, where a pass may see a buffer in another way under a longer name.
    pub fn named(&self, name: &str) -> Option<wgpu::BindingResource<'_>> {
        let name = name.trim_end_matches("_out").trim_end_matches("_by_four");
        // Trees that have no buffer of their own follow the cells.
        self.stores.get(name).or(self.stores.get("starts").filter(|_| name == "trees")).map(Store::binding)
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
        let buffer = self.store(name).as_buffer(&self.gpu, &mut submission.encoder);
        submission.read(&buffer, share * u64::from(self.job.worlds));
    }

    pub fn read_state(&self, submission: &mut Submission) {
        self.form.state.iter().for_each(|name| self.read(submission, name, self.share(name)));
    }

    /// The counters are the last part, so that they vouch for the others.
    pub fn end_round(&self, mut submission: Submission) -> Readback {
        self.read(&mut submission, "control", bytes_for::<Control>(1));
        submission.submit()
    }
}
