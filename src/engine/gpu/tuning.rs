//! What suits one kind of adapter. It changes no result.

#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    pub workgroup: u32,
    pub keeps_bodies_in_texture: bool,
    /// Whether a small world's threads copy the scenario's numbers, for which a GPU lacks the registers.
    pub holds_numbers: bool,
}

impl Tuning {
    /// 64 is a whole number of waves for every vendor.
    pub const HARDWARE: Self = Self { workgroup: 64, keeps_bodies_in_texture: false, holds_numbers: false };
    /// A software driver pays for each workgroup, and for each read of a buffer.
    pub const SOFTWARE: Self = Self { workgroup: 256, keeps_bodies_in_texture: true, holds_numbers: true };
}
