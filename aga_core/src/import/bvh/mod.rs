//! BVH motion capture: a stick figure with one action.

mod read;
mod rows;
#[cfg(test)]
mod tests;
mod thin;

use super::body::{self, Sticks};
use super::content::Content;
use super::input::TextFile;
use super::output::{self, Ids, KeyText, Places};
use super::problem::{Problem, Warnings};
use crate::document::Tag;
use crate::{limits, math};
use glam::{Quat, Vec3};
use read::{Bone, Capture, ColumnKind};

/// Rounding an angle here moves a point by less than a hundred-thousandth of its distance.
const ANGLES: Places = Places(3);

impl Bone {
    /// The place in the parent's frame. A position channel replaces that part of the offset.
    fn position(&self, row: &[f32]) -> Vec3 {
        let mut position = self.offset;
        for column in &self.channels {
            if let ColumnKind::Position(axis) = column.kind {
                position[axis] = row[column.index];
            }
        }
        position
    }

    /// The product of the rotation channels, the first one outermost.
    fn rotation(&self, row: &[f32]) -> Quat {
        self.channels.iter().fold(Quat::IDENTITY, |rotation, column| match column.kind {
            ColumnKind::Rotation(axis) => {
                rotation * math::turn(Vec3::AXES[axis], row[column.index])
            }
            ColumnKind::Position(_) | ColumnKind::Scale => rotation,
        })
    }

    fn has(&self, kind: fn(usize) -> ColumnKind) -> bool {
        self.channels.iter().any(|column| (0..3).any(|axis| column.kind == kind(axis)))
    }
}

/// Each bone's id. Joints are named before End Sites, so that no End Site takes a joint's name.
fn ids(path: &str, bones: &[Bone], warnings: &mut Warnings) -> Vec<String> {
    let mut taken = Ids::default();
    let mut ids = vec![String::new(); bones.len()];
    for (id, bone) in ids.iter_mut().zip(bones) {
        let Some(name) = &bone.name else { continue };
        *id = taken.claim(name);
        if *id != *name {
            let message = format!("the name `{name}` is taken or unusable; this joint is `{id}`");
            warnings.push(Problem::at(path, bone.line, message));
        }
    }
    for (index, bone) in bones.iter().enumerate() {
        if let (None, Some(parent)) = (&bone.name, bone.parent) {
            ids[index] = taken.claim(&format!("{}_End", ids[parent]));
        }
    }
    ids
}

/// The skeleton's size when unturned, with each bone at `local` from its parent.
fn size(bones: &[Bone], local: impl Fn(&Bone) -> Vec3) -> f32 {
    let mut points: Vec<Vec3> = Vec::with_capacity(bones.len());
    for bone in bones {
        points.push(bone.parent.map_or(Vec3::ZERO, |parent| points[parent] + local(bone)));
    }
    body::size(points)
}

/// How far the keys may stray from a frame that is dropped.
#[derive(Clone, Copy)]
struct Tolerance {
    degrees: f32,
    /// In the file's units.
    distance: f32,
}

/// Turns the columns of a capture into `KEYS` elements.
struct Tracks<'a> {
    capture: &'a Capture,
    times: Places,
    lengths: Places,
    tolerance: Option<Tolerance>,
}

impl Tracks<'_> {
    fn rotation(&self, bone: &Bone) -> Option<KeyText> {
        let turns: Vec<Quat> = self.capture.rows().map(|row| bone.rotation(row)).collect();
        let slack = 2.0 * ANGLES.step() as f32;
        let kept = match self.tolerance {
            Some(Tolerance { degrees, .. }) if degrees > slack => {
                let sine = libm::sinf((degrees - slack).to_radians() / 2.0);
                thin::within(turns.len(), |from, to, k| {
                    let guess = math::slerp(turns[from], turns[to], fraction(from, to, k));
                    (guess.conjugate() * turns[k]).xyz().length() <= sine
                })
            }
            _ => thin::changes(turns.len(), |a, b| turns[a] == turns[b]),
        };
        self.write(&kept, ANGLES, |k| math::euler_near(turns[k], Vec3::ZERO))
    }

    fn offset(&self, bone: &Bone) -> Option<KeyText> {
        let most = Vec3::splat(limits::NUMBER as f32);
        let rows = self.capture.rows();
        let moves: Vec<Vec3> =
            rows.map(|row| (bone.position(row) - bone.offset).clamp(-most, most)).collect();
        let slack = self.lengths.step() as f32;
        let kept = match self.tolerance {
            Some(Tolerance { distance, .. }) if distance > slack => {
                thin::within(moves.len(), |from, to, k| {
                    let guess = moves[from].lerp(moves[to], fraction(from, to, k));
                    guess.distance(moves[k]) <= distance - slack
                })
            }
            _ => thin::changes(moves.len(), |a, b| moves[a] == moves[b]),
        };
        self.write(&kept, self.lengths, |k| moves[k])
    }

    /// The keys at the frames in `kept`, or `None` if they never leave rest.
    fn write(
        &self,
        kept: &[usize],
        places: Places,
        value: impl Fn(usize) -> Vec3,
    ) -> Option<KeyText> {
        let mut keys = KeyText::new(self.times, places);
        let mut moves = false;
        for &frame in kept {
            let value = value(frame);
            moves = moves || places.round(value) != Vec3::ZERO;
            keys.push(frame as f64 * self.capture.frame_ms, &value.to_array(), "");
        }
        moves.then_some(keys)
    }
}

fn fraction(from: usize, to: usize, frame: usize) -> f32 {
    (frame - from) as f32 / (to - from) as f32
}

/// Warns of channels that will not do what the file's author meant.
fn check_channels(path: &str, capture: &Capture, warnings: &mut Warnings) {
    let bones = &capture.bones;
    if let Some(bone) = bones.iter().find(|bone| bone.has(|_| ColumnKind::Scale)) {
        warnings.push(Problem::at(path, bone.line, "scale channels are ignored"));
    }
    let collapses = |bone: &&Bone| {
        let tiny = bone.offset.length() * 1e-3;
        let placed = bone.parent.is_some() && bone.has(ColumnKind::Position) && capture.frames > 0;
        placed && capture.rows().all(|row| bone.position(row).length() < tiny)
    };
    if let Some(bone) = bones.iter().find(collapses) {
        let message = "this joint's position channels are 0 in every frame; they replace its \
                       OFFSET, so it sits on its parent, as does any other like it";
        warnings.push(Problem::at(path, bone.line, message));
    }
}

pub(super) fn import(
    file: &TextFile,
    mut actor: Tag,
    tolerance: Option<f32>,
    warnings: &mut Warnings,
) -> Result<Content, Problem> {
    let capture = read::read(file, tolerance.is_some(), warnings)?;
    check_channels(file.path, &capture, warnings);
    let bones = &capture.bones;
    let ids = ids(file.path, bones, warnings);

    // Sticks are as long as the bones are in motion, which position channels may decide.
    let first_row = capture.rows().next();
    let in_motion = |bone: &Bone| first_row.map_or(bone.offset, |row| bone.position(row));
    let size = if bones.iter().any(|bone| bone.parent.is_some() && bone.offset != Vec3::ZERO) {
        size(bones, |bone| bone.offset)
    } else {
        size(bones, in_motion)
    };
    let sticks = Sticks::new(size);
    let mut joints: Vec<(Option<usize>, Tag)> = Vec::with_capacity(bones.len());
    for (bone, id) in bones.iter().zip(&ids) {
        if let Some(parent) = bone.parent
            && let Some(stick) = sticks.bone(Vec3::ZERO, in_motion(bone))
        {
            joints[parent].1.push(stick);
        }
        let joint = body::placed(Tag::new("JOINT").attr("ID", id), bone.offset);
        joints.push((bone.parent, joint.child(sticks.ball(Vec3::ZERO))));
    }
    body::nest(&mut actor, joints);

    let tracks = Tracks {
        capture: &capture,
        times: Places(Places::within(capture.frame_ms * 2e-5).0.clamp(4, 6)),
        lengths: Places::within(f64::from(size) * 5e-6),
        tolerance: tolerance
            .map(|degrees| Tolerance { degrees, distance: degrees.to_radians() * size / 4.0 }),
    };
    let mut keys = Vec::new();
    for (bone, id) in bones.iter().zip(&ids) {
        if bone.has(ColumnKind::Position) {
            keys.extend(tracks.offset(bone).map(|keys| keys.finish(id, "MOV")));
        }
        if bone.has(ColumnKind::Rotation) {
            keys.extend(tracks.rotation(bone).map(|keys| keys.finish(id, "ROT")));
        }
    }

    // A single frame is held for one frame time.
    let ms = (capture.frames.max(2) - 1) as f64 * capture.frame_ms;
    let length = tracks.times.number(ms.max(0.001));
    let name = output::stem(file.path);
    let state = Tag::new("STATE").attr("ID", &name);
    actor.set("START", &name);
    if keys.is_empty() {
        actor.push(state);
    } else {
        actor.push(state.attr("CLIP", &name).attr("LOOP", "false"));
        let action = Tag::new("ACTION").attr("ID", &name).attr("TIME", &length);
        actor.push(keys.into_iter().fold(action, |action, keys| action.child(keys)));
    }
    Ok(Content { actor, tape: format!("_,{length};") })
}
