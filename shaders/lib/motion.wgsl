// From a force and a turn rate to the next position. `src/engine/reference/motion.rs` says the same in f64.

import package::host::{
    CARRIED_STEPS, HALT_COARSE, HALT_RUNAWAY, RUNAWAY, STREAM_GUST, STREAM_GUST_HEIGHT, STREAM_WANDER,
    STREAM_WANDER_NORMAL, STREAM_WANDER_WAY,
};
import package::lib::boundary::{confine};
import package::lib::discs::{deepest, leave_obstacles};
import package::lib::placement::{any_direction};
import package::lib::random::{random_pair};
import package::lib::rules::{Steering};
import package::lib::run::{faults_found, is_below, world};
import package::lib::space::{PI, TAU, TINY, Vector, from_angle, polar};
import package::lib::turning::{after_cut_turn, after_turn, ahead, angle_to, any_way_across, in_frame, in_world, turn_to};
import package::lib::vector::{IS_3D, largest_part, sum_of_parts};
import package::scenario::columns::{Agent};
import package::scenario::numbers::{MotionNumbers};
import package::scenario::structure::{FOOD_TIERS, HAS_SOLID_OBSTACLES};

// `me` is as its code has left it.
fn advanced(frozen: Agent, me: Agent, motion: MotionNumbers, steering: Steering) -> Agent {
    var next = integrate(frozen, me, motion, steering);
    if HAS_SOLID_OBSTACLES {
        leave_obstacles(&next, frozen.position);
    }
    confine(&next);
    if motion.has_stamina {
        // A formula can put `max_speed` below `min_speed`, or at 0.
        let effort = next.speed / max(max(motion.max_speed, motion.min_speed), TINY);
        let gain = select(0.0, world.food_gain, deepest(FOOD_TIERS, next.position).depth > 0.0);
        next.energy = saturate(me.energy + motion.recovery + gain - motion.drain * effort * effort);
    }
    return next;
}

fn integrate(frozen: Agent, me: Agent, motion: MotionNumbers, steering: Steering) -> Agent {
    var u = ahead(me.speed) + motion.dt_over_mass * steering.force;
    if motion.has_gusts {
        let draw = random_pair(me.id, STREAM_GUST);
        let gust = any_direction(vec2f(draw.y, random_pair(me.id, STREAM_GUST_HEIGHT).x));
        u += select(0.0, motion.gust_speed, draw.x < motion.gust_chance) * in_frame(me.heading, gust);
    }

    let sense = select(1.0, -1.0, motion.reverses && u.x < 0.0);
    let pull = polar(sense * u);
    var thrust = pull.size;
    var rotation = select(ahead(1.0), pull.direction, thrust > 0.0);
    var delta = world.dt * steering.turn;
    if motion.wanders {
        let draw = random_pair(me.id, STREAM_WANDER);
        var size = 2.0 * draw.y - 1.0;
        if motion.wanders_normally {
            let normal = random_pair(me.id, STREAM_WANDER_NORMAL);
            size = sqrt(max(-2.0 * log(1.0 - normal.x), 0.0)) * from_angle(TAU * normal.y).x;
        }
        let way = any_way_across(random_pair(me.id, STREAM_WANDER_WAY).x);
        delta += select(0.0, motion.wander_amplitude * size, draw.x < motion.wander_chance) * way;
    }
    if motion.has_max_turn {
        let excess = max(abs(angle_to(rotation)) - motion.max_turn, 0.0);
        thrust *= select(0.0, from_angle(excess).x, excess < PI / 2.0);
        rotation = after_cut_turn(turn_to(rotation) + delta, motion.max_turn);
    } else if IS_3D && (motion.turns || motion.wanders) {
        rotation = after_turn(turn_to(rotation) + delta);
    } else if motion.turns || motion.wanders {
        // In a plane, one turn after another is their sum.
        rotation = in_world(rotation, after_turn(delta));
    }
    var next = me;
    let turned = in_world(me.heading, rotation);
    // One Newton step keeps the length at 1.
    next.heading = turned * (1.5 - 0.5 * dot(turned, turned));

    var top = motion.max_speed - motion.speed_loss * (frozen.age - 0.5) * (frozen.age - 0.5);
    if motion.has_stamina {
        top *= motion.exhausted + (1.0 - motion.exhausted) * frozen.energy;
    }
    top = max(top, motion.min_speed);
    let speed = max(thrust + motion.boost, motion.min_speed);
    if motion.limits_axes {
        let held = polar(clamp(speed * next.heading, Vector(-top), Vector(top)));
        next.heading = select(next.heading, held.direction, held.size > 0.0);
        next.speed = held.size;
    } else {
        next.speed = sense * min(speed, top);
    }

    next.position += world.dt * (motion.advance * next.speed * next.heading + (1.0 - motion.advance) * frozen.velocity);
    let size = sum_of_parts(abs(next.position)) + abs(next.speed) + abs(next.heading.x);
    faults_found |= select(HALT_RUNAWAY, 0u, is_below(size, RUNAWAY) & is_below(sum_of_parts(u), 3e38));
    if motion.may_be_coarse {
        // The power of two below the largest coordinate sets how finely it is held.
        let scale = bitcast<f32>(bitcast<u32>(largest_part(abs(me.position))) & 0x7f800000u);
        faults_found |= select(0u, HALT_COARSE, scale > CARRIED_STEPS * max(motion.usual_step, abs(next.speed) * world.dt));
    }
    return next;
}
