//! Many runs, shared among several devices of one model.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::many::{EndedRun, ManyRuns, NewRun};
use crate::error::{Result, failure};
use crate::program::Program;

/// Devices that give the same bits, so that it does not matter which takes a run.
#[derive(Debug)]
pub struct Team<D> {
    members: Vec<D>,
    runs_ended: Vec<AtomicU64>,
    pause: fn(),
}

impl<D> Team<D> {
    /// Nothing can wait for several devices at once, so they are asked in turn, with the caller's `pause` between.
    pub fn new(first: D, others: Vec<D>, pause: fn()) -> Self {
        let members = Vec::from_iter([first].into_iter().chain(others));
        Self { runs_ended: members.iter().map(|_| AtomicU64::new(0)).collect(), members, pause }
    }

    /// At least one.
    pub fn members(&self) -> &[D] {
        &self.members
    }

    pub fn runs_ended(&self) -> Vec<u64> {
        self.runs_ended.iter().map(|count| count.load(Ordering::Relaxed)).collect()
    }
}

struct Share<O> {
    runs: Box<dyn ManyRuns<O>>,
    under_way: usize,
}

pub struct SharedRuns<D, O> {
    team: Arc<Team<D>>,
    shares: Vec<Share<O>>,
}

impl<D, O> SharedRuns<D, O> {
    pub fn new(team: &Arc<Team<D>>, runs_on: impl Fn(&D) -> Box<dyn ManyRuns<O>>) -> Self {
        let shares = team.members.iter().map(|member| Share { runs: runs_on(member), under_way: 0 }).collect();
        Self { team: team.clone(), shares }
    }
}

impl<D, O> ManyRuns<O> for SharedRuns<D, O> {
    fn has_room_for(&self, program: &Program) -> bool {
        self.shares.iter().any(|share| share.runs.has_room_for(program))
    }

    /// To the least busy, so that a sweep which would fit one device still spreads over all.
    fn submit(&mut self, run: NewRun<O>) -> Result<()> {
        let with_room = self.shares.iter_mut().filter(|share| share.runs.has_room_for(&run.program));
        let share = with_room
            .min_by_key(|share| share.under_way)
            .ok_or_else(|| failure!("no GPU had room for a run, which is a bug in Volery; please report it"))?;
        share.under_way += 1;
        share.runs.submit(run)
    }

    fn advance_many(&mut self) -> Result<Vec<EndedRun<O>>> {
        let mut all = Vec::new();
        for (share, count) in self.shares.iter_mut().zip(&self.team.runs_ended) {
            let ended = share.runs.advance_many()?;
            share.under_way -= ended.len();
            count.fetch_add(ended.len() as u64, Ordering::Relaxed);
            all.extend(ended);
        }
        Ok(all)
    }

    /// Blocks on a device only if it is the last at work: another could run dry meanwhile.
    fn wait(&mut self) {
        let mut busy = self.shares.iter_mut().filter(|share| share.under_way > 0);
        match (busy.next(), busy.next()) {
            (Some(only), None) => only.runs.wait(),
            (Some(_), Some(_)) => (self.team.pause)(),
            (None, _) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::Scenario;
    use crate::engine::state::Progress;

    thread_local! {
        /// A pause takes one tick, and a wait as many as its device needs.
        static NOW: Cell<u64> = const { Cell::new(0) };
        static PAUSES: Cell<u64> = const { Cell::new(0) };
    }

    /// A device on which a run takes as many ticks as its seed says.
    struct Device {
        places: usize,
        ends: Vec<u64>,
    }

    impl ManyRuns<()> for Device {
        fn has_room_for(&self, _: &Program) -> bool {
            self.ends.len() < self.places
        }

        fn submit(&mut self, run: NewRun<()>) -> Result<()> {
            assert!(self.has_room_for(&run.program));
            self.ends.push(NOW.get() + run.seed);
            Ok(())
        }

        fn advance_many(&mut self) -> Result<Vec<EndedRun<()>>> {
            let ended = self.ends.extract_if(.., |end| *end <= NOW.get());
            Ok(ended.map(|_| EndedRun::new(Progress::default(), Ok(()), ())).collect())
        }

        fn wait(&mut self) {
            NOW.set(*self.ends.iter().min().unwrap());
        }
    }

    /// Feeds two devices as a sweep does. Returns the ticks that it took, the pauses, and each device's runs.
    fn sweep(places: usize, lengths: &[u64]) -> (u64, u64, Vec<u64>) {
        NOW.set(0);
        PAUSES.set(0);
        let pause = || [&NOW, &PAUSES].into_iter().for_each(|count| count.set(count.get() + 1));
        let team = Arc::new(Team::new(places, vec![places], pause));
        let mut runs = SharedRuns::new(&team, |&places| Box::new(Device { places, ends: Vec::new() }));
        let program = Arc::new(Program::new(Scenario::built_in("vicsek").unwrap().model().unwrap()));
        let (mut seeds, mut left) = (lengths.iter().peekable(), lengths.len());
        while left > 0 {
            while let Some(&seed) = seeds.next_if(|_| runs.has_room_for(&program)) {
                runs.submit(NewRun { program: program.clone(), seed, start: None, observer: () }).unwrap();
            }
            match runs.advance_many().unwrap().len() {
                0 => runs.wait(),
                ended => left -= ended,
            }
        }
        (NOW.get(), PAUSES.get(), team.runs_ended())
    }

    #[test]
    fn runs_that_would_fit_one_device_spread_over_all() {
        assert_eq!(sweep(1000, &[5; 10]).2, [5, 5]);
    }

    #[test]
    fn a_long_run_on_one_device_does_not_starve_the_other() {
        let lengths = [[100].as_slice(), &[10; 8]].concat();
        // Once the short ones are over, the wait for the long one blocks.
        assert_eq!(sweep(1, &lengths), (100, 80, vec![1, 8]));
    }
}
