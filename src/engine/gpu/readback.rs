//! Copies from the device that arrive while later work runs.

use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Arc, PoisonError};
use wgpu::{Buffer, BufferAsyncError, BufferUsages};

use super::device::Gpu;
use crate::error::{Error, Result, failure};

/// Staging buffers up to this size go round and round, so that a steady run allocates nothing.
const LARGEST_SPARE: u64 = 16 << 20;

/// Work that is being recorded, with the copies to the host among it.
pub struct Submission {
    gpu: Arc<Gpu>,
    pub encoder: wgpu::CommandEncoder,
    /// Each staging buffer, and how much of it is wanted.
    parts: Vec<(Buffer, u64)>,
}

pub struct Readback {
    gpu: Arc<Gpu>,
    submission: wgpu::SubmissionIndex,
    /// The device's count of submissions, just after this one.
    serial: u32,
    parts: Vec<(Buffer, u64)>,
    mapped: Receiver<Result<(), BufferAsyncError>>,
    unmapped: usize,
    fault: Option<Error>,
}

fn staging_size(bytes: u64) -> u64 {
    if bytes <= LARGEST_SPARE { bytes.max(256).next_power_of_two() } else { bytes }
}

/// Sees to it that `count` reads of this size can be under way with no allocation.
pub fn stock(gpu: &Gpu, bytes: u64, count: usize) {
    let (size, mut spare) = (staging_size(bytes), gpu.spare_staging.lock().unwrap_or_else(PoisonError::into_inner));
    let held = spare.iter().filter(|buffer| buffer.size() == size).count();
    spare.extend((held..count).map(|_| gpu.buffer("readback", size, BufferUsages::MAP_READ)));
}

impl Submission {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), encoder: gpu.encoder(), parts: Vec::new() }
    }

    /// Copies the first bytes of a buffer, as the work recorded so far leaves them.
    pub fn read(&mut self, source: &Buffer, bytes: u64) {
        let (size, mut spare) =
            (staging_size(bytes), self.gpu.spare_staging.lock().unwrap_or_else(PoisonError::into_inner));
        let reused = spare.iter().position(|buffer| buffer.size() == size).map(|index| spare.swap_remove(index));
        let staging = reused.unwrap_or_else(|| self.gpu.buffer("readback", size, BufferUsages::MAP_READ));
        self.encoder.copy_buffer_to_buffer(source, 0, &staging, 0, bytes);
        self.parts.push((staging, bytes));
    }

    pub fn submit(self) -> Readback {
        let Self { gpu, encoder, parts } = self;
        let (submission, (sender, mapped)) = (gpu.submit(encoder), channel());
        for (buffer, _) in &parts {
            let (sender, arrival) = (sender.clone(), gpu.arrival.get().copied());
            buffer.map_async(wgpu::MapMode::Read, .., move |result| {
                drop(sender.send(result));
                arrival.inspect(|tell| tell());
            });
        }
        Readback { serial: gpu.submissions(), gpu, submission, unmapped: parts.len(), parts, mapped, fault: None }
    }
}

impl Readback {
    fn unreadable(&self, why: impl std::fmt::Display) -> Error {
        self.gpu.check().err().unwrap_or_else(|| failure!("cannot read from the GPU {}: {why}", self.gpu.name()))
    }

    fn note(&mut self, news: Option<Result<(), BufferAsyncError>>) {
        match news {
            Some(Ok(())) => self.unmapped -= 1,
            Some(Err(error)) => self.fault = Some(self.unreadable(error)),
            None => self.fault = Some(self.unreadable("the copy was dropped")),
        }
    }

    /// The submissions that have been queued behind it.
    pub fn followers(&self) -> u32 {
        self.gpu.submissions().wrapping_sub(self.serial)
    }

    pub fn is_pending(&self) -> bool {
        self.unmapped > 0 && self.fault.is_none()
    }

    /// Whether [`Readback::take`] would not have to wait.
    pub fn is_ready(&mut self) -> bool {
        if self.is_pending() {
            self.fault = self.gpu.look().err();
        }
        while self.is_pending() {
            match self.mapped.try_recv() {
                Err(TryRecvError::Empty) => break,
                news => self.note(news.ok()),
            }
        }
        !self.is_pending()
    }

    pub fn wait(&mut self) {
        if let Some(&nap) = self.gpu.nap.get() {
            while !self.is_ready() {
                nap();
            }
        }
        if self.is_pending() {
            self.fault = match cfg!(target_family = "wasm") {
                true => Some(failure!("a page cannot wait for its GPU; it must poll")),
                false => self.gpu.wait_for(self.submission.clone()).err(),
            };
        }
        // Another thread's poll may be the one that runs the callbacks, a moment later.
        while self.is_pending() {
            self.note(self.mapped.recv().ok());
        }
    }

    /// Shows the bytes of each read, in order, where they lie.
    pub fn open<R>(mut self, look: impl FnOnce(&[&[u8]]) -> Result<R>) -> Result<R> {
        self.wait();
        self.fault.take().map_or_else(|| self.gpu.check(), Err)?;
        let view = |(buffer, _): &(Buffer, u64)| buffer.get_mapped_range(..).map_err(|error| self.unreadable(error));
        let views = self.parts.iter().map(view).collect::<Result<Vec<_>>>()?;
        let seen = look(&Vec::from_iter(views.iter().zip(&self.parts).map(|(view, part)| &view[..part.1 as usize])));
        drop(views);
        let buffers = self.parts.into_iter().map(|(buffer, _)| buffer).inspect(Buffer::unmap);
        let spares: Vec<Buffer> = buffers.filter(|buffer| buffer.size() <= LARGEST_SPARE).collect();
        self.gpu.spare_staging.lock().unwrap_or_else(PoisonError::into_inner).extend(spares);
        seen
    }

    pub fn take(self) -> Result<Vec<Vec<u8>>> {
        self.open(|parts| Ok(parts.iter().map(|part| part.to_vec()).collect()))
    }
}
