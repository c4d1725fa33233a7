//! Paints each pane's world in its part of a target.

use std::sync::Arc;

use super::session::Session;
use super::ui::BACKGROUND;
use crate::engine::gpu::Gpu;
use crate::error::Result;
use crate::render::{Camera, Painter, Theme, View};

pub struct Painters {
    gpu: Arc<Gpu>,
    format: wgpu::TextureFormat,
    /// One for each pane that there has been, and at least one.
    pub each: Vec<Painter>,
}

/// The left, top, width and height of what a target of this size has of it.
pub fn in_pixels(area: egui::Rect, density: f32, size: [u32; 2]) -> [u32; 4] {
    let [[left, top], [right, bottom]] =
        [area.min, area.max].map(|corner| [0, 1].map(|axis| ((corner[axis] * density).round() as u32).min(size[axis])));
    [left, top, right.saturating_sub(left), bottom.saturating_sub(top)]
}

pub fn begin_pass(
    encoder: &mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
    load: wgpu::LoadOp<wgpu::Color>,
) -> wgpu::RenderPass<'static> {
    let ops = wgpu::Operations { load, store: wgpu::StoreOp::Store };
    let color_attachments =
        &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
    let descriptor = wgpu::RenderPassDescriptor { label: Some("panels"), color_attachments, ..Default::default() };
    encoder.begin_render_pass(&descriptor).forget_lifetime()
}

impl Painters {
    pub fn new(gpu: &Arc<Gpu>, format: wgpu::TextureFormat) -> Result<Self> {
        Ok(Self { gpu: gpu.clone(), format, each: vec![Painter::new(gpu, format)?] })
    }

    /// `density` is in pixels per point.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Texture,
        session: &mut Session,
        density: f32,
    ) -> Result<()> {
        let (size, target) = ([target.width(), target.height()], &target.create_view(&Default::default()));
        // Far cheaper than having the panels paint their own ground.
        let [r, g, b, a] = BACKGROUND.to_normalized_gamma_f32().map(f64::from);
        drop(begin_pass(encoder, target, wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a })));
        while self.each.len() < session.panes.len() {
            self.each.push(Painter::new(&self.gpu, self.format)?);
        }
        for (pane, painter) in session.panes.iter_mut().zip(&mut self.each) {
            if std::mem::take(&mut pane.viewpoint.has_jumped) {
                painter.forget_trails();
            }
            let (area, camera) = (in_pixels(pane.viewpoint.area, density, size), pane.viewpoint.camera);
            let density = f64::from(density);
            let view = View {
                camera: Camera { scale: camera.scale * density, focal: camera.focal * density, ..camera },
                size,
                area,
                middle: pane.viewpoint.middle() * density,
                density,
                shading: pane.shading(),
                theme: Theme::default(),
                step: pane.latest.step,
                has_trails: session.furniture.shows_trails,
                followed: pane.latest.followed_with_species(),
            };
            if !area[2..].contains(&0) {
                painter.draw(encoder, target, &pane.latest.arena, &pane.latest.birds, &view);
            }
        }
        Ok(())
    }
}
