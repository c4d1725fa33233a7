//! A page's frames: it carries orders to the lab, paints the worlds under the panels, and hands errands to the host.

use egui::{Color32, Context, Rect, Shape, TextureId, Ui};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use web_time::Instant;

use super::bookmark::{Bookmark, Side};
use super::waking::woken_by_arrivals;
use crate::backend::Backend;
use crate::engine::gpu::Gpu;
use crate::error::Result;
use crate::view::lab::{Report, Worker};
use crate::view::painters::Painters;
use crate::view::pane::Pane;
use crate::view::session::{Errand, Furniture, NOTICEABLE, Session};
use crate::view::ui;

#[wasm_bindgen]
extern "C" {
    /// The page's side.
    pub type Host;
    #[wasm_bindgen(method)]
    fn download(host: &Host, name: &str, bytes: Vec<u8>);
    #[wasm_bindgen(method)]
    fn choose(host: &Host, name: &str);
    /// One of `screenshot`, `record`, `stopRecording`, `open`, `share` and `gallery`.
    #[wasm_bindgen(method)]
    fn errand(host: &Host, name: &str);
    #[wasm_bindgen(method)]
    fn keep(host: &Host, bookmark: &str, is_edited: bool);
    /// For those who cannot see the canvas. The state is `loading`, `running` or `paused`.
    #[wasm_bindgen(method)]
    fn describe(host: &Host, step: f64, state: &str, message: &str);
    /// The device is of no more use.
    #[wasm_bindgen(method)]
    fn fail(host: &Host, message: &str);
}

/// What the host can change between frames.
pub struct Shared {
    pub session: Option<Session>,
    pub gpu: Arc<Gpu>,
    backend: Backend,
    most_agents: usize,
    opened: Vec<Side>,
    /// Each pane's name and text, and whether that runs, as the host last heard of them.
    kept: Vec<(String, Option<(String, bool)>)>,
    context: Context,
    /// While no order is out: the worker, and what it last said.
    idle: Option<(Worker, Option<Result<Report>>)>,
}

pub struct App {
    shared: Rc<RefCell<Shared>>,
    host: Host,
    painters: Painters,
    backdrop: Option<(wgpu::Texture, TextureId)>,
}

impl Shared {
    pub fn new(backend: Backend, gpu: Arc<Gpu>, most_agents: usize) -> Self {
        let (session, opened, kept, context) = Default::default();
        Self {
            idle: Some((Worker::new(backend.clone()), None)),
            session,
            gpu,
            backend,
            most_agents,
            opened,
            kept,
            context,
        }
    }

    pub fn show(&mut self, bookmark: &str, pause: Option<u64>) -> Result<()> {
        let sides = Bookmark::read(bookmark)?.sides;
        let panes =
            sides.iter().map(|side| Ok(Pane::new(side.open(self.most_agents)?, None))).collect::<Result<_>>()?;
        let mut session = Session::new(self.backend.to_string(), panes);
        (session.pause_at, session.clock.is_paused, session.most_agents) = (pause, pause == Some(0), self.most_agents);
        if let Some(before) = self.session.take() {
            session.furniture = Furniture { is_filming: false, charts: Default::default(), ..before.furniture };
        }
        session.say_if_smaller();
        (self.session, self.opened, self.kept) = (Some(session), sides, Vec::new());
        self.context.request_repaint();
        Ok(())
    }

    fn sides(&self) -> Vec<Side> {
        self.session
            .iter()
            .flat_map(|session| &session.panes)
            .map(|pane| Side::of(&pane.matter, &self.opened))
            .collect()
    }

    pub fn with_files(&self, files: &[(String, Vec<u8>)]) -> Result<String> {
        let (mut sides, side) = (self.sides(), Side::of_files(files)?);
        match &self.session {
            Some(session) => sides[session.chosen] = side,
            None => sides.push(side),
        }
        Ok(Bookmark::write(sides))
    }

    pub fn announce(&mut self, text: String) {
        self.session.iter_mut().for_each(|session| session.announce(text.clone()));
        self.context.request_repaint();
    }

    fn tell_of_changes(&mut self, host: &Host) {
        let panes = || self.session.iter().flat_map(|session| &session.panes);
        let gist = |pane: &Pane| {
            (pane.matter.name().to_owned(), pane.draft().map(|it| (it.text.clone(), it.takes_controls())))
        };
        let now = Vec::from_iter(panes().map(gist));
        if now != self.kept {
            let is_edited = panes().filter_map(Pane::draft).any(|draft| draft.text != draft.first_text);
            host.keep(&Bookmark::write(self.sides()), is_edited);
            self.kept = now;
        }
    }
}

impl App {
    pub fn new(shared: Rc<RefCell<Shared>>, host: Host) -> Result<Self> {
        let painters = Painters::new(&shared.borrow().gpu, wgpu::TextureFormat::Rgba8Unorm)?;
        Ok(Self { shared, host, painters, backdrop: None })
    }

    pub fn on(self, context: &Context) -> Self {
        ui::dress(context);
        self.shared.borrow_mut().context = context.clone();
        self
    }

    fn frame(&mut self, ui: &mut Ui, frame: &eframe::Frame) -> Result<()> {
        let cell = self.shared.clone();
        let shared = &mut *cell.borrow_mut();
        let report = shared.idle.as_mut().and_then(|(_, report)| report.take()).transpose()?;
        let Some(session) = shared.session.as_mut().filter(|_| ui.available_size().min_elem() >= 1.0) else {
            return Ok(());
        };
        report.map(|report| session.take_report(report));
        let (below_all, whole) = (ui.painter().add(Shape::Noop), ui.max_rect());
        ui::show(ui, session);
        if let Some(state) = frame.wgpu_render_state() {
            ui.painter().set(below_all, self.paint(&shared.gpu, state, session, whole, ui.pixels_per_point())?);
        }
        session.frame_rate.add(1.0);

        if shared.idle.is_some()
            && let Some(order) = session.next_order()
            && let Some((mut worker, _)) = shared.idle.take()
        {
            let (cell, context) = (cell.clone(), ui.ctx().clone());
            wasm_bindgen_futures::spawn_local(async move {
                let report = woken_by_arrivals(worker.obey(order)).await;
                cell.borrow_mut().idle = Some((worker, Some(report)));
                // With no delay at all, egui would draw twice.
                context.request_repaint_after_secs(1e-6);
            });
            // The frame that will say that it is building.
            session.building_since().inspect(|_| ui.ctx().request_repaint_after(NOTICEABLE));
        } else if let Some(due) = session.clock.next_due().filter(|_| shared.idle.is_some()) {
            ui.ctx().request_repaint_after(due.saturating_duration_since(Instant::now()));
        }
        self.describe(session);
        self.run_errands(session, ui.ctx());
        shared.tell_of_changes(&self.host);
        shared.gpu.check()
    }

    /// The worlds go to a texture of the canvas's size, and the shape shows their part of it.
    fn paint(
        &mut self,
        gpu: &Gpu,
        state: &eframe::egui_wgpu::RenderState,
        session: &mut Session,
        whole: Rect,
        density: f32,
    ) -> Result<Shape> {
        let longest = gpu.device.limits().max_texture_dimension_2d;
        let size = [whole.max.x, whole.max.y].map(|side| ((side * density).round() as u32).clamp(1, longest));
        let (texture, id) = match self.backdrop.take() {
            Some((texture, id)) if [texture.width(), texture.height()] == size => (texture, id),
            old => {
                let (texture, mut renderer) = (self.painters.each[0].target(size), state.renderer.write());
                old.inspect(|(_, id)| renderer.free_texture(id));
                let view = texture.create_view(&Default::default());
                (texture, renderer.register_native_texture(&gpu.device, &view, wgpu::FilterMode::Nearest))
            }
        };
        let mut encoder = gpu.encoder();
        self.painters.draw(&mut encoder, &texture, session, density)?;
        gpu.submit(encoder);
        self.backdrop = Some((texture, id));
        let (area, span) = (session.area_of_worlds(), egui::vec2(size[0] as f32, size[1] as f32) / density);
        let [low, high] = [area.min, area.max].map(|corner| (corner.to_vec2() / span).to_pos2());
        Ok(Shape::image(id, area, Rect::from_min_max(low, high), Color32::WHITE))
    }

    fn describe(&self, session: &Session) {
        let pane = &session.panes[session.chosen];
        let state = match session.clock.is_paused {
            _ if pane.is_loading || session.building_since().is_some() => "loading",
            true if !session.is_busy() => "paused",
            _ => "running",
        };
        let mistake = pane.draft().and_then(|draft| Some(&draft.mistake.as_ref()?.message));
        let message = mistake.or(pane.problem.as_ref()).or(session.notice.as_ref().map(|notice| &notice.text));
        self.host.describe(session.timeline.now as f64, state, message.map_or("", String::as_str));
    }

    fn run_errands(&self, session: &mut Session, context: &Context) {
        for errand in std::mem::take(&mut session.errands) {
            context.request_repaint();
            match errand {
                Errand::Save { stem, extension, bytes, .. } => {
                    self.host.download(&format!("{stem}.{extension}"), bytes)
                }
                Errand::Choose(name) => self.host.choose(&name),
                Errand::StartOrEndVideo => {
                    session.furniture.is_filming ^= true;
                    self.host.errand(if session.furniture.is_filming { "record" } else { "stopRecording" });
                }
                Errand::Screenshot => self.host.errand("screenshot"),
                Errand::Open => self.host.errand("open"),
                Errand::Share => self.host.errand("share"),
                Errand::Gallery => self.host.errand("gallery"),
                Errand::Redraw | Errand::Quit => {}
            }
        }
    }
}

impl eframe::App for App {
    /// A hidden tab has no frames, so it gives no orders.
    fn ui(&mut self, ui: &mut Ui, frame: &mut eframe::Frame) {
        if let Err(error) = self.frame(ui, frame) {
            self.shared.borrow_mut().session = None;
            self.host.fail(&error.to_string());
        }
    }

    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        ui::BACKGROUND.to_normalized_gamma_f32()
    }
}
