//! Work goes on only with the inputs that it began with.

use serde_json::json;

use crate::batches::amend;
use crate::program::Desk;

const SWEEP: &str = "sweep vicsek --steps 5 --start pair.csv --vary dt=1,2 --runs 2";
/// The file, and what is replaced by what.
const EDITS: [[&str; 3]; 3] =
    [["scenario.toml", "57.3", "10"], ["scenario.toml", "steps = 5", "steps = 6"], ["start.csv", "1.5", "1.25"]];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("pair.csv", "x,y\n1.5,1\n2,2");
    desk
}

fn while_edited(desk: &Desk, folder: &str, [file, old, new]: [&str; 3], check: impl Fn()) {
    let name = format!("{folder}/{file}");
    let text = desk.text(&name);
    desk.write(&name, text.replace(old, new));
    check();
    desk.write(&name, text);
}

fn rewrite_with_the_same_meaning(desk: &Desk, folder: &str) {
    let (scenario, start) = (format!("{folder}/scenario.toml"), format!("{folder}/start.csv"));
    let text = desk.text(&scenario).replace("57.3", "5.73e1").replace("Order out of", "Just");
    desk.write(&scenario, format!("# Tuesday\nseed = 0\n{text}").replace('\n', "\r\n"));
    desk.write(&start, desk.text(&start).replace("1.5", "1.50").replace('\n', "\r\n"));
}

#[test]
fn a_sweep_refuses_an_edit_unless_it_changes_no_meaning() {
    let desk = desk();
    desk.run(&format!("{SWEEP} --out sweep"));
    let (runs, unfinished) =
        (desk.bytes("sweep/runs.csv"), json!({ "is_complete": false, "done": 0, "lengths": [0, 0, 0, 0] }));
    amend(&desk, "sweep/sweep.json", unfinished.clone());
    let from_its_own = "sweep sweep/scenario.toml --start sweep/start.csv --vary dt=1,2 --runs 2 --out sweep";
    for edit in EDITS {
        while_edited(&desk, "sweep", edit, || {
            for line in ["resume sweep", from_its_own] {
                let complaint = desk.fail(2, line);
                assert!(complaint.contains(edit[0]) && complaint.contains("undo the edit"), "{complaint}");
                assert!(desk.bytes("sweep/runs.csv") == runs);
            }
        });
    }
    rewrite_with_the_same_meaning(&desk, "sweep");
    for line in ["resume sweep", &format!("{SWEEP} --out sweep")] {
        amend(&desk, "sweep/sweep.json", unfinished.clone());
        desk.run(line);
        assert!(desk.bytes("sweep/runs.csv") == runs);
    }
}

#[test]
fn a_merge_refuses_shards_that_were_all_edited_alike() {
    let desk = desk();
    desk.run(&format!("{SWEEP} --out whole"));
    (0..2).for_each(|shard| _ = desk.run(&format!("{SWEEP} --shard {shard}/2 --out parts")));
    for edit in EDITS {
        let refuse = || assert!(desk.fail(2, "merge parts").contains("undo the edit"));
        while_edited(&desk, "parts/shard-0-of-2", edit, || while_edited(&desk, "parts/shard-1-of-2", edit, refuse));
    }
    for shard in [1, 0] {
        rewrite_with_the_same_meaning(&desk, &format!("parts/shard-{shard}-of-2"));
        desk.run("merge parts");
        desk.assert_same("whole", "parts", &["runs.csv", "summary.csv"]);
    }
}

#[test]
fn a_run_refuses_an_edited_start_table() {
    let desk = desk();
    desk.run("run vicsek --steps 5 --start pair.csv --out run");
    while_edited(&desk, "run", EDITS[2], || assert!(desk.fail(2, "resume run --steps 9").contains("start.csv")));
    rewrite_with_the_same_meaning(&desk, "run");
    desk.run("resume run --steps 9");
}
