//! The view's colours, and the small parts that its panels share.

use egui::{Align2, Button, Color32, FontId, Painter, Pos2, Response, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, Plot};

use crate::render::round_below;
use crate::words::short;

pub const BACKGROUND: Color32 = Color32::from_rgb(22, 27, 36);
pub const WARNING: Color32 = Color32::from_rgb(255, 160, 110);
pub const ALARM: Color32 = Color32::from_rgb(255, 105, 105);
pub const SIDE_COLOURS: [Color32; 2] = [Color32::from_rgb(86, 180, 233), Color32::from_rgb(230, 159, 0)];
const ACCENT: Color32 = Color32::from_rgb(0, 114, 178);

pub fn colour([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn dress(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(style);
}

fn style(style: &mut egui::Style) {
    style.spacing.scroll = egui::style::ScrollStyle::solid();
    style.visuals.panel_fill = Color32::TRANSPARENT;
    style.visuals.selection.bg_fill = ACCENT;
    style.visuals.selection.stroke.color = Color32::WHITE;
    style.visuals.slider_trailing_fill = true;
    style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(195);
    style.spacing.slider_width = 104.0;
    style.interaction.selectable_labels = false;
}

/// One of a row of buttons, of which one is down. Its colour is not the sliders'.
pub fn choice<T: PartialEq>(ui: &mut Ui, current: &mut T, value: T, label: &str) -> Response {
    let button = Button::selectable(*current == value, label).frame_when_inactive(true);
    let response = ui.add(if *current == value { button.fill(Color32::from_rgb(58, 92, 130)) } else { button });
    if response.clicked() {
        *current = value;
    }
    response
}

/// A word in the world, on a ground that keeps it legible.
pub fn tag(painter: &Painter, at: Pos2, anchor: Align2, text: &str, colour: Color32) {
    let galley = painter.layout_no_wrap(text.to_owned(), FontId::proportional(11.0), colour);
    let rect = anchor.anchor_size(at, galley.size());
    painter.rect_filled(rect.expand(1.5), 2.0, BACKGROUND.gamma_multiply(0.75));
    painter.galley(rect.min, galley, colour);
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
