//! Holds one run's rows until its turn comes, on disk if they are many or the wait is long.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Result;
use crate::files::context::FileContext;
use crate::files::write::Appender;

const MOST_IN_MEMORY: usize = 4096;
/// Of a run that waits for its turn. For less, the trip to the disk would be much of what the run costs the host.
const MOST_AT_REST: usize = 1024;
/// A scratch file is dropped once the runs that share it have been written, so the disk does not fill either.
const SCRATCH_BYTES: u64 = 64 << 20;

/// Nameless files in the output folder, which vanish however the process ends.
pub struct Scratch {
    folder: PathBuf,
    current: Mutex<Option<(Arc<File>, u64)>>,
}

#[derive(Default)]
pub struct Spool {
    /// A file, an offset and a length.
    parked: Vec<(Arc<File>, u64, usize)>,
    recent: Vec<u8>,
}

impl Scratch {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), current: Mutex::default() }
    }
}

impl Spool {
    /// `write` adds whole rows.
    pub fn append(&mut self, scratch: &Scratch, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        write(&mut self.recent);
        // The longer a run, the larger its pieces, so that the list of them stays short.
        if self.recent.len() >= MOST_IN_MEMORY * (1 + self.parked.len() / 64) { self.park(scratch) } else { Ok(()) }
    }

    pub fn rest(&mut self, scratch: &Scratch) -> Result<()> {
        if self.recent.len() > MOST_AT_REST { self.park(scratch) } else { Ok(()) }
    }

    fn park(&mut self, scratch: &Scratch) -> Result<()> {
        let bytes = std::mem::take(&mut self.recent);
        let mut current = scratch.current.lock().unwrap_or_else(PoisonError::into_inner);
        let (file, offset) = match current.take() {
            Some((file, length)) if length < SCRATCH_BYTES => (file, length),
            _ => (Arc::new(tempfile::tempfile_in(&scratch.folder).writing(&scratch.folder)?), 0),
        };
        (&*file).seek(SeekFrom::Start(offset)).and_then(|_| (&*file).write_all(&bytes)).writing(&scratch.folder)?;
        *current = Some((file.clone(), offset + bytes.len() as u64));
        self.parked.push((file, offset, bytes.len()));
        Ok(())
    }

    pub fn pour(self, scratch: &Scratch, table: &mut Appender) -> Result<()> {
        for (file, offset, length) in self.parked {
            let mut bytes = vec![0; length];
            // The lock also guards the files' shared positions.
            let guard = scratch.current.lock();
            (&*file)
                .seek(SeekFrom::Start(offset))
                .and_then(|_| (&*file).read_exact(&mut bytes))
                .writing(&scratch.folder)?;
            drop(guard);
            table.append(|out| out.extend(bytes))?;
        }
        table.append(|out| out.extend(self.recent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interleaved_spools_pour_out_whole() {
        let folder = tempfile::tempdir().unwrap();
        let (scratch, mut spools) = (Scratch::new(folder.path()), [Spool::default(), Spool::default()]);
        for line in 0..20_000 {
            spools[line % 2].append(&scratch, |out| out.extend(format!("{line}\n").bytes())).unwrap();
        }
        let mut table = Appender::open(folder.path().join("table"), 0).unwrap();
        spools.into_iter().for_each(|spool| spool.pour(&scratch, &mut table).unwrap());
        table.commit().unwrap();
        let expected: String =
            (0..20_000).step_by(2).chain((1..20_000).step_by(2)).map(|line| format!("{line}\n")).collect();
        assert_eq!(std::fs::read_to_string(table.path()).unwrap(), expected);
    }
}
