//! How closely a borrowed clip follows its source. The joints are known by name here, and not by the roles that were found.

use crate::support::Folder;
use aga_core::glam::{Quat, Vec3};
use aga_core::math::Trs;
use aga_core::motion::Actor;
use aga_core::scene::Scene;
use aga_core::source::Sources;
use std::sync::Arc;

/// A rig as a person who has looked at it knows it.
#[derive(Clone)]
pub struct Body {
    /// For each side: the shoulder, the elbow and the wrist.
    pub arms: [[String; 3]; 2],
    /// For each side: the hip, the knee, the ankle and the toes, or the ankle again.
    pub legs: [[String; 4]; 2],
    /// The heights of the ankle and the toes while it stands.
    pub standing: [f32; 2],
    pub height: f32,
    /// From a body that faces +Z with Y up, to its scene.
    pub facing: Quat,
}

/// The worst differences over a clip.
#[derive(Clone, Copy, Debug, Default)]
pub struct Errors {
    /// In degrees.
    pub limbs: f32,
    pub hips: f32,
    /// From the floor to the lower foot, as a share of the height.
    pub floor: f32,
    /// As a share of the source's travel, in lengths of the leg.
    pub travel: f32,
}

impl Errors {
    pub fn worst(self, other: Self) -> Self {
        Self {
            limbs: self.limbs.max(other.limbs),
            hips: self.hips.max(other.hips),
            floor: self.floor.max(other.floor),
            travel: self.travel.max(other.travel),
        }
    }

    pub fn are_within_bounds(self) -> bool {
        self.limbs <= 3.0 && self.hips <= 5.0 && self.floor <= 0.03 && self.travel <= 0.05
    }
}

/// Compiles a file that is in the folder with its models.
pub fn checked(folder: &Folder, text: &str) -> aga_core::Compiled {
    let mut sources = Sources::from_text("scene.aga", text);
    sources
        .fetch(|request| std::fs::read(folder.path(&request.path)).map_err(|why| why.to_string()));
    aga_core::compile(&sources)
}

#[track_caller]
pub fn compiled(folder: &Folder, text: &str) -> Arc<Scene> {
    let made = checked(folder, text);
    made.scene.unwrap_or_else(|| panic!("{:?}", made.diagnostics))
}

/// An actor that plays one of its clips.
#[derive(Clone, Copy)]
pub struct Playing<'a> {
    pub actor: &'a Actor,
    pub clip: &'a str,
}

impl Playing<'_> {
    /// Each joint in actor space, a share of the way through the clip.
    pub fn world(&self, share: f32) -> Vec<Trs> {
        let skeleton = &self.actor.skeleton;
        let clip = self.actor.clips.iter().find(|clip| clip.name == self.clip).expect(self.clip);
        let (mut pose, mut world) = (skeleton.rest.clone(), Vec::new());
        clip.sample(skeleton, share * clip.duration.as_secs() as f32, &mut pose);
        skeleton.world(&pose, &Trs::IDENTITY, &mut world);
        world
    }

    pub fn joint(&self, name: &str) -> usize {
        self.actor.skeleton.joints.iter().position(|joint| joint.name == name).expect(name)
    }
}

/// A body's joints at one moment, as it would be if it faced +Z.
struct Frame {
    arms: [[Vec3; 3]; 2],
    legs: [[Vec3; 4]; 2],
}

impl Frame {
    fn of(body: &Body, playing: Playing, share: f32) -> Self {
        let world = playing.world(share);
        let at = |name: &String| body.facing.conjugate() * world[playing.joint(name)].translation;
        Self {
            arms: body.arms.each_ref().map(|arm| arm.each_ref().map(at)),
            legs: body.legs.each_ref().map(|leg| leg.each_ref().map(at)),
        }
    }

    fn bones(&self) -> impl Iterator<Item = Vec3> + '_ {
        let limbs =
            self.arms.iter().map(|arm| &arm[..]).chain(self.legs.iter().map(|leg| &leg[..3]));
        limbs.flat_map(|limb| limb.windows(2).map(|bone| bone[1] - bone[0]))
    }

    /// The middle of the hips over the floor, in lengths of the leg.
    fn place(&self) -> Vec3 {
        let leg = self.bones().skip(4).map(Vec3::length).sum::<f32>() / 2.0;
        self.legs[0][0].midpoint(self.legs[1][0]).with_y(0.0) / leg
    }

    fn lower_foot(&self, body: &Body) -> f32 {
        let heights = self
            .legs
            .iter()
            .flat_map(|leg| [leg[2].y - body.standing[0], leg[3].y - body.standing[1]]);
        heights.fold(f32::MAX, f32::min) / body.height
    }
}

/// The floor counts only if the clip `stands`, and not while its source hops: with both feet 1.5% of its height up.
pub fn compare(source: (&Body, Playing), target: (&Body, Playing), stands: bool) -> Errors {
    // The first frame of a capture is often its rest pose.
    let frames = (1..=97).map(|frame| frame as f32 / 97.0);
    let frames: Vec<[Frame; 2]> = frames
        .map(|share| [source, target].map(|(body, playing)| Frame::of(body, playing, share)))
        .collect();
    let degrees = |a: Vec3, b: Vec3| a.angle_between(b).to_degrees();
    let each = frames.iter().map(|[theirs, ours]| Errors {
        limbs: theirs.bones().zip(ours.bones()).map(|(a, b)| degrees(a, b)).fold(0.0, f32::max),
        hips: degrees(theirs.legs[0][0] - theirs.legs[1][0], ours.legs[0][0] - ours.legs[1][0]),
        floor: if stands && theirs.lower_foot(source.0) < 0.015 {
            ours.lower_foot(target.0).abs()
        } else {
            0.0
        },
        travel: 0.0,
    });
    let [theirs, ours] = [0, 1].map(|side| frames[96][side].place() - frames[0][side].place());
    let travel = theirs.distance(ours) / theirs.length().max(0.5);
    each.fold(Errors { travel, ..Errors::default() }, Errors::worst)
}
