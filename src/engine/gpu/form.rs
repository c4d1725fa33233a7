//! All that worlds must have in common to share dispatches: a shader, buffers of equal shares, and a series of passes.

use std::sync::Arc;
use wgpu::TextureFormat;

use super::shader::Shader;
use super::shared::Job;
use super::workload::Burden;

/// A file under `shaders/`, and an entry point in it.
pub type Entry = (&'static str, &'static str);

pub const BEGIN_ROUND: Stage = (("lib/progress", "begin_round"), Extent::Worlds);
pub const SIGN_RECEIPT: Stage = (("lib/progress", "sign_receipt"), Extent::Groups(1));
pub const PLACE_ARRIVALS: Entry = ("lib/arrivals", "place_arrivals");

/// How many workgroups a pass needs.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// A thread for each world.
    Worlds,
    /// So many for each world.
    Groups(u32),
    /// One for every so many of a world's agents. Its cost grows with crowding, so it can be run in slices.
    Agents { count: u32, per_group: u32, burden: Burden },
}

pub type Stage = (Entry, Extent);

/// A step leads from the state that it reads to the same, sorted again. A small world's is all in `moving`.
#[derive(Clone, Default, PartialEq)]
pub struct Series {
    /// Up to the moved agents, counted into their cells.
    pub moving: Vec<Stage>,
    /// In place of those while no species has a tree; empty if the form has no such choice.
    pub moving_plainly: Vec<Stage>,
    /// In place of those, for a world that has just been uploaded.
    pub loading: Vec<Stage>,
    /// Up to the point where the step is final, and how crowded the cells are is known.
    pub committing: Vec<Stage>,
    pub sorting: Vec<Stage>,
    /// To the same order, where some cell is very full.
    pub sorting_crowds: Vec<Stage>,
    pub inspecting: Vec<Stage>,
    /// A sample's survey, the pairs of species that have too many to take all, and one stage of its sums.
    pub surveying: Vec<Stage>,
    pub drawing_pairs: Vec<Stage>,
    pub summing: Vec<Stage>,
    pub overviewing: Vec<Stage>,
}

/// Which of a series' alternatives a step takes. The default will do for any world.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    pub is_plain: bool,
    pub is_crowded: bool,
}

impl Series {
    pub fn sorting(&self, is_crowded: bool) -> &[Stage] {
        if is_crowded { &self.sorting_crowds } else { &self.sorting }
    }

    pub fn step(&self, Manner { is_plain, is_crowded }: Manner) -> Vec<Stage> {
        let moving = if is_plain { &self.moving_plainly } else { &self.moving };
        [moving, &self.committing, self.sorting(is_crowded)].concat()
    }

    pub fn entry_points(&self) -> Vec<Entry> {
        let others = [
            &self.moving_plainly,
            &self.loading,
            &self.sorting_crowds,
            &self.inspecting,
            &self.surveying,
            &self.drawing_pairs,
            &self.summing,
            &self.overviewing,
        ];
        let stages = self.step(Manner::default()).into_iter().chain(others.into_iter().flatten().copied());
        let mut entries = Vec::from_iter(stages.chain([BEGIN_ROUND, SIGN_RECEIPT]).map(|(entry, _)| entry));
        entries.push(PLACE_ARRIVALS);
        entries.sort_unstable();
        entries.dedup();
        entries
    }
}

/// One world's part of a buffer.
#[derive(Clone, Copy, PartialEq)]
pub struct Share {
    /// As in the shaders.
    pub name: &'static str,
    pub bytes: u64,
    /// A uniform has room for `most_worlds`, however many there are.
    pub is_uniform: bool,
    /// Of the texture that holds it, if one does.
    pub texels: Option<TextureFormat>,
}

impl Share {
    pub fn of(name: &'static str, bytes: u64) -> Self {
        Self { name, bytes, is_uniform: false, texels: None }
    }
}

#[derive(Clone, PartialEq)]
pub struct Form {
    pub shader: Arc<Shader>,
    pub shares: Vec<Share>,
    /// The arrays that hold a world's agents between steps.
    pub state: &'static [&'static str],
    /// With the sizes filled in.
    pub job: Job,
    pub series: Series,
    pub most_worlds: u32,
}

impl Form {
    pub fn share(&self, name: &str) -> u64 {
        self.shares.iter().find(|share| share.name == name).map_or(0, |share| share.bytes)
    }
}

/// A stretch of one world's share of a buffer, on its way to the device.
pub struct Row {
    pub buffer: &'static str,
    /// Counted in words from the start of the share.
    pub first: u32,
    pub words: Vec<u32>,
}

impl Row {
    pub fn of<T: bytemuck::Pod>(buffer: &'static str, values: &[T]) -> Self {
        Self { buffer, first: 0, words: bytemuck::pod_collect_to_vec(values) }
    }
}
