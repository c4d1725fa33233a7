//! Writes a long list of agents with every thread.

use rayon::prelude::*;
use std::io::Write;

use crate::engine::listing::{Listing, PIECE, pieces};
use crate::program::Individual;

/// Writes a head, and then the bytes of each piece. All threads make the next of those while the last are written.
pub fn write_in_pieces(
    file: &mut (impl Write + Send),
    head: Vec<u8>,
    agents: &dyn Listing,
    bytes_of: impl Fn(&[Individual]) -> Vec<u8> + Sync,
) -> std::io::Result<()> {
    let (count, bytes_of) = (agents.count(), |rows| bytes_of(&agents.piece(rows)));
    if count <= PIECE {
        return file.write_all(&head).and_then(|()| file.write_all(&bytes_of(0..count)));
    }
    let (mut ready, mut write) = (vec![head], |all: &[Vec<u8>]| all.iter().try_for_each(|bytes| file.write_all(bytes)));
    let at_once = 16 * PIECE * rayon::current_num_threads();
    for first in (0..count).step_by(at_once) {
        let make = || pieces(first..count.min(first + at_once)).map(&bytes_of).collect();
        let (written, next) = rayon::join(|| write(&ready), make);
        ready = written.map(|()| next)?;
    }
    write(&ready)
}
