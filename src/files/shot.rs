//! Pictures and videos for a program that uses the library.

use std::io::Cursor;
use std::path::Path;

use super::context::FileContext;
use super::record::{Tables, Visitor};
use super::run::stops::Needs;
use super::video::{self, Format, Video};
use super::watcher::Watcher;
use super::{fonts, write};
use crate::error::{Result, bad_input};
use crate::render::{Angles, Colouring, Framing, Photographer, Theme};
use crate::simulation::Simulation;
use crate::words::{Named, suggest};

/// What a picture or a video shows. Each field is like the flag of `volery run` that has its name.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Shot {
    /// Width and height in pixels.
    pub size: Option<[u32; 2]>,
    /// What the colours show: `species`, `heading`, `speed`, `age`, `energy` or a variable.
    pub colour: Option<String>,
    /// `dark`, or `light` for a white page.
    pub theme: Option<String>,
    /// How many times the middle is magnified.
    pub zoom: Option<f64>,
    /// The agent that is kept in the middle.
    pub follow: Option<u32>,
    /// Where a 3D world is seen from, in degrees anticlockwise from +x and above the level.
    pub view: Option<[f64; 2]>,
    /// The agent whose visual field is graphed.
    pub field: Option<u32>,
    /// How many degrees a video goes round a 3D world.
    pub orbit: Option<f64>,
    /// Whether a video has fading trails.
    pub trails: bool,
    /// Steps between a video's frames; by default, the scenario's `output.every`.
    pub every: Option<u32>,
    /// A video's frames a second; by default, 25.
    pub fps: Option<u32>,
    /// Whether an engine on the CPU is drawn there too, so that no GPU driver is opened.
    pub without_adapter: bool,
}

impl Shot {
    /// `steps` is the length of a video.
    fn photographer(&self, simulation: &mut Simulation, steps: u64, longest: u32) -> Result<Photographer> {
        let &Self { size, zoom, follow, field, trails, .. } = self;
        let orbit = self.orbit.map(|degrees| degrees / steps.max(1) as f64);
        let unknown = |name| bad_input!("there is no theme `{name}`; {}", suggest(name, Theme::NAMES));
        let theme =
            self.theme.as_deref().map(|name| Theme::from_name(name).ok_or_else(|| unknown(name))).transpose()?;
        let mut framing = Framing {
            theme: theme.unwrap_or_default(),
            colouring: self.colour.clone().map_or_else(|| Colouring::of(simulation.model()), Colouring::from),
            view: self.view.map(|[azimuth, elevation]| Angles { azimuth, elevation }),
            field_of: field,
            size,
            zoom,
            follow,
            trails,
            orbit,
        };
        framing.check()?;
        // An orbit counts from step 0, and this one is to begin at the view that was asked for.
        if let Some(orbit) = orbit.filter(|_| simulation.dimensions() == 3) {
            let first = Angles::of(simulation.model(), framing.view);
            framing.view = Some(Angles { azimuth: first.azimuth - orbit * simulation.steps_done() as f64, ..first });
        }
        pollster::block_on(Photographer::new(simulation, &framing, longest, !self.without_adapter))
    }
}

fn with_fonts(photographer: Photographer, simulation: &Simulation, watcher: &Watcher) -> Photographer {
    let (framing, mut supplied) = (photographer.framing().clone(), Some(photographer));
    fonts::supply([&mut supplied, &mut None], simulation.model(), &framing, watcher);
    supplied.expect("it was only lent")
}

impl Simulation {
    /// The world as it is, as the bytes of a PNG file.
    pub fn picture(&mut self, shot: &Shot, watcher: &Watcher) -> Result<Vec<u8>> {
        let mut photographer = with_fonts(shot.photographer(self, 0, 1400)?, self, watcher);
        video::check_memory(Some(&photographer), None)?;
        let mut png = Cursor::new(Vec::new());
        photographer.take(self)?.write_to(&mut png, image::ImageFormat::Png).writing("the picture".as_ref())?;
        Ok(png.into_inner())
    }

    /// As [`Simulation::advance`], and films it into a `.gif`, or through ffmpeg into an `.mp4`.
    ///
    /// A file that is there is replaced only by a whole video. One that is stopped keeps the frames so far.
    pub fn video(
        &mut self,
        path: impl AsRef<Path>,
        steps: u64,
        shot: &Shot,
        tables: &mut Tables,
        watcher: &Watcher,
    ) -> Result<()> {
        let (path, fps) = (path.as_ref(), shot.fps.unwrap_or(25));
        let format = path.extension().and_then(|end| Format::from_name(&end.to_str()?.to_lowercase()));
        let format =
            format.ok_or_else(|| bad_input!("{} is no name for a video; end it in .gif or .mp4", path.display()))?;
        format.check(fps, shot.size)?;
        let mut photographer = with_fonts(shot.photographer(self, steps, 720)?, self, watcher);
        video::check_memory(None, Some((&photographer, format)))?;
        // ffmpeg goes by the name's ending.
        let draft = write::draft_of(path).with_extension(format!("draft.{}", format.name()));
        std::fs::File::create(&draft).writing(path)?;
        let (every, mut frames) = (shot.every.unwrap_or(self.model().output.every), 0);
        let outcome = Video::create(&draft, format, photographer.size(), fps).and_then(|mut video| {
            let visit = &mut |simulation: &mut Self, _, _: &[_], _: &mut Tables| {
                video.add(&photographer.take(simulation)?).map(|()| frames += 1)
            };
            let visitor = Visitor { every, needs: Needs { frame: true, ..Needs::default() }, visit };
            let toured = self.tour(steps, Some(visitor), tables, watcher);
            video.close().map(|()| toured)
        });
        if outcome.is_ok() && frames > 0 {
            std::fs::rename(&draft, path).writing(path)?;
        } else {
            let _ = std::fs::remove_file(&draft);
        }
        outcome?
    }
}
