//! An open window: it carries orders to the lab, and decides when a frame is drawn.

use std::time::{Duration, Instant};

use super::clerk::Clerk;
use super::link::Link;
use super::profile::Profile;
use super::screen::Screen;
use super::settings::{Settings, Shown};
use crate::backend::Backend;
use crate::error::{Result, contained, failure};
use crate::view::pane::{Matter, Pane};
use crate::view::session::{NOTICEABLE, Session};
use crate::words::counted;

/// A frame that input asks for waits this long for the step in flight, so that a followed bird holds still.
const PATIENCE: Duration = Duration::from_millis(60);

pub struct Live {
    pub session: Session,
    link: Link,
    pub screen: Screen,
    pub clerk: Clerk,
    frames: u64,
    /// Whether no flock has yet been shown.
    is_opening: bool,
    profile: Option<Profile>,
    /// When the next frame is wanted, if one is.
    frame_due: Option<Instant>,
    /// Whether an update has come that no frame has shown.
    is_stale: bool,
}

impl Live {
    pub fn new(settings: Settings, backend: Backend, screen: Screen, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let profile = settings.profiles.then(Profile::default);
        let pane = |Shown { subject, reload }| Ok(Pane::new(Matter::of(subject)?, reload));
        let mut session =
            Session::new(backend.to_string(), settings.shown.into_iter().map(pane).collect::<Result<_>>()?);
        (session.clock.is_paused, session.pause_at) = (settings.is_paused, settings.steps);
        Ok(Self {
            screen,
            link: Link::new(backend, wake),
            clerk: Clerk::new(settings.monitor, settings.folder, settings.video),
            frames: 0,
            is_opening: true,
            session,
            profile,
            frame_due: Some(Instant::now()),
            is_stale: false,
        })
    }

    pub fn want_frame(&mut self, after: Duration) {
        let due = Instant::now().checked_add(after);
        self.frame_due = self.frame_due.into_iter().chain(due).min();
    }

    pub fn frame(&mut self) -> Result<()> {
        // wgpu and egui panic on a device that is lost in mid-frame.
        let drawn = contained(|| {
            let repaint_after = self.screen.frame(&mut self.session)?;
            Ok(if self.clerk.run_errands(&mut self.session, &mut self.screen) { Duration::ZERO } else { repaint_after })
        });
        let repaint_after =
            drawn.or_else(|why| self.screen.gpu.check().and(Err(failure!("the window failed: {why}"))))??;
        (self.frames, self.frame_due) = (self.frames + 1, None);
        self.want_frame(repaint_after);
        if std::mem::take(&mut self.is_stale)
            && let Some(mut profile) = self.profile.take()
        {
            self.time_frame(&mut profile)?;
            self.profile = Some(profile);
        }
        self.clerk.is_closing |= self.has_taken_its_steps();
        Ok(())
    }

    /// After each frame that showed a new step, while the lab is idle.
    fn time_frame(&mut self, profile: &mut Profile) -> Result<()> {
        let gpu = &self.screen.gpu;
        gpu.wait_for(gpu.submit(gpu.encoder()))?;
        if profile.end_frame()
            && !self.has_taken_its_steps()
            && let Some(mut order) = self.session.next_order()
        {
            order.steps = 1;
            order.wishes.iter_mut().for_each(|wish| wish.survey = None);
            let began = Instant::now();
            self.link.send(order);
            self.receive(Duration::MAX)?;
            let stepped = Instant::now();
            self.screen.draw_offscreen(&mut self.session)?;
            profile.steps.push((stepped - began).as_secs_f64());
            profile.draws.push(stepped.elapsed().as_secs_f64());
        }
        profile.begin_frame();
        Ok(())
    }

    fn has_taken_its_steps(&self) -> bool {
        let is_reached = |steps| self.session.timeline.now >= steps || self.session.has_played_to_the_end();
        !self.is_opening && self.session.pause_at.is_some_and(is_reached)
    }

    /// A flock that cannot start, or cannot take the steps that were asked for, is the command's failure.
    fn receive(&mut self, patience: Duration) -> Result<bool> {
        let Some(report) = self.link.receive(patience)? else { return Ok(false) };
        let is_fatal = std::mem::take(&mut self.is_opening) || self.session.pause_at.is_some();
        self.session.take_report(report).filter(|_| is_fatal).map_or(Ok(true), Err)
    }

    /// Takes what the simulation has done, gives it more, and says when to look again.
    pub fn tend(&mut self) -> Result<Instant> {
        const IDLE: Duration = Duration::from_millis(250);
        self.is_stale |= self.receive(Duration::ZERO)?;
        if self.clerk.look_round(&mut self.session) {
            self.want_frame(Duration::ZERO);
        }
        let now = Instant::now();
        if self.screen.is_hidden() {
            // Nothing is drawn, but the flock flies on.
            (self.is_stale, self.frame_due) = (false, None);
            self.clerk.is_closing |= self.has_taken_its_steps();
        }
        if !self.is_stale
            && !self.has_taken_its_steps()
            && let Some(mut order) = self.session.next_order()
        {
            order.steps = order.steps.min(if self.profile.is_some() { 1 } else { u64::MAX });
            self.link.send(order);
            // The frame that will say that it is building.
            self.session.building_since().inspect(|_| self.want_frame(NOTICEABLE));
        }
        let next_order = self.session.clock.next_due().filter(|_| !self.session.is_busy());
        let due = self.frame_due.map(|due| if self.session.is_busy() { due + PATIENCE } else { due });
        if self.is_stale || due.is_some_and(|due| due <= now) {
            self.screen.window.request_redraw();
            return Ok(now + IDLE);
        }
        Ok(due.into_iter().chain(next_order).fold(now + IDLE, Instant::min))
    }

    pub fn summarise(&self) -> Result<()> {
        let (steps, frames) = (counted(self.session.timeline.now, "step"), counted(self.frames, "frame"));
        let profile = self.profile.as_ref().map_or(String::new(), Profile::report);
        self.clerk.monitor.print(&format!("showed {steps} in {frames}\n{profile}"))
    }
}
