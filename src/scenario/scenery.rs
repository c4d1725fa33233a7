//! The backdrops of a 3D picture.

use crate::words::named_enum;

named_enum! {
    /// What a 3D world is drawn in.
    #[derive(Default)]
    pub enum Scenery {
        #[default]
        Night = "night",
        Dusk = "dusk",
    }
}
