//! Runs a session's errands on disk: saving, opening, filming, and watching scenario files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use super::film::Film;
use super::opening::open;
use super::screen::Screen;
use crate::error::{Result, failure};
use crate::files::write::{replace_with, write_png};
use crate::files::{FileContext, Monitor, video, with_flags};
use crate::scenario::Scenario;
use crate::view::lab::Subject;
use crate::view::pane::{Matter, Reload};
use crate::view::recording::TABLE_ENDINGS;
use crate::view::session::{Errand, Session};
use crate::words::Named;

const RESIZED: &str = "The video has ended, since the world changed its size. ";

pub struct Clerk {
    pub monitor: &'static dyn Monitor,
    pub is_closing: bool,
    folder: PathBuf,
    format: video::Format,
    film: Option<Film>,
    endings: Vec<JoinHandle<Result<PathBuf>>>,
    /// A dialog, or a large table being read.
    opening: Option<JoinHandle<Option<Result<Subject>>>>,
    /// When each scenario's file last changed, and its length.
    stamps: HashMap<String, (SystemTime, u64)>,
    last_look: Instant,
}

fn outcome<T>(thread: JoinHandle<T>) -> Result<T> {
    thread.join().map_err(|_| failure!("that met a bug in Volery; please report it"))
}

impl Clerk {
    pub fn new(monitor: &'static dyn Monitor, folder: PathBuf, format: video::Format) -> Self {
        let (film, endings, opening, stamps) = Default::default();
        Self { monitor, is_closing: false, folder, format, film, endings, opening, stamps, last_look: Instant::now() }
    }

    /// Never one that is there already.
    fn new_path(&self, stem: &str, extension: &str) -> Result<PathBuf> {
        std::fs::create_dir_all(&self.folder).writing(&self.folder)?;
        let mut paths = (1u64..).map(|number| self.folder.join(format!("{stem}-{number}.{extension}")));
        Ok(paths.find(|path| !path.exists()).expect("the numbers do not run out"))
    }

    fn tell_of(&self, session: &mut Session, saved: Result<PathBuf>) {
        match saved.and_then(|path| self.monitor.print(&format!("saved {}\n", path.display())).map(|()| path)) {
            Ok(path) => {
                let why = session.notice.take().filter(|notice| notice.text == RESIZED).map_or("", |_| RESIZED);
                session.announce(format!("{why}Saved {}", path.display()));
            }
            Err(error) => {
                self.monitor.note(&format!("warning: not saved: {error}"));
                session.warn(format!("Not saved: {error}"));
            }
        }
    }

    pub fn open(&mut self, session: &mut Session, path: PathBuf) {
        session.announce(format!("Reading {}…", path.display()));
        self.opening = Some(std::thread::spawn(move || Some(open(&path))));
    }

    /// Right after a frame, while that can still be photographed. Returns whether there were any.
    pub fn run_errands(&mut self, session: &mut Session, screen: &mut Screen) -> bool {
        let errands = std::mem::take(&mut session.errands);
        let (has_any, stem) = (!errands.is_empty(), session.panes[0].matter.stem());
        for errand in errands {
            match errand {
                Errand::Save { stem, extension, bytes, pane } => {
                    let saved = self.new_path(&stem, extension).and_then(|it| replace_with(&it, bytes).map(|()| it));
                    pane.filter(|_| saved.is_ok()).inspect(|&pane| session.note_saved(pane));
                    self.tell_of(session, saved);
                }
                Errand::Screenshot => {
                    let write = |path: PathBuf| write_png(&path, &screen.picture(session)?).map(|()| path);
                    let saved = self.new_path(&stem, "png").and_then(write);
                    self.tell_of(session, saved);
                }
                Errand::StartOrEndVideo if self.film.is_some() => self.end_film(session),
                Errand::StartOrEndVideo => {
                    let start = |path| Film::start(path, self.format, screen.area_of_worlds(session));
                    match self.new_path(&stem, self.format.name()).and_then(start) {
                        Ok(film) => (self.film, session.notice) = (Some(film), None),
                        Err(error) => self.tell_of(session, Err(error)),
                    }
                }
                Errand::Open if self.opening.is_none() => {
                    let dialog = rfd::AsyncFileDialog::new().set_title("Open a scenario or a table of tracks");
                    let dialog = dialog.add_filter("Scenarios and tables", &[&["toml"], TABLE_ENDINGS].concat());
                    let choice = dialog.add_filter("All files", &["*"]).pick_file();
                    self.opening = Some(std::thread::spawn(|| Some(open(pollster::block_on(choice)?.path()))));
                }
                Errand::Redraw => screen.lose_surface(),
                Errand::Quit => self.is_closing = true,
                Errand::Open | Errand::Choose(_) | Errand::Share | Errand::Gallery => {}
            }
        }
        if let Some(film) = &mut self.film {
            if film.area != screen.area_of_worlds(session) {
                self.end_film(session);
                session.warn(RESIZED.to_owned());
            } else if film.is_due() && !screen.picture(session).is_ok_and(|picture| film.add(&picture)) {
                self.end_film(session);
            }
        }
        let was_filming = std::mem::replace(&mut session.furniture.is_filming, self.film.is_some());
        has_any || was_filming != self.film.is_some()
    }

    fn end_film(&mut self, session: &mut Session) {
        self.endings.extend(self.film.take().map(Film::end));
        session.announce("Finishing the video…".to_owned());
    }

    /// Waits for any video to be whole.
    pub fn close(&mut self, session: &mut Session) {
        self.end_film(session);
        for ending in std::mem::take(&mut self.endings) {
            self.tell_of(session, outcome(ending).flatten());
        }
    }

    /// Takes up what has happened on disk or on other threads. Returns whether anything has.
    pub fn look_round(&mut self, session: &mut Session) -> bool {
        let ended = Vec::from_iter(self.endings.extract_if(.., |ending| ending.is_finished()));
        let opened = self.opening.take_if(|opening| opening.is_finished());
        let has_news = !ended.is_empty() || opened.is_some();
        ended.into_iter().for_each(|ending| self.tell_of(session, outcome(ending).flatten()));
        let matter_of = |thread| Some(outcome(thread).unwrap_or_else(|bug| Some(Err(bug)))?.and_then(Matter::of));
        match opened.map(matter_of) {
            None => {}
            Some(None) => session.announce("No file was chosen. You can also drop one on this window.".to_owned()),
            Some(Some(Err(error))) => session.warn(with_flags(&error.to_string())),
            Some(Some(Ok(matter))) => {
                let path = PathBuf::from(matter.name());
                self.stamps.remove(matter.name());
                session.open(matter, Some(Rc::new(move || Scenario::load(&path)) as Reload));
            }
        }
        self.watch_files(session) || has_news
    }

    fn watch_files(&mut self, session: &mut Session) -> bool {
        const LOOK_EVERY: Duration = Duration::from_millis(200);
        if self.last_look.elapsed() < LOOK_EVERY || session.question.is_some() {
            return false;
        }
        let (before, mut has_news) = (self.stamps.clone(), false);
        self.last_look = Instant::now();
        for index in 0..session.panes.len() {
            let pane = &session.panes[index];
            // Editors replace a file by removing it first, so its absence is no news.
            if let Some(reload) = pane.reload.clone().filter(|_| pane.draft().is_some())
                && let Some(stamp) = stamp_of(pane.matter.name().as_ref())
            {
                self.stamps.insert(pane.matter.name().to_owned(), stamp);
                if before.get(pane.matter.name()).is_some_and(|old| *old != stamp) {
                    session.reload(index, reload(), false);
                    has_news = true;
                }
            }
        }
        has_news
    }
}

fn stamp_of(path: &Path) -> Option<(SystemTime, u64)> {
    let file = std::fs::metadata(path).ok().filter(|file| file.is_file())?;
    Some((file.modified().ok()?, file.len()))
}
