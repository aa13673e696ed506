//! Joint limits and degrees of freedom, both seen as a row of bounded hinges.

use super::skeleton::Skeleton;
use crate::math::{Trs, short_way, turn};
use glam::{Quat, Vec3};

/// A bounded turn about one axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hinge {
    /// A unit vector, in the frame that the earlier hinges leave.
    pub axis: Vec3,
    /// A point on the axis, in the same frame.
    pub pivot: Vec3,
    /// Degrees; finite.
    pub low: f32,
    /// Degrees; finite, and no less than `low`.
    pub high: f32,
}

impl Hinge {
    const LOCKED: Self = Self { axis: Vec3::X, pivot: Vec3::ZERO, low: 0.0, high: 0.0 };

    fn new(axis: Vec3, pivot: Vec3, [from, to]: [f32; 2]) -> Self {
        let (low, high) = (from.min(to), from.max(to));
        let (low, high) = match (low.is_finite(), high.is_finite()) {
            (true, true) => (low, high),
            (true, false) => (low, low.max(180.0)),
            (false, true) => (high.min(-180.0), high),
            (false, false) => (-180.0, 180.0),
        };
        Self { axis, pivot, low, high }
    }

    pub fn middle(&self) -> f32 {
        (self.low + self.high) * 0.5
    }

    pub fn moves(&self) -> bool {
        self.low < self.high
    }

    /// Whether it goes all the way round.
    pub fn wraps(&self) -> bool {
        self.high - self.low >= 360.0
    }

    /// The allowed angle that is nearest round the circle. NaN gives `low`.
    pub fn nearest(&self, degrees: f32) -> f32 {
        let middle = self.middle();
        (middle + wrap(degrees - middle)).max(self.low).min(self.high)
    }

    /// How many degrees an angle lies outside the range.
    fn excess(&self, degrees: f32) -> f32 {
        (wrap(degrees - self.middle()).abs() - (self.high - self.low) * 0.5).max(0.0)
    }
}

/// The ways one joint may turn: its rotation is `base` times each hinge, first to last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gimbal {
    pub base: Quat,
    /// The frame of the pivots, if any lies away from the joint.
    pub mount: Option<Trs>,
    /// Every rotation has two sets of angles. With Y and one more axis unbounded, the second would
    /// let through almost anything that the remaining limit forbids.
    pub loose: bool,
    hinges: [Hinge; 3],
    count: usize,
}

impl Gimbal {
    /// None for a joint that turns freely.
    #[inline]
    pub fn of(skeleton: &Skeleton, index: usize) -> Option<Self> {
        let joint = &skeleton.joints[index];
        if joint.dofs.is_empty() {
            let [x, y, z] = joint.limits?;
            let hinges = [(Vec3::Z, z), (Vec3::Y, y), (Vec3::X, x)]
                .map(|(axis, range)| Hinge::new(joint.axes * axis, Vec3::ZERO, range));
            let [z, y, x] = hinges.map(|hinge| hinge.wraps());
            let base = skeleton.rest[index].rotation;
            let gimbal = Self { base, mount: None, loose: y && (x || z), hinges, count: 3 };
            return (!(x && y && z)).then_some(gimbal);
        }
        let mut hinges = [Hinge::LOCKED; 3];
        for (hinge, dof) in hinges.iter_mut().zip(&joint.dofs) {
            *hinge = Hinge::new(dof.axis, dof.pivot, dof.range);
        }
        let mount = hinges.iter().any(|hinge| hinge.pivot != Vec3::ZERO).then_some(joint.mount);
        let count = joint.dofs.len().min(3);
        Some(Self { base: joint.mount.rotation, mount, loose: false, hinges, count })
    }

    /// One to three.
    pub fn hinges(&self) -> &[Hinge] {
        &self.hinges[..self.count]
    }

    /// Sets the rotation for these angles, and the translation if a pivot moves it.
    pub fn place(&self, angles: Vec3, local: &mut Trs) {
        let (mut rotation, mut offset) = (Quat::IDENTITY, Vec3::ZERO);
        for (hinge, angle) in self.hinges().iter().zip(angles.to_array()) {
            if angle != 0.0 {
                let next = rotation * turn(hinge.axis, angle);
                if self.mount.is_some() {
                    offset += rotation * hinge.pivot - next * hinge.pivot;
                }
                rotation = next;
            }
        }
        local.rotation = self.base * rotation;
        if let Some(mount) = &self.mount {
            local.translation = mount.point(offset);
        }
    }

    /// Moves `local` to where the joint may be, and tells whether it was there already.
    pub fn constrain(&self, local: &mut Trs) -> bool {
        let mut held = *local;
        self.place(self.angles(local), &mut held);
        let (before, after) = (local.rotation.normalize(), held.rotation.normalize());
        let size = self.mount.map_or(0.0, |mount| {
            let pivots: f32 = self.hinges.iter().map(|hinge| hinge.pivot.length()).sum();
            mount.translation.length() + pivots * mount.scale.abs().max_element()
        });
        let inside = (before.abs_diff_eq(after, 1e-5) || before.abs_diff_eq(-after, 1e-5))
            && local.translation.abs_diff_eq(held.translation, size * 2e-5);
        if !inside {
            *local = held;
        }
        inside
    }

    /// The angle of each hinge, within its range, for a placement that may be out of range.
    pub fn angles(&self, local: &Trs) -> Vec3 {
        let rotation = (self.base.conjugate() * local.rotation).normalize();
        let [first, second, _] = &self.hinges;
        match self.count {
            1 => Vec3::new(first.nearest(twist(rotation, first.axis)), 0.0, 0.0),
            2 => {
                // The second hinge moves neither its own axis nor its own pivot.
                let (from, to) = match &self.mount {
                    Some(mount) if first.axis.cross(second.axis).length_squared() < 1e-6 => {
                        let pivot = mount.unpoint(local.translation) + rotation * second.pivot;
                        (second.pivot - first.pivot, pivot - first.pivot)
                    }
                    _ => (second.axis, rotation * second.axis),
                };
                let a = first.nearest(angle_about(first.axis, from, to));
                let b = second.nearest(twist(turn(first.axis, -a) * rotation, second.axis));
                self.refine(Vec3::new(a, b, 0.0), rotation, 1.0)
            }
            _ => self.three_angles(rotation),
        }
    }

    /// Davenport's angles: Euler's, for axes that need not be square to each other.
    fn three_angles(&self, rotation: Quat) -> Vec3 {
        let [first, second, third] = &self.hinges;
        let last = rotation * third.axis;
        let complete = |b: f32| {
            let bend = turn(second.axis, b);
            let a = angle_about(first.axis, bend * third.axis, last);
            Vec3::new(a, b, twist((turn(first.axis, a) * bend).conjugate() * rotation, third.axis))
        };
        let cost = |angles: Vec3| {
            first.excess(angles.x) + second.excess(angles.y) + third.excess(angles.z)
        };
        // Only the middle hinge changes the angle between the outer axes.
        let (p, q) = (first.axis.dot(second.axis), second.axis.dot(third.axis));
        let along = first.axis.dot(third.axis) - p * q;
        let across = first.axis.dot(second.axis.cross(third.axis));
        let swing = (along * along + across * across).sqrt();
        let (angles, lock) = if swing < 1e-3 {
            (complete(second.middle()), 1.0)
        } else {
            let height = first.axis.dot(last);
            let level = first.axis.cross(last).length_squared();
            let sine = (level - p * p - q * q + 2.0 * p * q * height).max(0.0).sqrt();
            let (phase, spread) = (atan2(across, along), atan2(sine, height - p * q));
            let mut angles = complete(phase + spread);
            if cost(angles) > 1e-3 {
                let other = complete(phase - spread);
                let weight = if self.loose { 0.5 } else { 0.0 };
                let size = |angles: Vec3| weight * angles.map(wrap).abs().element_sum();
                if cost(other) + size(other) < cost(angles) + size(angles) {
                    angles = other;
                }
            }
            (angles, (2.0 - 4.0 * sine / swing).clamp(0.0, 1.0))
        };
        let held =
            Vec3::new(first.nearest(angles.x), second.nearest(angles.y), third.nearest(angles.z));
        // Toward gimbal lock the outer angles swing wildly and cancel, so that clamping each alone
        // would jerk. There each makes up for what the other lost.
        if lock > 0.0 && cost(angles) > 0.0 {
            self.refine(self.refine(held, rotation, lock), rotation, lock)
        } else {
            held
        }
    }

    /// Turns each hinge, in order, `weight` of the way to its best angle for `rotation`.
    fn refine(&self, mut angles: Vec3, rotation: Quat, weight: f32) -> Vec3 {
        let hinges = self.hinges();
        let mut left = rotation;
        for (index, hinge) in hinges.iter().enumerate() {
            let error = (index..hinges.len())
                .rev()
                .fold(left, |error, later| error * turn(hinges[later].axis, -angles[later]));
            angles[index] = hinge.nearest(angles[index] + weight * twist(error, hinge.axis));
            left = turn(hinge.axis, -angles[index]) * left;
        }
        angles
    }
}

/// The same angle, from −180 to 180 degrees.
pub(super) fn wrap(degrees: f32) -> f32 {
    if degrees.abs() <= 180.0 { degrees } else { short_way(degrees) }
}

/// In degrees.
pub(super) fn atan2(y: f32, x: f32) -> f32 {
    libm::atan2f(y, x).to_degrees()
}

/// The turn about a unit axis, in degrees, that brings `from` nearest to `to`.
pub(super) fn angle_about(axis: Vec3, from: Vec3, to: Vec3) -> f32 {
    let (from, to) = (from.reject_from_normalized(axis), to.reject_from_normalized(axis));
    atan2(axis.dot(from.cross(to)), from.dot(to))
}

/// The turn about a unit axis, in degrees, that is nearest to `rotation`.
fn twist(rotation: Quat, axis: Vec3) -> f32 {
    2.0 * atan2(rotation.xyz().dot(axis) * rotation.w.signum(), rotation.w.abs())
}

#[cfg(test)]
mod tests {
    use super::super::skeleton::{Dof, Joint};
    use super::*;
    use crate::Name;
    use crate::math::euler;
    use proptest::prelude::*;

    const FREE: [f32; 2] = [f32::NEG_INFINITY, f32::INFINITY];

    fn tilted() -> Skeleton {
        let rest = Trs { rotation: euler(Vec3::new(20.0, 50.0, -70.0)), ..Trs::at(Vec3::Y) };
        let mut skeleton = Skeleton::default();
        skeleton.push(Joint::new("A".into(), None), rest);
        skeleton
    }

    fn limited(limits: [[f32; 2]; 3]) -> Skeleton {
        let mut skeleton = tilted();
        skeleton.joints[0].limits = Some(limits);
        skeleton.joints[0].axes = euler(Vec3::new(-35.0, 10.0, 100.0));
        skeleton
    }

    fn posed(skeleton: &Skeleton, angles: [f32; 3]) -> Trs {
        Trs { rotation: skeleton.turned(0, euler(angles.into())), ..skeleton.rest[0] }
    }

    fn held(skeleton: &Skeleton, mut local: Trs) -> Trs {
        skeleton.constrain(0, &mut local);
        local
    }

    fn gap(a: Trs, b: Trs) -> f32 {
        let turned = (a.rotation.conjugate() * b.rotation).xyz().length();
        2.0 * turned + a.translation.distance(b.translation)
    }

    fn dof(axis: Vec3, pivot: Vec3) -> Dof {
        Dof {
            name: Name::default(),
            axis: axis.normalize(),
            pivot,
            range: [-40.0, 70.0],
            rest: 0.5,
        }
    }

    #[test]
    fn each_angle_is_bounded() {
        let elbow = [[-140.0, 0.0], [0.0; 2], [0.0; 2]];
        for (limits, from, to) in [
            ([[0.0, 90.0], [-10.0, 10.0], FREE], [100.0, -30.0, 45.0], [90.0, -10.0, 45.0]),
            (elbow, [-50.0, 20.0, 30.0], [-50.0, 0.0, 0.0]),
            (elbow, [170.0, 0.0, 0.0], [-140.0, 0.0, 0.0]),
            ([[-140.0, 0.0], FREE, FREE], [60.0, 0.0, 0.0], [0.0; 3]),
            ([[-10.0, 10.0], FREE, FREE], [0.0, 130.0, 0.0], [0.0, 130.0, 0.0]),
            ([[0.0; 2], [-140.0, 0.0], [0.0; 2]], [0.0, -160.0, 0.0], [0.0, -140.0, 0.0]),
        ] {
            let skeleton = limited(limits);
            let result = held(&skeleton, posed(&skeleton, from));
            assert!(gap(result, posed(&skeleton, to)) < 1e-4, "{limits:?} {from:?}");
        }
    }

    #[test]
    fn a_hinge_passes_gimbal_lock_smoothly() {
        let skeleton = limited([[0.0; 2], [-140.0, 0.0], [0.0; 2]]);
        for step in 0..=280 {
            let exact = posed(&skeleton, [0.0, step as f32 * -0.5, 0.0]);
            assert_eq!(held(&skeleton, exact), exact);
            let off = Trs { rotation: exact.rotation * turn(Vec3::X, 3.0), ..exact };
            assert!(gap(held(&skeleton, off), exact) < 3.5f32.to_radians(), "{step}");
        }
    }

    #[test]
    fn a_pivot_puts_the_joint_back_on_its_arc() {
        let mut skeleton = tilted();
        skeleton.set_dofs(0, vec![dof(Vec3::Z, Vec3::X)]);
        let at = |position| skeleton.with_dofs(0, Vec3::splat(position));
        assert!(gap(held(&skeleton, at(0.0).blend(&at(1.0), 0.5)), at(0.5)) < 1e-4);
        let beyond = Trs { rotation: at(1.0).rotation * turn(Vec3::Z, 30.0), ..at(1.0) };
        assert!(gap(held(&skeleton, beyond), at(1.0)) < 1e-4);
    }

    proptest! {
        #[test]
        fn angles_inside_are_left_alone(x in -30f32..150.0, y in -120f32..120.0, z in -45f32..45.0) {
            let skeleton = limited([[-30.0, 150.0], [-120.0, 120.0], [-45.0, 45.0]]);
            let local = posed(&skeleton, [x, y, z]);
            prop_assert!(gap(held(&skeleton, local), local) < 1e-3);
        }

        #[test]
        fn positions_of_any_dofs_are_left_alone(
            positions in prop::array::uniform3(0f32..1.0),
            count in 1usize..=3,
            parallel in any::<bool>(),
        ) {
            let mut dofs = vec![
                dof(Vec3::new(1.0, 0.2, 0.0), Vec3::Y),
                dof(Vec3::new(0.3, 1.0, 0.1), Vec3::Z),
                dof(Vec3::new(-0.2, 0.3, -1.0), Vec3::X),
            ];
            dofs.truncate(count);
            if parallel && count == 2 {
                dofs[1].axis = dofs[0].axis;
            }
            let mut skeleton = tilted();
            skeleton.set_dofs(0, dofs);
            let local = skeleton.with_dofs(0, positions.into());
            prop_assert!(gap(held(&skeleton, local), local) < 2e-3);
        }
    }
}
