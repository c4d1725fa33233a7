//! The twin of `shaders/draw/spheres.wgsl`.

use glam::{BVec3, FloatExt, Vec2, Vec3, Vec4};

use super::film::Film;
use super::lens::saturate;
use crate::render::brushes::Depth;
use crate::render::colouring::unit_colour;
use crate::render::perspective::stage::Stage;

pub fn draw(film: &mut Film, stage: &Stage, centre: Vec3, radius: f32, colour: [u8; 3], opacity: f32) {
    let (nearest, period) = (stage.folded(centre - stage.centre.truncate()), stage.period.truncate());
    for image in 0..if period == Vec3::ZERO { 1 } else { 8 } {
        let is_across = BVec3::new(image & 1 != 0, image & 2 != 0, image & 4 != 0);
        let offset = Vec3::select(is_across, nearest - period.copysign(nearest), nearest);
        let place = stage.seen(offset);
        let radius = radius.max(2.5 * place.z / stage.focal);
        let is_in_box = offset.distance(offset.clamp(stage.low.truncate(), stage.high.truncate())) < radius;
        if !is_in_box || place.z + radius < stage.nearest {
            continue;
        }
        let [low, high] = [-1.0, 1.0].map(|outward: f32| {
            let reach = (outward * place.truncate() + radius) * stage.focal;
            outward * ((reach / (place.z - radius).max(stage.nearest)).max(reach / (place.z + radius)) + 1.0)
        });
        let (test, colour) =
            (if opacity == 1.0 { Depth::Written } else { Depth::Tested }, unit_colour(colour).extend(opacity));
        film.paint(low, high, test, |pixels| sphere_fragment(stage, pixels, offset, radius, colour));
    }
}

fn sphere_fragment(stage: &Stage, pixels: Vec2, offset: Vec3, radius: f32, colour: Vec4) -> Option<(Vec4, f32)> {
    let (ray, to_centre) = (stage.ray_through(pixels), offset - stage.eye());
    let middle = to_centre.dot(ray) / ray.length_squared();
    let miss = to_centre.distance(middle * ray);
    let half = (radius * radius - miss * miss).max(0.0).sqrt() / ray.length();
    let steady = ray.map(|part| if part.abs() < 1e-9 { 1e-9 } else { part });
    let [to_low, to_high] = [stage.low, stage.high].map(|corner| (corner.truncate() - stage.eye()) / steady);
    let (entries, exits) = (to_low.min(to_high), to_low.max(to_high));
    let depth = entries.max_element().max(middle - half);
    let cover = saturate((radius - miss) * stage.focal / middle.max(stage.nearest) + 0.5);
    if cover == 0.0 || depth < stage.nearest || depth > exits.min_element().min(middle + half) {
        return None;
    }
    let cut = Vec3::select(entries.cmpge(Vec3::splat(depth)), -steady.signum(), Vec3::ZERO);
    let normal = if depth > middle - half { cut } else { depth * ray - to_centre }.normalize_or_zero();
    let rim = 1.0 - normal.dot(ray.normalize()).abs();
    let light = 0.85 + 0.6 * stage.along_axes(normal).dot(stage.light.truncate()) + rim * (1.0 - colour.w);
    let shown = stage.sky(ray.normalize()).lerp((colour.truncate() * light).map(saturate), stage.clarity(depth));
    Some((shown.extend(1.0) * cover * colour.w.lerp(1.0, rim * rim), depth))
}
