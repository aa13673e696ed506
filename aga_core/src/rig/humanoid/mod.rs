//! Telling which joint of a skeleton is which part of a human body, from its shape and its names together.

mod fingers;
mod limbs;

mod tree;
mod trunk;
mod words;

pub(crate) use words::{is_helper, mirrored_name, side_of};

use super::Skeleton;
use super::role::{Limb, Role, Roles, Segment, Side};
use glam::Vec3;
use limbs::{Lines, across};
use tree::Tree;

/// The roles of a skeleton. It has none unless it is a humanoid, or some are `given`.
///
/// A given role stands, and guides the search for the others.
pub(crate) fn find_roles(skeleton: &Skeleton, given: &[(Role, Option<usize>)]) -> Roles {
    let mut roles = search(&Tree::new(skeleton, given), !given.is_empty()).unwrap_or_default();
    for &(role, joint) in given {
        roles.set(role, joint);
    }
    roles
}

fn search(tree: &Tree, is_vouched_for: bool) -> Option<Roles> {
    let [legs, arms] = [Limb::Leg, Limb::Arm].map(|limb| limbs::named_lines(tree, limb));
    let has_named_legs = legs.is_some();
    let (mut legs, mut arms) = match (legs, arms) {
        (Some(legs), Some(arms)) => (legs, Some(arms)),
        (Some(legs), None) => {
            let is_apart =
                |lines: &Lines| !lines[0].iter().any(|joint| legs.concat().contains(joint));
            let arms = limbs::twin_lines(tree).and_then(|(_, arms)| arms).filter(is_apart);
            (legs, arms)
        }
        // Two nameless branches could be anything, so it takes four.
        (None, arms) => limbs::twin_lines(tree).and_then(|(legs, twins)| {
            let twins = twins?;
            Some((legs, Some(arms.unwrap_or(twins))))
        })?,
    };
    let mut roles = assign(tree, &legs, arms.as_ref())?;
    let (up, left) = axes(tree, &roles)?;
    // Names that say which side is which are believed. Otherwise the toes show the front.
    let is_nameless = |lines: &Lines| tree.meanings[lines[0][0]].side.is_none();
    let is_backward = is_nameless(&legs) && front(tree, &roles, up).dot(left.cross(up)) < 0.0;
    if is_backward {
        legs.reverse();
    }
    if let Some(arms) = arms.as_mut().filter(|arms| is_nameless(arms))
        && (across(tree, roles.uppers(Limb::Arm)?).dot(left) < 0.0) != is_backward
    {
        arms.reverse();
    }
    roles = assign(tree, &legs, arms.as_ref())?;
    let has_head = has_named_legs || roles.get(Role::Head).is_some();
    (is_vouched_for
        || has_head && !is_on_all_fours(tree, &roles, up) && !has_more_legs(tree, &roles))
    .then_some(roles)
}

fn assign(tree: &Tree, legs: &Lines, arms: Option<&Lines>) -> Option<Roles> {
    let mut roles = Roles::default();
    limbs::assign(tree, Limb::Leg, legs, &mut roles);
    if let Some(arms) = arms {
        limbs::assign(tree, Limb::Arm, arms, &mut roles);
    }
    trunk::assign(tree, &mut roles)?;
    for side in Side::BOTH {
        fingers::assign(tree, side, &mut roles);
    }
    Some(roles).filter(Roles::is_humanoid)
}

/// The way up the trunk, and the way to the body's left.
fn axes(tree: &Tree, roles: &Roles) -> Option<(Vec3, Vec3)> {
    let legs = roles.uppers(Limb::Leg)?;
    let top = roles.above(Role::Jaw)?;
    let up = tree.at[top] - tree.at[legs[0]].midpoint(tree.at[legs[1]]);
    Some((up.normalize_or_zero(), across(tree, legs)))
}

/// Where the toes or the knees point, or else +Z.
fn front(tree: &Tree, roles: &Roles, up: Vec3) -> Vec3 {
    let mut sum = Vec3::ZERO;
    for side in Side::BOTH {
        let [Some(hip), knee, Some(foot)] = Segment::ALL.map(|s| roles.limb(side, Limb::Leg, s))
        else {
            continue;
        };
        let toes = tree.children[foot].iter().map(|&toe| tree.at[toe] - tree.at[foot]);
        let knee = knee.map(|knee| tree.at[knee] - tree.at[hip].midpoint(tree.at[foot]));
        sum += toes.chain(knee).sum::<Vec3>() / tree.distance(hip, foot);
    }
    Some(sum.reject_from_normalized(up)).filter(|sum| sum.length() > 0.02).unwrap_or(Vec3::Z)
}

/// Whether the legs stand across the trunk, and any arms stand as they do.
fn is_on_all_fours(tree: &Tree, roles: &Roles, up: Vec3) -> bool {
    let way = |limb| {
        let ways = Side::BOTH.into_iter().filter_map(|side| {
            let [upper, lower, end] = Segment::ALL.map(|segment| roles.limb(side, limb, segment));
            Some(tree.at[end.or(lower)?] - tree.at[upper?])
        });
        ways.sum::<Vec3>().try_normalize()
    };
    // A long neck may rise from a level back.
    let between =
        |limb| roles.uppers(limb).map(|[left, right]| tree.at[left].midpoint(tree.at[right]));
    let back = between(Limb::Arm)
        .zip(between(Limb::Leg))
        .and_then(|(arms, legs)| (arms - legs).try_normalize());
    let up = back.unwrap_or(up);
    way(Limb::Leg).is_some_and(|legs| {
        legs.dot(up).abs() < 0.55 && way(Limb::Arm).is_none_or(|arms| arms.dot(legs) > 0.8)
    })
}

/// Whether bones that are named as a leg's stand well apart from the two legs that were found. A leg's own controls lie on it.
fn has_more_legs(tree: &Tree, roles: &Roles) -> bool {
    let Some(tops) = roles.uppers(Limb::Leg) else { return false };
    // A foot may hang elsewhere in the tree.
    let own = roles
        .iter()
        .filter(|(role, _)| matches!(role, Role::Limb(_, Limb::Leg, _) | Role::Toes(_)));
    let legs: Vec<usize> = own.map(|(_, joint)| joint).collect();
    let is_apart = |joint: usize| {
        tree.is_bone(joint)
            && tree.meanings[joint].place_in(Limb::Leg).is_some()
            && legs.iter().all(|&own| tree.distance(own, joint) > 0.4 * tree.reach[tops[0]])
    };
    let has_leg_below = |joint: usize| {
        tree.reach[joint] > 0.4 * tree.reach[tops[0]] && tree.branches(joint).any(is_apart)
    };
    tree.joints().any(|joint| is_apart(joint) && has_leg_below(joint))
}
