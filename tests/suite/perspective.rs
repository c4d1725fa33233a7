//! Pictures of 3D worlds, with an adapter and without.

use image::RgbImage;

use crate::commands::bare;
use crate::program::Desk;

/// Along the x axis: a red bird, a rock, and a green bird of the same size.
const IN_LINE: &str = "world = { boundary = 'walls', size = [40, 20, 20] }
    obstacles.at = [[20, 10, 10, 4]]
    species.red = { count = 1, radius = 1, colour = '#ff0000', start = { ball = { centre = [4, 10, 10], radius = 0 }, heading = 90 } }
    species.green = { count = 1, radius = 1, colour = '#00ff00', start = { ball = { centre = [36, 10, 10], radius = 0 }, heading = 90 } }";

/// By an adapter, and by the CPU.
fn both(desk: &Desk, line: &str) -> [RgbImage; 2] {
    [false, true].map(|is_bare| {
        let mut command = desk.command(&format!("run {line} --picture --size 320x240 --out out --force"));
        command.env("GALLIVM_PERF", "nopt");
        desk.expect(0, &mut if is_bare { bare(command) } else { command });
        image::open(desk.path("out/picture.png")).unwrap().into_rgb8()
    })
}

/// The pixels below the caption in which one channel stands out.
fn pixels_of(picture: &RgbImage, channel: usize) -> Vec<(u32, u32)> {
    let stands_out = |pixel: [u8; 3]| i32::from(pixel[channel]) > 40 + 2 * i32::from(pixel[1 - channel]);
    picture.enumerate_pixels().filter(|(_, y, pixel)| *y > 24 && stands_out(pixel.0)).map(|(x, y, _)| (x, y)).collect()
}

fn mean_green(picture: &RgbImage, [left, top]: [u32; 2], side: u32) -> f64 {
    let square = (0..side * side).map(|at| f64::from(picture.get_pixel(left + at % side, top + at / side)[1]));
    square.sum::<f64>() / f64::from(side * side)
}

fn difference(first: &RgbImage, second: &RgbImage) -> f64 {
    first.iter().zip(second.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / first.len() as f64
}

#[test]
fn near_things_are_larger_and_hide_far_ones() {
    let desk = Desk::new();
    desk.write("line.toml", IN_LINE);
    let seen_from = |view: &str| {
        let pictures = both(&desk, &format!("line.toml --steps 0 --engine reference --view {view}"));
        pictures.map(|picture| [0, 1].map(|channel| pixels_of(&picture, channel).len()))
    };
    let [east, west, aslant] = ["0,0", "180,0", "0,25"].map(seen_from);
    assert!(east.iter().all(|&[red, green]| red == 0 && green > 10), "{east:?}");
    assert!(west.iter().all(|&[red, green]| red > 10 && green == 0), "{west:?}");
    assert!(aslant.iter().all(|&[red, green]| red > 0 && 2 * green > 3 * red), "{aslant:?}");

    for picture in both(&desk, "line.toml --steps 0 --engine reference --view -90,60 --follow 0 --zoom 2") {
        let red = pixels_of(&picture, 0);
        assert!(red.len() > 50 && red.iter().all(|&(x, y)| x.abs_diff(160) < 20 && y.abs_diff(120) < 20), "{red:?}");
    }
}

#[test]
fn every_engine_and_both_painters_give_one_picture() {
    let desk = Desk::new();
    let torus =
        "benchmark-3d --agents 5000 --set obstacles={count=5,radius=2} --set food={count=3,radius=2} --colour heading";
    for scenario in
        [torus, "couzin", "murmuration-3d --agents 5000", "murmuration-3d --agents 5000 --follow 9 --zoom 12"]
    {
        let line = format!("{scenario} --steps 0");
        let [drawn, unaided] = both(&desk, &format!("{line} --engine cpu"));
        desk.run_briefly(&format!("run {line} --engine gpu --picture --size 320x240 --out out --force"));
        let on_device = image::open(desk.path("out/picture.png")).unwrap().into_rgb8();
        // Another seed moves only the birds and the spheres, so it shows how much of the picture they are.
        let [reseeded, _] = both(&desk, &format!("{line} --engine cpu --seed 5"));
        let differences = [&unaided, &on_device, &reseeded].map(|other| difference(&drawn, other));
        assert!(differences[0].max(differences[1]) < 0.2 * differences[2], "{scenario}: {differences:?}");
    }
}

#[test]
fn a_far_crowd_reads_as_its_density() {
    let desk = Desk::new();
    let groups = "[{ count = 200_000, box = [[0, 0, 0], [50, 100, 100]] }, { box = [[50, 0, 0], [100, 100, 100]] }]";
    let world = "world = { boundary = 'torus', size = [100, 100, 100] }";
    // Neither tiny bodies nor huge ones may leave the picture blank or flat.
    for radius in [0.01, 1.0] {
        desk.write(
            "crowd.toml",
            format!("{world}\nspecies.a = {{ count = 250_000, radius = {radius}, start = {groups} }}"),
        );
        for picture in both(&desk, "crowd.toml --steps 0 --engine cpu --view -90,0") {
            let [sky, dense, sparse] = [5, 125, 175].map(|left| mean_green(&picture, [left, 110], 20));
            assert!(dense > sparse + 25.0 && sparse > sky + 25.0, "{radius}: {sky} {sparse} {dense}");
        }
    }
}

#[test]
fn a_heading_is_pale_upward_and_dark_downward() {
    let desk = Desk::new();
    let [up, level, down] = [90, 0, -90].map(|pitch| {
        let start = format!("--set species.boid.start={{heading=270,pitch={pitch}}}");
        let pictures =
            both(&desk, &format!("benchmark-3d --agents 5000 --steps 0 --engine cpu --colour heading {start}"));
        pictures.map(|picture| mean_green(&picture, [130, 90], 60))
    });
    assert!(
        (0..2).all(|painter| up[painter] > 1.5 * level[painter] && level[painter] > 1.2 * down[painter]),
        "{up:?} {level:?} {down:?}"
    );
}

#[test]
fn a_video_goes_round_the_world() {
    let desk = Desk::new();
    desk.write("line.toml", IN_LINE.replace("heading = 90", "heading = 90, speed = 0"));
    desk.run_briefly("run line.toml --engine reference --steps 2 --every 1 --video gif --size 320x240 --view 0,0 --orbit 360 --out out");
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frames = options.read_info(std::fs::File::open(desk.path("out/video.gif")).unwrap()).unwrap().into_iter();
    let shows_red = frames.map(|frame| {
        let colours = frame.unwrap().buffer.chunks(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
        !pixels_of(&RgbImage::from_raw(320, 240, colours).unwrap(), 0).is_empty()
    });
    assert_eq!(Vec::from_iter(shows_red), [false, true, false]);
}

#[test]
fn a_view_that_cannot_be_is_refused() {
    let desk = Desk::new();
    for (line, advice) in [
        ("vicsek --picture --view 0,20", "--view is for a 3D world"),
        ("vicsek --video gif --orbit 90", "--orbit is for a 3D world"),
        ("vicsek --set output.scenery=dusk", "needs 3D"),
        ("couzin --picture --view 0,91", "from -90"),
        ("couzin --picture --view 30", "two angles"),
        ("couzin --video gif --orbit nan", "degrees"),
        ("couzin --picture --follow 100", "no agent with id 100"),
    ] {
        let complaint = desk.fail(2, &format!("run {line} --engine reference"));
        assert!(complaint.contains(advice), "{line}: {complaint}");
    }
}

#[test]
fn the_light_theme_draws_dark_birds_on_white() {
    let desk = Desk::new();
    // White birds, which would be lost if they kept their colour.
    let white = ["vision-line --set species.bird.colour=white", "couzin --set species.fish.colour=white"];
    for scenario in white.into_iter().chain(["murmuration-3d --agents 2000"]) {
        for picture in both(&desk, &format!("{scenario} --steps 20 --engine cpu --theme light")) {
            let share = |is_so: fn(u8) -> bool, rows: std::ops::Range<u32>| {
                let pixels = picture.enumerate_pixels().filter(|(_, y, pixel)| rows.contains(y) && is_so(pixel[1]));
                pixels.count() as f64 / f64::from(320 * (rows.end - rows.start))
            };
            let [ground, birds] = [share(|green| green > 225, 24..240), share(|green| green < 190, 24..240)];
            let text = share(|green| green < 120, 0..22);
            assert!(
                ground > 0.7 && birds > 0.005 && (0.002..0.2).contains(&text),
                "{scenario}: {ground} {birds} {text}"
            );
        }
    }
    assert!(desk.text("out/run.json").contains("\"light\""), "a resumed run keeps it");
}
