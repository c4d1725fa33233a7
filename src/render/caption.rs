//! What is written over a picture: the step, a legend, a scale bar, and one agent's visual field.

use image::RgbImage;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::lettering::{Lettering, pixels_of};
use super::shading::Scale;
use super::style::{self, View};
use crate::engine::inspection::Inspection;
use crate::error::{Result, failure};
use crate::scenario::Model;
use crate::simulation::Simulation;
use crate::words::grouped;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Plots need no font on the machine. In a browser, plotters takes no font of ours.
#[cfg(not(target_family = "wasm"))]
pub fn register_font() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        assert!(
            plotters::style::register_font("sans-serif", FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT).is_ok(),
            "the embedded font is valid"
        )
    });
}

fn colour([red, green, blue]: [u8; 3]) -> RGBColor {
    RGBColor(red, green, blue)
}

pub fn write(
    image: &mut RgbImage,
    simulation: &Simulation,
    view: &View,
    watched: Option<&Inspection>,
    lettering: &Lettering,
) -> Result<()> {
    const SMALLEST: u32 = 200;
    if view.size[0].min(view.size[1]) < SMALLEST {
        return Ok(());
    }
    #[cfg(not(target_family = "wasm"))]
    register_font();
    let area = BitMapBackend::with_buffer(image, view.size.into()).into_drawing_area();
    let unit = (18.0 * view.density).max(14.0) as i32;
    let drawn = legend(&area, simulation, view, lettering, unit)
        .and_then(|()| watched.map_or(Ok(()), |watched| field(&area, simulation.model(), view, watched, unit)));
    drawn.map_err(|error| failure!("cannot write on the picture: {error}"))
}

fn line_style(size: i32, ink: RGBColor) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&ink).pos(Pos::new(HPos::Left, VPos::Center))
}

/// Returns where the text ends. Plotters knows one font, so letters of any other are drawn here.
fn write_line(
    area: &Area,
    lettering: &Lettering,
    text: &str,
    (mut x, middle): (i32, i32),
    size: i32,
    ink: RGBColor,
) -> Drawn<i32> {
    // Where plotters puts it.
    let baseline = middle + size / 2 - (f64::from(size) / 1.24) as i32 / 2;
    let letters = text.chars().map(|letter| if letter.is_whitespace() { ' ' } else { letter });
    let letters = Vec::from_iter(letters.map(|letter| (letter, lettering.font_for(letter))));
    for run in letters.chunk_by(|(_, first), (_, second)| first.is_none() && second.is_none()) {
        if let [(letter, Some(font))] = run {
            let (pixels, width) = pixels_of(font, *letter, size);
            for (right, down, cover) in pixels {
                area.draw_pixel((x + right, baseline + down), &ink.mix(cover.min(1.0).into()))?;
            }
            x += width;
        } else {
            let (run, style) = (String::from_iter(run.iter().map(|(letter, _)| letter)), line_style(size, ink));
            area.draw_text(&run, &style, (x, middle))?;
            x += area.estimate_text_size(&run, &style)?.0 as i32;
        }
    }
    Ok(x)
}

/// One strip along the top.
fn legend(area: &Area, simulation: &Simulation, view: &View, lettering: &Lettering, unit: i32) -> Drawn {
    let (model, width) = (simulation.model(), view.size[0] as i32);
    let (theme, ink) = (view.theme, colour(view.theme.tones().text));
    let (middle, half) = (4 * unit / 5, unit / 4);
    area.draw(&Rectangle::new([(0, 0), (width, 2 * middle)], colour(theme.tones().outside).mix(0.75).filled()))?;
    let mut x = unit / 2;
    let text = |x: &mut i32, text: &str| -> Drawn {
        *x = write_line(area, lettering, text, (*x, middle), unit, ink)? + unit / 2;
        Ok(())
    };
    text(&mut x, &format!("step {}  ", grouped(simulation.steps_done())))?;
    if view.shading.scale == Scale::Species {
        for (species, count) in model.species.iter().zip(simulation.engine.population()) {
            area.draw(&Rectangle::new(
                [(x, middle - half), (x + 2 * half, middle + half)],
                colour(theme.shown(species.colour)).filled(),
            ))?;
            x += 3 * half;
            text(&mut x, &format!("{} {} ", species.name, grouped(count)))?;
        }
    } else {
        let [low, high] = view.shading.labels();
        text(&mut x, &format!("{} {low}", view.shading.title()))?;
        let half = if view.shading.shows_climb() { 2 * half } else { half };
        for (step, down) in (0..6 * unit).flat_map(|step| (-half..half).map(move |down| (step, down))) {
            let fill = view.shading.climbing_at(step as f32 / (6 * unit) as f32, -down as f32 / half as f32);
            area.draw(&Rectangle::new(
                [(x + step, middle + down), (x + step + 1, middle + down + 1)],
                colour(theme.shown(fill)).filled(),
            ))?;
        }
        x += 13 * unit / 2;
        text(&mut x, &high)?;
    }
    // The longest round length that takes under a sixth of the width. In 3D it holds at the centre's depth.
    let length = style::round_below(f64::from(width) / 6.0 / view.camera.scale);
    let (label, left) = ((length as f32).to_string(), width - unit / 2 - (length * view.camera.scale) as i32);
    let mut start = left - unit / 2 - area.estimate_text_size(&label, &line_style(unit, ink))?.0 as i32;
    if start > x {
        text(&mut start, &label)?;
        area.draw(&Rectangle::new([(left, middle - 1), (width - unit / 2, middle + 1)], ink.filled()))?;
    }
    Ok(())
}

/// A ring on the agent, and along the bottom its field over angle, as in Leskovec and Vojvoda's figures.
fn field(area: &Area, model: &Model, view: &View, watched: &Inspection, unit: i32) -> Drawn {
    let (theme, ink) = (view.theme, colour(view.theme.tones().text));
    let ring = if theme.is_dark() { style::HIGHLIGHT } else { style::HIGHLIGHT_ON_PALE };
    let at = view.to_pixel(&model.world, watched.agent.position).as_ivec2();
    let radius = (2.2 * model.species[watched.agent.species()].radius * view.camera.scale).max(f64::from(unit) * 0.7);
    area.draw(&Circle::new((at.x, at.y), radius, colour(ring).stroke_width(1)))?;
    let (_, strip) = area.split_vertically(view.size[1] as i32 - 6 * unit);
    strip.fill(&colour(theme.tones().outside).mix(0.85))?;
    let mut chart = ChartBuilder::on(&strip)
        .margin(unit / 2)
        .margin_left(2 * unit)
        .margin_right(2 * unit)
        .x_label_area_size(3 * unit)
        .build_cartesian_2d(-180.0..180.0f64, 0.0..1.0)?;
    let font = ("sans-serif", unit).into_font().color(&ink);
    let title = format!("what agent {} sees, in degrees from its heading", watched.agent.id);
    chart
        .configure_mesh()
        .disable_mesh()
        .disable_y_axis()
        .axis_style(ink)
        .label_style(font)
        .set_all_tick_mark_size(unit / 3)
        .x_labels(9)
        .x_label_formatter(&|&angle| style::side_of(angle))
        .x_desc(title)
        .draw()?;
    for arc in watched.field.iter().flatten() {
        let fill = colour(theme.shown(style::layer_colour(model, arc.layer))).filled();
        chart.draw_series(style::rightward(arc).map(|[from, to]| Rectangle::new([(from, 0.0), (to, 1.0)], fill)))?;
    }
    Ok(())
}
