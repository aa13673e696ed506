//! Animated GIFs in which each frame holds only what has changed.

use crate::failure::{Failure, Outcome};
use color_quant::NeuQuant;
use gif::{DisposalMethod, Encoder, Frame, Repeat};
use std::collections::BTreeSet;
use std::io::Write;

/// The palette's last index, which leaves a pixel as it is.
const KEEP: u8 = 255;
/// The samples that a palette learns from. With fewer, it stays near the greys that it starts as.
const SAMPLES: usize = 40_000;
/// A pixel that is further off than this in any channel is drawn again in the next frame.
const TOLERANCE: u8 = 5;

pub(crate) struct Gif<W: Write> {
    encoder: Encoder<W>,
    width: usize,
    /// The true colour of each pixel that a viewer has well enough.
    shown: Vec<Option<[u8; 3]>>,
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
        self.shown.resize(pixels.len(), None);
        let changed: Vec<_> =
            (0..pixels.len()).filter(|&at| self.shown[at] != Some(pixels[at])).collect();
        let corners = changed.iter().map(|at| [at % width, at / width, at % width, at / width]);
        let [left, top, right, bottom] = corners
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
            .unwrap_or_default();
        let (mut palette, indices) =
            quantize(&Vec::from_iter(changed.iter().map(|&at| pixels[at])));
        palette.resize(256 * 3, 0);
        let (across, down) = (right - left + 1, bottom - top + 1);
        let mut buffer = vec![KEEP; across * down];
        for (&at, index) in changed.iter().zip(indices) {
            buffer[(at / width - top) * across + at % width - left] = index;
            let drawn = &palette[usize::from(index) * 3..];
            let mut errors = pixels[at].iter().zip(drawn).map(|(a, b)| a.abs_diff(*b));
            self.shown[at] = errors.all(|error| error <= TOLERANCE).then_some(pixels[at]);
        }
        let frame = Frame {
            left: left as u16,
            top: top as u16,
            width: across as u16,
            height: down as u16,
            delay,
            dispose: DisposalMethod::Keep,
            transparent: Some(KEEP),
            palette: Some(palette),
            buffer: buffer.into(),
            ..Frame::default()
        };
        self.encoder.write_frame(&frame).map_err(Failure::said)
    }

    pub fn finish(self) -> Outcome {
        self.encoder.into_inner().map(drop).map_err(Failure::said)
    }
}

/// A palette for these pixels, and the index of each. It is exact if they have few enough colours.
fn quantize(pixels: &[[u8; 3]]) -> (Vec<u8>, Vec<u8>) {
    let mut distinct = BTreeSet::new();
    if pixels.iter().all(|pixel| !distinct.insert(*pixel) || distinct.len() <= usize::from(KEEP)) {
        let exact = Vec::from_iter(distinct);
        let index = |pixel: &[u8; 3]| exact.partition_point(|other| other < pixel) as u8;
        return (exact.concat(), pixels.iter().map(index).collect());
    }
    let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255];
    let sample = |n: usize| pixels[(n as u64 * pixels.len() as u64 / SAMPLES as u64) as usize];
    let samples: Vec<_> = (0..SAMPLES).map(sample).flat_map(opaque).collect();
    let colours = NeuQuant::new(1, KEEP.into(), &samples);
    let indices = pixels.iter().map(|&pixel| colours.index_of(&opaque(pixel)) as u8);
    (colours.color_map_rgb(), indices.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moving_thing_leaves_no_trail() {
        const SIDE: usize = 96;
        let sky = |at: usize| [150 + (at / SIDE) as u8, 215, 245];
        let mut file = Vec::new();
        let mut gif = Gif::new(&mut file, (SIDE as u32, SIDE as u32)).unwrap();
        // Two gaudy squares cross the sky, and then it is clear for two frames.
        for step in [0, 1, 2, 3, 99, 99] {
            let pixel = |at: usize| {
                let (x, y) = (at % SIDE / 16, at / SIDE / 16);
                if x == step && y % 5 == 0 { [at as u8, (at / 7) as u8, 40] } else { sky(at) }
            };
            gif.add(&(0..SIDE * SIDE).flat_map(pixel).collect::<Vec<_>>(), 4).unwrap();
        }
        gif.finish().unwrap();
        let mut options = gif::DecodeOptions::new();
        options.set_color_output(gif::ColorOutput::RGBA);
        let mut screen = vec![[0; 4]; SIDE * SIDE];
        for frame in options.read_info(file.as_slice()).unwrap().into_iter().map(Result::unwrap) {
            let [left, top, width] = [frame.left, frame.top, frame.width].map(usize::from);
            for (at, pixel) in
                frame.buffer.as_chunks::<4>().0.iter().enumerate().filter(|(_, pixel)| pixel[3] > 0)
            {
                screen[(top + at / width) * SIDE + left + at % width] = *pixel;
            }
        }
        for (at, pixel) in screen.into_iter().enumerate() {
            assert!(sky(at).iter().zip(pixel).all(|(a, b)| a.abs_diff(b) <= 5), "{at}: {pixel:?}");
        }
    }
}
