//! Sharing a look among the joints of a spine, so that the head stays level.
//!
//! Each joint in turn takes its share of the roll, the pitch and the yaw that are left. What one can't take for its
//! limits, the others take in a later pass. Every step is continuous, and so the result is too.

use super::super::limit::{Gimbal, angle_about, atan2};
use super::request::Request;
use super::space::Space;
use crate::math::{Trs, smoothstep, turn};
use glam::Vec3;
use smallvec::SmallVec;

/// The passes in which the joints share evenly, and level the head.
const SHARED_PASSES: usize = 5;
/// In the rest each joint does all that it can for the aim alone.
const PASSES: usize = 8;
/// A pass that finds no more degrees than this to turn is the last.
const CLOSE: f32 = 0.005;

/// The joints of a look-at whose tip is like a head: it rests looking about level, and can turn aside.
pub(super) struct Neck {
    /// This and the next two are axes of the tip.
    aim: Vec3,
    /// The one that is nearest to up at rest, and square to `aim`.
    pub crown: Vec3,
    ears: Vec3,
    /// In the order in which they turn.
    joints: SmallVec<[Vertebra; 8]>,
}

/// One joint of a neck.
struct Vertebra {
    /// Its place in the chain.
    index: usize,
    /// None if it turns freely.
    hinges: Option<Hinges>,
    /// Whether it is the one that takes the yaw that is left, however far behind the target is.
    is_swivel: bool,
    /// The degrees by which the line of the ears is to slope, as measured in this joint's parent.
    slope: f32,
}

/// A limited joint. It turns by its angles, so it never leaps to the far end of a range.
struct Hinges {
    gimbal: Gimbal,
    angles: Vec3,
    /// For each [`Way`], the hinge that lies nearest to its axis at rest, if any is near.
    for_way: [Option<usize>; 3],
}

/// A way in which a head turns.
#[derive(Clone, Copy)]
enum Way {
    Roll,
    Pitch,
    Yaw,
}

/// The head, as seen from the parent of one joint. Its directions are unit vectors, or zero.
struct View {
    eye: Vec3,
    gaze: Vec3,
    ears: Vec3,
    up: Vec3,
    /// From the eye to the target, at its full length.
    offset: Vec3,
}

impl Neck {
    /// None if the tip is not like a head.
    pub fn new(request: &Request, aim: Vec3) -> Option<Self> {
        let (skeleton, aim) = (request.skeleton, aim.try_normalize()?);
        let rest = |joint| Space::of(skeleton, &skeleton.rest, joint);
        let tip = rest(request.joints.last().copied());
        let ears = tip.unvector(Vec3::Y).try_normalize()?.cross(aim);
        let ears = (ears.length() > 0.5).then(|| ears.normalize())?;
        let ways = [tip.vector(aim), tip.vector(ears), Vec3::Y].map(Vec3::normalize_or_zero);
        let mut joints = SmallVec::<[Vertebra; 8]>::new();
        for (index, &joint) in request.joints.iter().enumerate() {
            let hinges = Gimbal::of(skeleton, joint).map(|gimbal| {
                let parent = rest(skeleton.joints[joint].parent);
                Hinges::new(gimbal, &skeleton.rest[joint], &parent, ways)
            });
            joints.push(Vertebra { index, hinges, is_swivel: false, slope: 0.0 });
        }
        if let Some(last) = joints.iter().rposition(Vertebra::yaws_all_round) {
            let swivel = Vertebra { is_swivel: true, ..joints.remove(last) };
            joints.push(swivel);
        }
        let yaws = joints.iter().any(Vertebra::yaws);
        yaws.then_some(Self { aim, crown: aim.cross(ears), ears, joints })
    }

    /// Whether the limits let it look straight behind.
    pub fn goes_round(&self) -> bool {
        self.joints.iter().any(|joint| joint.is_swivel)
    }

    /// Turns the tip to the request's target, and takes the request's weight of the slope out of its ears.
    pub fn face(mut self, request: &Request, pose: &mut [Trs], up: Vec3) {
        let (aim, ears) = (self.aim, self.ears);
        let view = |pose: &[Trs], index: usize| {
            let (above, below) = request.joints.split_at(index);
            let (parent, tip) = (Space::along(pose, above), Space::along(pose, below));
            View {
                eye: tip.origin,
                gaze: tip.vector(aim).normalize_or_zero(),
                ears: tip.vector(ears).normalize_or_zero(),
                up: parent.unnormal(up),
                offset: parent.unpoint(request.target) - tip.origin,
            }
        };
        for joint in &mut self.joints {
            let seen = view(pose, joint.index);
            joint.slope = elevation(seen.ears, seen.up) * (1.0 - request.weight);
            if let Some(hinges) = &mut joint.hinges {
                hinges.angles = hinges.gimbal.angles(&pose[request.joints[joint.index]]);
            }
        }
        let count = self.joints.len();
        for pass in 0..PASSES {
            let mut most = 0.0f32;
            for (done, joint) in self.joints.iter_mut().enumerate() {
                let seen = view(pose, joint.index);
                let local = &mut pose[request.joints[joint.index]];
                most = most.max(joint.take_share(&seen, pass, count - done - 1, local));
            }
            if most < CLOSE {
                return;
            }
        }
    }
}

impl Vertebra {
    fn yaws(&self) -> bool {
        self.hinges.as_ref().is_none_or(|hinges| hinges.for_way[Way::Yaw as usize].is_some())
    }

    fn yaws_all_round(&self) -> bool {
        self.hinges.as_ref().is_none_or(|hinges| {
            let yaw = hinges.for_way[Way::Yaw as usize];
            yaw.is_some_and(|index| hinges.gimbal.hinges()[index].wraps())
        })
    }

    /// Turns by its share of what is left, with `later` joints still to turn in this pass.
    /// Gives the most degrees that were left in any way.
    fn take_share(&mut self, seen: &View, pass: usize, later: usize, local: &mut Trs) -> f32 {
        let View { eye, gaze, ears, up, offset } = *seen;
        let Some(wanted) = offset.try_normalize() else { return 0.0 };
        let (share, roll) = if pass < SHARED_PASSES {
            // How fast a roll raises the ears. It is 0 for a head that looks straight up.
            let rise = ears.cross(up).dot(gaze);
            let roll = (self.slope - elevation(ears, up)) * rise / (rise * rise).max(0.5);
            (1.0 / (later + 1) as f32, roll)
        } else {
            (1.0, 0.0)
        };
        let level = gaze.cross(up);
        let (across, pitch, yaw) = if pass == 0 || self.is_swivel {
            let (from, to) = (elevation(gaze, up), elevation(wanted, up));
            // A share of a yaw of 180° would jump as the yaw changes sign. The whole of it does not.
            let yaw = angle_about(up, gaze, wanted);
            let safe = not_behind(yaw) * not_overhead(from) * not_overhead(to);
            (level.normalize_or(ears), to - from, if self.is_swivel { yaw } else { yaw * safe })
        } else {
            // Limits may have left the head near the vertical, where pitch and yaw leap. The shortest turn does not.
            let normal = gaze.cross(wanted);
            let degrees = atan2(normal.length(), gaze.dot(wanted));
            let shortest = normal.normalize_or_zero() * degrees * not_behind(degrees);
            (ears, shortest.dot(ears), shortest.dot(up) / level.length_squared().max(0.5))
        };
        // Turning a joint behind the eye also moves the eye, which does part of the work for a near target.
        let parallax = ((eye - local.translation).dot(gaze) / offset.length()).max(0.0);
        self.turn(Way::Roll, gaze, roll * share, local);
        self.turn(Way::Pitch, across, pitch * share / (1.0 + parallax), local);
        self.turn(Way::Yaw, up, yaw * share / (1.0 + parallax * not_behind(yaw)), local);
        roll.abs().max(pitch.abs()).max(yaw.abs())
    }

    /// Turns about an axis of the parent's frame, as far as the limits allow.
    fn turn(&mut self, way: Way, axis: Vec3, degrees: f32, local: &mut Trs) {
        if !degrees.is_finite() {
            return;
        }
        let Some(hinges) = &mut self.hinges else {
            local.rotation = (turn(axis, degrees) * local.rotation).normalize();
            return;
        };
        let Some(index) = hinges.for_way[way as usize] else { return };
        let hinge = hinges.gimbal.hinges()[index];
        let angle = hinges.angles[index] + degrees * hinges.axis(index).dot(axis);
        hinges.angles[index] =
            if hinge.wraps() { angle } else { angle.max(hinge.low).min(hinge.high) };
        hinges.gimbal.place(hinges.angles, local);
    }
}

impl Hinges {
    /// `parent` is the frame of the joint's parent at rest, and `ways` has each [`Way`]'s axis in actor space.
    fn new(gimbal: Gimbal, rest: &Trs, parent: &Space, ways: [Vec3; 3]) -> Self {
        let hinges = Self { gimbal, angles: gimbal.angles(rest), for_way: [None; 3] };
        let for_way = ways.map(|way| {
            let moving = gimbal.hinges().iter().enumerate().filter(|(_, hinge)| hinge.moves());
            let fits = moving.map(|(index, _)| {
                (index, parent.vector(hinges.axis(index)).normalize_or_zero().dot(way).abs())
            });
            let best = fits.filter(|(_, fit)| *fit > 0.5).max_by(|a, b| a.1.total_cmp(&b.1));
            best.map(|(index, _)| index)
        });
        Self { for_way, ..hinges }
    }

    /// Where a hinge's axis lies in the frame of the joint's parent.
    fn axis(&self, index: usize) -> Vec3 {
        let hinges = self.gimbal.hinges();
        let earlier = hinges[..index].iter().zip(self.angles.to_array());
        let turned = earlier
            .fold(self.gimbal.base, |rotation, (hinge, angle)| rotation * turn(hinge.axis, angle));
        turned * hinges[index].axis
    }
}

/// By how many degrees a direction rises above the plane whose unit normal is `up`.
pub(super) fn elevation(direction: Vec3, up: Vec3) -> f32 {
    atan2(direction.dot(up), direction.cross(up).length())
}

/// 1 up to 120° to either side, and 0 straight behind.
pub(super) fn not_behind(degrees: f32) -> f32 {
    smoothstep((180.0 - degrees.abs()) / 60.0)
}

/// 1 up to an elevation of 70°, and 0 straight up or down, where a yaw means nothing.
pub(super) fn not_overhead(degrees: f32) -> f32 {
    smoothstep((90.0 - degrees.abs()) / 20.0)
}
