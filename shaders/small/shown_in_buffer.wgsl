// `shown_in_workgroup.wgsl` for agents that read many of each other's variables. Those might not fit in workgroup
// memory, and Microsoft's FXC is slow with much of it.

import package::lib::run::{world_index};
import package::scenario::columns::{Shown};
import package::scenario::slots::{SLOTS};

@group(0) @binding(10) var<storage, read_write> shown: array<Shown>;

fn shown_at(slot: u32) -> Shown {
    return shown[world_index * SLOTS + min(slot, SLOTS - 1u)];
}

fn show(slot: u32, columns: Shown) {
    shown[world_index * SLOTS + slot] = columns;
}

fn share_shown() {
    storageBarrier();
}
