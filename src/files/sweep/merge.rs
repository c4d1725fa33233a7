//! Joins a sweep's shards into the tables that the whole sweep would have written.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::fingerprint::{Fingerprint, has_inputs_of};
use super::manifest::{MANIFEST, Manifest, Shard, write_inputs};
use super::summary;
use crate::error::{Result, bad_input};
use crate::files::folder::{Folder, entries};
use crate::files::inputs::{Inputs, SCENARIO};
use crate::files::monitor::Monitor;
use crate::files::write;
use crate::sweep::Sweep;

struct Part {
    path: PathBuf,
    shard: Shard,
    manifest: Manifest,
}

/// The shards in `path`'s folders, and in theirs: shards that ran apart may have been copied in whole.
fn find(path: &Path, depth: usize, parts: &mut Vec<Part>) -> Result<()> {
    for path in entries(path).iter().map(|name| path.join(name)).filter(|path| path.is_dir()) {
        let manifest = path.join(MANIFEST).exists().then(|| Manifest::load(&path)).transpose()?;
        match manifest.and_then(|manifest| Some((manifest.shard?, manifest))) {
            Some((shard, manifest)) => parts.push(Part { path, shard, manifest }),
            None if depth > 0 => find(&path, depth - 1, parts)?,
            None => {}
        }
    }
    Ok(())
}

fn listed(names: &[String]) -> String {
    const MOST: usize = 50;
    let more = if names.len() > MOST { " and more" } else { "" };
    format!("{}{more}", names[..names.len().min(MOST)].join(", "))
}

/// The shards in order, if they are all there, finished, and of one sweep.
fn gather(path: &Path) -> Result<(Vec<Part>, Sweep, Inputs)> {
    let mut parts = Vec::new();
    find(path, 1, &mut parts)?;
    parts.sort_by_key(|part| part.shard.index);
    let first = parts.first().ok_or_else(|| {
        bad_input!(
            "{} holds no shards; give the folder that `volery sweep --shard I/N --out` was given",
            path.display()
        )
    })?;
    for Part { path, manifest, .. } in &parts {
        if !path.join(SCENARIO).exists() {
            return Err(bad_input!("{} has lost its {SCENARIO}; run that shard again with --force", path.display()));
        }
        manifest.refuse_edits(path)?;
    }
    let sweep = first.manifest.design.sweep_in(&first.path)?;
    sweep.check()?;
    let inputs = Inputs::of(&sweep.scenario)?;
    let is_same = |part: &&Part| {
        part.shard.count == first.shard.count
            && part.manifest.design == first.manifest.design
            && has_inputs_of(&part.path, &sweep, &inputs)
    };
    if let Some(stranger) = parts.iter().find(|part| !is_same(part)) {
        return Err(bad_input!(
            "{} and {} are shards of different sweeps; move one of them away",
            first.path.display(),
            stranger.path.display()
        ));
    }
    if let Some([a, b]) = parts.array_windows().find(|[a, b]| a.shard == b.shard) {
        return Err(bad_input!(
            "{} and {} are the same shard; move one of them away",
            a.path.display(),
            b.path.display()
        ));
    }
    let count = first.shard.count;
    let lacking = (0..count).filter_map(|index| match parts.binary_search_by_key(&index, |part| part.shard.index) {
        Ok(found) if parts[found].manifest.is_complete => None,
        Ok(_) => Some(format!("{index}/{count} (unfinished)")),
        Err(_) => Some(format!("{index}/{count}")),
    });
    let lacking: Vec<String> = lacking.take(51).collect();
    if !lacking.is_empty() {
        return Err(bad_input!(
            "{} is missing these shards: {}; run each with --shard, then merge again",
            path.display(),
            listed(&lacking)
        ));
    }
    for part in &parts {
        if let Some((name, _)) = (part.manifest.design.tables())
            .zip(part.manifest.lengths.iter().copied())
            .find(|(name, length)| !std::fs::metadata(part.path.join(name)).is_ok_and(|file| file.len() == *length))
        {
            return Err(bad_input!(
                "{} has changed since it was written; run that shard again with --force",
                part.path.join(name).display()
            ));
        }
    }
    Ok((parts, sweep, inputs))
}

/// All that the shards list of something that decides the bits, with a note if there are several.
fn all_of(parts: &[Part], how: &str, monitor: &dyn Monitor, list: fn(&Manifest) -> Vec<&str>) -> Vec<String> {
    let mut shards = BTreeMap::<&str, Vec<String>>::new();
    for Part { manifest, shard, .. } in parts {
        list(manifest).into_iter().for_each(|name| shards.entry(name).or_default().push(shard.index.to_string()));
    }
    if shards.len() > 1 {
        monitor.note(&format!(
            "note: the shards ran {how}. They follow one model, but a run repeats bit for bit only on its own:"
        ));
        shards.iter().for_each(|(name, shards)| monitor.note(&format!("  {name}: shard {}", listed(shards))));
    }
    shards.into_keys().map(str::to_owned).collect()
}

pub fn merge(path: &Path, monitor: &dyn Monitor) -> Result<Manifest> {
    let (parts, sweep, inputs) = gather(path)?;
    let mut merged = Manifest {
        shard: None,
        ran_on: Vec::new(),
        done: 0,
        failed: 0,
        seconds: 0.0,
        agent_steps: 0,
        fingerprint: Some(Fingerprint::of(&inputs)),
        ..parts[0].manifest.clone()
    };
    let holds_other_sweep = path.join(MANIFEST).exists()
        && (Manifest::load(path)?.design != merged.design || !has_inputs_of(path, &sweep, &inputs));
    if holds_other_sweep || path.join(crate::files::run::MANIFEST).exists() {
        return Err(bad_input!(
            "{} already holds other results; move the shards to a folder of their own",
            path.display()
        ));
    }
    let mut folder = Folder::open(path, monitor)?;
    folder.claim_all(merged.design.all_files())?;
    write_inputs(&sweep, &inputs, &mut folder)?;
    for (table, name) in merged.design.tables().enumerate() {
        merged.lengths[table] = 0;
        write::replace(&path.join(name), |file| {
            for (index, part) in parts.iter().enumerate() {
                let mut rows = BufReader::new(File::open(part.path.join(name))?.take(part.manifest.lengths[table]));
                if index > 0 {
                    rows.skip_until(b'\n')?;
                }
                merged.lengths[table] += std::io::copy(&mut rows, file)?;
            }
            Ok(())
        })?;
    }
    merged.traffic = Default::default();
    for Part { manifest, .. } in &parts {
        merged.traffic += manifest.traffic;
        (merged.done, merged.failed) = (merged.done + manifest.done, merged.failed + manifest.failed);
        (merged.seconds, merged.agent_steps) =
            (merged.seconds + manifest.seconds, merged.agent_steps + manifest.agent_steps);
    }
    merged.agent_steps_per_second = (merged.agent_steps as f64 / merged.seconds.max(1e-9)).round();
    merged.ran_on = all_of(&parts, "on different engines or adapters, or with different releases", monitor, |part| {
        part.ran_on.iter().map(String::as_str).collect()
    });
    merged.other_drivers = all_of(&parts, "with different drivers", monitor, |part| part.drivers().collect());
    merged.other_drivers.retain(|driver| Some(driver) != merged.driver.as_ref());
    summary::write(&sweep, &mut folder)?;
    merged.save(path).map(|()| merged)
}
