//! The exact answer for two bones: bend the middle joint to the right span, then swing the root.

use glam::{Quat, Vec3};

use super::super::limit::{Gimbal, Hinge, angle_about, atan2, wrap};
use super::request::Request;
use crate::math::{Trs, turn};

/// False if a limit or a degenerate bone stood in the way; the pose is then a start for the descent.
pub(super) fn solve(
    request: &Request,
    pose: &mut [Trs],
    [root, middle, tip]: [usize; 3],
    pole: Option<Vec3>,
) -> bool {
    let shoulder = request.parent.then(&pose[root]);
    let origin = shoulder.translation;
    let shoulder = Trs { translation: Vec3::ZERO, ..shoulder };
    let target = request.target - origin;
    let arm = Arm { shoulder, hand: pose[tip].translation, distance: target.length() };
    let mut local = pose[middle];
    let bend = match Gimbal::of(request.skeleton, middle) {
        Some(gimbal) if gimbal.hinges().iter().filter(|hinge| hinge.moves()).count() == 1 => {
            arm.bend_hinge(&gimbal, &mut local)
        }
        Some(gimbal) => arm.bend_limited(&gimbal, pole, &mut local),
        None => arm.bend_ball(|| pole, &mut local),
    };
    let Some(bend) = bend.filter(|_| local.is_finite()) else {
        return false;
    };
    pose[middle] = local;

    let hand = shoulder.then(&local).point(arm.hand);
    let Some(from) = hand.try_normalize() else {
        let unturned = pose[root];
        return request.set(pose, root, unturned) && bend.exact;
    };
    let to = target.normalize_or(from);
    let mut swing = arc(from, to, bend.axis);
    if let Some(pole) = pole.filter(|pole| pole.cross(to).length_squared() > 1e-8) {
        // A straight arm's elbow points the way it would if it were bent a little.
        let side = bend.elbow.normalize_or_zero() + from.cross(bend.axis) * 0.01;
        swing = turn(to, angle_about(to, swing * side, pole)) * swing;
    }
    let rotation = (request.parent.rotation.conjugate() * swing * shoulder.rotation).normalize();
    let local = Trs { rotation, ..pose[root] };
    request.set(pose, root, local) && bend.exact
}

/// The two bones, measured from the root joint.
struct Arm {
    shoulder: Trs,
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
        let frame = self.shoulder.then(local);
        let (upper, lower) = (frame.translation, frame.rotation * (frame.scale * self.hand));
        let along = upper.try_normalize()?;
        let across = |axis: Vec3| (axis.length_squared() > 1e-6).then(|| axis.normalize());
        let axis = across(along.cross(lower.try_normalize()?))
            .or_else(|| across(side()?.cross(along)))
            .or_else(|| across((frame.rotation * Vec3::X).reject_from_normalized(along)))
            .unwrap_or_else(|| along.any_orthonormal_vector());
        let (straight, bend) = self.angles(upper, lower, axis)?;
        let step = turn(self.shoulder.rotation.conjugate() * axis, straight + bend);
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
            let frame = self.shoulder.then(&halfway);
            let lower = (frame.rotation * (frame.scale * self.hand)).normalize_or_zero();
            let bent = frame.translation.normalize_or_zero().cross(lower).length() > 0.1;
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
        let frame = self.shoulder.then(local);
        let axis = frame.rotation * axis;
        let upper = match &gimbal.mount {
            Some(mount) => self.shoulder.then(&Trs { scale: mount.scale, ..*local }).point(pivot),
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
        let even = |scale: Vec3| {
            scale.max_element() - scale.min_element() <= 1e-4 * scale.abs().max_element()
        };
        let exact = gimbal.mount.is_none_or(|mount| even(self.shoulder.scale) && even(mount.scale));
        Some(Bend { elbow: upper, axis: axis * side, exact })
    }
}

/// The shortest turn between two unit vectors; about `axis` if they are opposite.
fn arc(from: Vec3, to: Vec3, axis: Vec3) -> Quat {
    let normal = from.cross(to);
    let axis = if normal.length_squared() > 1e-10 { normal } else { axis };
    let axis = axis.reject_from_normalized(from).try_normalize();
    let axis = axis.unwrap_or_else(|| from.any_orthonormal_vector());
    // The half-angle's sine and cosine are as the difference and the sum of the vectors.
    Quat::from_vec4((axis * (from - to).length()).extend((from + to).length()).normalize())
}
