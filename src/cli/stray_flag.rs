//! Advice on a flag that a command does not take.

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// clap says to put any such flag after `--`, which is right only for one that is meant for sbatch.
pub fn advised(mut error: clap::Error, program: &clap::Command, submits_to_slurm: bool) -> clap::Error {
    let (ErrorKind::UnknownArgument, Some(ContextValue::String(flag))) =
        (error.kind(), error.get(ContextKind::InvalidArg))
    else {
        return error;
    };
    let takes_it = |command: &&clap::Command| {
        command.get_arguments().any(|known| known.get_long().is_some_and(|name| flag.strip_prefix("--") == Some(name)))
    };
    let owners = program.get_subcommands().filter(takes_it).map(|command| format!("`volery {}`", command.get_name()));
    let owners = Vec::from_iter(owners);
    if !owners.is_empty() {
        let tip = format!("'{flag}' is a flag of {}", owners.join(", "));
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    } else if !submits_to_slurm {
        error.remove(ContextKind::Suggested);
    }
    error
}
