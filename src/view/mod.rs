//! The live window.
//!
//! The simulation runs on its own thread, one order at a time. The window only ever draws what is already there,
//! so no step, readback or shader compilation can hold up a frame.

mod clock;
mod followed;
mod graphs;
mod history;
mod keys;
mod navigation;
mod panel;
mod pick;
mod profile;
mod screen;
mod session;
mod settings;
mod sliders;
#[cfg(test)]
mod tests;
mod transplant;
mod viewpoint;
mod widgets;
mod worker;
mod world;

use pollster::block_on;
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::{Window, WindowId};

use crate::backend::Backend;
use crate::cancel::Cancel;
use crate::engine::gpu::{self, Gpu};
use crate::error::{Error, Result, contained, failure};
use crate::words::counted;
use profile::Profile;
use screen::Screen;
use session::Session;
pub use settings::Settings;

/// A frame that input asks for waits this long for the step in flight, so that a followed bird holds still.
const PATIENCE: Duration = Duration::from_millis(60);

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

struct Live {
    session: Session,
    screen: Screen,
    profile: Option<Profile>,
    /// When the next frame is wanted, if one is.
    frame_due: Option<Instant>,
    /// Whether an update has come that no frame has shown.
    is_stale: bool,
}

impl App {
    fn open(&self, event_loop: &ActiveEventLoop, settings: Settings) -> Result<Live> {
        let [width, height] = settings.size;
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
        let (waker, profile) = (self.waker.clone(), settings.profiles.then(Profile::default));
        let session = Session::new(settings, backend, move || _ = waker.send_event(()))?;
        Ok(Live {
            screen: Screen::new(self.instance.clone(), window, surface, gpu, session.settings.monitor)?,
            session,
            profile,
            frame_due: Some(Instant::now()),
            is_stale: false,
        })
    }

    fn attend(&mut self, event_loop: &ActiveEventLoop, work: impl FnOnce(&mut Live) -> Result<()>) {
        let Some(live) = &mut self.live else { return };
        self.outcome = work(live);
        if self.cancel.is_requested() {
            self.outcome = Err(Error::Interrupted("stopped".to_owned()));
        }
        if self.outcome.is_ok() && live.session.is_closing {
            self.outcome = live.summarise();
        }
        if self.outcome.is_err() || live.session.is_closing {
            self.live = None;
            event_loop.exit();
        }
    }
}

impl Live {
    fn want_frame(&mut self, after: Duration) {
        let due = Instant::now().checked_add(after);
        self.frame_due = self.frame_due.into_iter().chain(due).min();
    }

    fn frame(&mut self) -> Result<()> {
        // wgpu and egui panic on a device that is lost in mid-frame.
        let drawn = contained(|| self.screen.frame(&mut self.session));
        let repaint_after =
            drawn.or_else(|why| self.screen.gpu.check().and(Err(failure!("the window failed: {why}"))))??;
        self.frame_due = None;
        self.want_frame(repaint_after);
        if let Some(profile) = self.profile.as_mut().filter(|_| self.is_stale) {
            profile.after_frame(&mut self.session, &mut self.screen)?;
        }
        self.is_stale = false;
        self.session.is_closing |= self.session.has_taken_its_steps();
        Ok(())
    }

    /// Takes what the simulation has done, gives it more, and says when to look again.
    fn tend(&mut self) -> Result<Instant> {
        const IDLE: Duration = Duration::from_millis(250);
        self.is_stale |= self.session.receive(false)?;
        if self.session.watch_file() {
            self.want_frame(Duration::ZERO);
        }
        let now = Instant::now();
        if self.screen.is_hidden() {
            // Nothing is drawn, but the flock flies on.
            (self.is_stale, self.frame_due) = (false, None);
            self.session.is_closing |= self.session.has_taken_its_steps();
        }
        let next_order = if self.is_stale { None } else { self.session.send() };
        let due = self.frame_due.map(|due| if self.session.is_busy() { due + PATIENCE } else { due });
        if self.is_stale || due.is_some_and(|due| due <= now) {
            self.screen.window.request_redraw();
            return Ok(now + IDLE);
        }
        Ok(due.into_iter().chain(next_order).fold(now + IDLE, Instant::min))
    }

    fn summarise(&self) -> Result<()> {
        let (steps, frames) = (counted(self.session.step(), "step"), counted(self.session.frames, "frame"));
        let profile = self.profile.as_ref().map_or(String::new(), Profile::report);
        self.session.settings.monitor.print(&format!("showed {steps} in {frames}\n{profile}"))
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
                WindowEvent::CloseRequested | WindowEvent::Destroyed => live.session.is_closing = true,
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
