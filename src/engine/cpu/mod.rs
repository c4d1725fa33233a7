//! A grid, threads and SIMD. Results depend on the instruction set, but not on the number of threads:
//! work is cut into fixed stretches of slots, and nothing that orders a sum passes from one to the next.

mod apart;
mod batch;
mod block;
mod by_range;
mod cells;
mod closest;
mod columns;
mod deaths;
mod descent;
mod exchange;
mod filters;
mod footprint;
mod formula;
mod frozen;
mod inspect;
mod layer;
mod motion;
mod moves;
mod nearby;
mod nearest;
mod piles;
mod plain;
mod plain_loop;
mod prepared;
mod random;
mod ranking;
mod rows;
mod script;
mod scripted;
mod search;
mod select;
mod settings;
mod sort;
mod steer;
mod storage;
mod stretches;
mod tally;
mod tasks;
mod vision;
mod workspace;
mod world;

pub use vision::bands::bytes_of_sheared_bands;
pub use world::{CpuWorld, describe};
