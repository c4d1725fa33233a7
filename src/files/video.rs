//! Streams frames to a GIF, or through ffmpeg to an MP4.

use image::RgbImage;
use std::fs::File;
use std::io::{BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::context::FileContext;
use crate::error::{Cure, Result, bad_input, failure};
use crate::limits;
use crate::render::Photographer;
use crate::words::named_enum;

named_enum! {
    #[derive(serde::Serialize, serde::Deserialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Format {
        Gif = "gif",
        Mp4 = "mp4",
    }
}

impl Format {
    /// Says before the run starts what would stop the video.
    pub fn check(self, fps: u32, size: Option<[u32; 2]>) -> Result<()> {
        let has_ffmpeg = || {
            Command::new("ffmpeg")
                .arg("-version")
                .stdin(Stdio::null())
                .output()
                .is_ok_and(|output| output.status.success())
        };
        match self {
            _ if !(1..=240).contains(&fps) => Err(bad_input!("--fps cannot be {fps}; use 1 to 240 frames a second")),
            Self::Gif if fps > 50 => Err(bad_input!(
                "players show a GIF at no more than 50 frames a second; lower --fps, or use --video mp4"
            )),
            Self::Mp4 if size.is_some_and(|size| size.iter().any(|side| side % 2 == 1)) => {
                Err(bad_input!("an MP4 needs an even width and height; change --size"))
            }
            Self::Mp4 if !has_ffmpeg() => {
                Err(bad_input!("--video mp4 needs ffmpeg, which is not on the PATH; install it, or use --video gif"))
            }
            _ => Ok(()),
        }
    }
}

/// Refuses a picture and a video that would not fit in memory together.
pub fn check_memory(picture: Option<&Photographer>, video: Option<(&Photographer, Format)>) -> Result<()> {
    // ffmpeg's encoder holds dozens of frames.
    let encoding = |format| if format == Format::Gif { 8 } else { 250 };
    let takers = [picture.map(|picture| (picture, 0)), video.map(|(video, format)| (video, encoding(format)))];
    let (mut bytes, mut sizes) = (0, Vec::new());
    for (photographer, encoding) in takers.into_iter().flatten() {
        let [width, height] = photographer.size().map(u64::from);
        bytes += width * height * (photographer.bytes_per_pixel() + encoding);
        sizes.push(format!("{width}x{height}"));
    }
    limits::check_memory(bytes, &format!("drawing {} pixels ({})", sizes.join(" and "), Cure::PictureSize))
}

pub struct Video {
    path: PathBuf,
    fps: u32,
    frames: u32,
    sink: Option<Sink>,
}

enum Sink {
    Gif(gif::Encoder<BufWriter<File>>),
    /// With the file that collects its complaints; a pipe could fill up and stall it.
    Ffmpeg(Child, File),
}

impl Video {
    pub fn create(path: &Path, format: Format, [width, height]: [u32; 2], fps: u32) -> Result<Self> {
        let sink = match format {
            Format::Gif => {
                let mut encoder = gif::Encoder::new(
                    BufWriter::new(File::create(path).writing(path)?),
                    width as u16,
                    height as u16,
                    &[],
                )
                .writing(path)?;
                encoder.set_repeat(gif::Repeat::Infinite).writing(path)?;
                Sink::Gif(encoder)
            }
            Format::Mp4 => {
                let log = tempfile::tempfile().writing(path)?;
                let mut target = std::ffi::OsString::from("file:");
                target.push(path);
                let mut command = Command::new("ffmpeg");
                command.args([
                    "-loglevel",
                    "error",
                    "-y",
                    "-f",
                    "rawvideo",
                    "-pixel_format",
                    "rgb24",
                    "-video_size",
                    &format!("{width}x{height}"),
                ]);
                command
                    .args([
                        "-framerate",
                        &fps.to_string(),
                        "-i",
                        "pipe:0",
                        "-pix_fmt",
                        "yuv420p",
                        "-movflags",
                        "+faststart",
                    ])
                    .arg(target);
                // Ctrl-C must reach only us, so that ffmpeg can finish the file.
                #[cfg(unix)]
                std::os::unix::process::CommandExt::process_group(&mut command, 0);
                #[cfg(windows)]
                std::os::windows::process::CommandExt::creation_flags(&mut command, 0x200);
                Sink::Ffmpeg(
                    command
                        .stdin(Stdio::piped())
                        .stdout(Stdio::null())
                        .stderr(log.try_clone().writing(path)?)
                        .spawn()
                        .writing(path)?,
                    log,
                )
            }
        };
        Ok(Self { path: path.to_owned(), fps, frames: 0, sink: Some(sink) })
    }

    pub fn add(&mut self, image: &RgbImage) -> Result<()> {
        self.frames += 1;
        match &mut self.sink {
            Some(Sink::Gif(encoder)) => {
                let mut frame = gif::Frame::from_rgb_speed(image.width() as u16, image.height() as u16, image, 10);
                // Delays are whole hundredths, so they vary to keep the mean rate.
                let hundredths = |frames: u32| 100 * u64::from(frames) / u64::from(self.fps);
                frame.delay = (hundredths(self.frames) - hundredths(self.frames - 1)) as u16;
                encoder.write_frame(&frame).writing(&self.path)
            }
            Some(Sink::Ffmpeg(Child { stdin: Some(pipe), .. }, _)) => {
                pipe.write_all(image).or_else(|error| self.close().and(Err(error).writing(&self.path)))
            }
            _ => Ok(()),
        }
    }

    pub fn close(&mut self) -> Result<()> {
        match self.sink.take() {
            Some(Sink::Gif(encoder)) => encoder.into_inner().writing(&self.path)?.flush().writing(&self.path),
            Some(Sink::Ffmpeg(mut child, mut log)) => {
                drop(child.stdin.take());
                if child.wait().writing(&self.path)?.success() {
                    return Ok(());
                }
                let mut complaint = String::new();
                let _ = log.rewind().and_then(|()| log.read_to_string(&mut complaint));
                Err(failure!("ffmpeg could not write {}: {}", self.path.display(), complaint.trim()))
            }
            None => Ok(()),
        }
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        let _ = self.close();
    }
}
