//! Writes a long list of agents with every thread.

use std::io::Write;
use std::sync::mpsc::sync_channel;

use crate::engine::listing::{Listing, pieces};
use crate::program::Individual;

/// The pieces that wait to be written, over all threads. They let the others carry on while one is held up.
const WAITING: usize = 16;

/// Writes the bytes of each piece. The threads take the pieces in turn, and this one writes them as they come.
pub fn write_in_pieces(
    file: &mut impl Write,
    agents: &dyn Listing,
    bytes_of: impl Fn(&[Individual]) -> Vec<u8> + Sync,
) -> std::io::Result<()> {
    let (pieces, bytes_of) = (pieces(agents.count()), &|rows| bytes_of(&agents.piece(rows)));
    let threads = if pieces.len() > 1 { pieces.len().min(rayon::current_num_threads()) } else { 1 };
    if threads == 1 {
        return pieces.map(bytes_of).try_for_each(|bytes| file.write_all(&bytes));
    }
    std::thread::scope(|scope| {
        let start = |thread: usize| {
            let ((queue, made), own) = (sync_channel(WAITING.div_ceil(threads)), pieces.clone().skip(thread));
            let make = move || own.step_by(threads).try_for_each(|rows| queue.send(bytes_of(rows)));
            std::thread::Builder::new().spawn_scoped(scope, make).map(|_| made)
        };
        let queues = (0..threads).map(start).collect::<std::io::Result<Vec<_>>>()?;
        queues.iter().cycle().map_while(|made| made.recv().ok()).try_for_each(|bytes| file.write_all(&bytes))
    })
}
