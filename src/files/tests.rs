use proptest::prelude::*;

use super::checkpoint::{self, CheckpointFile, Marks};
use super::folder::Folder;
use super::plot::{self, Mark, Panel};
use super::{Watcher, html, rows};
use crate::engine::tests::world;

const SCENARIO: &str = "world = { boundary = 'torus', size = [9, 9] }\n[species.a]\ncount = 6";

fn saved(scenario: &str) -> Vec<u8> {
    let (file, (arena, state)) = (tempfile::tempdir().unwrap(), world(scenario));
    let (path, marks) = (file.path().join("checkpoint.bin"), Marks { stats: 5, ..Marks::default() });
    checkpoint::write(&path, scenario, &marks, arena.columns(), &state).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn a_checkpoint_reads_back_whole_or_not_at_all() {
    let with_energy = format!("{SCENARIO}\nmotion.max_speed = 1\nstamina.drain = 1\nstart.energy = [0, 1]");
    for scenario in [SCENARIO, &with_energy] {
        let (read, (arena, state)) = (CheckpointFile::decode(&saved(scenario)).unwrap(), world(scenario));
        assert_eq!((&read.scenario[..], &read.marks), (scenario, &Marks { stats: 5, ..Marks::default() }));
        assert_eq!(read.into_state(&arena.program), Some(state));
    }
    let bytes = saved(SCENARIO);
    for at in 0..bytes.len() {
        let mut altered = bytes.clone();
        altered[at] ^= 0x10;
        assert!(CheckpointFile::decode(&altered).is_err() && CheckpointFile::decode(&bytes[..at]).is_err(), "{at}");
    }
}

#[test]
fn users_text_stays_text() {
    assert_eq!(["=1+1", "@a", "-3.5", "a,\"b\""].map(rows::field), ["'=1+1", "'@a", "-3.5", "\"a,\"\"b\"\"\""]);
    let nasty = "<script>&\u{1}";
    let figure = plot::svg(
        &[Panel::new(nasty, nasty, nasty).categories(0, [nasty]).with(nasty, plot::ink(0), Mark::Dots, [[0.0; 3]])],
        1,
    )
    .unwrap();
    let mut page = html::Page::new(nasty);
    page.table(&[nasty], &[vec![nasty.to_owned()]], |_| "");
    page.figure(&figure, nasty);
    assert!(!figure.contains('\u{1}') && !page.finish().contains("<script"));
}

#[test]
fn force_removes_only_what_volery_wrote_and_a_folder_has_one_writer() {
    let (parent, path) = (tempfile::tempdir().unwrap(), std::path::Path::new);
    let (out, outside) = (parent.path().join("out"), parent.path().join("outside.txt"));
    let mut folder = Folder::for_results(Some(&out), "", false, &Watcher::default()).unwrap();
    folder.write("stats.csv", "ours").unwrap();
    folder.adopt(["../outside.txt"]).unwrap();
    assert!(
        Folder::for_results(Some(&out), "", true, &Watcher::default())
            .is_err_and(|error| error.to_string().contains("another Volery process"))
    );
    drop(folder);
    [&outside, &out.join("final.csv")].iter().for_each(|file| std::fs::write(file, "theirs").unwrap());
    assert!(
        Folder::for_results(Some(&out), "", false, &Watcher::default())
            .is_err_and(|error| error.to_string().contains("--force"))
    );
    let mut folder = Folder::for_results(Some(&out), "", true, &Watcher::default()).unwrap();
    assert!(folder.write("final.csv", "ours").is_err_and(|error| error.to_string().contains("did not write it")));
    assert!(outside.exists() && !out.join(path("stats.csv")).exists());
    assert_eq!(std::fs::read_to_string(out.join("final.csv")).unwrap(), "theirs");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, failure_persistence: None, ..ProptestConfig::default() })]

    /// Damage with its checksum put right must be refused, or else be a state that an engine can step.
    #[test]
    fn no_forged_checkpoint_panics(edits in proptest::collection::vec((any::<proptest::sample::Index>(), any::<u8>()), 1..4)) {
        static BYTES: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| saved(SCENARIO));
        let mut bytes = BYTES[..BYTES.len() - 4].to_vec();
        edits.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let (arena, _) = world(SCENARIO);
        if let Some(forged) = CheckpointFile::decode(&bytes).ok().and_then(|forged| forged.into_state(&arena.program)) {
            let (count, processor) = (forged.agents.len(), crate::engine::Processor::Cpu(fearless_simd::Level::new()));
            let mut engine = processor.load(arena, forged).unwrap();
            prop_assert!(engine.advance(1, &mut Vec::new()).is_err() || engine.state().unwrap().agents.len() == count);
        }
    }
}
