//! Writes a long list of agents with every thread.

use std::collections::VecDeque;
use std::io::Write;
use std::sync::mpsc::sync_channel;

use crate::engine::jobs::receive;
use crate::engine::listing::{Listing, pieces};
use crate::program::Individual;

/// The pieces that are being made or wait to be written. They let the other threads carry on while one is held up.
const UNDER_WAY: usize = 16;

/// Writes the bytes of each piece, which the pool makes, as they come.
pub fn write_in_pieces(
    file: &mut impl Write,
    agents: &dyn Listing,
    bytes_of: impl Fn(&[Individual]) -> Vec<u8> + Sync,
) -> std::io::Result<()> {
    let (mut pieces, bytes_of) = (pieces(agents.count()), &|rows| bytes_of(&agents.piece(rows)));
    if pieces.len() <= 1 {
        return pieces.try_for_each(|rows| file.write_all(&bytes_of(rows)));
    }
    rayon::in_place_scope_fifo(|scope| {
        let mut begun = pieces.map(|rows| {
            let (sender, made) = sync_channel(1);
            scope.spawn_fifo(move |_| _ = sender.send(bytes_of(rows)));
            made
        });
        let mut under_way = VecDeque::from_iter(begun.by_ref().take(UNDER_WAY));
        while let Some(bytes) = under_way.pop_front().and_then(|made| receive(&made)) {
            under_way.extend(begun.next());
            file.write_all(&bytes)?;
        }
        Ok(())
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
