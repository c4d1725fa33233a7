//! What suits one kind of adapter.

#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    pub workgroup: u32,
    /// How many a short loop reads side by side, so that it waits for memory less often.
    pub candidates_at_once: u32,
    pub keeps_arrays_in_textures: bool,
    /// Whether threads copy the scenario's numbers where they differ by world, for which a GPU lacks the registers.
    pub holds_numbers: bool,
    /// Whether the driver ends a thread's loops after 65,535 rounds. Fewer worlds are small then, so this can
    /// change a result's last bits.
    pub has_loop_cap: bool,
    /// Whether a rare species gets a dispatch of its own, since the driver takes every thread through both sides of a
    /// branch. That too orders sums differently.
    pub pools_rare_species: bool,
    /// The most worlds, and agents, of a sweep that share their dispatches.
    pub fleet_worlds: u32,
    pub fleet_agents: u32,
    /// The most that those worlds' numbers, or their grids, may take.
    pub uniform_bytes: u64,
    /// Candidates that a round of those worlds should examine.
    pub round_work: f32,
}

impl Tuning {
    /// 64 is a whole number of waves for every vendor.
    pub const HARDWARE: Self = Self {
        workgroup: 64,
        candidates_at_once: 1,
        keeps_arrays_in_textures: false,
        holds_numbers: false,
        has_loop_cap: false,
        pools_rare_species: false,
        fleet_worlds: 4096,
        fleet_agents: 1 << 20,
        uniform_bytes: 64 << 10,
        round_work: 1e9,
    };
    /// A software driver pays for each workgroup, and for each read of a buffer.
    pub const SOFTWARE: Self = Self {
        workgroup: 256,
        candidates_at_once: 2,
        keeps_arrays_in_textures: true,
        holds_numbers: true,
        has_loop_cap: false,
        pools_rare_species: true,
        fleet_worlds: 256,
        fleet_agents: 48_000,
        uniform_bytes: 64 << 10,
        round_work: 2e8,
    };

    pub fn for_driver_of(self, adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        // Microsoft's FXC spends seconds on each pass that reads a uniform of WebGPU's full size.
        let uniform_bytes = if info.backend == wgpu::Backend::Dx12 { 16 << 10 } else { self.uniform_bytes };
        // Mesa's is the one driver known to cap loops.
        Self { has_loop_cap: info.name.contains("llvmpipe"), uniform_bytes, ..self }
    }
}
