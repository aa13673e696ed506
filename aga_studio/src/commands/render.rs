//! `aga render`.

use crate::args::Render;
use crate::failure::{Failure, Outcome};
use crate::output::{folder_of, write_with};
use crate::run::Run;
use crate::run::frames;
use crate::window::offscreen::Studio;
use aga_core::time::Nanos;
use image::ImageEncoder;
use image::codecs::png::PngEncoder;
use indicatif::{ProgressBar, ProgressIterator, ProgressStyle};
use std::path::{Path, PathBuf};

/// What the name of the output asks for.
enum Product {
    Still,
    Gif,
    /// What comes before and after the number, and its digits.
    Frames(String, String, usize),
}

impl Product {
    fn of(path: &Path) -> Outcome<Self> {
        let name = path.to_string_lossy();
        let ending = path.extension().map(|ending| ending.to_ascii_lowercase());
        let printf = name.rsplit_once('%').and_then(|(before, rest)| {
            let (digits, after) = rest.split_once('d')?;
            Some((
                before,
                after,
                if digits.is_empty() {
                    1
                } else {
                    digits.parse().ok().filter(|digits| *digits < 20)?
                },
            ))
        });
        let hashes = name.rsplit_once('#').map(|(before, after)| {
            (
                before.trim_end_matches('#'),
                after,
                before.len() - before.trim_end_matches('#').len() + 1,
            )
        });
        let in_name =
            |(_, after, _): &(&str, &str, usize)| !after.contains(std::path::is_separator);
        let numbered = printf.filter(in_name).or(hashes.filter(in_name));
        match (ending.as_ref().and_then(|ending| ending.to_str()), numbered) {
            (Some("gif"), _) => Ok(Self::Gif),
            (Some("png"), None) => Ok(Self::Still),
            (Some("png"), Some((before, after, digits))) => {
                Ok(Self::Frames(before.into(), after.into(), digits))
            }
            (ending, _) if ending.is_none() || path.is_dir() => {
                Ok(Self::Frames(format!("{}/", name.trim_end_matches('/')), ".png".into(), 4))
            }
            _ => Err(Failure::Usage(format!(
                "`{name}` is not a PNG, a GIF, a numbered PNG or a folder"
            ))),
        }
    }
}

fn frame_path(before: &str, after: &str, digits: usize, index: usize) -> PathBuf {
    format!("{before}{index:0digits$}{after}").into()
}

fn write_png(path: &Path, pixels: &[u8], (width, height): (u32, u32)) -> Outcome {
    write_with(path, |out| {
        PngEncoder::new(out)
            .write_image(pixels, width, height, image::ExtendedColorType::Rgb8)
            .map_err(Failure::said)
    })
}

pub(crate) fn run(command: Render) -> Outcome {
    let (product, loaded) = (Product::of(&command.output)?, command.input.load()?);
    let guard = command.run.guard(&loaded)?;
    if matches!(product, Product::Still | Product::Gif) {
        guard.check(&command.output)?;
    }
    let size = crate::window::size_of(&loaded.scene, command.width, command.height);
    let end = if matches!(product, Product::Still) {
        Nanos::ZERO
    } else {
        Run::length(&loaded, &command.run)?
    };
    let fps = command.fps.unwrap_or(loaded.scene.framerate);
    // A GIF counts in hundredths of a second, and players slow down any frame under two.
    let fps = if matches!(product, Product::Gif) { fps.min(50.0) } else { fps };
    if let Product::Frames(before, after, digits) = &product {
        // A run that resumes starts later, and so writes no more frames than these.
        for index in 0..frames(command.at.unwrap_or_default(), end, fps).count() {
            guard.check(&frame_path(before, after, *digits, index))?;
        }
    }
    let mut studio = Studio::open(&loaded, &command.run, command.debug)?;
    let start = command
        .at
        .or(command.run.until.filter(|_| matches!(product, Product::Still)))
        .unwrap_or(studio.run.now());
    studio.run.show(start)?;
    studio.set_up(size)?;
    let times = frames(start, end, fps);
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let count = times.clone().count();
    let shots = times.enumerate().progress_with(ProgressBar::new(count as u64).with_style(style));
    match product {
        Product::Still => write_png(&command.output, &studio.shoot(start)?, size)?,
        Product::Frames(before, after, digits) => {
            for (index, time) in shots {
                let path = frame_path(&before, &after, digits, index);
                std::fs::create_dir_all(folder_of(&path))?;
                write_png(&path, &studio.shoot(time)?, size)?;
            }
        }
        Product::Gif => write_with(&command.output, |out| {
            let mut gif = crate::window::gif::Gif::new(out, size)?;
            for (index, time) in shots {
                let hundredths = |frame: usize| (frame as f64 * 100.0 / fps).round();
                gif.add(&studio.shoot(time)?, (hundredths(index + 1) - hundredths(index)) as u16)?;
            }
            gif.finish()
        })?,
    }
    if count > 1 {
        crate::failure::tell(format_args!("rendered {count} frames"));
    }
    studio.run.save()
}
