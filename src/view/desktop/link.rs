//! The lab's thread.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::backend::Backend;
use crate::error::{Result, contained, failure};
use crate::view::lab::{Order, Report, Worker};

/// Dropping this waits for the thread, so that the device is never torn down under a step.
pub struct Link {
    orders: Option<Sender<Order>>,
    reports: Receiver<Result<Report>>,
    thread: Option<JoinHandle<()>>,
}

impl Link {
    /// `wake` is called whenever a report is ready.
    pub fn new(backend: Backend, wake: impl Fn() + Send + 'static) -> Self {
        let ((orders, inbox), (outbox, reports)) = (channel(), channel());
        let thread = std::thread::spawn(move || {
            let mut worker = Worker::new(backend);
            let bug = |why| Err(failure!("the simulation met a bug in Volery ({why}); please report it"));
            while let Ok(order) = inbox.recv()
                && outbox.send(contained(|| pollster::block_on(worker.obey(order))).unwrap_or_else(bug)).is_ok()
            {
                wake();
            }
        });
        Self { orders: Some(orders), reports, thread: Some(thread) }
    }

    /// If the thread has gone, the next `receive` says so.
    pub fn send(&self, order: Order) {
        self.orders.as_ref().map(|orders| orders.send(order));
    }

    pub fn receive(&self, patience: Duration) -> Result<Option<Report>> {
        match self.reports.recv_timeout(patience) {
            Err(RecvTimeoutError::Timeout) => Ok(None),
            received => received.map_err(|_| failure!("the simulation's thread stopped"))?.map(Some),
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.orders = None;
        self.thread.take().map(JoinHandle::join);
    }
}
