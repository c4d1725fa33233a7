// `see.wgsl` where no species has a visual field, as in any world of three dimensions.

import package::scenario::columns::{Agent};
import package::scenario::numbers::{SpeciesNumbers};

fn look_round(me: Agent, species: u32, kind: SpeciesNumbers) {}
