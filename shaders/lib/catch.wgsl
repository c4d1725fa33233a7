// Who caught an agent, and its fresh start. `respawn` in `src/engine/start.rs` draws the same numbers.

import package::host::{NONE, RESPAWN_ATTEMPTS, STREAM_DEPTH, STREAM_GROUP, STREAM_LAUNCH, STREAM_PITCH, STREAM_PLACE};
import package::lib::boundary::{wrap};
import package::lib::discs::{deepest};
import package::lib::placement::{any_direction, any_rise, direction_at, in_ball, in_disc};
import package::lib::random::{random_pair};
import package::lib::space::{PI, Vector, from_angle, polar, unit_or};
import package::lib::vector::{vector_from, widened};
import package::scenario::columns::{Agent, with_drawn_traits};
import package::scenario::numbers::{SpeciesNumbers, group_numbers};
import package::scenario::structure::{HAS_SOLID_OBSTACLES, OBSTACLE_TIERS};

struct Catcher {
    r_squared: f32,
    // NONE while nobody touches the prey.
    id: u32,
}

const NO_CATCHER = Catcher(3e38, NONE);

fn nearer_catcher(best: Catcher, offset: Vector, reach: f32, id: u32) -> Catcher {
    let r_squared = dot(offset, offset);
    let wins = (r_squared < best.r_squared) | ((r_squared == best.r_squared) & (id < best.id));
    if wins & (r_squared <= reach * reach) {
        return Catcher(r_squared, id);
    }
    return best;
}

// The cosine and the sine of so many right angles, exact straight up and down.
fn rise_of(pitch: f32) -> vec2f {
    return vec2f(from_angle(PI / 2.0 * (1.0 - abs(pitch))).y, from_angle(PI / 2.0 * pitch).y);
}

fn respawn(caught: Agent, kind: SpeciesNumbers) -> Agent {
    let pick = random_pair(caught.id, STREAM_GROUP).x;
    var index = 0u;
    while index + 1u < kind.groups && pick >= group_numbers(kind.first_group + index).threshold {
        index++;
    }
    let group = group_numbers(kind.first_group + index);

    var agent = caught;
    for (var attempt = 0u; attempt < RESPAWN_ATTEMPTS; attempt++) {
        let share = vec3f(random_pair(caught.id, STREAM_PLACE + attempt), random_pair(caught.id, STREAM_DEPTH + attempt).x);
        let in_box = mix(group.origin, group.far_corner, vector_from(share));
        let in_box_or_disc = select(in_box, in_disc(group.origin, group.radius, share.xy), group.is_disc);
        agent.position = wrap(select(in_box_or_disc, in_ball(group.origin, group.radius, share), group.is_ball));
        if !HAS_SOLID_OBSTACLES || deepest(OBSTACLE_TIERS, agent.position).depth <= 0.0 {
            break;
        }
    }

    let share = vec3f(random_pair(caught.id, STREAM_LAUNCH), random_pair(caught.id, STREAM_PITCH).x);
    let launch = group.launch_low + (group.launch_high - group.launch_low) * vector_from(share);
    if group.is_velocity {
        agent.heading = unit_or(launch, any_direction(share.xz));
        agent.speed = polar(launch).size;
    } else {
        agent.heading = direction_at(launch.x, select(rise_of(widened(launch).z), any_rise(share.z), group.has_any_pitch));
        agent.speed = launch.y;
    }
    return with_drawn_traits(agent, kind.first_group + index);
}
