//! The window's surface, and the frame that is put on it: the world, then the panels.

use egui::{FallbackRequest, FontData, FontInsert, FontProvider};
use image::RgbImage;
use std::sync::Arc;
use std::time::Duration;
use wgpu::CurrentSurfaceTexture;
use winit::event::WindowEvent;
use winit::window::Window;

use crate::engine::gpu::{Gpu, Submission};
use crate::error::{Result, failure};
use crate::files::{Monitor, fonts};
use crate::render::FontFile;
use crate::view::painters::{Painters, begin_pass, in_pixels};
use crate::view::session::Session;
use crate::view::ui;

/// egui asks once for each letter that its fonts lack.
fn system_fonts(monitor: &'static dyn Monitor) -> impl FontProvider {
    move |request: &FallbackRequest| {
        let letter = request.cluster.chars().next().filter(|letter| !letter.is_whitespace() && !letter.is_control())?;
        let Some(FontFile { bytes, index }) = fonts::find(letter) else {
            monitor.note(&fonts::warning(request.cluster));
            return None;
        };
        Some(FontInsert::new(request.cluster, FontData { index, ..FontData::from_owned(bytes) }, Vec::new()))
    }
}

pub struct Screen {
    pub window: Arc<Window>,
    pub gpu: Arc<Gpu>,
    instance: wgpu::Instance,
    /// `None` once it is lost, until the next frame makes another.
    surface: Option<wgpu::Surface<'static>>,
    configuration: wgpu::SurfaceConfiguration,
    needs_configuring: bool,
    is_occluded: bool,
    painters: Painters,
    /// The last frame's, and the textures that only it still needs.
    panels: (Vec<egui::ClippedPrimitive>, egui_wgpu::ScreenDescriptor),
    spent_textures: Vec<egui::TextureId>,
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
        ui::dress(&context);
        context.add_font_provider(Arc::new(system_fonts(monitor)));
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
        let painters = Painters::new(&gpu, configuration.format)?;
        Ok(Self {
            window,
            gpu,
            instance,
            surface: Some(surface),
            configuration,
            needs_configuring: true,
            is_occluded: false,
            painters,
            panels: (Vec::new(), egui_wgpu::ScreenDescriptor { size_in_pixels: [1, 1], pixels_per_point: 1.0 }),
            spent_textures: Vec::new(),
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

    pub fn area_of_worlds(&self, session: &Session) -> [u32; 4] {
        in_pixels(session.area_of_worlds(), self.panels.1.pixels_per_point, self.panels.1.size_in_pixels)
    }

    /// Draws the worlds alone to a texture, and waits for it: the yardstick for a frame's cost.
    pub fn draw_offscreen(&mut self, session: &mut Session) -> Result<()> {
        let (target, mut encoder) = (self.painters.each[0].target(self.size()), self.gpu.encoder());
        self.painters.draw(&mut encoder, &target, session, self.context.pixels_per_point())?;
        self.gpu.wait_for(self.gpu.submit(encoder))
    }

    /// Of the last frame.
    pub fn picture(&mut self, session: &mut Session) -> Result<RgbImage> {
        let (target, mut submission) =
            (self.painters.each[0].target(self.panels.1.size_in_pixels), Submission::new(&self.gpu));
        self.compose(&mut submission.encoder, &target, session)?;
        self.painters.each[0].read(submission, &target)
    }

    /// Handles the input so far and shows one frame. Returns how soon another is wanted.
    pub fn frame(&mut self, session: &mut Session) -> Result<Duration> {
        const RETRY: Duration = Duration::from_millis(20);
        let size = self.size();
        let Some(image) = (!size.contains(&0)).then(|| self.acquire(size)).transpose()?.flatten() else {
            return Ok(RETRY);
        };
        let mut output = self.context.run_ui(self.input.take_egui_input(&self.window), |ui| ui::show(ui, session));
        self.spent_textures.drain(..).for_each(|id| self.renderer.free_texture(&id));
        self.spent_textures.extend(output.textures_delta.free.drain());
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
        self.panels = (jobs, screen);
        self.compose(&mut encoder, &image.texture, session)?;
        self.gpu.submit(encoder);
        self.window.pre_present_notify();
        self.gpu.queue.present(image);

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
        session: &mut Session,
    ) -> Result<()> {
        let ((jobs, screen), view) = (&self.panels, &target.create_view(&Default::default()));
        self.painters.draw(encoder, target, session, screen.pixels_per_point)?;
        self.renderer.render(&mut begin_pass(encoder, view, wgpu::LoadOp::Load), jobs, screen);
        Ok(())
    }
}
