//! The twin of `shaders/draw/scenery.wgsl`.

use glam::{FloatExt, Vec2, Vec3, vec2, vec3};

use super::lens::{saturate, scattered};
use crate::render::perspective::stage::Stage;

const SUN: Vec3 = vec3(-0.707, 0.707, -0.02);
const TREES: Vec3 = vec3(0.23, 0.17, 0.22);

fn smoothstep(low: f32, high: f32, number: f32) -> f32 {
    let share = saturate((number - low) / (high - low));
    share * share * (3.0 - 2.0 * share)
}

fn grid_lines(at: Vec2, blur: Vec2) -> f32 {
    ((1.0 - (at - at.round()).abs() / blur).map(saturate) * (1.0 - 4.0 * blur).map(saturate)).max_element()
}

fn noise(at: Vec2) -> f32 {
    let lattice = |cell: Vec2| scattered((cell.x as i32 as u32 & 255) + 256 * (cell.y as i32 as u32 & 255) + 1);
    let (cell, share) = (at.floor(), (at - at.floor()).map(|part| smoothstep(0.0, 1.0, part)));
    let row = |up: f32| lattice(cell + vec2(0.0, up)).lerp(lattice(cell + vec2(1.0, up)), share.x);
    row(0.0).lerp(row(1.0), share.y)
}

fn rough_noise(at: Vec2) -> f32 {
    0.6 * noise(at) + 0.27 * noise(3.0 * at) + 0.13 * noise(9.0 * at)
}

impl Stage {
    pub(super) fn backdrop(&self, ray: Vec3) -> Vec3 {
        if self.has_sunset == 1 { self.dusk(ray) } else { self.night(ray) }
    }

    pub(super) fn sky(&self, ray: Vec3) -> Vec3 {
        let height = ray.z.abs();
        if self.has_sunset == 0 {
            return self.low_sky.truncate().lerp(self.high_sky.truncate(), smoothstep(0.0, 0.7, height));
        }
        let from_sun = 1.0 - ray.with_z(height).dot(SUN);
        let low = vec3(0.8, 0.6, 0.6).lerp(vec3(1.0, 0.62, 0.33), (-2.0 * from_sun).exp());
        let middle = vec3(0.74, 0.67, 0.74).lerp(vec3(0.96, 0.78, 0.64), (-2.0 * from_sun).exp());
        let colour =
            low.lerp(middle, smoothstep(0.0, 0.16, height)).lerp(vec3(0.45, 0.53, 0.72), smoothstep(0.05, 0.6, height));
        (colour + vec3(0.12, 0.2, 0.16) * (-60.0 * from_sun).exp()).map(saturate)
    }

    fn range_of_ground(&self, ray: Vec3) -> f32 {
        ((self.ground.z - self.eye().z) * ray.z / (ray.z * ray.z).max(1e-12)).max(0.0)
    }

    pub(super) fn ground_strength(&self, offset: Vec3) -> f32 {
        let [at, middle, low, high] = [offset.extend(0.0), self.ground, self.low, self.high].map(|it| vec2(it.x, it.y));
        (-(at.distance(middle) / self.ground.w).powi(2)).exp() * f32::from((at.cmpge(low) & at.cmple(high)).all())
    }

    fn night(&self, ray: Vec3) -> Vec3 {
        let far = self.range_of_ground(ray);
        if far == 0.0 {
            return self.sky(ray);
        }
        let point = self.eye() + far * ray;
        let at = (point.truncate() + self.pattern_offset) / self.pattern_size;
        let stretch = ray.truncate().map(|part| (1.0 + part * part / (ray.z * ray.z).max(1e-12)).sqrt());
        let blur = far / (self.focal * self.pattern_size) * stretch;
        let lines = (self.fine_lines * grid_lines(at, blur)).max(grid_lines(at / 4.0, blur / 4.0));
        let floor = self.floor_colour.truncate().lerp(self.grid_colour.truncate(), lines);
        self.sky(ray).lerp(floor, self.ground_strength(point) * self.clarity(far).sqrt())
    }

    fn dusk(&self, ray: Vec3) -> Vec3 {
        let (level, height) = (ray.truncate(), ray.z.abs());
        let cloud = smoothstep(0.5, 0.9, rough_noise(1.2 * level / (height + 0.06)));
        let clouded = self.sky(ray).lerp(vec3(0.66, 0.5, 0.56), 0.3 * cloud);
        let trees = 0.002 + 0.016 * rough_noise(45.0 * level) * noise(7.0 * level);
        let above = clouded.lerp(TREES, saturate((trees - height) * self.focal + 0.5));
        let far = self.range_of_ground(ray);
        if far == 0.0 {
            return above;
        }
        let at = (self.eye().truncate() + far * level + self.pattern_offset) / self.pattern_size;
        let blur = far / (self.focal * self.pattern_size * height.max(1e-6));
        let growth = 0.85 * rough_noise(at) + 0.15 * rough_noise(16.0 * at);
        let reeds = saturate(0.5 + (growth - 0.48) / (0.006 + 0.5 * blur)).lerp(0.7, saturate(0.3 * blur));
        let reed = TREES.lerp(vec3(0.1, 0.085, 0.11), (-0.04 * far / self.pattern_size).exp());
        (0.72 * above).lerp(reed, reeds).lerp(vec3(0.72, 0.68, 0.76), 0.75 * smoothstep(0.08, 0.4, height))
    }
}
