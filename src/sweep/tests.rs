use proptest::prelude::*;

use super::vary::Axis;
use super::*;
use crate::Scenario;

fn labels(text: &str) -> Vec<String> {
    let axis = Axis::parse(text).unwrap();
    (0..axis.len()).map(|index| axis.label(index, 0)).collect()
}

#[test]
fn values_are_lists_or_even_ranges() {
    assert_eq!(labels("dt=-0.3:0.3:7"), ["-0.3", "-0.2", "-0.1", "0", "0.1", "0.2", "0.3"]);
    assert_eq!(labels("a=1_000, walls,\"x,y\",[1, 2],none"), ["1000", "walls", "x,y", "[1, 2]", "none"]);
    assert_eq!(labels(r#"title="a\",b","c\\",d"#), ["a\",b", "c\\", "d"]);
    assert_eq!(labels("dt=min(1,2),3"), ["min(1,2)", "3"]);
    assert_eq!(labels("seed=1700000000001:1700000000003:3"), ["1700000000001", "1700000000002", "1700000000003"]);
    for wrong in ["dt", "dt=", "dt=1,,2", "dt=1:2", "dt=1:2:0", "dt=1:nan:3", "dt=0:1:1e9", "=1"] {
        assert!(Axis::parse(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn combinations_count_with_the_last_key_fastest() {
    let sweep = Sweep::new(&Scenario::built_in("predation").unwrap())
        .vary("dt", [1, 2])
        .unwrap()
        .vary("species.boid.radius,species.predator.radius", [3, 4, 5])
        .unwrap();
    let model = sweep.model(4).unwrap();
    assert_eq!((sweep.combinations(), model.dt, model.species[0].radius, model.species[1].radius), (6, 2.0, 4.0, 4.0));
    assert!(sweep.clone().vary("dt", [3]).is_err());
    let wrong = sweep.vary("species.boid.motion.mass", [1, 0, 1]).unwrap().check().unwrap_err().to_string();
    assert!(wrong.contains("dt=1") && wrong.contains("mass=0"), "{wrong}");
}

#[test]
fn a_key_may_not_write_over_an_earlier_one() {
    let (sweep, part, whole) =
        (Sweep::new(&Scenario::built_in("vicsek").unwrap()), "world.size.0=8,9", "world.size=[7, 7]");
    let both = |first, second| sweep.clone().vary_as_written(first).unwrap().vary_as_written(second).unwrap();
    assert!(both(part, whole).check().unwrap_err().to_string().contains("vary `world.size` first"));
    both(whole, part).check().unwrap();
    assert_eq!(both(whole, part).model(1).unwrap().world.size.truncate().to_array(), [9.0, 7.0]);
}

#[test]
fn a_sweep_that_is_far_too_large_suits_no_engine() {
    let (sweep, keys) = (Sweep::new(&Scenario::built_in("vicsek").unwrap()), ["dt", "steps", "seed", "world.size.0"]);
    let vast = keys.iter().fold(sweep, |sweep, key| sweep.vary_as_written(&format!("{key}=1:1e6:1e6")).unwrap());
    assert!(vast.suited_engine().unwrap_err().to_string().contains("the limit"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_vary_panics(text in r#"(dt|seed|world\.size|title|,|\[|'){1,3}=?([0-9]{1,2}|[,:\[\]{}"' .é-]|e308|none){0,8}"#) {
        if let Ok(sweep) = Sweep::new(&Scenario::built_in("vicsek").unwrap()).vary_as_written(&text) && sweep.total() < 200 && sweep.check().is_ok() {
            prop_assert_eq!(sweep.labels(sweep.combinations() - 1).len(), sweep.keys().len());
        }
    }
}
