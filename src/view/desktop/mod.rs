//! The view in a window. The lab runs on a thread of its own.

mod clerk;
mod film;
mod link;
mod live;
mod opening;
mod profile;
mod screen;
mod settings;

use pollster::block_on;
use std::sync::Arc;
use std::time::Duration;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::{Window, WindowId};

use crate::backend::Backend;
use crate::cancel::Cancel;
use crate::engine::gpu::{self, Gpu};
use crate::error::{Error, Result, contained, failure};
use live::Live;
pub use opening::{replay, table_at};
use screen::Screen;
pub use settings::{Settings, Shown};

/// In points.
const USUAL_SIZE: [f64; 2] = [1440.0, 860.0];

/// A connection to the display, with at least one adapter to draw with.
pub struct Desktop {
    event_loop: EventLoop<()>,
    instance: wgpu::Instance,
}

impl Desktop {
    /// The error says which of the two is missing.
    pub fn connect() -> Result<Self, String> {
        // winit panics, rather than fails, where a library such as libxkbcommon is missing.
        let event_loop = match contained(EventLoop::new) {
            Ok(Ok(event_loop)) => event_loop,
            Ok(Err(_)) => return Err("there is no display".to_owned()),
            Err(why) => return Err(format!("the display cannot be used ({why})")),
        };
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(
            event_loop.owned_display_handle(),
        )));
        if block_on(gpu::adapters(&instance)).is_empty() {
            return Err("there is no GPU adapter to draw a window with".to_owned());
        }
        Ok(Self { event_loop, instance })
    }

    pub fn show(self, settings: Settings) -> Result<()> {
        let mut app = App {
            waker: self.event_loop.create_proxy(),
            instance: self.instance,
            cancel: settings.monitor.cancellation(),
            settings: Some(settings),
            live: None,
            outcome: Ok(()),
        };
        self.event_loop.run_app(&mut app).map_err(|error| failure!("the window failed: {error}"))?;
        app.outcome
    }
}

struct App {
    waker: EventLoopProxy<()>,
    instance: wgpu::Instance,
    cancel: Cancel,
    settings: Option<Settings>,
    live: Option<Live>,
    outcome: Result<()>,
}

impl App {
    fn open(&self, event_loop: &ActiveEventLoop, settings: Settings) -> Result<Live> {
        // The screen has bars of its own, and the window a frame.
        let screen = event_loop.primary_monitor().or(event_loop.available_monitors().next());
        let room = screen.map(|it| <[f64; 2]>::from(it.size().to_logical::<f64>(it.scale_factor())));
        let room = room.filter(|room| !room.contains(&0.0)).unwrap_or([f64::INFINITY; 2]);
        let usual = [0, 1].map(|axis| USUAL_SIZE[axis].min(0.9 * room[axis]));
        let [width, height] = settings.size.map_or(usual, |size| size.map(f64::from));
        let attributes = Window::default_attributes()
            .with_title("Volery")
            .with_inner_size(winit::dpi::LogicalSize::new(width, height));
        let window =
            Arc::new(event_loop.create_window(attributes).map_err(|error| failure!("cannot open a window: {error}"))?);
        let surface = Screen::surface(&self.instance, &window)?;
        let mut adapters = block_on(gpu::adapters(&self.instance));
        // With an engine on the CPU, the adapter only draws.
        let name = settings.adapter.as_deref();
        // An index counts them all, as `doctor` does.
        if name.and_then(|text| Gpu::index_in(text, adapters.len())).is_none() {
            adapters.retain(|adapter| adapter.is_surface_supported(&surface));
        }
        let backend = block_on(Backend::among(settings.engine, name, adapters.clone()))?;
        let gpu = match backend.gpu() {
            Some(gpu) => gpu.clone(),
            None => block_on(Gpu::open(Gpu::choose(adapters, name)?.ok_or_else(Gpu::no_adapter)?))?,
        };
        settings.monitor.note(&format!(
            "engine: {backend}{}",
            if backend.gpu().is_none() { format!("; drawing on {}", gpu.name()) } else { String::new() }
        ));
        // A sleep, since a wait with a timeout lasts a whole timer tick on Windows.
        gpu.share_with_window(|| std::thread::sleep(std::time::Duration::from_micros(200)));
        let (waker, screen) =
            (self.waker.clone(), Screen::new(self.instance.clone(), window, surface, gpu, settings.monitor)?);
        Live::new(settings, backend, screen, move || _ = waker.send_event(()))
    }

    fn attend(&mut self, event_loop: &ActiveEventLoop, work: impl FnOnce(&mut Live) -> Result<()>) {
        let Some(live) = &mut self.live else { return };
        self.outcome = work(live);
        if self.cancel.is_requested() {
            self.outcome = Err(Error::Interrupted("stopped".to_owned()));
        }
        if self.outcome.is_err() || live.clerk.is_closing {
            live.screen.window.set_visible(false);
            live.clerk.close(&mut live.session);
            if self.outcome.is_ok() {
                self.outcome = live.summarise();
            }
            self.live = None;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match self.settings.take().map(|settings| self.open(event_loop, settings)) {
            Some(Ok(live)) => self.live = Some(live),
            Some(Err(error)) => {
                self.outcome = Err(error);
                event_loop.exit();
            }
            None => {}
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.attend(event_loop, |live| {
            match event {
                WindowEvent::Destroyed => live.clerk.is_closing = true,
                WindowEvent::CloseRequested => {
                    live.session.quit();
                    live.clerk.run_errands(&mut live.session, &mut live.screen);
                    live.want_frame(Duration::ZERO);
                }
                WindowEvent::DroppedFile(path) => {
                    live.clerk.open(&mut live.session, path);
                    live.want_frame(Duration::ZERO);
                }
                WindowEvent::RedrawRequested => return live.frame(),
                _ if live.screen.handle(&event) => live.want_frame(Duration::ZERO),
                _ => {}
            }
            Ok(())
        });
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        self.attend(event_loop, |live| {
            live.tend().map(|wake| event_loop.set_control_flow(ControlFlow::WaitUntil(wake)))
        });
    }
}
