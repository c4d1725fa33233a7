// What the agents of a world read of each other, besides their bodies.

import package::scenario::columns::{Shown};
import package::scenario::slots::{SLOTS};

var<workgroup> shown: array<Shown, SLOTS>;

fn shown_at(slot: u32) -> Shown {
    return shown[min(slot, SLOTS - 1u)];
}

fn show(slot: u32, columns: Shown) {
    shown[slot] = columns;
}

// What a workgroup's barrier needs besides, for threads to see what others have shown.
fn share_shown() {}
