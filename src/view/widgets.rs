//! The window's colours and fonts, and the plot that its panels share.

use egui::{Color32, FallbackRequest, FontData, FontInsert, FontProvider};
use egui_plot::{AxisHints, GridInput, GridMark, Plot};

use crate::files::{Monitor, fonts};
use crate::render::{FontFile, round_below};
use crate::words::short;

pub const BACKGROUND: Color32 = Color32::from_rgb(22, 27, 36);
const ACCENT: Color32 = Color32::from_rgb(0, 114, 178);

pub fn colour([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn style(style: &mut egui::Style) {
    style.visuals.panel_fill = BACKGROUND;
    style.visuals.selection.bg_fill = ACCENT;
    style.visuals.selection.stroke.color = Color32::WHITE;
    style.visuals.slider_trailing_fill = true;
    style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(195);
    style.spacing.slider_width = 104.0;
    style.interaction.selectable_labels = false;
}

/// egui asks once for each letter that its fonts lack.
pub fn system_fonts(monitor: &'static dyn Monitor) -> impl FontProvider {
    move |request: &FallbackRequest| {
        let letter = request.cluster.chars().next().filter(|letter| !letter.is_whitespace() && !letter.is_control())?;
        let Some(FontFile { bytes, index }) = fonts::find(letter) else {
            monitor.note(&fonts::warning(request.cluster));
            return None;
        };
        Some(FontInsert::new(request.cluster, FontData { index, ..FontData::from_owned(bytes) }, Vec::new()))
    }
}

/// Two to five round values. egui's own go by powers of ten, which leaves so small a plot with one.
fn ticks(GridInput { bounds: (low, high), .. }: GridInput) -> Vec<GridMark> {
    let step_size = round_below((high - low).max(1e-30) / 2.2);
    let first = (low / step_size).ceil();
    (0..6)
        .map(|index| GridMark { value: (first + f64::from(index)) * step_size, step_size })
        .filter(|mark| mark.value <= high)
        .collect()
}

/// A plot that is only looked at.
pub fn plot(name: &str, height: f32) -> Plot<'_> {
    let axis =
        |hints: AxisHints<'static>| vec![hints.label_spacing(4.0..=8.0).formatter(|mark, _| short(mark.value, 3))];
    let plot =
        Plot::new(name).height(height).allow_zoom(false).allow_drag(false).allow_scroll(false).allow_boxed_zoom(false);
    plot.allow_axis_zoom_drag(false)
        .grid_spacing(4.0..=16.0)
        .show_grid(false)
        .custom_x_axes(axis(AxisHints::new_x()))
        .custom_y_axes(axis(AxisHints::new_y().min_thickness(34.0)))
        .x_grid_spacer(ticks)
        .y_grid_spacer(ticks)
}
