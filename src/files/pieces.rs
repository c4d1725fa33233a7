//! Writes a long list of agents with several threads.

use std::io::Write;
use std::sync::mpsc::sync_channel;

use crate::engine::listing::{Listing, pieces};
use crate::program::Individual;

/// More would make bytes faster than one thread can write them.
const MOST_THREADS: usize = 8;
/// The pieces that wait to be written, over all threads. They let the others carry on while one is held up.
const WAITING: usize = 16;

/// Writes the bytes of each piece. The threads take the pieces in turn, and this one writes them as they come.
pub fn write_in_pieces(
    file: &mut impl Write,
    agents: &dyn Listing,
    bytes_of: impl Fn(&[Individual]) -> Vec<u8> + Sync,
) -> std::io::Result<()> {
    let (pieces, bytes_of) = (pieces(agents.count()), &|rows| bytes_of(&agents.piece(rows)));
    let threads = if pieces.len() > 1 { rayon::current_num_threads().min(MOST_THREADS) } else { 1 };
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Dimensions;

    fn write_ids(file: &mut (impl Write + Send), count: u32, threads: usize) -> std::io::Result<()> {
        let agents = Vec::from_iter((0..count).map(|id| Individual::from_values(Dimensions::Two, id, 0, [0.0; 6])));
        let ids = |agents: &[Individual]| agents.iter().flat_map(|agent| agent.id.to_le_bytes()).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| write_in_pieces(file, &agents, ids))
    }

    #[test]
    fn any_number_of_threads_write_every_agent_in_order() {
        for (count, threads) in [(0, 2), (4096, 2), (4097, 5), (150_001, 1), (150_001, 3), (150_001, 20)] {
            let mut file = Vec::new();
            write_ids(&mut file, count, threads).unwrap();
            assert!(file.into_iter().eq((0..count).flat_map(u32::to_le_bytes)), "{count} {threads}");
        }
    }

    #[test]
    fn a_full_disk_stops_every_thread() {
        let error = write_ids(&mut &mut [0; 50_000][..], 200_000, 2).unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::WriteZero);
    }
}
