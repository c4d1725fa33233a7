//! The system's fonts, for letters that the built-in font lacks. They are not scanned until one is wanted.

use fontdb::{Database, FaceInfo, Style, Weight};
use std::sync::LazyLock;

use super::monitor::Monitor;
use crate::render::{Colouring, FontFile, Framing, Lettering, Photographer, can_draw};
use crate::scenario::Model;

/// The plainest font that has the letter.
pub fn find(letter: char) -> Option<FontFile> {
    static FONTS: LazyLock<Database> = LazyLock::new(|| {
        let mut fonts = Database::new();
        fonts.load_system_fonts();
        fonts
    });
    fn oddness(face: &FaceInfo) -> impl Ord {
        let (name, weight) = (&face.post_script_name, face.weight.0.abs_diff(Weight::NORMAL.0));
        (face.style != Style::Normal, weight, face.monospaced, !name.contains("Sans"), name)
    }
    // That one, on macOS, has a box for every letter.
    let mut faces = Vec::from_iter(FONTS.faces().filter(|face| !face.post_script_name.contains("LastResort")));
    faces.sort_by_key(|face| oddness(face));
    let copy = |bytes: &[u8], index| can_draw(bytes, index, letter).then(|| FontFile { bytes: bytes.to_vec(), index });
    faces.iter().find_map(|face| FONTS.with_face_data(face.id, copy)?)
}

pub fn warning(letters: &str) -> String {
    format!(
        "warning: no font on this machine has `{letters}`, so empty boxes are drawn instead; install one that does \
         (Noto has most scripts), or use other letters"
    )
}

/// Gives the photographers the fonts that the species' names need.
pub fn supply(photographers: [&mut Option<Photographer>; 2], model: &Model, framing: &Framing, monitor: &dyn Monitor) {
    if framing.colouring != Colouring::Species || photographers.iter().all(|photographer| photographer.is_none()) {
        return;
    }
    let (lettering, lacking) = Lettering::of(model.species.iter().flat_map(|species| species.name.chars()), find);
    if !lacking.is_empty() {
        monitor.note(&warning(&lacking));
    }
    photographers.into_iter().flatten().for_each(|photographer| photographer.lettering = lettering.clone());
}
