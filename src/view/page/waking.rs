//! A page cannot wait for its GPU. Work there sleeps, and is woken whenever a copy arrives.

use std::cell::RefCell;
use std::sync::Arc;
use std::task::Waker;

use crate::backend::{Backend, EngineKind};
use crate::engine::gpu::{self, Gpu};
use crate::error::{Result, failure};

thread_local!(static SLEEPERS: RefCell<Vec<Waker>> = RefCell::default());

pub async fn open_gpu() -> Result<(wgpu::Instance, Backend, Arc<Gpu>)> {
    let instance = gpu::instance();
    let wish =
        wgpu::RequestAdapterOptions { power_preference: wgpu::PowerPreference::HighPerformance, ..Default::default() };
    let adapter =
        instance.request_adapter(&wish).await.map_err(|error| failure!("the browser offers no GPU: {error}"))?;
    let backend = Backend::among(EngineKind::Gpu, None, vec![adapter]).await?;
    let gpu = backend.gpu().ok_or_else(Gpu::no_adapter)?.clone();
    gpu.on_arrival(|| SLEEPERS.take().into_iter().for_each(Waker::wake));
    Ok((instance, backend, gpu))
}

pub async fn woken_by_arrivals<T>(work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    std::future::poll_fn(|context| {
        SLEEPERS.with_borrow_mut(|sleepers| sleepers.push(context.waker().clone()));
        work.as_mut().poll(context)
    })
    .await
}
