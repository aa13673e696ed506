//! Where the frames lie in the image: a `SPRITE` with a grid, or with `FRAME`s.

use super::json::{Area, Frame, Sheet, Size};
use crate::document::{Tag, decimal};
use crate::grammar::SHEET_SIDE;
use crate::rig::PackedFrame;
use glam::{DVec2, UVec2, Vec2};

/// The largest coordinate. An `f32` still holds half a pixel there.
const MOST_PIXELS: f64 = 1e6;

/// The `SPRITE`'s attributes other than its file, and its children.
pub(super) struct Layout {
    /// Columns and rows, if the sheet is a plain grid.
    grid: Option<UVec2>,
    frames: Vec<PackedFrame>,
}

impl Layout {
    pub(super) fn of(sheet: &Sheet) -> Result<Self, String> {
        let mut frames = Vec::new();
        for (index, frame) in sheet.frames.iter().enumerate() {
            let fault = |why: String| format!("frame {index} {why}");
            frames.push(packed(frame, sheet.meta.size).map_err(fault)?);
        }
        let image = sheet.meta.size.filter(|_| !sheet.frames.iter().any(is_trimmed));
        Ok(Self { grid: image.and_then(|image| grid(&frames, image)), frames })
    }

    pub(super) fn write(&self, mut sprite: Tag) -> Tag {
        if let Some(grid) = self.grid {
            return sprite.attr("COLUMNS", grid.x).attr("ROWS", grid.y);
        }
        for &PackedFrame { corner, size, offset, rotated } in &self.frames {
            let mut frame = Tag::new("FRAME")
                .attr("X", corner.x)
                .attr("Y", corner.y)
                .attr("WIDTH", size.x)
                .attr("HEIGHT", size.y);
            if offset != Vec2::ZERO {
                frame.set("OFFSET", offset.to_array().map(decimal).join(" "));
            }
            if rotated {
                frame.set("ROTATED", true);
            }
            sprite.push(frame);
        }
        sprite
    }
}

fn is_trimmed(frame: &Frame) -> bool {
    frame.canvas.is_some_and(|canvas| frame.area.w < canvas.w || frame.area.h < canvas.h)
}

/// From the middle of the canvas to that of the frame, with Y upward.
fn offset(frame: &Frame) -> DVec2 {
    let (Some(kept), Some(canvas)) = (frame.kept, frame.canvas) else { return DVec2::ZERO };
    // Inner padding widens `area` evenly, and some packers give `kept` the size of the canvas.
    let size = DVec2::new(kept.w.min(frame.area.w), kept.h.min(frame.area.h));
    let down = DVec2::new(kept.x, kept.y) + (size - DVec2::new(canvas.w, canvas.h)) / 2.0;
    DVec2::new(down.x, -down.y)
}

fn packed(frame: &Frame, image: Option<Size>) -> Result<PackedFrame, String> {
    let Area { x, y, w, h } = frame.area;
    let is_pixels = |value: f64| value.fract() == 0.0 && (0.0..=MOST_PIXELS).contains(&value);
    if let Some(value) = [x, y, w, h].into_iter().find(|&value| !is_pixels(value)) {
        return Err(format!(
            "has {value} in its rectangle, not a whole number from 0 to {MOST_PIXELS}"
        ));
    }
    let size = if frame.rotated { DVec2::new(h, w) } else { DVec2::new(w, h) };
    if let Some(image) = image.filter(|image| x + size.x > image.w || y + size.y > image.h) {
        return Err(format!("reaches outside the image, which is {} by {}", image.w, image.h));
    }
    let offset = offset(frame);
    if offset.abs().max_element() > MOST_PIXELS {
        return Err(format!("is more than {MOST_PIXELS} pixels from the middle of its canvas"));
    }
    Ok(PackedFrame {
        corner: DVec2::new(x, y).as_uvec2(),
        size: size.as_uvec2(),
        offset: offset.as_vec2(),
        rotated: frame.rotated,
    })
}

/// The columns and rows that divide the image into just these frames, in their order.
/// The last row may be short.
fn grid(frames: &[PackedFrame], image: Size) -> Option<UVec2> {
    let size = frames.first()?.size;
    let sides = DVec2::new(image.w, image.h) / size.as_dvec2();
    let is_side = |side: f64| side.fract() == 0.0 && SHEET_SIDE.contains(side);
    if !is_side(sides.x) || !is_side(sides.y) {
        return None;
    }
    let sides = sides.as_uvec2();
    let is_in_cell = |(index, frame): (u32, &PackedFrame)| {
        let corner = UVec2::new(index % sides.x, index / sides.x).saturating_mul(size);
        *frame == PackedFrame { corner, size, offset: Vec2::ZERO, rotated: false }
    };
    let rows = (frames.len() as u32).div_ceil(sides.x);
    (rows == sides.y && (0_u32..).zip(frames).all(is_in_cell)).then_some(sides)
}
