// Who caught an agent, and its fresh start. `respawn` in `src/engine/start.rs` draws the same numbers.

const RESPAWN_ATTEMPTS = 64u;

struct Catcher {
    r_squared: f32,
    // NONE while nobody touches the prey.
    id: u32,
}

const NO_CATCHER = Catcher(3e38, NONE);

fn nearer_catcher(best: Catcher, offset: vec2f, reach: f32, id: u32) -> Catcher {
    let r_squared = dot(offset, offset);
    let wins = (r_squared < best.r_squared) | ((r_squared == best.r_squared) & (id < best.id));
    if wins & (r_squared <= reach * reach) {
        return Catcher(r_squared, id);
    }
    return best;
}

fn log_catch(prey: Agent, species: u32, by: u32) {
    append(Record(prey.id, species, vec2u(step_now + 1u, by), vec4f(prey.position, prey.age, 0.0)));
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
        let share = random_pair(caught.id, STREAM_PLACE + attempt);
        let in_disc = group.place.xy + group.place.z * sqrt(share.x) * from_angle(TAU * share.y);
        agent.position = wrap(select(mix(group.place.xy, group.place.zw, share), in_disc, group.is_disc != 0u));
        if !HAS_SOLID_OBSTACLES || deepest(OBSTACLES, agent.position).depth <= 0.0 {
            break;
        }
    }

    let share = random_pair(caught.id, STREAM_LAUNCH);
    let launch = group.launch.xz + (group.launch.yw - group.launch.xz) * share;
    if group.is_velocity != 0u {
        agent.heading = unit_or(launch, from_angle(TAU * share.x));
        agent.speed = polar(launch).z;
    } else {
        agent.heading = from_angle(launch.x);
        agent.speed = launch.y;
    }
    let traits = group.traits.xz + (group.traits.yw - group.traits.xz) * random_pair(caught.id, STREAM_TRAITS);
    agent.age = traits.x;
    agent.energy = traits.y;
    return agent;
}
