//! The command line: one thin file for each command.

mod bench;
mod diverge;
mod doctor;
mod inspect;
mod measure;
mod options;
mod resume;
mod run;
mod scenarios;
mod study;
mod sweep;
mod view;

use clap::{CommandFactory, Parser, Subcommand};
use std::path::PathBuf;
use std::process::ExitCode;

use crate::console::{self, note, say};
use crate::error::{Error, Result};

/// A fast, checked flocking simulator. With no command, shows the `murmuration` scenario.
#[derive(Parser)]
#[command(name = "volery", version, max_term_width = 110, args_conflicts_with_subcommands = true)]
#[command(after_help = "Exit codes: 0 success, 1 a failure while running, 2 bad input, 130 interrupted.")]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    engine: options::EngineOptions,
}

#[derive(Subcommand)]
enum Command {
    /// Show a scenario in a live window
    View(view::Options),
    /// Run a scenario once, headless, into a folder
    Run(run::Options),
    /// Continue a run from its checkpoint, or a sweep from its last finished run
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
    /// List the adapters, and check each against the reference engine
    Doctor,
    /// Print the JSON Schema of scenario files, for editors
    Schema,
    /// Print a shell's completion script
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

fn dispatch(arguments: Arguments) -> Result<()> {
    let Some(command) = arguments.command else { return view::showcase(&arguments.engine) };
    match command {
        Command::View(options) => view::run(&options),
        Command::Run(options) => run::run(&options),
        Command::Resume(options) => resume::run(&options),
        Command::Sweep(options) => sweep::run(&options),
        Command::Merge { folder } => sweep::conclude(&folder, &crate::batch::merge::merge(&folder)?),
        Command::Inspect(options) => inspect::run(&options),
        Command::Diverge(options) => diverge::run(&options),
        Command::Measure(options) => measure::run(&options),
        Command::Study(options) => study::run(&options),
        Command::Bench(options) => bench::run(&options),
        Command::Scenarios(options) => scenarios::run(&options),
        Command::Doctor => doctor::run(),
        Command::Schema => say!("{:#}", crate::scenario::schema::json_schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "volery", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let (label, error, code) = match dispatch(Arguments::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Error::Input(text)) => ("error: ", text, 2),
        Err(Error::Failure(text)) => ("error: ", text, 1),
        Err(Error::Interrupted(text)) => ("", text, 130),
    };
    note!("{label}{error}");
    ExitCode::from(code)
}
