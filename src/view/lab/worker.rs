//! Keeps the panes' flocks in step, forward and back.

use std::time::Duration;
use web_time::Instant;

use super::flock::Flock;
use super::orders::{Order, Report, Subject, Timeline};
use super::past::{Mark, Past, bytes_of};
use super::rest::Rest;
use crate::backend::Backend;
use crate::error::Result;
use crate::files::pacer::Pacer;
use crate::limits;
use crate::view::host::IS_PAGE;
use crate::view::recording::Recording;

/// Stepping for longer than this in one order would show as a stutter.
const LONGEST_ORDER: Duration = Duration::from_millis(40);

pub struct Worker {
    backend: Backend,
    flocks: Vec<Flock>,
    now: u64,
    past: Past,
    mark_rest: Rest,
    pacer: Pacer,
    last_stepped: Instant,
}

impl Worker {
    pub fn new(backend: Backend) -> Self {
        let (flocks, past, mark_rest) = Default::default();
        Self {
            backend,
            flocks,
            now: 0,
            past,
            mark_rest,
            pacer: Pacer::new(LONGEST_ORDER),
            last_stepped: Instant::now(),
        }
    }

    /// The error is for what the view cannot go on after, such as a lost device.
    pub async fn obey(&mut self, order: Order) -> Result<Report> {
        let Order { start, seek, steps, takes_one_frame, mut wishes } = order;
        let has_jumped = start.is_some() || seek.is_some();
        if let Some(subjects) = start {
            self.start(subjects).await?;
        }
        for (flock, wish) in self.flocks.iter_mut().zip(&mut wishes) {
            flock.take_up(wish).await?;
        }
        if let Some(step) = seek {
            self.seek(step).await?;
        }
        let (before, mut branched_at) = (self.now, None);
        if steps > 0 && self.is_sound() {
            branched_at = self.past.forget_after(before).then_some(before);
            self.advance(steps, takes_one_frame).await;
        }
        self.last_stepped = Instant::now();
        self.backend.gpu().map_or(Ok(()), |gpu| gpu.check())?;
        if self.mark_rest.is_over() {
            self.mark().await?;
        }
        let mut updates = Vec::new();
        let is_rewound = self.now < self.timeline().last;
        for (flock, mut wish) in self.flocks.iter_mut().zip(wishes) {
            // It is under the scenario as it is now, so its figures would not be those of that past.
            wish.survey.take_if(|_| is_rewound && matches!(flock.subject, Subject::Live(_)));
            updates.push(flock.update(wish, steps > 0 && !takes_one_frame).await?);
        }
        Ok(Report { timeline: self.timeline(), steps_taken: self.now - before, has_jumped, branched_at, updates })
    }

    async fn start(&mut self, subjects: Vec<Subject>) -> Result<()> {
        *self = Self::new(self.backend.clone());
        for subject in subjects {
            self.flocks.push(Flock::start(subject, &self.backend).await?);
        }
        self.now = self.timeline().first;
        self.mark().await
    }

    fn is_sound(&self) -> bool {
        self.flocks.iter().all(|flock| flock.trouble.is_none())
    }

    /// If nothing is live.
    fn recordings(&self) -> Option<Vec<&Recording>> {
        let recording =
            |flock| if let &Flock { subject: Subject::Recorded(ref it), .. } = flock { Some(&**it) } else { None };
        self.flocks.iter().map(recording).collect()
    }

    fn timeline(&self) -> Timeline {
        let now = self.now;
        let [first, last] = match self.recordings() {
            Some(all) => all.iter().map(|it| it.span()).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]),
            None => self.past.span(),
        }
        .unwrap_or([now; 2]);
        Timeline { first, now, last: last.max(now) }
    }

    async fn advance(&mut self, steps: u64, takes_one_frame: bool) {
        // A page's steps queue behind its drawing, which the pacer must not take for theirs.
        if IS_PAGE && u64::from(self.pacer.allow(steps)) < steps {
            self.flocks[0].wait_for_queue().await;
        }
        // Where frames are slow anyway, stepping may take as long as they do.
        self.pacer.longest = (2 * self.last_stepped.elapsed()).clamp(LONGEST_ORDER, 10 * LONGEST_ORDER);
        let (before, began) = (self.now, Instant::now());
        self.now = match self.recordings() {
            Some(all) if takes_one_frame => all.iter().filter_map(|it| it.step_after(before)).min().unwrap_or(before),
            Some(_) => (before + steps).min(self.timeline().last),
            None => before + u64::from(self.pacer.allow(steps.min(limits::STEPS - before))),
        };
        for (index, flock) in self.flocks.iter_mut().enumerate() {
            flock.advance_to(self.now).await;
            if let Subject::Live(_) = flock.subject {
                // The first has gone further already, so this one goes on past its `stop.caught`.
                if index > 0 && flock.trouble.is_none() && flock.step() < self.now {
                    flock.advance_to(self.now).await;
                }
                self.now = self.now.min(flock.step());
            }
        }
        self.pacer.learn((self.now - before).max(1) as u32, began.elapsed().max(Duration::from_micros(1)));
    }

    async fn seek(&mut self, step: u64) -> Result<()> {
        // So that the user can come back.
        self.mark().await?;
        let Timeline { first, last, .. } = self.timeline();
        let mark = self.past.at(step);
        self.now = mark.map_or(step.clamp(first, last), |mark| mark.step);
        for (index, flock) in self.flocks.iter_mut().enumerate() {
            match (&flock.subject, mark.and_then(|mark| mark.memories[index].as_ref())) {
                (Subject::Recorded(_), _) => flock.advance_to(self.now).await,
                (_, Some(memory)) if flock.step() != self.now => flock.trouble = flock.recall(memory).await.err(),
                _ => {}
            }
        }
        Ok(())
    }

    async fn mark(&mut self) -> Result<()> {
        let bytes = self.flocks.iter().map(|flock| bytes_of(flock.arena.model())).sum();
        let is_new = self.past.span().is_none_or(|[_, last]| last < self.now);
        let is_live = self.recordings().is_none() && self.flocks.iter().all(Flock::has_started);
        if is_new && is_live && Past::has_room_for(bytes) {
            let (began, mut memories) = (Instant::now(), Vec::new());
            for flock in &mut self.flocks {
                memories.push(flock.remember().await?);
            }
            self.past.add(Mark { step: self.now, memories, bytes });
            self.mark_rest.begin(began, 40);
        }
        Ok(())
    }
}
