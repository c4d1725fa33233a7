//! A vector of `D` numbers in each SIMD lane. The twin of `shaders/lib/space.wgsl`.

mod boundaries;
mod turning;
mod vectors;

pub use boundaries::{Folding, fold, mirror, walls_from, wrap};
pub use turning::acute_cosine;
pub(crate) use vectors::each_axis;
pub use vectors::{Vectors, flattened, narrowed, widened};
