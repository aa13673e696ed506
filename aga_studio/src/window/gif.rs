//! Animated GIFs in which each frame holds only what has changed.

use crate::failure::{Failure, Outcome};
use gif::{DisposalMethod, Encoder, Frame, Repeat};
use std::io::Write;

pub(crate) struct Gif<W: Write> {
    encoder: Encoder<W>,
    width: usize,
    /// The pixels that a viewer has so far, before their colours were reduced.
    shown: Vec<[u8; 3]>,
}

impl<W: Write> Gif<W> {
    pub fn new(out: W, (width, height): (u32, u32)) -> Outcome<Self> {
        let mut encoder =
            Encoder::new(out, width as u16, height as u16, &[]).map_err(Failure::said)?;
        encoder.set_repeat(Repeat::Infinite).map_err(Failure::said)?;
        Ok(Self { encoder, width: width as usize, shown: Vec::new() })
    }

    /// Adds a frame of red, green and blue that shows for `delay` hundredths of a second.
    pub fn add(&mut self, pixels: &[u8], delay: u16) -> Outcome {
        let (pixels, width) = (pixels.as_chunks::<3>().0, self.width);
        let changed = |at: &usize| self.shown.get(*at) != Some(&pixels[*at]);
        let corners = (0..pixels.len())
            .filter(changed)
            .map(|at| [at % width, at / width, at % width, at / width]);
        let [left, top, right, bottom] = corners
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
            .unwrap_or_default();
        let inside = (top..=bottom).flat_map(|row| row * width + left..=row * width + right);
        let mut patch: Vec<u8> = inside
            .flat_map(|at| {
                if changed(&at) {
                    [pixels[at][0], pixels[at][1], pixels[at][2], 255]
                } else {
                    [0; 4]
                }
            })
            .collect();
        let frame = Frame::from_rgba_speed(
            (right - left + 1) as u16,
            (bottom - top + 1) as u16,
            &mut patch,
            if self.shown.is_empty() { 1 } else { 6 },
        );
        self.shown = pixels.to_vec();
        self.encoder
            .write_frame(&Frame {
                left: left as u16,
                top: top as u16,
                delay,
                dispose: DisposalMethod::Keep,
                ..frame
            })
            .map_err(Failure::said)
    }

    pub fn finish(self) -> Outcome {
        self.encoder.into_inner().map(drop).map_err(Failure::said)
    }
}
