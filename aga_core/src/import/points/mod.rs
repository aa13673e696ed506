//! Point files: the named joint positions of each extreme pose, turned into axes and angles.
//!
//! The method is that of Camilo, Hodge, Martins and Sztajnberg: from the root down, each joint's
//! rotation is found in the frame that the rotations above it have left.

mod columns;
mod listings;
mod read;
mod rows;
#[cfg(test)]
mod tests;

use super::body::{self, Sticks};
use super::content::Content;
use super::input::TextFile;
use super::output::{Places, transition};
use super::problem::{Problem, Warnings};
use crate::document::{Tag, quote};
use crate::math::{self, Trs};
use glam::{Quat, Vec3};

/// Milliseconds from one pose to the next.
const TIME: u32 = 500;
const ANGLES: Places = Places(4);
const AXES: Places = Places(6);

/// One joint in one pose, as it is written.
#[derive(Clone, Copy)]
struct Value {
    degrees: f32,
    axis: Vec3,
    offset: Vec3,
}

/// The shortest turn from one direction to another, given a unit axis for a half turn.
fn arc(from: Vec3, to: Vec3, half_turn: Vec3) -> Quat {
    let across = from.as_dvec3().cross(to.as_dvec3());
    let along = from.as_dvec3().dot(to.as_dvec3());
    let degrees = libm::atan2(across.length(), along).to_degrees() as f32;
    let axis =
        if across.length() > along.abs() * 1e-6 { across.normalize().as_vec3() } else { half_turn };
    math::turn(axis, degrees)
}

/// The longest of the `(rest, posed)` bones. Those under `tiny` have no direction.
fn longest(bones: impl Iterator<Item = (Vec3, Vec3)>, tiny: f32) -> Option<(Vec3, Vec3)> {
    let usable = bones.filter(|(from, to)| from.length() > tiny && to.length() > tiny);
    usable.max_by(|a, b| a.0.length().total_cmp(&b.0.length()))
}

/// The rotation that lines up the longest of the `(rest, posed)` bones exactly, and then twists
/// about it to suit the bone that stands out furthest.
fn fit(bones: &[(Vec3, Vec3)], tiny: f32) -> Quat {
    let Some((from, to)) = longest(bones.iter().copied(), tiny) else { return Quat::IDENTITY };
    let swing = arc(from, to, from.normalize().any_orthonormal_vector());
    let axis = to.normalize();
    let flat = |bone: Vec3| bone.reject_from_normalized(axis);
    match longest(bones.iter().map(|&(from, to)| (flat(swing * from), flat(to))), tiny) {
        Some((from, to)) => {
            let degrees = libm::atan2f(from.cross(to).dot(axis), from.dot(to)).to_degrees();
            math::turn(axis, degrees) * swing
        }
        None => swing,
    }
}

/// The skeleton in its first pose.
struct Rest {
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
    /// From each joint's parent.
    offsets: Vec<Vec3>,
    lengths: Places,
    /// A distance too small to write a move for.
    tiny: f32,
}

impl Rest {
    /// Works from the rounded values above each joint, so that rounding never adds up.
    fn solve(&self, points: &[Vec3]) -> Vec<Value> {
        let mut frames: Vec<Trs> = Vec::with_capacity(points.len());
        let mut values = Vec::with_capacity(points.len());
        for (joint, &point) in points.iter().enumerate() {
            let parent = self.parents[joint].map_or(Trs::IDENTITY, |parent| frames[parent]);
            let gap = parent.unpoint(point) - self.offsets[joint];
            let offset =
                if gap.length() > self.tiny { self.lengths.round(gap) } else { Vec3::ZERO };
            let mut frame = parent.then(&Trs::at(self.offsets[joint] + offset));

            let bone = |&child: &usize| (self.offsets[child], frame.unpoint(points[child]));
            let bones: Vec<_> = self.children[joint].iter().map(bone).collect();
            let turn = fit(&bones, self.tiny * 10.0);
            let turn = if turn.w < 0.0 { -turn } else { turn };
            let degrees = 2.0 * libm::atan2f(turn.xyz().length(), turn.w).to_degrees();
            let needed =
                bones.iter().any(|&(from, _)| (turn * from).distance(from) > self.tiny / 2.0);
            let (degrees, axis) = match turn.xyz().try_normalize() {
                Some(axis) if needed => (ANGLES.round(Vec3::splat(degrees)).x, AXES.round(axis)),
                _ => (0.0, Vec3::X),
            };
            frame.rotation = (frame.rotation * math::turn(axis.normalize(), degrees)).normalize();
            frames.push(frame);
            values.push(Value { degrees, axis, offset });
        }
        values
    }
}

pub(super) fn import(
    files: &[TextFile],
    mut actor: Tag,
    warnings: &mut Warnings,
) -> Result<Content, Problem> {
    let read::Poses { joints, poses } = read::read(files, warnings)?;
    let (start, first) = &poses[0];
    if joints.len() > 1 && joints.iter().all(|(_, parent)| parent.is_none()) {
        let message = "no point has a parent, so the joints slide and never turn; \
                       write `knee hip x y z` or `hip/knee x y z`";
        warnings.push(Problem::of(files.first().map_or("", |file| file.path), message));
    }

    let size = body::size(first.iter().copied());
    let mut rest = Rest {
        parents: joints.iter().map(|(_, parent)| *parent).collect(),
        children: vec![Vec::new(); joints.len()],
        offsets: Vec::with_capacity(joints.len()),
        lengths: Places::within(f64::from(size) * 2e-6),
        tiny: size * 1e-5,
    };
    let sticks = Sticks::new(size);
    let mut tags: Vec<(Option<usize>, Tag)> = Vec::with_capacity(joints.len());
    for (joint, (id, parent)) in joints.iter().enumerate() {
        let offset =
            rest.lengths.round(first[joint] - parent.map_or(Vec3::ZERO, |parent| first[parent]));
        rest.offsets.push(offset);
        if let Some(parent) = *parent {
            rest.children[parent].push(joint);
            if let Some(stick) = sticks.bone(Vec3::ZERO, offset) {
                tags[parent].1.push(stick);
            }
        }
        let tag = body::placed(Tag::new("JOINT").attr("ID", id), offset);
        tags.push((*parent, tag.child(sticks.ball(Vec3::ZERO))));
    }
    body::nest(&mut actor, tags);

    // A joint keeps a value that the next pose does not name, so every pose names the same ones.
    let solved: Vec<Vec<Value>> = poses.iter().map(|(_, points)| rest.solve(points)).collect();
    let used = |joint: usize| {
        let turns = solved.iter().any(|pose| pose[joint].degrees != 0.0);
        (turns, solved.iter().any(|pose| pose[joint].offset != Vec3::ZERO))
    };
    let used: Vec<(bool, bool)> = (0..joints.len()).map(used).collect();
    actor.set("START", start);
    let mut any = Tag::new("ANY");
    for ((name, _), values) in poses.iter().zip(&solved) {
        let mut lines = Vec::new();
        for (((id, _), value), used) in joints.iter().zip(values).zip(&used) {
            let turn = format!("{} {}", ANGLES.number(value.degrees), AXES.point(value.axis));
            let (id, offset) = (quote(id), rest.lengths.point(value.offset));
            match used {
                (true, true) => lines.push(format!("{id} ROTMOV {turn} {offset};")),
                (true, false) => lines.push(format!("{id} ROT {turn};")),
                (false, true) => lines.push(format!("{id} MOV {offset};")),
                (false, false) => {}
            }
        }
        let mut state = Tag::new("STATE").attr("ID", name);
        if !lines.is_empty() {
            state.push(Tag::new("POSE").text(lines.join("\n")));
        }
        actor.push(state);
        any.push(transition(name, TIME));
    }
    if poses.len() > 1 {
        actor.push(any);
    }
    let cells: Vec<String> =
        poses.iter().skip(1).map(|(name, _)| format!("{},{TIME};", quote(name))).collect();
    Ok(Content { actor, tape: cells.join(" ") })
}
