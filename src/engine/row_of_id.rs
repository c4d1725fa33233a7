//! Where each agent comes in id order, once some ids may be missing.

#[derive(Debug)]
pub enum RowOfId {
    Same,
    Listed(Vec<u32>),
    /// The ids in order, where they are too far apart for a list.
    Searched(Vec<u32>),
}

impl RowOfId {
    /// They may be in any order, but no two are the same.
    pub fn among(ids: impl ExactSizeIterator<Item = u32> + Clone) -> Self {
        let span = ids.clone().max().map_or(0, |highest| highest as usize + 1);
        if span == ids.len() {
            return Self::Same;
        }
        if span > 16 * ids.len() {
            let mut sorted = Vec::from_iter(ids);
            sorted.sort_unstable();
            return Self::Searched(sorted);
        }
        let (mut rows, mut next) = (vec![0; span], 0);
        ids.for_each(|id| rows[id as usize] = 1);
        rows.iter_mut().for_each(|row| (*row, next) = (next, next + *row));
        Self::Listed(rows)
    }

    #[inline(always)]
    pub fn of(&self, id: u32) -> usize {
        match self {
            Self::Same => id as usize,
            Self::Listed(rows) => rows[id as usize] as usize,
            Self::Searched(ids) => ids.partition_point(|&other| other < id),
        }
    }
}
