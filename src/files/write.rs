//! Two ways to write a file so that a crash or a full disk never leaves half of anything.

use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::{self, File};
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::context::FileContext;
use super::rename::rename;
use crate::error::{Result, bad_input};

/// The name under which a file is written before it takes its place.
pub fn draft_of(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.draft", path.file_name().unwrap_or_default().display()))
}

/// Replaces a file all at once.
pub fn replace(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
    replace_if(path, |file| write(file).writing(path))
}

/// For work that can fail in other ways than by writing.
pub fn replace_if<T>(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> Result<T>) -> Result<T> {
    let draft = draft_of(path);
    let written = File::create(&draft).writing(path).and_then(|file| {
        let mut writer = BufWriter::new(file);
        let result = write(&mut writer)?;
        writer
            .into_inner()
            .writing(path)?
            .sync_data()
            .and_then(|()| rename(&draft, path))
            .writing(path)
            .map(|()| result)
    });
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}

/// [`replace`] for a file that takes a while to make. The disk is kept at work meanwhile, which leaves little to wait for.
pub fn replace_large(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
    const PAUSE: Duration = Duration::from_millis(20);
    replace(path, |file| {
        let (same, (working, done)) = (file.get_ref().try_clone()?, channel::<()>());
        std::thread::scope(|scope| {
            let syncing = scope.spawn(move || {
                while done.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                    same.sync_data()?;
                }
                Ok(())
            });
            let written = write(file);
            drop(working);
            written.and(syncing.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    })
}

pub fn replace_with(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    replace(path, |file| file.write_all(bytes.as_ref()))
}

pub fn write_png(path: &Path, image: &image::RgbImage) -> Result<()> {
    replace(path, |file| image.write_to(file, image::ImageFormat::Png).map_err(std::io::Error::other))
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    replace(path, |file| {
        serde_json::to_writer_pretty(&mut *file, value)?;
        writeln!(file)
    })
}

/// Reads one of our JSON files, unless its `format` is newer than `known`.
pub fn read_json<T: DeserializeOwned>(path: &Path, known: u64) -> Result<T> {
    let damaged = |error: serde_json::Error| {
        bad_input!("{} is damaged: {error}; restore it, or start again with --force", path.display())
    };
    let value: serde_json::Value =
        serde_json::from_str(&crate::files::table::read_text(path, 256 << 20)?).map_err(damaged)?;
    if let Some(format) = value.get("format").and_then(serde_json::Value::as_u64).filter(|&format| format > known) {
        return Err(bad_input!(
            "{} has format {format}, but this version of Volery reads format {known}; update Volery",
            path.display()
        ));
    }
    serde_json::from_value(value).map_err(damaged)
}

/// A file that grows by whole records.
pub struct Appender {
    path: PathBuf,
    file: File,
    pending: Vec<u8>,
    length: u64,
}

impl Appender {
    /// Keeps the first `length` bytes of the file and drops the rest, which came after the last checkpoint.
    pub fn open(path: PathBuf, length: u64) -> Result<Self> {
        Self::check(&path, length)?;
        let mut file = File::options().create(true).write(true).truncate(false).open(&path).writing(&path)?;
        file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).writing(&path)?;
        Ok(Self { path, file, pending: Vec::new(), length })
    }

    pub fn check(path: &Path, length: u64) -> Result<()> {
        if fs::metadata(path).map_or(0, |file| file.len()) < length {
            return Err(bad_input!(
                "{} is missing or shorter than when it was written, so it cannot be continued; restore it, or start again with --force",
                path.display()
            ));
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn length(&self) -> u64 {
        self.length + self.pending.len() as u64
    }

    pub fn is_empty(&self) -> bool {
        self.length() == 0
    }

    /// `write` adds whole records to the buffer.
    pub fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        const WORTH_WRITING: usize = 1 << 16;
        write(&mut self.pending);
        if self.pending.len() >= WORTH_WRITING { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        if let Err(error) = self.file.write_all(&pending) {
            let _ = self.file.set_len(self.length).and_then(|()| self.file.seek(SeekFrom::End(0)));
            return Err(error).writing(&self.path);
        }
        self.length += pending.len() as u64;
        self.pending = pending;
        self.pending.clear();
        Ok(())
    }

    /// Makes all that was appended durable, and returns the file's length.
    pub fn commit(&mut self) -> Result<u64> {
        self.flush()?;
        self.file.sync_data().writing(&self.path)?;
        Ok(self.length)
    }

    /// Up to `length` bytes of what has been flushed.
    pub fn read(&self, at: u64, length: u64) -> Result<Vec<u8>> {
        let (mut file, mut bytes) = (File::open(&self.path).reading(&self.path)?, Vec::new());
        file.seek(SeekFrom::Start(at)).and_then(|_| file.take(length).read_to_end(&mut bytes)).reading(&self.path)?;
        Ok(bytes)
    }

    /// Writes out all that was appended, and then these bytes over earlier ones.
    pub fn overwrite(&mut self, at: u64, bytes: &[u8]) -> Result<()> {
        self.flush()?;
        let file = &mut self.file;
        file.seek(SeekFrom::Start(at))
            .and_then(|_| file.write_all(bytes))
            .and_then(|()| file.seek(SeekFrom::End(0)))
            .map(drop)
            .writing(&self.path)
    }
}

impl Drop for Appender {
    /// After a failure elsewhere, the rows so far are still worth having.
    fn drop(&mut self) {
        let _ = self.flush();
    }
}
