//! What the window knows: the scenario being edited, the latest update, and what the user has asked for.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};
use toml_edit::Value;

use super::clock::{Clock, Meter};
use super::history::History;
use super::settings::Settings;
use super::sliders::Sliders;
use super::viewpoint::Viewpoint;
use super::worker::{Order, Update, Worker};
use crate::backend::Backend;
use crate::error::{Result, contained, failure};
use crate::files::FileContext;
use crate::files::write::replace_with;
use crate::render::{Colouring, Shading};
use crate::scenario::{KeyPath, Model, Scenario};

/// The worker's thread. Dropping this waits for it, so that the device is never torn down under a step.
struct Link {
    orders: Option<Sender<Order>>,
    updates: Receiver<Result<Update>>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Link {
    fn drop(&mut self) {
        self.orders = None;
        self.thread.take().map(JoinHandle::join);
    }
}

/// The file that the window was opened with, and when it last changed.
struct Watched {
    path: PathBuf,
    stamp: Option<(SystemTime, u64)>,
    last_look: Instant,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    std::fs::metadata(path).ok().and_then(|file| Some((file.modified().ok()?, file.len())))
}

pub struct Session {
    pub settings: Settings,
    pub backend: Backend,
    /// With every edit so far, which may have made it invalid.
    pub scenario: Scenario,
    pub sliders: Sliders,
    pub latest: Update,
    pub history: History,
    pub viewpoint: Viewpoint,
    pub clock: Clock,
    /// What the next order will carry.
    pub pending: Order,
    pub colouring: Colouring,
    pub shows_trails: bool,
    pub shows_controls: bool,
    pub shows_graphs: bool,
    pub shows_help: bool,
    pub wants_screenshot: bool,
    pub is_closing: bool,
    /// Shown until it is mended.
    pub problem: Option<String>,
    pub notice: Option<(String, Instant)>,
    pub frames: u64,
    pub frame_rate: Meter,
    pub agent_step_rate: Meter,
    /// Steps since the last frame, by which trails fade.
    pub undrawn_steps: u64,
    link: Link,
    /// While an order is out: the bird that it follows, which the user may have changed since.
    in_flight: Option<Option<u32>>,
    is_dirty: bool,
    watched: Option<Watched>,
}

/// Real time where that is watchable.
fn natural_rate(model: &Model) -> f64 {
    model.dt.recip().clamp(60.0, 240.0)
}

impl Session {
    /// `wake` is called from the worker's thread whenever an update is ready.
    pub fn new(settings: Settings, backend: Backend, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let scenario = settings.scenario.clone();
        let mut worker = Worker::new(&scenario, &backend)?;
        let colouring = Colouring::of(&scenario.model()?);
        let latest = worker.obey(Order { wants_survey: true, colouring: colouring.clone(), ..Order::default() })?;
        let ((orders, inbox), (outbox, updates)) = (channel(), channel());
        let thread = std::thread::spawn(move || {
            while let Ok(order) = inbox.recv()
                && outbox
                    .send(contained(|| worker.obey(order)).unwrap_or_else(|why| {
                        Err(failure!("the simulation met a bug in Volery ({why}); please report it"))
                    }))
                    .is_ok()
            {
                wake();
            }
        });
        let path = PathBuf::from(scenario.name());
        let mut history = History::default();
        history.add(&latest);
        Ok(Self {
            sliders: Sliders::new(&scenario)?,
            clock: Clock::new(natural_rate(latest.arena.model()), settings.is_paused, Instant::now()),
            watched: path.is_file().then(|| Watched { stamp: stamp(&path), path, last_look: Instant::now() }),
            link: Link { orders: Some(orders), updates, thread: Some(thread) },
            viewpoint: Viewpoint::default(),
            pending: Order::default(),
            colouring,
            shows_trails: false,
            shows_controls: true,
            shows_graphs: true,
            shows_help: false,
            wants_screenshot: false,
            is_closing: false,
            problem: None,
            notice: None,
            frames: 0,
            frame_rate: Meter::default(),
            agent_step_rate: Meter::default(),
            undrawn_steps: 0,
            in_flight: None,
            is_dirty: false,
            settings,
            backend,
            scenario,
            latest,
            history,
        })
    }

    pub fn step(&self) -> u64 {
        self.latest.step
    }

    pub fn has_taken_its_steps(&self) -> bool {
        self.settings.steps.is_some_and(|steps| self.step() >= steps)
    }

    pub fn colourings(&self) -> Vec<Colouring> {
        Colouring::all(&self.latest.arena.program)
    }

    pub fn shading(&self) -> Shading {
        let values = self.latest.values.filter(|_| self.latest.colouring == self.colouring);
        Shading::new(&self.colouring, &self.latest.arena.program, values)
    }

    pub fn is_busy(&self) -> bool {
        self.in_flight.is_some()
    }

    /// Changes the next order, and sees that it goes out even while paused.
    pub fn ask(&mut self, change: impl FnOnce(&mut Order)) {
        change(&mut self.pending);
        self.is_dirty = true;
    }

    /// Sends an order if the worker is free and there is something to do. Returns when to try again.
    pub fn send(&mut self) -> Option<Instant> {
        if self.is_busy() {
            return None;
        }
        let due = self.clock.due(Instant::now()).min(if self.settings.profiles { 1 } else { u64::MAX });
        let steps = due
            .max(self.pending.steps.min(1))
            .min(self.settings.steps.map_or(u64::MAX, |steps| steps.saturating_sub(self.step())));
        if steps == 0 && !self.is_dirty && self.latest.colouring == self.colouring {
            return self.clock.next_due().filter(|_| !self.has_taken_its_steps());
        }
        let Order { lure, follow, steps: single_steps, .. } = self.pending;
        let order = std::mem::replace(
            &mut self.pending,
            Order { lure, follow, steps: single_steps.saturating_sub(1), ..Order::default() },
        );
        self.is_dirty = self.pending.steps > 0;
        self.dispatch(Order { steps, wants_survey: self.shows_graphs, ..order });
        None
    }

    pub fn dispatch(&mut self, order: Order) {
        self.in_flight = Some(order.follow);
        // If the worker has gone, the next `receive` says so.
        if let Some(orders) = &self.link.orders {
            let _ = orders.send(Order { colouring: self.colouring.clone(), ..order });
        }
    }

    /// Takes the worker's update if there is one, or with `waits` once there is.
    pub fn receive(&mut self, waits: bool) -> Result<bool> {
        let update = match self.link.updates.recv_timeout(if waits { Duration::MAX } else { Duration::ZERO }) {
            Err(std::sync::mpsc::RecvTimeoutError::Timeout) => return Ok(false),
            received => received.map_err(|_| failure!("the simulation's thread stopped"))??,
        };
        if self.in_flight.take() == Some(self.pending.follow) {
            self.pending.follow = update.followed.as_ref().map(|followed| followed.agent.id);
        }
        self.clock.pay(update.steps_taken);
        self.undrawn_steps += update.steps_taken;
        self.agent_step_rate.add((update.steps_taken * update.population.iter().sum::<usize>() as u64) as f64);
        if update.is_restarted || update.population.len() != self.latest.population.len() {
            self.history = History::default();
            self.viewpoint.has_jumped = true;
        }
        self.history.add(&update);
        if let Some(trouble) = &update.trouble {
            if self.settings.steps.is_some() {
                return Err(failure!("{trouble}"));
            }
            (self.problem, self.clock.is_paused) = (Some(trouble.clone()), true);
        }
        if update.has_reached_stop && self.settings.steps.is_none() {
            self.clock.is_paused = true;
            self.announce("stop.caught is reached. Space flies on, R restarts.".to_owned());
        }
        let is_chosen_anew = update.arena.model().output.colour != self.latest.arena.model().output.colour;
        self.latest = update;
        if is_chosen_anew || !self.colourings().contains(&self.colouring) {
            self.colouring = Colouring::of(self.latest.arena.model());
        }
        Ok(true)
    }

    pub fn announce(&mut self, text: String) {
        self.notice = Some((text, Instant::now()));
    }

    /// Hands the edited scenario to the worker if it is valid. If not, the old one keeps running.
    fn apply(&mut self, restarts: bool) {
        match self.scenario.model() {
            Ok(model) => {
                let restarts = restarts || self.pending.scenario.as_ref().is_some_and(|(_, _, restarts)| *restarts);
                let scenario = self.scenario.clone();
                self.problem = None;
                self.ask(|order| order.scenario = Some((scenario, model, restarts)));
            }
            Err(error) => self.problem = Some(error.to_string()),
        }
    }

    pub fn edit(&mut self, changes: impl IntoIterator<Item = (KeyPath, Value)>) {
        match changes.into_iter().try_for_each(|(path, value)| self.scenario.assign(path, Some(value))) {
            Ok(()) => self.apply(false),
            Err(error) => self.problem = Some(error.to_string()),
        }
    }

    pub fn restart(&mut self) {
        self.apply(true);
    }

    pub fn new_seed(&mut self) {
        self.edit([(vec!["seed".to_owned()], Value::from(rand::random_range(0..1_000_000i64)))]);
        self.restart();
    }

    /// Takes up another scenario, or shows what is wrong with it.
    fn replace(&mut self, scenario: Result<Scenario>, restarts: bool) {
        match scenario.and_then(|scenario| Ok((Sliders::new(&scenario)?, scenario))) {
            Ok((sliders, scenario)) => {
                (self.sliders, self.scenario) = (sliders, scenario);
                self.apply(restarts);
            }
            Err(error) => self.problem = Some(error.to_string()),
        }
    }

    /// The file that the window was opened with, if any, and then the built-ins.
    pub fn choices(&self) -> Vec<String> {
        self.watched
            .iter()
            .map(|_| self.settings.scenario.name())
            .chain(Scenario::built_in_names().map(|name| -> &str { name }))
            .map(str::to_owned)
            .collect()
    }

    pub fn choose(&mut self, name: &str) {
        let scenario =
            if name == self.settings.scenario.name() { (self.settings.reload)() } else { Scenario::built_in(name) };
        if let Ok(model) = scenario.as_ref().map_err(Clone::clone).and_then(Scenario::model) {
            (self.clock.rate, self.viewpoint) = (natural_rate(&model), Viewpoint::default());
        }
        self.replace(scenario, true);
    }

    /// Reloads the scenario's file if it has changed on disk, and says whether it did.
    pub fn watch_file(&mut self) -> bool {
        const LOOK_EVERY: Duration = Duration::from_millis(200);
        let is_shown = self.scenario.name() == self.settings.scenario.name();
        let Some(watched) =
            self.watched.as_mut().filter(|watched| is_shown && watched.last_look.elapsed() > LOOK_EVERY)
        else {
            return false;
        };
        watched.last_look = Instant::now();
        // Editors replace a file by removing it first, so its absence is no news.
        let Some(now) = stamp(&watched.path).filter(|&now| Some(now) != watched.stamp) else { return false };
        watched.stamp = Some(now);
        self.replace((self.settings.reload)(), false);
        if self.problem.is_none() {
            self.announce("Reloaded the scenario.".to_owned());
        }
        true
    }

    /// Writes a new file named after the scenario, never over an old one.
    pub fn save_as(&mut self, extension: &str, write: impl FnOnce(&Path) -> Result<()>) {
        let folder = &self.settings.folder;
        let path = (1..)
            .map(|number| folder.join(format!("{}-{number}.{extension}", self.scenario.stem())))
            .find(|path| !path.exists())
            .expect("the numbers do not run out");
        let saved = std::fs::create_dir_all(folder)
            .writing(folder)
            .and_then(|()| write(&path))
            .and_then(|()| self.settings.monitor.print(&format!("saved {}\n", path.display())));
        self.announce(saved.map_or_else(|error| error.to_string(), |()| format!("Saved {}", path.display())));
    }

    pub fn save_scenario(&mut self) {
        let (checked, text) = (self.scenario.check(), self.scenario.to_toml());
        match checked {
            Ok(()) => self.save_as("toml", |path| replace_with(path, text)),
            Err(_) => self.announce("Not saved: mend the mistake in the panel first.".to_owned()),
        }
    }
}
