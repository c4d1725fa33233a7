//! An output folder: locked while in use, with a list of the files that Volery wrote there.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Seek, Write};
use std::path::{Component, Path, PathBuf};

use super::context::FileContext;
use super::monitor::Monitor;
use super::write::{draft_of, replace_with};
use crate::error::{Result, bad_input};

/// Both the lock and the list. The system releases the lock however the process ends.
const LEDGER: &str = ".volery-files";
pub const DEFAULT_PARENT: &str = "volery-out";

pub struct Folder {
    path: PathBuf,
    ledger: File,
    ours: Vec<String>,
}

/// The visible entries of a folder, sorted; none if it does not exist.
pub fn entries(path: &Path) -> Vec<String> {
    let names = fs::read_dir(path)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut names: Vec<String> = names.filter(|name| !name.starts_with('.')).collect();
    names.sort();
    names
}

/// Makes `volery-out/STEM-N` with the first free N.
pub fn new_default(stem: &str) -> Result<PathBuf> {
    let parent = Path::new(DEFAULT_PARENT);
    fs::create_dir_all(parent).writing(parent)?;
    for number in 1.. {
        let path = parent.join(format!("{stem}-{number}"));
        match fs::create_dir(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {}
            made => return made.writing(&path).map(|()| path),
        }
    }
    unreachable!("the numbers do not run out")
}

impl Folder {
    /// A folder for new results: `out` if it is given, or else a new one named after `stem`.
    pub fn for_results(out: Option<&Path>, stem: &str, force: bool, monitor: &dyn Monitor) -> Result<Self> {
        let path = out.map_or_else(|| new_default(stem), |out| Ok(out.to_owned()))?;
        // A stranger's folder is refused before even a lock is put in it.
        if !force && !Self::is_ours(&path) {
            refuse_if_used(&path)?;
        }
        let mut folder = Self::open(&path, monitor)?;
        folder.vacate(force)?;
        Ok(folder)
    }

    pub fn is_ours(path: &Path) -> bool {
        path.join(LEDGER).exists()
    }

    /// Locks a folder, making it if need be, and leaves its contents alone.
    pub fn open(path: &Path, monitor: &dyn Monitor) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(bad_input!("{} is a file; give --out a folder", path.display()));
        }
        fs::create_dir_all(path).writing(path)?;
        let ledger_path = path.join(LEDGER);
        let mut ledger =
            File::options().read(true).write(true).create(true).truncate(false).open(&ledger_path).writing(path)?;
        match ledger.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return Err(bad_input!(
                    "another Volery process is writing to {}; wait for it, or pick another --out",
                    path.display()
                ));
            }
            // Some cluster file systems have no locks. Refusing them would help nobody.
            Err(TryLockError::Error(error)) => {
                monitor.note(&format!("note: cannot lock {} ({error}); do not aim another run at it", path.display()))
            }
            Ok(()) => {}
        }
        let mut listed = String::new();
        ledger.read_to_string(&mut listed).reading(&ledger_path)?;
        // The list could have been edited, so nothing in it may point out of the folder.
        let is_inside = |name: &&str| {
            !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        Ok(Self { path: path.to_owned(), ledger, ours: listed.lines().filter(is_inside).map(str::to_owned).collect() })
    }

    /// Refuses a folder that holds anything, or with `force` removes the files that Volery wrote there.
    pub fn vacate(&mut self, force: bool) -> Result<()> {
        if !force {
            return refuse_if_used(&self.path);
        }
        for name in std::mem::take(&mut self.ours) {
            self.remove(&name)?;
        }
        self.ledger.set_len(0).and_then(|()| self.ledger.rewind()).writing(&self.path)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        for path in [draft_of(&path), path] {
            match fs::remove_file(&path) {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => return Err(error).writing(&path),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path for a file of ours. One of that name that Volery did not write is never overwritten.
    pub fn claim(&mut self, name: &str) -> Result<PathBuf> {
        self.claim_all([name])?;
        Ok(self.path.join(name))
    }

    /// Claims several at once, so that a clash shows before any work is done.
    pub fn claim_all<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let new: Vec<&str> = names.into_iter().filter(|name| !self.ours.iter().any(|ours| ours == name)).collect();
        if let Some(name) = new.iter().find(|name| self.path.join(name).symlink_metadata().is_ok()) {
            return Err(bad_input!(
                "{} is in the way, and Volery did not write it; move it, or pick another --out",
                self.path.join(name).display()
            ));
        }
        self.adopt(new)
    }

    /// Lists files as ours without asking: for a folder that is being continued, whose list a copy may have lost.
    pub fn adopt<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        for name in names {
            if !self.ours.iter().any(|ours| ours == name) {
                self.ledger.write_all(format!("{name}\n").as_bytes()).writing(&self.path)?;
                self.ours.push(name.to_owned());
            }
        }
        Ok(())
    }

    pub fn write(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        replace_with(&self.claim(name)?, bytes)
    }
}

pub fn refuse_if_used(path: &Path) -> Result<()> {
    match entries(path).first() {
        Some(name) => Err(bad_input!(
            "{} already holds {name}; pick another --out, or add --force to replace the files that Volery wrote there",
            path.display()
        )),
        None => Ok(()),
    }
}

/// Whether `path`, which need not exist yet, is `folder` or lies inside it.
pub fn is_within(path: &Path, folder: &Path) -> bool {
    let follow = |mut real: PathBuf, part: Component| {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
        }
        real.canonicalize().unwrap_or(real)
    };
    let real = |path: &Path| Some(std::path::absolute(path).ok()?.components().fold(PathBuf::new(), follow));
    real(path).zip(real(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
}

/// A path as it would be typed in a shell.
pub fn typed(path: &Path) -> String {
    let text = path.display().to_string();
    if cfg!(windows) { format!("\"{text}\"") } else { shlex::try_quote(&text).map_or(text.clone(), Into::into) }
}
