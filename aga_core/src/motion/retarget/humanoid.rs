//! The rules between two humanoids.

use super::ground::{self, Contact, Part};
use super::pairing::{Pair, PairedBy};
use super::rules::{Lead, Rules};
use crate::motion::stance::{Anchor, Stance, Support};
use crate::rig::Skeleton;
use crate::rig::role::{Finger, Limb, Role, Roles, Segment, Side};

pub(super) fn rules(source: Stance, target: Stance, pairs: Vec<Pair>) -> Rules {
    let mut rules = Rules { is_by_role: true, ..Rules::new(source, target, pairs) };
    let Rules { source, target, joints, pairs, .. } = &mut rules;
    let (theirs, ours) = (&source.skeleton, &target.skeleton);
    let mut is_written = vec![false; joints.len()];
    for pair in pairs.iter().filter(|pair| pair.by == PairedBy::Writing) {
        is_written[pair.to] =
            ours.roles.of(pair.to).is_none_or(|role| theirs.roles.get(role) != Some(pair.from));
    }

    // Spines and necks of any lengths share out the same bend.
    for (their_line, our_line) in [spine, neck].map(|line| (line(theirs), line(ours))) {
        let last = their_line.len().saturating_sub(1);
        for (index, &joint) in
            our_line.iter().enumerate().skip(1).filter(|_| !their_line.is_empty())
        {
            let place = (index * last) as f32 / (our_line.len() - 1) as f32;
            let (from, toward) =
                (their_line[place as usize], their_line[(place as usize + 1).min(last)]);
            if !is_written[joint] {
                joints[joint].lead = Some(Lead { from, toward, share: place.fract() });
                joints[joint].is_anatomy = true;
            }
        }
    }
    for (role, joint) in ours.roles.iter() {
        let rule = &mut joints[joint];
        rule.is_anatomy = true;
        rule.lead = rule.lead.or_else(|| stand_in(&theirs.roles, role).map(Lead::of));
        let in_tree = ours.ancestors(joint).find(|&above| ours.roles.of(above).is_some());
        let holder = ours
            .roles
            .above(role)
            .filter(|&above| Some(above) != in_tree && !ours.is_under(above, joint));
        let at = target.reference[joint].translation;
        rule.hung = holder.map(|holder| Anchor::fixed(holder, at, &target.reference));
    }

    let is_aimed = |&(role, joint): &(Role, usize)| {
        let is_long =
            matches!(role, Role::Hips | Role::Limb(_, _, Segment::Upper | Segment::Lower));
        is_long
            && !is_written[joint]
            && source.bones.get(role).and(target.bones.get(role)).is_some()
    };
    rules.aims = ours.roles.iter().filter(is_aimed).map(|(role, _)| role).collect();
    rules.contacts = contacts(&rules.source, &rules.target).unwrap_or_default();
    rules
}

/// What leads a role that the source lacks. A limb that it can't bend stays straight, and a finger goes with its neighbour.
fn stand_in(theirs: &Roles, role: Role) -> Option<usize> {
    if let Role::Limb(side, limb, Segment::Lower) = role {
        return theirs.limb(side, limb, Segment::Upper);
    }
    let Role::Finger(side, finger, bone) = role else { return None };
    let mut others = [Finger::Little, Finger::Ring, Finger::Middle, Finger::Index];
    others.sort_by_key(|other| (*other as usize).abs_diff(finger as usize));
    others
        .into_iter()
        .find_map(|other| theirs.get(Role::Finger(side, other, bone)))
        .filter(|_| finger != Finger::Thumb)
}

/// `from`, then the joints from `first` down to `last`.
fn line(
    skeleton: &Skeleton,
    from: Option<usize>,
    first: Option<usize>,
    last: Option<usize>,
) -> Vec<usize> {
    let mut line: Vec<usize> = last.into_iter().collect();
    if let Some((first, last)) =
        first.zip(last).filter(|(first, last)| skeleton.is_under(*last, *first))
    {
        line.extend(skeleton.ancestors(last).take_while(|&joint| joint >= first));
    }
    line.extend(from.filter(|from| !line.contains(from)));
    line.reverse();
    line
}

fn spine(skeleton: &Skeleton) -> Vec<usize> {
    let roles = &skeleton.roles;
    line(skeleton, roles.get(Role::Hips), roles.get(Role::Spine), roles.chest())
}

fn neck(skeleton: &Skeleton) -> Vec<usize> {
    let roles = &skeleton.roles;
    line(skeleton, roles.chest(), roles.get(Role::Neck), roles.get(Role::Head))
}

/// The feet, and what else a body lies, kneels or leans on.
fn contacts(source: &Stance, target: &Stance) -> Option<Vec<Contact>> {
    let mut contacts = ground::feet(source.legs.as_ref()?, target.legs.as_ref()?);
    let mut add = |part: Part, joint_of: &dyn Fn(&Roles) -> Option<usize>| {
        let support = |stance: &Stance| {
            let (joint, leg) = (joint_of(&stance.skeleton.roles)?, stance.legs.as_ref()?.length);
            // The flesh of a limb runs far from its joint, so only a trunk's is used.
            let flesh = Support::flesh(&stance.skeleton, joint).filter(|_| part == Part::Trunk);
            Some(
                flesh.unwrap_or_else(|| {
                    Support::ball(joint, part.radius() * leg, &stance.reference)
                }),
            )
        };
        let both = support(source).zip(support(target));
        contacts.extend(both.map(|(theirs, ours)| Contact { part, theirs, ours }));
    };
    add(Part::Trunk, &|roles| roles.get(Role::Hips));
    add(Part::Trunk, &Roles::chest);
    add(Part::Trunk, &|roles| roles.get(Role::Head));
    for side in Side::BOTH {
        add(Part::Knee, &|roles| roles.limb(side, Limb::Leg, Segment::Lower));
        add(Part::Hand, &|roles| roles.limb(side, Limb::Arm, Segment::End));
    }
    Some(contacts)
}
