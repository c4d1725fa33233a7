// All that the library asks of a world. `large/supplies.wgsl` and `small/supplies.wgsl` each provide it.

@publish import package::supplies::{
    // (row: u32) -> vec4u: four of the numbers that steering reads, or four from the tables.
    steering_row,
    table_row,
    // (species: u32) -> u32, up to the one after the last, which gives the end.
    first_slot_of,
    // (species: u32) -> u32: how many are alive.
    population_of,
    // (candidates: u32) -> bool: whether a search whose cost the host cannot know may read so many more.
    may_read,
    // (slot: u32) -> Body, of an agent or a disc.
    body_at,
    // (slot: u32): an agent's id, and at least those of its columns that neighbours read.
    shown_at,
    // (record: Record): adds it to the log.
    append,
    // A search reads one strip of slots after another. Its `first`, `end` and `origin` describe the current strip.
    Walk,
    // (tier, centre, radius) -> Walk
    walk_round,
    // (&walk, tier), and (&walk) -> bool
    next_strip,
    is_walked,
    // (tier) -> bool: whether `origin` is of no use.
    always_folds,
    // (&walk, tier, position) -> bool: a body may be in several strips, and counts in one.
    is_in_strip,
    // (tier) -> f32: how much farther a walk must reach, to find the centre of each disc whose surface is in range.
    margin_of,
    // (tier, centre, radius, margin, view) -> Walk, and (&walk, tier): a walk that begins with the nearest.
    walk_for_nearest,
    next_strip_for_nearest,
    // (tier, slot, before, position) -> u32: the slot, or the last of a run on its spot that nobody can need.
    past_pile,
    // (&walk, radius): a hint that less will do.
    narrow,
    // (tier, point, k, beyond) -> f32, and (tier, point, radius) -> f32: how far to look for the k nearest.
    first_radius,
    wider_radius,
    // (me: Agent, range: f32): calls `draw_body` on every body that could show in the window.
    fill_window,
    // (me: Agent, index: u32) -> vec3f: the response of one of its vision rules.
    response_of,
};
