//! Counts what the host asks of a device, and how often it leaves the device with nothing to do.

use super::readback::Readback;
use crate::engine::traffic::Traffic;

#[derive(Default)]
pub struct Meter {
    pub traffic: Traffic,
    /// How often the queue has run dry since the last steps; `None` before the first. Only further steps make stalls
    /// of these, which sets start-up and the end apart.
    dry_spells: Option<u64>,
}

impl Meter {
    pub fn wait_for(&mut self, readback: &mut Readback) {
        if readback.is_pending() {
            self.traffic.waits += 1;
            readback.wait();
        }
    }

    /// Whether or not the host had to block for it, which depends on the adapter's speed.
    pub fn note_arrival(&mut self, readback: &Readback) {
        if readback.followers() == 0 {
            self.note_dry_queue();
        }
    }

    pub fn note_dry_queue(&mut self) {
        self.dry_spells = self.dry_spells.map(|count| count + 1);
    }

    pub fn note_steps(&mut self) {
        self.traffic.stalls += self.dry_spells.replace(0).unwrap_or(0);
    }
}
