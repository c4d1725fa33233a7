//! What the columns of a table are called.

use super::titles::simplify;
use crate::error::{Error, Result, bad_input};
use crate::scenario::Trait;
use crate::space::Dimensions;
use crate::words::{Named, suggest};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Id,
    Species,
    /// Along this axis.
    Position(usize),
    Velocity(usize),
    Heading,
    Pitch,
    Speed,
    Trait(Trait),
    Frame,
    Time,
    /// In degrees. A header takes these two as the position.
    Longitude,
    Latitude,
    /// Where the time's column has only the time of day.
    Date,
}

impl Column {
    pub fn all(dimensions: Dimensions) -> impl Iterator<Item = Self> {
        let vectors = (0..dimensions.count()).map(Self::Position).chain((0..dimensions.count()).map(Self::Velocity));
        let motion =
            vectors.chain([Self::Heading]).chain(dimensions.is_3d().then_some(Self::Pitch)).chain([Self::Speed]);
        let traits = Trait::ALL.iter().copied().map(Self::Trait);
        [Self::Id, Self::Species].into_iter().chain(motion).chain(traits).chain([Self::Frame, Self::Time])
    }

    /// Those that stand in for others.
    pub const STAND_INS: [Self; 3] = [Self::Longitude, Self::Latitude, Self::Date];

    /// Names that count only where a table has none of the [`Column::spellings`], and for an id only if it has frames.
    #[rustfmt::skip]
    pub fn looser_spellings(self) -> &'static [&'static str] {
        match self {
            Self::Id => &[
                "individuallocalidentifier", "individualid", "uniqueid", "subject", "subjectid", "trajectory",
                "trajectoryid", "traj", "trackletid", "objectid", "obj", "name", "tag", "tagid", "taglocalidentifier",
                "deviceid", "collarid", "animalsid", "trackn", "tid",
            ],
            Self::Position(0) => &["xcor", "easting", "utmeasting"],
            Self::Position(1) => &["ycor", "northing", "utmnorthing"],
            Self::Position(_) => &["zcor", "altitude", "alt", "height", "heightabovemsl", "heightaboveellipsoid"],
            Self::Frame => &["framenr", "frameno", "framenum", "fr", "ticks", "timestep", "slice", "slicen", "imagenumber"],
            _ => &[],
        }
    }

    pub fn name(self) -> &'static str {
        self.spellings()[0]
    }

    /// Ours first, then trackers' names, as `simplify` leaves them.
    #[rustfmt::skip]
    pub fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Id => &[
                "id", "individual", "individuals", "identity", "track", "trackid", "particle", "animal", "animalid",
                "agent", "agentid", "fish", "fishid", "bird", "birdid", "who",
            ],
            Self::Longitude => &["longitude", "lon", "long", "lng", "locationlong", "decimallongitude", "gpslongitude"],
            Self::Latitude => &["latitude", "lat", "locationlat", "decimallatitude", "gpslatitude"],
            Self::Date => &["date", "utcdate", "dateutc", "gpsdate", "gmtdate", "dategmt", "localdate", "fixdate"],
            Self::Species => &["species"],
            Self::Position(0) => &["x", "posx", "xpos", "positionx", "xposition", "centroidx", "xcentroid", "xcoord"],
            Self::Position(1) => &["y", "posy", "ypos", "positiony", "yposition", "centroidy", "ycentroid", "ycoord"],
            Self::Position(_) => &["z", "posz", "zpos", "positionz", "zposition", "centroidz", "zcentroid", "zcoord"],
            Self::Velocity(0) => &["vx", "velx", "xvel", "velocityx", "xvelocity"],
            Self::Velocity(1) => &["vy", "vely", "yvel", "velocityy", "yvelocity"],
            Self::Velocity(_) => &["vz", "velz", "zvel", "velocityz", "zvelocity"],
            Self::Pitch => &["pitch", "pitchdeg", "pitchdegrees", "pitchrad", "pitchradians"],
            Self::Heading => &["heading", "headingdeg", "headingdegrees", "headingrad", "headingradians"],
            Self::Speed => &["speed"],
            Self::Trait(which) => std::slice::from_ref(&Trait::NAMES[which as usize]),
            Self::Frame => &["frame", "step", "frameid", "frameidx", "frameindex", "framenumber", "tick"],
            Self::Time => &["time", "t", "timestamp", "seconds", "times"],
        }
    }
}

impl std::str::FromStr for Column {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = || Self::all(Dimensions::Three).chain(Self::STAND_INS);
        let found = all().find(|column| column.spellings().contains(&simplify(name).as_str()));
        found.ok_or_else(|| {
            bad_input!("`{name}` is not a column that Volery reads; {}", suggest(name, all().map(Self::name)))
        })
    }
}
