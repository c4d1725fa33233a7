//! Each study, quickly; and verdicts that follow the run.

use std::collections::HashMap;

use crate::program::Desk;

fn verdicts(arguments: &str) -> HashMap<String, bool> {
    let desk = Desk::new();
    desk.run(&format!("study {arguments} --quick --engine cpu --out study"));
    let (page, claims) = (desk.text("study/report.html"), desk.rows("study/claims.csv"));
    assert!(
        page.contains("<svg") && !page.contains("NaN") && !page.contains(" src=") && !page.contains(" href="),
        "the page stands alone"
    );
    assert_eq!(page.matches(">holds<").count() + page.matches(">does not hold<").count(), claims.len());
    claims.into_iter().map(|claim| (claim["name"].clone(), claim["verdict"] == "holds")).collect()
}

#[test]
fn the_u_shape_needs_ageing() {
    let usual = verdicts("ages");
    assert!(usual["u_shape"] && usual["steeper"] && usual["speed_over_sight"], "{usual:?}");
    let ageless = verdicts("ages --set species.boid.ageing.speed_loss=0");
    assert!(!ageless["u_shape"] && !ageless["steeper"], "{ageless:?}");
}

#[test]
fn coordination_needs_alignment() {
    assert!(verdicts("coordination").into_values().all(|holds| holds));
    let unaligned = verdicts("coordination --set species.boid.rules.alignment.weight=0");
    assert!(!unaligned["aligned"] && !unaligned["one_speed"] && unaligned["segregation"], "{unaligned:?}");
}

#[test]
fn vicsek_order_needs_alignment() {
    assert!(verdicts("vicsek").into_values().all(|holds| holds));
    assert!(!verdicts("vicsek --set species.particle.rules.alignment.weight=0")["ordered"]);
}

#[test]
fn fish_swarm_mill_and_school_only_if_they_can_turn() {
    assert!(verdicts("couzin").into_values().all(|holds| holds));
    let stiff = verdicts("couzin --set parameters.turning=0");
    assert!(!stiff["torus"] && !stiff["parallel"] && !stiff["hysteresis"], "{stiff:?}");
}

#[test]
fn the_flock_is_chaotic_though_lambda_falls() {
    let found = verdicts("chaos");
    assert!(found["one_flock"] && found["lambda_falls"] && !found["not_chaotic"], "{found:?}");
}

#[test]
fn the_encounters_reproduce_but_a_wide_radius_does_no_harm() {
    let found = verdicts("encounters");
    assert!(found["turns_away"] && found["nearest_finds"] && !found["wide_radius"], "{found:?}");
}

#[test]
fn vision_has_its_regimes() {
    assert!(verdicts("vision").into_values().all(|holds| holds));
}
