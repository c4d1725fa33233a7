//! The terminal: results to stdout, notes and progress to stderr, and Ctrl-C.

use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use unicode_width::UnicodeWidthStr;

use super::progress::Progress;
use crate::cancel::Cancel;
use crate::error::{Result, failure};
use crate::files::{Monitor, with_flags};
use crate::words::short;

static IS_STDOUT_CLOSED: AtomicBool = AtomicBool::new(false);

/// Prints to stdout. If its reader has gone, the work goes on without it.
pub fn print(text: &str) -> Result<()> {
    if IS_STDOUT_CLOSED.load(Ordering::Relaxed) {
        return Ok(());
    }
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            IS_STDOUT_CLOSED.store(true, Ordering::Relaxed);
            Terminal.note("note: the pipe on stdout was closed, so nothing more is printed there");
            Ok(())
        }
        written => written.map_err(|error| failure!("cannot write to stdout: {error}")),
    }
}

/// Prints a line of results.
macro_rules! say {
    ($($text:tt)*) => { $crate::cli::console::print(&(format!($($text)*) + "\n")) };
}

/// Prints a line to stderr.
macro_rules! note {
    ($($text:tt)*) => { $crate::files::Monitor::note(&$crate::cli::console::Terminal, &format!($($text)*)) };
}
pub(crate) use {note, say};

pub struct Terminal;

impl Monitor for Terminal {
    /// Unlike `eprintln!`, this cannot panic.
    fn note(&self, text: &str) {
        let _ = std::io::stderr().write_all((with_flags(text) + "\n").as_bytes());
    }

    fn print(&self, text: &str) -> Result<()> {
        print(text)
    }

    fn cancellation(&self) -> Cancel {
        super::signals::cancellation()
    }

    fn progress(&self, done: u64, total: u64, unit: &str) -> Box<dyn Fn(u64)> {
        let progress = Progress::counting(done, total, unit);
        Box::new(move |done| progress.bar().set_position(done))
    }
}

/// A measure to this many digits. A large one keeps three decimals, since it may be a place far from the origin.
pub fn figure(value: f64, digits: usize) -> String {
    match value.abs() < 1e4 {
        true => short(value, digits),
        false => format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').to_owned(),
    }
}

/// Rows as columns of text, padded to line up.
pub fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns)
        .map(|column| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.width()))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}
