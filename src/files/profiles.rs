//! The tables and figures of `correlation`, `neighbour_map` and `msd`.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::folder::Folder;
use super::plot::{self, Mark, Panel, ink};
use super::rows::{Exact, field};
use crate::error::Result;
use crate::measure::{Histogram, Profile, Profiles, Summed, finished_map, first_zero, lag};
use crate::space::Dimensions;
use crate::words::{Named, short};

const DIRECTIONS: [&str; 3] = ["ahead", "left", "up"];

pub fn table_of(profile: Profile) -> &'static str {
    match profile {
        Profile::Correlation => "correlation.csv",
        Profile::NeighbourMap => "neighbour_map.csv",
        Profile::Msd => "msd.csv",
    }
}

pub fn files_of(profiles: &[Profile]) -> Vec<String> {
    profiles.iter().flat_map(|&it| [table_of(it).to_owned(), format!("{}.svg", it.name())]).collect()
}

pub fn header(profile: Profile, dimensions: Dimensions) -> String {
    match profile {
        Profile::Correlation => "species,distance,correlation,pairs,from,to\n".to_owned(),
        Profile::NeighbourMap => format!("species,{},count,share,side\n", DIRECTIONS[..dimensions.count()].join(",")),
        Profile::Msd => "species,lag,msd,windows,lag_samples\n".to_owned(),
    }
}

fn numbers(
    profile: Profile,
    dimensions: Dimensions,
    Summed { correlation, neighbours, lags }: &Summed,
) -> Vec<Vec<f64>> {
    match profile {
        Profile::Correlation => {
            let bins = correlation.cells();
            bins.map(|(from, sums)| [&sums.means()[..], &[sums.count, from.x, from.x + correlation.side()]].concat())
                .collect()
        }
        Profile::NeighbourMap => {
            let neighbours = finished_map(neighbours.clone());
            let (side, all) = (neighbours.side(), neighbours.all().count);
            let cells = neighbours.cells().map(|(low, sums)| (dimensions.numbers(low + side / 2.0), sums.count));
            cells.map(|(middle, count)| middle.chain([count, count / all, side]).collect()).collect()
        }
        Profile::Msd => {
            let filled = lags.iter().enumerate().filter(|(_, (windows, _))| *windows > 0);
            filled
                .map(|(index, (windows, sums))| [sums.means(), [*windows as f64, lag(index) as f64]].concat())
                .collect()
        }
    }
}

/// `prefix` starts each row.
pub fn rows(profile: Profile, dimensions: Dimensions, prefix: &str, names: &[String], sums: &Profiles) -> String {
    let mut text = String::new();
    for (name, flock) in names.iter().map(|name| field(name)).zip(&sums.flocks) {
        for row in numbers(profile, dimensions, flock) {
            let cells = String::from_iter(row.into_iter().map(|number| format!(",{}", Exact(Some(number)))));
            let _ = writeln!(text, "{prefix}{name}{cells}");
        }
    }
    text
}

/// Seen from above, or with `across` 2 from the side, out to twice the mean distance.
fn heat_map(name: &str, map: &Histogram, across: usize) -> Panel {
    let map = finished_map(map.clone());
    let (side, [distance, _]) = (map.side(), map.all().means());
    let reach = (2.0 * distance / side).ceil().max(2.0) as i32;
    let mut cells = BTreeMap::from_iter((-reach..reach).flat_map(|x| (-reach..reach).map(move |y| ([x, y], 0.0))));
    for (low, sums) in map.cells() {
        let place = [low.x, low[across]].map(|at| (at / side).floor() as i32);
        cells.entry(place).and_modify(|count| *count += sums.count);
    }
    let most = cells.values().copied().fold(1.0, f64::max);
    let tiles = cells
        .iter()
        .map(|(place, count)| [(f64::from(place[0]) + 0.5) * side, (f64::from(place[1]) + 0.5) * side, count / most]);
    let (view, up) = if across == 1 { ("above", "distance to the left") } else { ("the side", "distance above") };
    Panel::new(format!("{name}, from {view}: bright is often"), "distance ahead", up)
        .map()
        .with("", ink(0), Mark::Heat(side), tiles)
        .with("", [255; 3], Mark::Line, [[-0.8, 0.6], [1.0, 0.0], [-0.8, -0.6]].map(|[x, y]| [x * side, y * side, 0.0]))
}

fn panels(profile: Profile, dimensions: Dimensions, names: &[String], sums: &Profiles) -> Vec<Panel> {
    let flocks = || names.iter().zip(&sums.flocks).enumerate();
    let curve = |flock| numbers(profile, dimensions, flock).into_iter().map(|row| [row[0], row[1], 0.0]);
    match profile {
        Profile::Correlation => {
            let panel = Panel::new("Correlation of departures from the mean velocity", "distance", "correlation");
            let farthest = sums.flocks.iter().flat_map(curve).map(|point| point[0]).fold(0.0, f64::max);
            let panel = panel.with("", ink(7), Mark::Line, [[0.0; 3], [farthest, 0.0, 0.0]]);
            vec![flocks().filter(|(_, (_, it))| it.correlation.all().count > 0.0).fold(
                panel,
                |panel, (index, (name, flock))| {
                    let zero = first_zero(&flock.correlation)
                        .map_or(String::new(), |at| format!(": zero at {}", short(at, 3)));
                    panel.with(format!("{name}{zero}"), ink(index), Mark::Points, curve(flock))
                },
            )]
        }
        Profile::NeighbourMap => {
            let filled = flocks().filter(|(_, (_, flock))| flock.neighbours.cells().next().is_some());
            filled
                .flat_map(|(_, (name, flock))| {
                    (1..dimensions.count()).map(|across| heat_map(name, &flock.neighbours, across))
                })
                .collect()
        }
        Profile::Msd => {
            let panel = Panel::new("Mean squared displacement", "time apart", "squared distance").log(true, true);
            vec![
                flocks().fold(panel, |panel, (index, (name, flock))| {
                    panel.with(name, ink(index), Mark::Points, curve(flock))
                }),
            ]
        }
    }
}

/// `names` has one for each flock.
pub fn write(
    folder: &mut Folder,
    profiles: &[Profile],
    dimensions: Dimensions,
    names: &[String],
    sums: &Profiles,
) -> Result<()> {
    for &profile in profiles {
        folder.write(table_of(profile), header(profile, dimensions) + &rows(profile, dimensions, "", names, sums))?;
        folder.write(&format!("{}.svg", profile.name()), plot::svg(&panels(profile, dimensions, names, sums), 2)?)?;
    }
    Ok(())
}
