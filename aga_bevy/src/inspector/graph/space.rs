//! Which parts of the plane are taken, asked without looking at every box.

use bevy::platform::collections::HashMap;
use bevy_egui::egui::Rect;

/// The side of a bucket, in the diagram's units.
const CELL: f32 = 128.0;

/// Boxes, filed under each bucket that they touch.
#[derive(Default)]
pub(super) struct Space(HashMap<(i32, i32), Vec<Rect>>);

fn cells(rect: Rect) -> impl Iterator<Item = (i32, i32)> {
    let span = |low: f32, high: f32| (low / CELL).floor() as i32..=(high / CELL).floor() as i32;
    let rows = span(rect.top(), rect.bottom());
    span(rect.left(), rect.right()).flat_map(move |x| rows.clone().map(move |y| (x, y)))
}

impl Space {
    pub fn take(&mut self, rect: Rect) {
        for cell in cells(rect) {
            self.0.entry(cell).or_default().push(rect);
        }
    }

    /// The boxes that touch this one, some of them more than once.
    pub fn touching(&self, rect: Rect) -> impl Iterator<Item = Rect> {
        let near = cells(rect).filter_map(move |cell| self.0.get(&cell)).flatten().copied();
        near.filter(move |other| other.intersects(rect))
    }
}
