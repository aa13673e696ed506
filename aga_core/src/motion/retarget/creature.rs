//! The rules between two rigs that are not both humanoids.

use super::Rig;
use super::ground;
use super::pairing::Pair;
use super::rules::Rules;
use crate::math::{Trs, arc};
use crate::motion::stance::Stance;
use crate::rig::humanoid::side_of;
use crate::rig::role::Side;
use glam::{Mat3, Quat, Vec3};

pub(super) fn rules(source: Rig, target: Rig, pairs: Vec<Pair>) -> Rules {
    let is_bound = |rig: Rig| rig.skeleton.joints.iter().any(|joint| joint.art.bind.is_some());
    let as_bound = is_bound(source) && is_bound(target);
    let stance = |rig: Rig, facing| Stance::plain(rig.skeleton, facing, as_bound);
    let (mut theirs, mut ours) = (stance(source, Quat::IDENTITY), stance(target, Quat::IDENTITY));
    if let Some(turn) = facing(&theirs, &ours, &pairs) {
        // Common space needs Y up, which it is for the target unless only the source can stand so.
        let all = |side: fn(&Pair) -> usize| pairs.iter().map(side).collect::<Vec<_>>();
        match ours.find_feet(&all(|pair| pair.to)) {
            Some(_) => theirs = stance(source, turn.conjugate()),
            None => ours = stance(target, turn),
        }
    }
    let source_of =
        |joint: &usize| pairs.iter().find(|pair| pair.to == *joint).map(|pair| pair.from);
    let paired: Vec<usize> = pairs.iter().map(|pair| pair.to).collect();
    if let Some((pelvis, feet)) = ours.find_feet(&paired) {
        let their_feet: Vec<usize> = feet.iter().filter_map(source_of).collect();
        theirs.stand_on(source_of(&pelvis).unwrap_or_default(), &their_feet, source.clips);
        ours.stand_on(pelvis, &feet, target.clips);
    }
    let contacts = theirs.legs.as_ref().zip(ours.legs.as_ref()).map(|(a, b)| ground::feet(a, b));
    if contacts.is_none() {
        (theirs.legs, ours.legs) = (None, None);
    }
    let mut rules = Rules::new(theirs, ours, pairs);
    let sizes = align_bones(&mut rules);
    match contacts {
        Some(contacts) => rules.contacts = contacts,
        None => rules.ratio = Some(sizes).filter(|ratio| ratio.is_normal()).unwrap_or(1.0),
    }
    rules
}

/// The turn between axes that lays the source's joints on the target's, if that is clearly better than none.
///
/// It takes a left and a right to have a front: a lone arm that rests another way is only posed otherwise.
fn facing(source: &Stance, target: &Stance, pairs: &[Pair]) -> Option<Quat> {
    let has = |side| {
        pairs.iter().any(|pair| side_of(&target.skeleton.joints[pair.to].name) == Some(side))
    };
    if !Side::BOTH.into_iter().all(has) {
        return None;
    }
    let centred = |world: &[Trs], joint: fn(&Pair) -> usize| {
        let points: Vec<Vec3> = pairs.iter().map(|pair| world[joint(pair)].translation).collect();
        let centre = points.iter().sum::<Vec3>() / points.len() as f32;
        let size = points.iter().map(|point| point.distance_squared(centre)).sum::<f32>().sqrt();
        points.into_iter().map(|point| (point - centre) / size).collect::<Vec<_>>()
    };
    let (theirs, ours) =
        (centred(&source.reference, |pair| pair.from), centred(&target.reference, |pair| pair.to));
    let misfit = |turn: &Mat3| {
        theirs.iter().zip(&ours).map(|(a, b)| (*turn * *a).distance_squared(*b)).sum::<f32>()
    };
    let axes = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let turns = axes.clone().flat_map(|x| {
        axes.clone()
            .filter(move |y| y.dot(x) == 0.0)
            .map(move |y| Mat3::from_cols(x, y, x.cross(y)))
    });
    let best = turns.min_by(|a, b| misfit(a).total_cmp(&misfit(b)))?;
    (misfit(&best) < 0.3 * misfit(&Mat3::IDENTITY)).then(|| Quat::from_mat3(&best))
}

/// Makes the source's reference pose the shared one, by pointing the target's bones as the source's point.
/// Returns the length of the target's paired bones over the source's.
fn align_bones(rules: &mut Rules) -> f32 {
    let Rules { source, target, pairs, joints, .. } = rules;
    let mut above: Vec<Option<usize>> = Vec::new();
    for joint in &target.skeleton.joints {
        above.push(joint.parent.and_then(|up| joints[up].lead.map(|_| up).or(above[up])));
    }
    let mut below: Vec<Vec<Pair>> = vec![Vec::new(); above.len()];
    let mut forks = vec![false; above.len()];
    for pair in pairs.iter().rev() {
        forks[pair.to] |= below[pair.to].len() > 1;
        if let Some(parent) = above[pair.to] {
            below[parent].push(*pair);
            forks[parent] |= forks[pair.to];
        }
    }
    let pelvis = target.legs.as_ref().map(|legs| legs.pelvis);
    let mut aligned = vec![Quat::IDENTITY; above.len()];
    let mut is_root = vec![false; above.len()];
    let (mut their_size, mut our_size) = (0.0_f32, 0.0_f32);
    for &Pair { from, to, .. } in pairs.iter() {
        // Joints above the first fork, such as an armature above the hips, are not bones.
        let is_stem = forks[to] && below[to].len() == 1;
        let carries_body =
            pelvis.is_some_and(|pelvis| pelvis != to && target.skeleton.is_under(pelvis, to));
        is_root[to] = (is_stem || carries_body) && above[to].is_none_or(|up| is_root[up]);
        joints[to].is_free = above[to].is_some_and(|up| is_root[up]);
        // An end or a fork has no one direction, and goes with the bone before it.
        aligned[to] = above[to].map_or(Quat::IDENTITY, |up| aligned[up]);
        for child in below[to].iter().filter(|_| !is_root[to]) {
            let their_bone =
                source.reference[child.from].translation - source.reference[from].translation;
            let our_bone =
                target.reference[child.to].translation - target.reference[to].translation;
            their_size += their_bone.length();
            our_size += our_bone.length();
            if below[to].len() == 1 {
                aligned[to] = arc(aligned[to] * our_bone, their_bone) * aligned[to];
            }
        }
        target.neutral[to] = (aligned[to] * target.neutral[to]).normalize();
    }
    our_size / their_size
}
