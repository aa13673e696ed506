//! The exact answer for two bones: bend the middle joint to the right span, then swing the root.

use super::super::limit::{Gimbal, Hinge, angle_about, atan2, wrap};
use super::curve::{arc, left_of};
use super::pole::Pole;
use super::request::Request;
use super::space::is_uniform;
use crate::math::{Trs, turn};
use glam::Vec3;

/// False if a limit or a degenerate bone stood in the way; the pose is then a start for the descent.
pub(super) fn solve(
    request: &Request,
    pose: &mut [Trs],
    [root, middle, tip]: [usize; 3],
    pole: Option<&Pole>,
) -> bool {
    // It takes a vector of the root's own frame to that of the request.
    let shoulder = Trs { translation: Vec3::ZERO, ..pose[root] };
    let target = request.target - pose[root].translation;
    let (posed, hand) = (pose[middle], pose[tip].translation);
    let gimbal = Gimbal::of(request.skeleton, middle);
    // A straight arm bends as it would at rest, so that no turn of its shoulder can flip that.
    let outward = pole.map(|pole| {
        let rest = Trs { rotation: request.skeleton.rest[root].rotation, ..shoulder };
        rest.unpoint(pole.side(rest.point(posed.translation))).normalize_or_zero()
    });
    let bend_to = |distance: f32| {
        let (arm, mut local) = (Arm { hand, distance }, posed);
        let bend = arm.bend(gimbal.as_ref(), outward, &mut local)?;
        local.is_finite().then_some((local, bend))
    };
    let distance = if is_uniform(shoulder.scale.abs()) {
        target.length() / shoulder.scale.x.abs()
    } else {
        let longest = posed.translation.length() + (posed.scale * hand).length();
        unstretched(target.length(), longest, |distance| {
            bend_to(distance).map_or(0.0, |(local, _)| shoulder.point(local.point(hand)).length())
        })
    };
    let Some((local, bend)) = bend_to(distance) else {
        return false;
    };
    pose[middle] = local;

    let Some(from) = shoulder.point(local.point(hand)).try_normalize() else {
        let unturned = pose[root];
        return request.set(pose, root, unturned) && bend.exact;
    };
    let to = target.normalize_or(from);
    let mut swing = arc(from, to, shoulder.point(bend.axis));
    if let Some(pole) = pole {
        // A straight arm's elbow points the way it would if it were bent a little.
        let side = |local: &Trs| {
            let line = local.point(hand).normalize_or_zero();
            shoulder.point(bend.elbow.normalize_or_zero() + line.cross(bend.axis) * 0.01)
        };
        let mut roll = angle_about(to, swing * side(&local), pole.side(to));
        if request.weight < 1.0 {
            // The elbow keeps part of the clip's angle from the pole. No move of the target can flip that angle.
            let line = shoulder.point(posed.point(hand)).normalize_or(from);
            let astray = angle_about(line, side(&posed), pole.side(line));
            roll -= astray * left_of(astray, request.weight);
        }
        swing = turn(to, roll) * swing;
    }
    let local = Trs { rotation: (swing * shoulder.rotation).normalize(), ..pose[root] };
    request.set(pose, root, local) && bend.exact
}

/// The span, before the root's uneven scale, for which `stretched` gives `wanted`, or comes nearest to it.
fn unstretched(wanted: f32, longest: f32, stretched: impl Fn(f32) -> f32) -> f32 {
    let (mut low, mut high) = (0.0, longest);
    for _ in 0..24 {
        let middle = (low + high) / 2.0;
        let span = stretched(middle);
        // Such an arm may be longest while it is still bent, and must not straighten past there.
        if span < wanted && stretched(middle * 1.001) >= span {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// The two bones, in the root joint's own frame.
struct Arm {
    /// The tip, in the middle joint's frame.
    hand: Vec3,
    /// To the target.
    distance: f32,
}

/// How the middle joint was bent.
struct Bend {
    /// The point it turns about.
    elbow: Vec3,
    /// Turning about this unit vector bends it further.
    axis: Vec3,
    /// Whether no other bend comes nearer to the distance.
    exact: bool,
}

/// A hinge bent to one side of straight, as far as its limits allow.
struct Attempt {
    /// 1 or -1.
    side: f32,
    /// The hinge's angle, in degrees.
    angle: f32,
    /// By how many degrees that misses the bend that is needed.
    miss: f32,
}

impl Arm {
    /// Bends the middle joint to span the distance. If the arm is straight, the elbow goes `outward`.
    fn bend(
        &self,
        gimbal: Option<&Gimbal>,
        outward: Option<Vec3>,
        local: &mut Trs,
    ) -> Option<Bend> {
        match gimbal {
            Some(gimbal) if gimbal.hinges().iter().filter(|hinge| hinge.moves()).count() == 1 => {
                self.bend_hinge(gimbal, local)
            }
            Some(gimbal) => self.bend_limited(gimbal, outward, local),
            None => self.bend_ball(|| outward, local),
        }
    }

    /// The turn about `axis` that makes the arm longest, and how far from there it spans the
    /// distance, both in degrees. None if turning changes nothing.
    fn angles(&self, upper: Vec3, lower: Vec3, axis: Vec3) -> Option<(f32, f32)> {
        let (near, far) = (upper.cross(axis).length(), lower.cross(axis).length());
        if near.min(far) <= 1e-5 * near.max(far) {
            return None;
        }
        // The law of cosines in its half-angle form, which keeps its precision at both ends.
        let rise = (upper + lower).dot(axis);
        let flat = (self.distance * self.distance - rise * rise).max(0.0).sqrt();
        let (longest, shortest) = (near + far, (near - far).abs());
        let slack = ((longest - flat).max(0.0) * (longest + flat)).sqrt();
        let room = ((flat - shortest).max(0.0) * (flat + shortest)).sqrt();
        Some((angle_about(axis, lower, upper), 2.0 * atan2(slack, room)))
    }

    /// Bends in the present plane. If the arm is straight, the elbow goes toward `side`.
    fn bend_ball(&self, side: impl FnOnce() -> Option<Vec3>, local: &mut Trs) -> Option<Bend> {
        let frame = *local;
        let (upper, lower) = (frame.translation, frame.rotation * (frame.scale * self.hand));
        let along = upper.try_normalize()?;
        let across = |axis: Vec3| (axis.length_squared() > 1e-6).then(|| axis.normalize());
        let axis = across(along.cross(lower.try_normalize()?))
            .or_else(|| across(side()?.cross(along)))
            .or_else(|| across((frame.rotation * Vec3::X).reject_from_normalized(along)))
            .unwrap_or_else(|| along.any_orthonormal_vector());
        let (straight, bend) = self.angles(upper, lower, axis)?;
        let step = turn(axis, straight + bend);
        local.rotation = (step * local.rotation).normalize();
        Some(Bend { elbow: upper, axis, exact: true })
    }

    /// Bends as a ball does, but from straight toward the middle of the ranges, where there is room.
    fn bend_limited(&self, gimbal: &Gimbal, pole: Option<Vec3>, local: &mut Trs) -> Option<Bend> {
        let mut halfway = *local;
        let side = move || {
            let mut angles = Vec3::ZERO;
            for (index, hinge) in gimbal.hinges().iter().enumerate() {
                angles[index] = hinge.middle();
            }
            gimbal.place(angles, &mut halfway);
            let lower = (halfway.rotation * (halfway.scale * self.hand)).normalize_or_zero();
            let bent = halfway.translation.normalize_or_zero().cross(lower).length() > 0.1;
            if bent { Some(-lower) } else { pole }
        };
        let bend = self.bend_ball(side, local)?;
        Some(Bend { exact: gimbal.constrain(local), ..bend })
    }

    /// Bends about the one hinge that moves, on the side of straight where it has room.
    fn bend_hinge(&self, gimbal: &Gimbal, local: &mut Trs) -> Option<Bend> {
        let hinges = gimbal.hinges();
        let index = hinges.iter().position(Hinge::moves)?;
        let hinge = &hinges[index];
        let mut angles = gimbal.angles(local);
        gimbal.place(angles, local);
        // A hinge moves neither its axis nor its pivot, so only the later, locked ones need undoing.
        let (mut axis, mut pivot) = (hinge.axis, hinge.pivot);
        for later in hinges[index + 1..].iter().filter(|later| later.low != 0.0) {
            let undo = turn(later.axis, -later.low);
            axis = undo * axis;
            pivot = later.pivot + undo * (pivot - later.pivot);
        }
        let frame = *local;
        let axis = frame.rotation * axis;
        let upper = match &gimbal.mount {
            Some(mount) => Trs { scale: mount.scale, ..frame }.point(pivot),
            None => frame.translation,
        };
        let (straight, bend) = self.angles(upper, frame.point(self.hand) - upper, axis)?;
        let present = -straight;
        let straight = angles[index] + straight;
        let room = wrap(hinge.middle() - straight);
        let lopsided = !hinge.wraps() && room.abs() > 10.0;
        let side = if (if lopsided { room } else { present }) < -0.01 { -1.0 } else { 1.0 };
        let attempt = |side: f32| {
            let angle = hinge.nearest(straight + side * bend);
            Attempt { side, angle, miss: (wrap(angle - straight).abs() - bend).abs() }
        };
        let (usual, other) = (attempt(side), attempt(-side));
        let Attempt { side, angle, .. } =
            if other.miss < usual.miss - 0.01 { other } else { usual };
        angles[index] = angle;
        gimbal.place(angles, local);
        // Under uneven scale a pivot does not carry the joint round a circle.
        let exact = gimbal.mount.is_none_or(|mount| is_uniform(mount.scale));
        Some(Bend { elbow: upper, axis: axis * side, exact })
    }
}
