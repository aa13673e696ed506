//! The editor's camera: between points of the scene and points of the screen.

use crate::window::orbit::Orbit;
use bevy::prelude::{Transform, Vec2, Vec3};
use bevy_egui::egui::{self, Pos2, Rect};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lens {
    /// With this vertical angle of view, in radians.
    Perspective(f32),
    /// For sprites: it shows this many units from bottom to top.
    Flat(f32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Eye {
    pub place: Transform,
    pub orbit: Orbit,
    pub lens: Lens,
    /// Where the picture is on the screen.
    pub rect: Rect,
}

impl Default for Eye {
    fn default() -> Self {
        Self {
            place: Transform::from_xyz(0.0, 0.0, 5.0),
            orbit: Orbit::default(),
            lens: Lens::Perspective(0.6),
            rect: Rect::ZERO,
        }
    }
}

impl Eye {
    /// How many units one point of the screen covers there. Not positive behind the eye.
    pub fn unit_at(&self, point: Vec3) -> f32 {
        let height = match self.lens {
            Lens::Perspective(fov) => {
                2.0 * (fov / 2.0).tan()
                    * (point - self.place.translation).dot(*self.place.forward())
            }
            Lens::Flat(height) => height,
        };
        height / self.rect.height().max(1.0)
    }

    /// Where a point shows, unless it is behind the eye.
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        let unit = self.unit_at(point);
        let seen = self.place.rotation.inverse() * (point - self.place.translation) / unit;
        (unit > 0.0 && seen.is_finite()).then(|| self.rect.center() + egui::vec2(seen.x, -seen.y))
    }

    /// Where a point goes when it is dragged across the screen, at the same depth.
    pub fn dragged(&self, point: Vec3, by: egui::Vec2) -> Vec3 {
        point + self.place.rotation * Vec3::new(by.x, -by.y, 0.0) * self.unit_at(point)
    }

    /// The start and the direction of the line of sight through a point of the screen.
    pub fn ray(&self, through: Pos2) -> (Vec3, Vec3) {
        let (from, forward) = (self.place.translation, *self.place.forward());
        let ahead = self.dragged(from + forward, through - self.rect.center());
        match self.lens {
            Lens::Perspective(_) => (from, ahead - from),
            Lens::Flat(_) => (ahead - forward * 1000.0, forward),
        }
    }

    pub fn turn(&mut self, by: egui::Vec2) {
        match self.lens {
            Lens::Perspective(_) => self.orbit.turn(&mut self.place, Vec2::new(by.x, by.y)),
            Lens::Flat(_) => self.pan(by),
        }
    }

    pub fn pan(&mut self, by: egui::Vec2) {
        let shift = self.dragged(self.orbit.focus, -by) - self.orbit.focus;
        self.orbit.focus += shift;
        self.place.translation += shift;
    }

    pub fn zoom(&mut self, steps: f32) {
        match &mut self.lens {
            Lens::Perspective(_) => self.orbit.zoom(&mut self.place, steps),
            Lens::Flat(height) => *height = (*height * 0.88f32.powf(steps)).clamp(1.0, 1e6),
        }
    }

    /// Brings a box into view, from the same direction.
    pub fn frame(&mut self, low: Vec3, high: Vec3) {
        let (middle, radius) = (low.midpoint(high), (low.distance(high) / 2.0).max(0.7));
        match &mut self.lens {
            Lens::Perspective(fov) => {
                self.orbit.focus = middle;
                let distance = radius * 1.1 / (*fov / 2.0).sin();
                self.place.translation = middle + *self.place.back() * distance;
            }
            Lens::Flat(height) => {
                *height = (radius * 2.5).max(360.0);
                self.place.translation = middle.with_z(self.place.translation.z);
            }
        }
    }
}
