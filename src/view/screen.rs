//! The window's surface, and the frame that is put on it: the world, then the panels.

use std::sync::Arc;
use std::time::Duration;
use wgpu::CurrentSurfaceTexture;
use winit::event::WindowEvent;
use winit::window::Window;

use super::session::Session;
use super::{graphs, keys, panel, widgets, world};
use crate::engine::gpu::{Gpu, Submission};
use crate::error::{Result, failure};
use crate::files::{Monitor, write};
use crate::render::{Camera, Painter, View};

pub struct Screen {
    pub window: Arc<Window>,
    pub gpu: Arc<Gpu>,
    instance: wgpu::Instance,
    /// `None` once it is lost, until the next frame makes another.
    surface: Option<wgpu::Surface<'static>>,
    configuration: wgpu::SurfaceConfiguration,
    needs_configuring: bool,
    is_occluded: bool,
    painter: Painter,
    context: egui::Context,
    input: egui_winit::State,
    renderer: egui_wgpu::Renderer,
}

impl Screen {
    pub fn surface(instance: &wgpu::Instance, window: &Arc<Window>) -> Result<wgpu::Surface<'static>> {
        instance.create_surface(window.clone()).map_err(|error| failure!("cannot draw to the window: {error}"))
    }

    pub fn new(
        instance: wgpu::Instance,
        window: Arc<Window>,
        surface: wgpu::Surface<'static>,
        gpu: Arc<Gpu>,
        monitor: &'static dyn Monitor,
    ) -> Result<Self> {
        let mut configuration = surface
            .get_default_config(&gpu.adapter, 1, 1)
            .ok_or_else(|| failure!("{} cannot draw to this window; pick another with --adapter", gpu.name()))?;
        // Colours are already in sRGB, so the surface must not convert them again.
        let is_plain = |format: &wgpu::TextureFormat| {
            matches!(format, wgpu::TextureFormat::Bgra8Unorm | wgpu::TextureFormat::Rgba8Unorm)
        };
        configuration.format =
            surface.get_capabilities(&gpu.adapter).formats.into_iter().find(is_plain).unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        context.all_styles_mut(widgets::style);
        context.add_font_provider(Arc::new(widgets::system_fonts(monitor)));
        let longest = gpu.device.limits().max_texture_dimension_2d as usize;
        let input = egui_winit::State::new(
            context.clone(),
            egui::ViewportId::ROOT,
            &window,
            Some(window.scale_factor() as f32),
            None,
            Some(longest),
        );
        let renderer = egui_wgpu::Renderer::new(
            &gpu.device,
            configuration.format,
            egui_wgpu::RendererOptions { dithering: false, ..Default::default() },
        );
        let painter = Painter::new(&gpu, configuration.format)?;
        Ok(Self {
            window,
            gpu,
            instance,
            surface: Some(surface),
            configuration,
            needs_configuring: true,
            is_occluded: false,
            painter,
            context,
            input,
            renderer,
        })
    }

    /// Returns whether the event calls for a new frame.
    pub fn handle(&mut self, event: &WindowEvent) -> bool {
        if let WindowEvent::Occluded(is_occluded) = event {
            self.is_occluded = *is_occluded;
        }
        self.input.on_window_event(&self.window, event).repaint
    }

    pub fn is_hidden(&self) -> bool {
        self.is_occluded || self.size().contains(&0)
    }

    fn size(&self) -> [u32; 2] {
        <[u32; 2]>::from(self.window.inner_size())
            .map(|side| side.min(self.gpu.device.limits().max_texture_dimension_2d))
    }

    /// The next image to draw on, or `None` if this frame must be skipped.
    fn acquire(&mut self, [width, height]: [u32; 2]) -> Result<Option<wgpu::SurfaceTexture>> {
        let surface = match &mut self.surface {
            Some(surface) => surface,
            lost => lost.insert(Self::surface(&self.instance, &self.window)?),
        };
        if std::mem::take(&mut self.needs_configuring)
            || (width, height) != (self.configuration.width, self.configuration.height)
        {
            (self.configuration.width, self.configuration.height) = (width, height);
            // Configuring waits for the queue to empty, and fails if the simulation's thread refills it meanwhile.
            self.gpu.with_queue_held(|| surface.configure(&self.gpu.device, &self.configuration));
        }
        self.gpu.check()?;
        let current = surface.get_current_texture();
        self.needs_configuring = matches!(
            current,
            CurrentSurfaceTexture::Suboptimal(_) | CurrentSurfaceTexture::Outdated | CurrentSurfaceTexture::Lost
        );
        match current {
            CurrentSurfaceTexture::Success(texture) | CurrentSurfaceTexture::Suboptimal(texture) => {
                return Ok(Some(texture));
            }
            CurrentSurfaceTexture::Lost => self.surface = None,
            CurrentSurfaceTexture::Timeout
            | CurrentSurfaceTexture::Occluded
            | CurrentSurfaceTexture::Outdated
            | CurrentSurfaceTexture::Validation => {}
        }
        self.gpu.check().map(|()| None)
    }

    /// Drops the surface, as a driver may at any time.
    pub fn lose_surface(&mut self) {
        (self.surface, self.needs_configuring) = (None, true);
    }

    fn view<'a>(&self, session: &'a Session, trail_steps: u64) -> View<'a> {
        let (density, viewpoint) = (f64::from(self.context.pixels_per_point()), &session.viewpoint);
        let Camera { scale, focal, .. } = viewpoint.camera;
        let camera = Camera { scale: scale * density, focal: focal * density, ..viewpoint.camera };
        let trail_steps = session.shows_trails.then_some(if viewpoint.has_jumped { u64::MAX } else { trail_steps });
        View {
            camera,
            size: self.size(),
            middle: viewpoint.middle * density,
            density,
            shading: session.shading(),
            theme: Default::default(),
            step: session.step(),
            trail_steps,
            followed: session.latest.followed_with_species(),
        }
    }

    /// Draws the world alone to a texture, and waits for it: the yardstick for a frame's cost.
    pub fn draw_offscreen(&mut self, session: &Session) -> Result<()> {
        let (view, mut encoder) = (self.view(session, 1), self.gpu.encoder());
        let target = self.painter.target(view.size).create_view(&Default::default());
        self.painter.draw(&mut encoder, &target, &session.latest.arena, &session.latest.birds, &view);
        self.gpu.wait_for(self.gpu.submit(encoder))
    }

    /// Handles the input so far and shows one frame. Returns how soon another is wanted.
    pub fn frame(&mut self, session: &mut Session) -> Result<Duration> {
        const RETRY: Duration = Duration::from_millis(20);
        let size = self.size();
        let Some(image) = (!size.contains(&0)).then(|| self.acquire(size)).transpose()?.flatten() else {
            return Ok(RETRY);
        };
        let mut wants_new_surface = false;
        let mut output = self.context.run_ui(self.input.take_egui_input(&self.window), |ui| {
            wants_new_surface |= keys::obey(ui, session);
            panel::show(ui, session);
            graphs::show(ui, session);
            world::show(ui, session);
        });
        self.input.handle_platform_output(&self.window, std::mem::take(&mut output.platform_output));
        let (device, queue) = (&self.gpu.device, &self.gpu.queue);
        let jobs = self.context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor { size_in_pixels: size, pixels_per_point: output.pixels_per_point };
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.renderer.update_texture(device, queue, id, delta));
        }
        let mut encoder = self.gpu.encoder();
        // Only paint callbacks make command buffers here, and there are none.
        self.renderer.update_buffers(device, queue, &mut encoder, &jobs, &screen);
        let steps = std::mem::take(&mut session.undrawn_steps);
        self.compose(&mut encoder, &image.texture, session, steps, &jobs, &screen);
        self.gpu.submit(encoder);
        self.window.pre_present_notify();
        self.gpu.queue.present(image);
        session.viewpoint.has_jumped = false;
        if std::mem::take(&mut session.wants_screenshot) {
            let (target, mut submission) = (self.painter.target(size), Submission::new(&self.gpu));
            self.compose(&mut submission.encoder, &target, session, 0, &jobs, &screen);
            let picture = self.painter.read(submission, &target);
            session.save_as("png", |path| write::write_png(path, &picture?));
            self.context.request_repaint();
        }
        output.textures_delta.free.drain().for_each(|id| self.renderer.free_texture(&id));
        if wants_new_surface {
            self.lose_surface();
        }
        session.frames += 1;
        session.frame_rate.add(1.0);
        let delay = output
            .viewport_output
            .get(&egui::ViewportId::ROOT)
            .map_or(Duration::MAX, |viewport| viewport.repaint_delay);
        self.gpu.check().map(|()| {
            if self.needs_configuring || self.context.has_requested_repaint() { delay.min(RETRY * 10) } else { delay }
        })
    }

    fn compose(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Texture,
        session: &Session,
        steps: u64,
        jobs: &[egui::ClippedPrimitive],
        screen: &egui_wgpu::ScreenDescriptor,
    ) {
        let (view, world) = (
            &target.create_view(&Default::default()),
            View { size: screen.size_in_pixels, ..self.view(session, steps) },
        );
        self.painter.draw(encoder, view, &session.latest.arena, &session.latest.birds, &world);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let color_attachments =
            &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("panels"),
            color_attachments,
            ..Default::default()
        });
        self.renderer.render(&mut pass.forget_lifetime(), jobs, screen);
    }
}
