//! A video of the worlds, which another thread encodes.

use image::RgbImage;
use std::path::PathBuf;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::error::{Result, failure};
use crate::files::video::{Format, Video};

const FPS: u32 = 25;
/// Of frames that wait for the encoder. Past it the window waits too, so that none is dropped.
const BACKLOG_BYTES: usize = 256 << 20;

pub struct Film {
    /// The part of the window that it shows, in pixels.
    pub area: [u32; 4],
    next_due: Instant,
    frames: SyncSender<RgbImage>,
    encoder: JoinHandle<Result<PathBuf>>,
}

/// An MP4 needs even sides.
fn even([.., width, height]: [u32; 4]) -> [u32; 2] {
    [width & !1, height & !1]
}

impl Film {
    pub fn start(path: PathBuf, format: Format, area: [u32; 4]) -> Result<Self> {
        let size = even(area);
        if size.contains(&0) {
            return Err(failure!("there is no world on show to record; make the window larger"));
        }
        format.check(FPS, Some(size))?;
        let mut video = Video::create(&path, format, size, FPS)?;
        let (frames, waiting) = sync_channel::<RgbImage>(BACKLOG_BYTES / (3 * size[0] * size[1]) as usize);
        let encoder = std::thread::spawn(move || {
            waiting.into_iter().try_for_each(|frame| video.add(&frame))?;
            video.close().map(|()| path)
        });
        Ok(Self { area, next_due: Instant::now(), frames, encoder })
    }

    pub fn is_due(&self) -> bool {
        self.next_due <= Instant::now()
    }

    /// Returns whether the encoder is still there.
    pub fn add(&mut self, window: &RgbImage) -> bool {
        self.next_due = (self.next_due + Duration::from_secs(1) / FPS).max(Instant::now());
        let ([left, top, ..], [width, height]) = (self.area, even(self.area));
        self.frames.send(image::imageops::crop_imm(window, left, top, width, height).to_image()).is_ok()
    }

    pub fn end(self) -> JoinHandle<Result<PathBuf>> {
        self.encoder
    }
}
