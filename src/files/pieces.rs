//! Writes a long list of agents with every thread.

use rayon::prelude::*;
use std::io::Write;

/// Writes a head, and then the bytes of each run of items. All threads make the next of those while the last are written.
pub fn write_in_pieces<T: Sync>(
    file: &mut (impl Write + Send),
    head: Vec<u8>,
    items: &[T],
    bytes_of: impl Fn(&[T]) -> Vec<u8> + Sync,
) -> std::io::Result<()> {
    const PER_JOB: usize = 1024;
    if items.len() <= PER_JOB {
        return file.write_all(&head).and_then(|()| file.write_all(&bytes_of(items)));
    }
    let (mut ready, mut write) = (vec![head], |all: &[Vec<u8>]| all.iter().try_for_each(|bytes| file.write_all(bytes)));
    for piece in items.chunks(16 * PER_JOB * rayon::current_num_threads()) {
        let (written, next) = rayon::join(|| write(&ready), || piece.par_chunks(PER_JOB).map(&bytes_of).collect());
        ready = written.map(|()| next)?;
    }
    write(&ready)
}
