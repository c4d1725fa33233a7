//! Letters that the built-in font lacks, drawn from fonts that the caller finds.

use ab_glyph::{Font, FontArc, FontRef, FontVec, ScaleFont};
use epaint_default_fonts::UBUNTU_LIGHT;

pub struct FontFile {
    pub bytes: Vec<u8>,
    /// Which font, in a file of several.
    pub index: u32,
}

/// A font of coloured bitmaps has letters, but no outlines to draw them by.
fn has_outline(font: &impl Font, letter: char) -> bool {
    let glyph = font.glyph_id(letter);
    glyph.0 != 0 && font.outline(glyph).is_some()
}

pub fn can_draw(bytes: &[u8], index: u32, letter: char) -> bool {
    FontRef::try_from_slice_and_index(bytes, index).is_ok_and(|font| has_outline(&font, letter))
}

fn is_built_in(letter: char) -> bool {
    letter.is_ascii() || letter.is_whitespace() || can_draw(UBUNTU_LIGHT, 0, letter)
}

#[derive(Clone, Default)]
pub struct Lettering {
    fonts: Vec<FontArc>,
}

impl Lettering {
    /// Asks `find` only for letters that no font so far has. Also returns those for which it found none.
    pub fn of(letters: impl Iterator<Item = char>, find: impl Fn(char) -> Option<FontFile>) -> (Self, String) {
        let (mut lettering, mut lacking) = (Self::default(), String::new());
        for letter in letters {
            if is_built_in(letter) || lettering.font_for(letter).is_some() || lacking.contains(letter) {
                continue;
            }
            match find(letter).and_then(|file| FontVec::try_from_vec_and_index(file.bytes, file.index).ok()) {
                Some(font) => lettering.fonts.push(font.into()),
                None => lacking.push(letter),
            }
        }
        (lettering, lacking)
    }

    /// `None` if the letter is left to the built-in font.
    pub(super) fn font_for(&self, letter: char) -> Option<&FontArc> {
        self.fonts.iter().find(|font| !is_built_in(letter) && has_outline(font, letter))
    }
}

/// Each pixel of a letter, counted from the left end of its baseline, with its cover; and the letter's width.
/// `size` is that of the built-in font beside it.
pub fn pixels_of(font: &FontArc, letter: char, size: i32) -> (Vec<(i32, i32, f32)>, i32) {
    /// In ems. A size is the height of a line, which differs between fonts with letters of one size.
    const BUILT_IN_LINE: f32 = 1.121;
    let line = font.units_per_em().map_or(1.0, |units| font.height_unscaled() / units);
    let (font, mut pixels) = (font.as_scaled(size as f32 / BUILT_IN_LINE * line), Vec::new());
    if let Some(outline) = font.outline_glyph(font.scaled_glyph(letter)) {
        let corner = outline.px_bounds().min;
        outline.draw(|x, y, cover| pixels.push((corner.x as i32 + x as i32, corner.y as i32 + y as i32, cover)));
    }
    (pixels, font.h_advance(font.glyph_id(letter)).ceil() as i32)
}
