//! `FEET`: finding an actor's legs.

use super::actor::Draft;
use super::{Compiler, tagged};
use crate::limits;
use crate::math::{Trs, corners};
use crate::motion::actor::feet::{Feet, Leg, LegJoint, SolePoint};
use crate::motion::stance::{Anchor, Foot, Stance};
use crate::motion::tape::scan::Scanner;
use crate::rig::role::{Limb, Segment, Side};
use crate::rig::{Skeleton, WRAPPER};
use crate::source::Element;
use glam::{Affine3A, Quat, Vec3};

/// The joints of one leg, by their indices in the skeleton.
struct Limbs {
    hip: usize,
    knee: Option<usize>,
    ankle: Anchor,
    /// The way that the knee points, in the actor's frame, if the file says.
    pole: Option<Vec3>,
}

impl Compiler<'_> {
    pub(super) fn feet(&mut self, draft: &mut Draft, actor: &Element) {
        // An actor's own takes the place of one that it inherits.
        let Some(element) = tagged(&actor.children, &["FEET"]).pop() else { return };
        element.check(&mut self.d);
        let found = match element.text.is_blank() {
            true => humanoid_legs(draft),
            false => self.listed_legs(draft, element),
        };
        match found {
            Ok((stance, limbs)) => {
                draft.actor.feet = feet_of(&draft.actor.skeleton, &stance, &limbs);
                draft.gauge.stance = Some(Some(stance));
            }
            Err(_) if draft.blind || self.d.has_errors() => {}
            Err(why) => _ = self.d.error(element.span, why),
        }
    }

    fn listed_legs(
        &mut self,
        draft: &Draft,
        element: &Element,
    ) -> Result<(Stance, Vec<Limbs>), String> {
        let (actor, mut chains) = (&draft.actor, Vec::new());
        let mut scanner = Scanner::new(element.text.as_str(), &[';']);
        while let Some(statement) = scanner.statement() {
            let tokens = statement.map_err(|fault| fault.report(&element.text, &mut self.d));
            for token in tokens.iter().flatten() {
                let span = element.text.span_of(token.range.clone());
                match actor.chains.iter().find(|chain| chain.name == *token.text) {
                    Some(chain) if chain.aim.is_some() || chain.joints.len() < 2 => {
                        self.d.error(span, "a leg is a chain that reaches, of two joints or more");
                    }
                    Some(chain) if chains.len() < limits::FEET => chains.push(chain),
                    Some(_) => {
                        return Err(format!("this passes the limit of {} feet", limits::FEET));
                    }
                    None if draft.omitted.contains(&*token.text) => {}
                    None => {
                        let known = actor.chains.iter().map(|chain| chain.name.as_str());
                        self.d.unknown(span, "chain", &token.text, known);
                    }
                }
            }
        }
        let skeleton = &actor.skeleton;
        let hips: Vec<usize> = chains.iter().map(|chain| chain.joints[0]).collect();
        for (index, &hip) in hips.iter().enumerate() {
            if hips[..index]
                .iter()
                .any(|&other| skeleton.is_under(hip, other) || skeleton.is_under(other, hip))
            {
                return Err(format!(
                    "the leg `{}` shares its joints with another",
                    chains[index].name
                ));
            }
        }
        let carries_all = |&top: &usize| hips.iter().all(|&hip| skeleton.is_under(hip, top));
        let pelvis = (hips.first().and_then(|&hip| skeleton.ancestors(hip).find(carries_all)))
            .ok_or("the legs must hang from one joint, which carries the body")?;
        let mut stance = Stance::plain(skeleton, Quat::IDENTITY, false);
        let tips: Vec<usize> =
            chains.iter().filter_map(|chain| chain.joints.last().copied()).collect();
        stance.stand_on(pelvis, &tips, &actor.clips);
        if stance.legs.is_none() {
            return Err("the feet must rest below the joint that carries the legs".into());
        }
        let limbs = chains.iter().zip(tips).map(|(chain, tip)| {
            let at = |joint: usize| stance.reference[joint].translation;
            let hip = chain.joints[0];
            // The leg bends at the joint that divides it most evenly.
            let uneven =
                |&joint: &usize| (at(joint).distance(at(hip)) - at(joint).distance(at(tip))).abs();
            let inner = chain.joints[1..chain.joints.len() - 1].iter().copied();
            let knee = inner.min_by(|a, b| uneven(a).total_cmp(&uneven(b)));
            Limbs { hip, knee, ankle: Anchor::of(tip), pole: chain.pole }
        });
        let limbs = limbs.collect();
        Ok((stance, limbs))
    }
}

fn humanoid_legs(draft: &Draft) -> Result<(Stance, Vec<Limbs>), String> {
    let skeleton = &draft.actor.skeleton;
    let stance = Stance::humanoid(skeleton, draft.clips_of_its_build()).ok_or(
        "this body is no humanoid, so `FEET` must list its legs' chains, as `FRONT; BACK;`",
    )?;
    if (stance.to_common.rotation * Vec3::Y).y < 0.99 {
        return Err("`FEET` needs a body that stands along +Y".into());
    }
    let limbs = Side::BOTH.into_iter().filter_map(|side| {
        let joint = |segment| skeleton.roles.limb(side, Limb::Leg, segment);
        let ankle = stance.bones.of_limb(side, Limb::Leg).last()?.to;
        Some(Limbs { hip: joint(Segment::Upper)?, knee: joint(Segment::Lower), ankle, pole: None })
    });
    let limbs = limbs.collect();
    Ok((stance, limbs))
}

/// `limbs` are in the order of the stance's feet.
fn feet_of(skeleton: &Skeleton, stance: &Stance, limbs: &[Limbs]) -> Option<Feet> {
    let (legs, world) = (stance.legs.as_ref()?, &stance.reference);
    let soles: Vec<Vec<Anchor>> = legs.feet.iter().map(|foot| outline(foot, world)).collect();
    let ends = limbs.iter().flat_map(|limb| [limb.knee.unwrap_or(limb.hip), limb.ankle.joint]);
    let mut slots: Vec<usize> = (ends.chain(soles.iter().flatten().map(|point| point.joint)))
        .flat_map(|joint| skeleton.line_from(joint))
        .chain(skeleton.line_from(legs.pelvis))
        .collect();
    slots.sort_unstable();
    slots.dedup();
    let place = |slot: usize| slots.partition_point(|other| *other < slot);
    let leg = |(limb, sole): (&Limbs, &Vec<Anchor>)| {
        let (hip, foot) = (&world[limb.hip], limb.ankle.joint);
        let (ankle, last_bone) = (limb.ankle.at(world), limb.knee.unwrap_or(limb.hip));
        let knee = world[last_bone].translation;
        let point = |point: &Anchor| SolePoint {
            joint: place(point.joint),
            touches: point.local,
            pivot: {
                let joint = world[point.joint].translation;
                let is_under = (point.at(world) - joint).with_y(0.0).length() < 0.05 * legs.length;
                if is_under && point.joint != last_bone { Vec3::ZERO } else { point.local }
            },
        };
        Leg {
            hip: place(limb.hip),
            knee: limb.knee.map(place),
            foot: place(foot),
            ankle: limb.ankle.local,
            is_attached: skeleton.is_under(foot, last_bone),
            foot_follows_pelvis: skeleton.is_under(foot, legs.pelvis),
            bend: hip.rotation.conjugate() * limb.pole.unwrap_or(Vec3::Z),
            length: hip.translation.distance(knee) + knee.distance(ankle),
            toes: toes(skeleton, sole, last_bone, world),
            sole: sole.iter().map(point).collect(),
        }
    };
    let joint = |&slot: &usize| LegJoint {
        slot,
        parent: skeleton.joints[slot].parent.map(place),
        is_wrapper: slot == 0 && skeleton.joints[slot].name == WRAPPER,
    };
    let [scaled, unscaled] = [skeleton, &stance.skeleton].map(|skeleton| skeleton.rest[0].matrix());
    let legs_found: Vec<Leg> = limbs.iter().zip(&soles).map(leg).collect();
    let longest = legs_found.iter().map(|leg| leg.length).fold(0.0, f32::max);
    let is_wrapped = skeleton.joints[0].name == WRAPPER;
    Some(Feet {
        joints: slots.iter().map(joint).collect(),
        pelvis: place(legs.pelvis),
        legs: legs_found,
        to_actor: if is_wrapped {
            Affine3A::from_mat4(scaled * unscaled.inverse())
        } else {
            Affine3A::IDENTITY
        },
        floor: -stance.to_common.translation.y,
        height: legs.length,
        size: longest.max(0.35 * stance.height()),
    })
}

/// From a sole's heel to its last point, and on to the tip of the shoe if the mesh of a foot shows that.
fn toes(skeleton: &Skeleton, sole: &[Anchor], shin: usize, world: &[Trs]) -> Vec3 {
    let [heel, tip] = [0, sole.len() - 1].map(|point| sole[point].at(world));
    let (way, length) = (tip - heel).with_y(0.0).normalize_and_length();
    if length < 1e-6 {
        return Vec3::ZERO;
    }
    let joints = sole.iter().map(|point| point.joint).filter(|joint| *joint != shin);
    let shoes = joints.filter_map(|joint| Some((joint, skeleton.joints[joint].art.flesh?)));
    let corners = shoes.flat_map(|(joint, (low, high))| {
        corners(low, high).map(|corner| world[joint].point(corner))
    });
    way * corners.map(|corner| (corner - heel).dot(way)).fold(length, f32::max).min(2.0 * length)
}

/// The heel of a sole, and the two of its other points that lie nearest and farthest from that.
fn outline(foot: &Foot, world: &[Trs]) -> Vec<Anchor> {
    let mut points: Vec<Anchor> = foot.sole.points().collect();
    let heel = points[0].at(world);
    let away = |point: &Anchor| point.at(world).distance(heel);
    points.sort_by(|a, b| away(a).total_cmp(&away(b)));
    points.dedup_by(|a, b| away(a) - away(b) < 1e-4);
    if points.len() > 3 {
        points.drain(2..points.len() - 1);
    }
    points
}
