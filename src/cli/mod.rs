//! The command line: one thin file for each command.

mod bench;
mod console;
mod diverge;
mod doctor;
mod engine;
mod inspect;
mod measure;
mod options;
mod progress;
mod resume;
mod run;
mod scenarios;
mod shader;
mod signals;
mod stray_flag;
mod study;
mod sweep;
mod table;
mod view;

use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result, contained, failure};
use console::{Terminal, note, say};

/// A fast, checked flocking simulator. With no command, shows the `murmuration` scenario.
#[derive(Parser)]
#[command(name = "volery", version, max_term_width = 110, args_conflicts_with_subcommands = true)]
#[command(after_help = "Exit codes: 0 success, 1 a failure while running, 2 bad input, 130 interrupted.")]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    engine: engine::EngineOptions,
}

#[derive(Subcommand)]
enum Command {
    /// Show a scenario in a live window
    View(view::Options),
    /// Run a scenario once, headless, into a folder
    Run(run::Options),
    /// Continue a run from its checkpoint, with or without changes, or a sweep from its last finished run
    Resume(resume::Options),
    /// Run every combination of some keys, with many seeds each
    Sweep(sweep::Options),
    /// Join a sweep's shards
    Merge {
        /// The folder that the shards were given as --out
        folder: PathBuf,
    },
    /// Show every rule's force and turn, and the visual field, as the engine computes them
    Inspect(inspect::Options),
    /// Run twins that differ by a nudge, and estimate the Lyapunov exponent
    Diverge(diverge::Options),
    /// Compute the measures on any table of trajectories
    Measure(measure::Options),
    /// Repeat a paper's experiment, and set its claims beside the results
    Study(study::Options),
    /// Time an engine at several sizes
    Bench(bench::Options),
    /// List the built-in scenarios, or print one as a file to edit
    Scenarios(scenarios::Options),
    /// List the adapters with their indices, and check each against the reference engine
    Doctor,
    /// Print the WGSL module that a hardware GPU would compile for a scenario
    Shader(shader::Options),
    /// Print the JSON Schema of scenario files, for editors
    Schema,
    /// Print a shell's completion script
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

fn dispatch(arguments: Arguments, program: Option<&Path>) -> Result<()> {
    let Some(command) = arguments.command else { return view::showcase(&arguments.engine) };
    match command {
        Command::View(options) => view::run(&options),
        Command::Run(options) => run::run(&options),
        Command::Resume(options) => resume::run(&options),
        Command::Sweep(options) => sweep::run(&options, program),
        Command::Merge { folder } => sweep::conclude(&folder, &crate::files::sweep::merge(&folder, &Terminal)?),
        Command::Inspect(options) => inspect::run(&options),
        Command::Diverge(options) => diverge::run(&options),
        Command::Measure(options) => measure::run(&options),
        Command::Study(options) => study::run(&options),
        Command::Bench(options) => bench::run(&options),
        Command::Scenarios(options) => scenarios::run(&options),
        Command::Doctor => doctor::run(),
        Command::Shader(options) => shader::run(&options),
        Command::Schema => say!("{:#}", crate::scenario::schema::json_schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "volery", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// wgpu and winit panic where they should fail. The library turns those panics into errors, so nothing is printed
/// when one happens; any other is reported at the end.
fn without_panics(command: impl FnOnce() -> Result<()>) -> Result<()> {
    static PLACE: Mutex<String> = Mutex::new(String::new());
    let place = || PLACE.lock().unwrap_or_else(PoisonError::into_inner);
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(move |panic| {
            *place() = panic.location().map_or(String::new(), ToString::to_string)
        }));
    }
    contained(command).unwrap_or_else(|why| Err(failure!("Volery panicked at {}: {why}; please report it", place())))
}

fn arguments(words: &[OsString]) -> Arguments {
    let submits_to_slurm = || words.iter().any(|word| word.as_encoded_bytes().starts_with(b"--slurm"));
    Arguments::try_parse_from(words)
        .unwrap_or_else(|error| stray_flag::advised(error, &Arguments::command(), submits_to_slurm()).exit())
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    main_with(&Vec::from_iter(std::env::args_os()), None).into()
}

/// For a process that is not Volery's own, and so has its command in another `program`. Returns the exit code.
pub fn main_with(words: &[OsString], program: Option<&Path>) -> u8 {
    let (label, error, code) = match without_panics(|| dispatch(arguments(words), program)) {
        Ok(()) => return 0,
        Err(Error::Input(text)) => ("error: ", text, 2),
        Err(Error::Failure(text)) => ("error: ", text, 1),
        Err(Error::Interrupted(text)) => ("", text, 130),
    };
    note!("{label}{error}");
    code
}
