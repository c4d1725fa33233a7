//! The terminal: results to stdout, notes and progress to stderr, and Ctrl-C.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Result, failure};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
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
            note!("note: the pipe on stdout was closed, so nothing more is printed there");
            Ok(())
        }
        written => written.map_err(|error| failure!("cannot write to stdout: {error}")),
    }
}

/// Prints a line of results.
macro_rules! say {
    ($($text:tt)*) => { $crate::console::print(&(format!($($text)*) + "\n")) };
}

/// Prints a line to stderr, which unlike `eprintln!` cannot panic.
macro_rules! note {
    ($($text:tt)*) => {{ let _ = std::io::Write::write_all(&mut std::io::stderr(), (format!($($text)*) + "\n").as_bytes()); }};
}
pub(crate) use {note, say};

/// From now on Ctrl-C and SIGTERM ask the work to stop cleanly. A second one stops it at once.
pub fn catch_interrupts() {
    let _ = ctrlc::set_handler(|| {
        if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
}

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

/// Shown only on a terminal, and cleared when it is dropped.
pub fn progress_bar(done: u64, total: u64, unit: &str) -> ProgressBar {
    let template = format!("{{wide_bar}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left {{msg}}");
    let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar =
        ProgressBar::new(total).with_style(style).with_position(done).with_finish(indicatif::ProgressFinish::AndClear);
    bar.reset_eta();
    bar
}

/// Rows as columns of text, padded to line up.
pub fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns)
        .map(|column| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}

/// A path as it would be typed in a shell.
pub fn typed(path: &std::path::Path) -> String {
    let text = path.display().to_string();
    if cfg!(windows) { format!("\"{text}\"") } else { shlex::try_quote(&text).map_or(text.clone(), Into::into) }
}
