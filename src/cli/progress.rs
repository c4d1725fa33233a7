//! How far long work has got: a bar on a terminal, and a plain line now and then in a log.

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::words::grouped;

/// Shorter work logs nothing. The pauses then double, so that days of it still make a short log.
const FIRST_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

/// Shown until it is dropped.
pub struct Progress {
    bar: ProgressBar,
    /// The thread that logs, which ends with its sender.
    logger: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn counting(done: u64, total: u64, unit: &str) -> Self {
        let template = format!("{{wide_bar}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left");
        let (bar, unit) = (styled(ProgressBar::new(total), &template).with_position(done), unit.to_owned());
        bar.reset_eta();
        Self::logging(bar, move |bar| {
            let (now, elapsed) = (bar.position(), bar.elapsed());
            let seconds_left =
                elapsed.as_secs_f64() * total.saturating_sub(now) as f64 / now.saturating_sub(done) as f64;
            let left = Duration::try_from_secs_f64(seconds_left)
                .map_or(String::new(), |left| format!(", about {} left", HumanDuration(left)));
            format!("{} of {} {unit} after {} s{left}", grouped(now), grouped(total), elapsed.as_secs())
        })
    }

    /// For work of unknown length. The bar's message says what is being done.
    pub fn doing(what: &str) -> Self {
        let bar =
            styled(ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed} so far)").with_message(what.to_owned());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(150));
        }
        Self::logging(bar, |bar| format!("{} after {} s", bar.message(), bar.elapsed().as_secs()))
    }

    pub fn during<T>(what: &str, work: impl FnOnce() -> T) -> T {
        let _shown = Self::doing(what);
        work()
    }

    /// It keeps the count and the message, also where it is not drawn.
    pub fn bar(&self) -> &ProgressBar {
        &self.bar
    }

    /// From a thread, so that a line comes even while one piece of the work takes hours.
    fn logging(bar: ProgressBar, describe: impl Fn(&ProgressBar) -> String + Send + 'static) -> Self {
        let ((sender, ended), watched) = (mpsc::channel(), bar.clone());
        let log = move || {
            let mut pause = FIRST_PAUSE;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let _ = std::io::stderr().write_all(format!("progress: {}\n", describe(&watched)).as_bytes());
                pause = (2 * pause).min(LONGEST_PAUSE);
            }
        };
        let thread = bar.is_hidden().then(|| std::thread::Builder::new().spawn(log).ok()).flatten();
        Self { bar, logger: thread.map(|thread| (sender, thread)) }
    }
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        if let Some((sender, thread)) = self.logger.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
