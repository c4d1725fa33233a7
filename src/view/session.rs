//! All that the view knows: its panes, its clock, and what the user has asked for.

use std::collections::BTreeMap;
use std::time::Duration;
use toml_edit::Value;
use web_time::Instant;

use super::charts::{Chart, Wanted};
use super::clock::{Clock, Meter};
use super::draft::{Draft, in_brief, suited};
use super::history::as_csv;
use super::host::IS_PAGE;
use super::lab::{Lure, Order, Report, Timeline};
use super::pane::{Matter, Pane, Reload};
use super::shelf::Shelf;
use super::viewpoint::Tool;
use crate::error::{Error, Result};
use crate::files::rows::write_state;
use crate::files::scenario::start_table_as_csv;
use crate::scenario::Scenario;
use crate::words::grouped;

pub const SIDES: [&str; 2] = ["A", "B"];
/// A shorter wait is not worth a sign that would only flash.
pub const NOTICEABLE: Duration = Duration::from_millis(300);

/// What only the host can do.
pub enum Errand {
    /// A new file, whose name is `stem` and `extension`. A pane is given if this is its scenario.
    Save {
        stem: String,
        extension: &'static str,
        bytes: Vec<u8>,
        pane: Option<usize>,
    },
    Screenshot,
    StartOrEndVideo,
    Open,
    /// On a page each built-in has an address, which the host goes to.
    Choose(#[cfg_attr(not(target_family = "wasm"), expect(dead_code))] String),
    Share,
    Gallery,
    Redraw,
    Quit,
}

pub enum Question {
    /// These panes' files have changed under changes that are not saved.
    Reload(Vec<(usize, Scenario)>),
    Quit,
}

pub struct Notice {
    pub text: String,
    pub is_warning: bool,
    pub since: Instant,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tab {
    #[default]
    Controls,
    Code,
    /// Only where there is no room for them on the right.
    Graphs,
}

/// What is on show.
#[derive(Default)]
pub struct Furniture {
    pub tab: Tab,
    pub hides_side: bool,
    pub hides_graphs: bool,
    pub is_narrow: bool,
    pub shows_trails: bool,
    pub shows_help: bool,
    pub shows_picker: bool,
    pub focuses_editor: bool,
    pub has_followed: bool,
    pub is_filming: bool,
    /// Those graphs that the user has turned on or off.
    pub charts: BTreeMap<String, bool>,
}

/// An order that is out.
struct Flight {
    follows: Vec<Option<u32>>,
    /// If it starts or changes a flock, which may take a while.
    building_since: Option<Instant>,
}

pub struct Session {
    pub engine: String,
    /// One or two.
    pub panes: Vec<Pane>,
    /// The one that the controls are for.
    pub chosen: usize,
    shelf: Shelf,
    pub clock: Clock,
    pub timeline: Timeline,
    /// No order goes past it, and the clock pauses there.
    pub pause_at: Option<u64>,
    /// A built-in opens with no more.
    pub most_agents: usize,
    pub tool: Tool,
    /// Until the user sets it, it suits the zoom.
    pub obstacle_radius: Option<f64>,
    pub furniture: Furniture,
    pub errands: Vec<Errand>,
    pub question: Option<Question>,
    pub notice: Option<Notice>,
    pub frame_rate: Meter,
    pub agent_step_rate: Meter,
    /// For the next order.
    restarts: bool,
    pub seek: Option<u64>,
    single_steps: u64,
    /// As the last order had them, and whether it left the flocks moving.
    told: (Vec<(Option<Lure>, Wanted)>, bool),
    flight: Option<Flight>,
}

impl Session {
    pub fn new(engine: String, panes: Vec<Pane>) -> Self {
        Self {
            engine,
            clock: Clock::new(panes[0].matter.natural_rate(), false, Instant::now()),
            panes,
            chosen: 0,
            shelf: Shelf::default(),
            timeline: Timeline::default(),
            pause_at: None,
            most_agents: usize::MAX,
            tool: Tool::Follow,
            obstacle_radius: None,
            furniture: Furniture::default(),
            errands: Vec::new(),
            question: None,
            notice: None,
            frame_rate: Meter::default(),
            agent_step_rate: Meter::default(),
            restarts: true,
            seek: None,
            single_steps: 0,
            told: Default::default(),
            flight: None,
        }
    }

    pub fn pane(&mut self) -> &mut Pane {
        &mut self.panes[self.chosen]
    }

    pub fn is_replay(&self) -> bool {
        self.panes.iter().all(|pane| pane.draft().is_none())
    }

    pub fn has_played_to_the_end(&self) -> bool {
        self.is_replay() && !self.panes[0].is_loading && self.timeline.now >= self.timeline.last
    }

    pub fn is_busy(&self) -> bool {
        self.flight.is_some()
    }

    pub fn building_since(&self) -> Option<Instant> {
        self.flight.as_ref()?.building_since
    }

    /// Of all panes, each once.
    pub fn charts(&self) -> Vec<(&Chart, bool)> {
        let (all, mut charts) = (|| self.panes.iter().flat_map(|pane| &pane.charts), Vec::<(&Chart, bool)>::new());
        for chart in all() {
            if charts.iter().all(|(known, _)| known.column != chart.column) {
                let is_usual = all().any(|other| other.column == chart.column && other.is_usual);
                charts.push((chart, self.furniture.charts.get(&chart.column).copied().unwrap_or(is_usual)));
            }
        }
        charts
    }

    /// None while one is out, or if there is nothing to do.
    pub fn next_order(&mut self) -> Option<Order> {
        if self.is_busy() {
            return None;
        }
        if self.panes.iter().any(Pane::must_restart) {
            self.restart();
        }
        let due = self.clock.due(Instant::now()).max(self.single_steps.min(1));
        let room = self.pause_at.filter(|&end| end > self.timeline.now).map_or(due, |end| end - self.timeline.now);
        let steps = if self.restarts || self.seek.is_some() { 0 } else { due.min(room) };
        let charts = self.charts();
        let is_shown = |chart: &&Chart| charts.iter().any(|(it, is_shown)| *is_shown && it.column == chart.column);
        let standing = self.panes.iter().map(|pane| (pane.wish.lure, Wanted::of(pane.charts.iter().filter(is_shown))));
        // One more order follows a pause, so that the graphs end on the step that is shown.
        let told = (Vec::from_iter(standing), steps > 0 || (self.told.1 && !self.clock.is_paused));
        let has_news = self.restarts || self.seek.is_some() || self.panes.iter().any(Pane::has_news);
        if steps == 0 && !has_news && told == self.told {
            return None;
        }
        let start =
            std::mem::take(&mut self.restarts).then(|| self.panes.iter().map(|it| it.matter.subject()).collect());
        let mut wishes = Vec::from_iter(self.panes.iter_mut().map(Pane::take_wish));
        for (wish, (_, wanted)) in wishes.iter_mut().zip(&told.0) {
            wish.survey = Some(wanted.clone());
            wish.change.take_if(|_| start.is_some());
        }
        let is_building = start.is_some() || wishes.iter().any(|wish| wish.change.is_some());
        let follows = wishes.iter().map(|wish| wish.follow).collect();
        (self.flight, self.told) = (Some(Flight { follows, building_since: is_building.then(Instant::now) }), told);
        let takes_one_frame = self.single_steps > 0 || (self.clock.is_flat_out && self.is_replay());
        self.single_steps -= steps.min(self.single_steps);
        Some(Order { start, seek: self.seek.take(), steps, takes_one_frame, wishes })
    }

    /// Returns what has stopped a flock, if anything has. The pane shows that too.
    pub fn take_report(&mut self, report: Report) -> Option<Error> {
        // The panes may be others by now.
        let flight = self.flight.take().filter(|_| !self.restarts)?;
        let (steps, mut failure, mut stops) = (report.steps_taken, None, Vec::new());
        self.timeline = report.timeline;
        self.clock.pay(steps);
        let agents: usize = report.updates.iter().flat_map(|update| &update.population).sum();
        self.agent_step_rate.add(steps as f64 * agents as f64);
        for (index, (mut update, follow)) in report.updates.into_iter().zip(flight.follows).enumerate() {
            let pane = &mut self.panes[index];
            let (trouble, stopped_at, agents) = (update.trouble.take(), update.stopped_at, update.agents.take());
            report.branched_at.inspect(|&step| pane.history.forget_after(step));
            pane.take_update(update, follow);
            pane.viewpoint.has_jumped |= report.has_jumped;
            self.furniture.has_followed |= pane.latest.followed.is_some();
            if let Some(state) = agents {
                let (stem, mut bytes) = (format!("{}-agents", pane.matter.stem()), Vec::new());
                write_state(&mut bytes, &pane.latest.arena.program, &state.agents).expect("memory takes any write");
                self.errands.push(Errand::Save { stem, extension: "csv", bytes, pane: None });
            }
            match trouble {
                None if steps > 0 => pane.draft_mut().into_iter().filter(|it| !it.has_news).for_each(Draft::prove),
                None => {}
                Some(error) if pane.draft_mut().is_some_and(Draft::spring_back) => {
                    self.warn(format!("The slider springs back: {}", in_brief(&error)));
                }
                Some(error) => {
                    (pane.problem, self.clock.is_paused) = (Some(crate::files::with_flags(&error.to_string())), true);
                    failure = Some(error);
                }
            }
            if let Some(step) = stopped_at.filter(|&step| self.pause_at.is_none_or(|end| end < step)) {
                let side = if self.panes.len() > 1 { format!(" in {}", SIDES[index]) } else { String::new() };
                stops.push(format!("{side} at step {}", grouped(step)));
            }
        }
        if !stops.is_empty() {
            self.clock.is_paused = true;
            self.announce(format!("stop.caught is reached{}. Play flies on.", stops.join(", and")));
        }
        self.clock.is_paused |= steps > 0 && (self.pause_at == Some(self.timeline.now) || self.has_played_to_the_end());
        failure
    }

    pub fn announce(&mut self, text: String) {
        self.notice = Some(Notice { text, is_warning: false, since: Instant::now() });
    }

    pub fn warn(&mut self, text: String) {
        self.notice = Some(Notice { text, is_warning: true, since: Instant::now() });
    }

    /// Of the chosen pane, unless that is a replay. Returns whether it was taken.
    pub fn edit(&mut self, edit: impl FnOnce(&mut Draft) -> Result<()>) -> bool {
        let outcome = self.pane().draft_mut().map(edit);
        outcome.is_some_and(|outcome| outcome.inspect_err(|error| self.warn(in_brief(error))).is_ok())
    }

    pub fn play_or_pause(&mut self) {
        self.clock.is_paused ^= true;
        if !self.clock.is_paused && self.has_played_to_the_end() {
            self.seek = Some(0);
        }
    }

    pub fn step_once(&mut self) {
        (self.clock.is_paused, self.single_steps) = (true, self.single_steps + 1);
    }

    pub fn go_to(&mut self, step: u64) {
        (self.clock.is_paused, self.seek, self.single_steps) = (true, Some(step), 0);
        self.panes.iter_mut().for_each(|pane| (pane.bursts, pane.fate, pane.problem) = Default::default());
    }

    pub fn step_back(&mut self) {
        let shown = self.panes.iter().map(|pane| pane.latest.step).max().unwrap_or(0);
        self.go_to(self.seek.unwrap_or(shown).saturating_sub(1));
    }

    pub fn restart(&mut self) {
        (self.restarts, self.seek, self.single_steps, self.notice) = (true, None, 0, None);
        self.panes.iter_mut().for_each(Pane::clear_for_restart);
    }

    /// Both sides take it, so that they differ only in what the user has changed.
    pub fn reseed(&mut self, seed: u64) {
        let change = || [(vec!["seed".to_owned()], Some(Value::from(seed as i64)))];
        let mut drafts = Vec::from_iter(self.panes.iter_mut().filter_map(Pane::draft_mut));
        // One that will refuse goes first, so that neither changes.
        drafts.iter_mut().for_each(|draft| draft.read_typing());
        drafts.sort_by_key(|draft| draft.takes_controls());
        match drafts.into_iter().try_for_each(|draft| draft.set(change())) {
            Ok(()) => self.restart(),
            Err(error) => self.warn(in_brief(&error)),
        }
    }

    /// And starts the panes that are left.
    fn shelve(&mut self, pane: Pane) {
        self.restart();
        if let Some(name) = self.shelf.put(pane, &self.panes) {
            self.announce(format!("The code that you typed is kept under Models, as {name}."));
        }
    }

    /// In the chosen pane.
    pub fn open(&mut self, matter: Matter, reload: Option<Reload>) {
        (self.clock.rate, self.obstacle_radius) = (matter.natural_rate(), None);
        self.furniture.charts.clear();
        let before = std::mem::replace(self.pane(), Pane::new(matter, reload));
        self.shelve(before);
    }

    /// What is or was open, other than the built-ins.
    pub fn own_names(&self) -> Vec<String> {
        let all = self.shelf.all().chain(self.panes.iter().map(|pane| &pane.matter));
        let is_own = |name: &&str| !Scenario::built_in_names().any(|built_in| built_in == *name);
        let mut names = Vec::from_iter(all.map(Matter::name).filter(is_own).map(str::to_owned));
        names.sort();
        names.dedup();
        names
    }

    /// One that was open before comes back with its changes.
    pub fn choose(&mut self, name: &str) {
        if IS_PAGE && self.panes.len() == 1 && Scenario::built_in(name).is_ok() {
            return self.errands.push(Errand::Choose(name.to_owned()));
        }
        let open = self.panes[self.chosen..].iter().chain(&self.panes).find(|pane| pane.matter.name() == name);
        let known = open.map(|pane| (pane.matter.clone(), pane.reload.clone())).or_else(|| self.shelf.find(name));
        let built_in =
            || Ok((Matter::Draft(Box::new(Draft::new(suited(Scenario::built_in(name)?, self.most_agents)?)?)), None));
        match known.map_or_else(built_in, Ok) {
            Ok((matter, reload)) => self.open(matter, reload),
            Err(error) => return self.warn(in_brief(&error)),
        }
        self.say_if_smaller();
    }

    /// Of a built-in that has been scaled down to suit the device.
    pub fn say_if_smaller(&mut self) {
        let Some(draft) = self.pane().draft().filter(|draft| draft.text == draft.first_text && IS_PAGE) else { return };
        let full =
            Scenario::built_in(draft.scenario.name()).and_then(|full| full.model()).map_or(0, |it| it.agent_count());
        if draft.model.agent_count() < full {
            let [own, full] = [draft.model.agent_count(), full].map(grouped);
            self.announce(format!("To suit this device it has {own} agents, not {full}. Press Double for more."));
        }
    }

    pub fn area_of_worlds(&self) -> egui::Rect {
        self.panes.iter().fold(egui::Rect::NOTHING, |area, pane| area.union(pane.viewpoint.area))
    }

    /// Puts a copy beside the pane, or keeps only the chosen one.
    pub fn compare_or_stop(&mut self) {
        if self.panes.len() == 1 {
            self.panes.push(Pane::new(self.panes[0].matter.clone(), self.panes[0].reload.clone()));
            self.restart();
        } else {
            let other = self.panes.remove(1 - self.chosen);
            self.shelve(other);
        }
        self.chosen = self.panes.len() - 1;
    }

    /// The pane's file has changed. It is taken up at once if that drops no changes, or if the user `insists`.
    pub fn reload(&mut self, index: usize, scenario: Result<Scenario>, insists: bool) {
        let Some(pane) = self.panes.get_mut(index) else { return };
        let Some(draft) = pane.draft_mut() else { return };
        match scenario {
            Ok(scenario) if !insists && !draft.is_saved() => {
                let mut all = if let Some(Question::Reload(all)) = self.question.take() { all } else { Vec::new() };
                all.push((index, scenario));
                (pane.problem, self.question) = (None, Some(Question::Reload(all)));
            }
            scenario => match scenario.and_then(|scenario| draft.reload(scenario)) {
                Ok(()) => self.announce("Reloaded the scenario.".to_owned()),
                Err(error) => pane.problem = Some(crate::files::with_flags(&error.to_string())),
            },
        }
    }

    /// With the table that it starts from, if it has one.
    pub fn save_scenario(&mut self) {
        let (stem, pane) = (self.pane().matter.stem(), Some(self.chosen));
        let start_stem = format!("{stem}-start");
        self.pane().draft_mut().into_iter().for_each(Draft::read_typing);
        match self.panes[self.chosen].draft() {
            Some(draft) if draft.mistake.is_none() => {
                self.errands.push(Errand::Save { stem, extension: "toml", bytes: draft.text.clone().into(), pane });
                if let Some(Ok(bytes)) = draft.scenario.table().map(start_table_as_csv) {
                    self.errands.push(Errand::Save { stem: start_stem, extension: "csv", bytes, pane: None });
                }
            }
            Some(_) => self.warn("Not saved: mend the mistake in the code first.".to_owned()),
            None => self.warn("Not saved: a replay has no scenario to save.".to_owned()),
        }
    }

    pub fn note_saved(&mut self, pane: usize) {
        if let Some(draft) = self.panes.get_mut(pane).and_then(Pane::draft_mut) {
            draft.saved_text.clone_from(&draft.text);
        }
    }

    pub fn save_agents(&mut self) {
        self.pane().wish.wants_agents = true;
    }

    pub fn save_graphs(&mut self) {
        let sides = Vec::from_iter(SIDES.into_iter().zip(self.panes.iter().map(|pane| &pane.history)));
        let stem = format!("{}-graphs", self.panes[0].matter.stem());
        self.errands.push(Errand::Save { stem, extension: "csv", bytes: as_csv(&sides).into(), pane: None });
    }

    /// Asks first if typed code would be lost.
    pub fn quit(&mut self) {
        let mut all = self.panes.iter().map(|pane| &pane.matter).chain(self.shelf.all());
        let would_lose = all.any(|matter| matches!(matter, Matter::Draft(draft) if draft.has_unsaved_typing()));
        match self.question {
            None | Some(Question::Reload(..)) if would_lose => self.question = Some(Question::Quit),
            _ => self.errands.push(Errand::Quit),
        }
    }
}
