//! One joint of a chain while the descent turns it.

use super::super::limit::{Gimbal, angle_about};
use super::super::skeleton::Skeleton;
use crate::math::{Trs, euler, turn};
use glam::{BVec3A, Mat3A, Quat, Vec3, Vec3A};

/// A joint as three axes; those that it lacks are zero and locked.
///
/// A free joint turns about its parent's axes and keeps its rotation, so it has no gimbal lock.
pub(super) struct Link {
    gimbal: Option<Gimbal>,
    /// As the pose had it.
    start: Trs,
    pub setting: Setting,
    /// Degrees; infinite where it goes all the way round.
    low: Vec3A,
    high: Vec3A,
    /// The direction of each axis, as of the last [`place`](Self::place).
    pub axes: [Vec3A; 3],
    /// A point on each axis, likewise.
    pub pivots: [Vec3A; 3],
    /// How far a radian about each axis moves the chain's end.
    pub effect: Mat3A,
    /// The turn about each axis in this iteration, in radians.
    pub step: Vec3A,
    /// The axes that have not met a limit in this iteration.
    pub free: BVec3A,
}

/// How a link is turned.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// Of a limited joint, in degrees.
    angles: Vec3A,
    /// Of a free joint.
    rotation: Quat,
}

impl Link {
    pub fn new(skeleton: &Skeleton, joint: usize, start: Trs) -> Self {
        let gimbal = Gimbal::of(skeleton, joint);
        let (mut low, mut high, mut angles) = (Vec3A::NEG_INFINITY, Vec3A::INFINITY, Vec3A::ZERO);
        if let Some(gimbal) = &gimbal {
            angles = gimbal.angles(&start).into();
            (low, high) = (Vec3A::ZERO, Vec3A::ZERO);
            for (index, hinge) in gimbal.hinges().iter().enumerate() {
                // Past ±90° about Y, the limits would read the rotation by its other angles.
                (low[index], high[index]) = if gimbal.loose && index == 1 {
                    (angles.y.min(-90.0), angles.y.max(90.0))
                } else if hinge.wraps() {
                    (f32::NEG_INFINITY, f32::INFINITY)
                } else {
                    (hinge.low, hinge.high)
                };
            }
        }
        Self {
            gimbal,
            start,
            setting: Setting { angles, rotation: start.rotation },
            low,
            high,
            axes: [Vec3A::ZERO; 3],
            pivots: [Vec3A::ZERO; 3],
            effect: Mat3A::ZERO,
            step: Vec3A::ZERO,
            free: BVec3A::FALSE,
        }
    }

    /// Finds the axes and pivots under a parent, and returns the joint's own frame.
    #[inline]
    pub fn place(&mut self, parent: &Trs) -> Trs {
        let mut translation = parent.point(self.start.translation);
        let scale = parent.scale * self.start.scale;
        self.pivots = [Vec3A::from(translation); 3];
        let Some(gimbal) = &self.gimbal else {
            let axes = Mat3A::from_quat(parent.rotation);
            self.axes = [axes.x_axis, axes.y_axis, axes.z_axis];
            return Trs { translation, rotation: parent.rotation * self.setting.rotation, scale };
        };
        let base = parent.rotation * gimbal.base;
        let (mut rotation, mut offset) = (base, Vec3::ZERO);
        for (index, hinge) in gimbal.hinges().iter().enumerate() {
            let angle = self.setting.angles[index];
            if hinge.moves() {
                self.axes[index] = rotation * Vec3A::from(hinge.axis);
            }
            let next = if angle == 0.0 { rotation } else { rotation * turn(hinge.axis, angle) };
            if let Some(mount) = &gimbal.mount {
                let pivot = offset + base.conjugate() * rotation * hinge.pivot;
                offset = pivot - base.conjugate() * next * hinge.pivot;
                self.pivots[index] = parent.point(mount.point(pivot)).into();
            }
            rotation = next;
        }
        if let Some(mount) = &gimbal.mount {
            translation = parent.point(mount.point(offset));
        }
        Trs { translation, rotation, scale }
    }

    /// The pivots that it really has, first to last.
    pub fn used_pivots(&self) -> &[Vec3A] {
        &self.pivots[..self.gimbal.as_ref().map_or(1, |gimbal| gimbal.hinges().len())]
    }

    /// The least and greatest step that the limits leave, in radians.
    #[inline]
    pub fn room(&self) -> (Vec3A, Vec3A) {
        let (angles, radian) = (self.setting.angles, 1f32.to_radians());
        ((self.low - angles) * radian, (self.high - angles) * radian)
    }

    /// Takes `step`.
    #[inline]
    pub fn advance(&mut self) {
        let (setting, degrees) = (&mut self.setting, self.step * 1f32.to_degrees());
        if self.gimbal.is_some() {
            setting.angles = (setting.angles + degrees).max(self.low).min(self.high);
        } else if let Some(axis) = degrees.try_normalize() {
            let step = turn(axis.into(), degrees.length());
            setting.rotation = (step * setting.rotation).normalize();
        }
    }

    /// Turns each axis, last to first, to bring `end` nearest to `target`. Returns where it gets to.
    pub fn swing(&mut self, mut end: Vec3, target: Vec3) -> Vec3 {
        for index in (0..3).rev() {
            let (axis, pivot) = (Vec3::from(self.axes[index]), Vec3::from(self.pivots[index]));
            if axis.cross(end - pivot).length_squared() < 1e-8 {
                continue;
            }
            let mut step = angle_about(axis, end - pivot, target - pivot);
            let setting = &mut self.setting;
            match self.gimbal.as_ref().and_then(|gimbal| gimbal.hinges().get(index)) {
                Some(hinge) => {
                    let angle = hinge.nearest(setting.angles[index] + step);
                    let angle = angle.max(self.low[index]).min(self.high[index]);
                    step = angle - setting.angles[index];
                    setting.angles[index] = angle;
                }
                None => setting.rotation = turn(Vec3::AXES[index], step) * setting.rotation,
            }
            end = pivot + turn(axis, step) * (end - pivot);
        }
        end
    }

    /// Sets each axis a fraction of the way through its range; a free joint's is 60° to each side.
    pub fn restart(&mut self, fractions: Vec3A) {
        let bounded = (self.high - self.low).cmplt(Vec3A::INFINITY);
        let low = Vec3A::select(bounded, self.low, Vec3A::splat(-180.0));
        let high = Vec3A::select(bounded, self.high, Vec3A::splat(180.0));
        self.setting = Setting {
            angles: low + (high - low) * fractions,
            rotation: self.start.rotation * euler((Vec3::from(fractions) - 0.5) * 120.0),
        };
    }

    /// The joint's placement in its parent.
    pub fn local(&self) -> Trs {
        let mut local = Trs { rotation: self.setting.rotation, ..self.start };
        if let Some(gimbal) = &self.gimbal {
            gimbal.place(self.setting.angles.into(), &mut local);
        }
        local
    }
}
