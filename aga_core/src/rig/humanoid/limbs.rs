//! Finding arms and legs: first the line of joints that each lies on, then its three bones.

use super::tree::{Tree, best};
use super::words::Place;
use crate::rig::role::{Limb, Role, Roles, Segment, Side};
use glam::Vec3;

/// The bones of a limb are looked for among this many joints from its start.
const LONGEST_LINE: usize = 16;
/// Of one joint's children, this many of the longest are compared in search of twins.
const MOST_TWINS: usize = 16;

/// The bones from where a limb leaves the trunk to its tip: the left one's, then the right one's.
pub(super) type Lines = [Vec<usize>; 2];

/// The lines on which most joints are named for this limb.
pub(super) fn named_lines(tree: &Tree, limb: Limb) -> Option<Lines> {
    let [left, right] = Side::BOTH.map(|side| {
        let on_side = |joint: usize| tree.meanings[joint].side == Some(side);
        let mut scores = vec![0.0_f32; tree.at.len()];
        for joint in tree.joints() {
            let place = tree.meanings[joint].place_in(limb).filter(|place| *place != Place::Digit);
            // Of a rig's several copies of a limb, the one that moves the skin is the limb.
            let has_flesh = tree.skeleton.joints[joint].art.flesh.is_some();
            let worth = if has_flesh { 3.0 } else { 1.0 };
            let counts = place.is_some() && on_side(joint) && tree.is_bone(joint);
            scores[joint] = tree.parent(joint).map_or(0.0, |parent| scores[parent])
                + if counts { worth } else { 0.0 };
        }
        let last = best(tree.joints(), |joint| scores[joint]).filter(|&last| scores[last] > 0.0)?;
        let above = tree.skeleton.ancestors(last).take_while(|&joint| scores[joint] > 0.0);
        let mut line: Vec<usize> = above.filter(|&joint| tree.is_bone(joint)).collect();
        line.reverse();
        line.extend(tree.line_from(last));
        Some(line)
    });
    Some([left?, right?])
}

/// The two longest pairs of branches that mirror one another: the legs, and the arms if there are any.
///
/// Which of a pair is the left is a guess, unless names say.
pub(super) fn twin_lines(tree: &Tree) -> Option<(Lines, Option<Lines>)> {
    let mut twins: Vec<[usize; 2]> = Vec::new();
    let tops: Vec<usize> = tree.joints().filter(|&joint| tree.parent(joint).is_none()).collect();
    for family in tree.children.iter().chain([&tops]) {
        let mut family: Vec<usize> = family.clone();
        family.retain(|&joint| tree.reach[joint] > 0.0);
        family.sort_by(|a, b| tree.reach[*b].total_cmp(&tree.reach[*a]));
        family.truncate(MOST_TWINS);
        for (index, &a) in family.iter().enumerate() {
            let alike = family[index + 1..].iter().filter(|&&b| are_twins(tree, a, b));
            twins.extend(alike.map(|&b| [a, b]));
        }
    }
    let first = best(twins.iter().copied(), |[a, _]| tree.reach[a])?;
    let is_apart = |pair: &[usize; 2]| {
        let within = |&joint: &usize| first.iter().any(|&top| tree.skeleton.is_under(joint, top));
        !pair.iter().any(within) && tree.reach[pair[0]] > 0.3 * tree.reach[first[0]]
    };
    let lines = |mut pair: [usize; 2]| {
        if tree.meanings[pair[0]].side == Some(Side::Right) {
            pair.reverse();
        }
        pair.map(|start| tree.line_from(start))
    };
    let Some(second) = best(twins.into_iter().filter(is_apart), |[a, _]| tree.reach[a]) else {
        return Some((lines(first), None));
    };
    // The arms are further from the root. If both pairs start at one joint, the legs are the longer.
    let depth = |pair: [usize; 2]| tree.skeleton.ancestors(pair[0]).count();
    let (legs, arms) = if depth(second) < depth(first) { (second, first) } else { (first, second) };
    Some((lines(legs), Some(lines(arms))))
}

/// Whether two branches have three bones or more, and each bone is about as long as the other's.
fn are_twins(tree: &Tree, a: usize, b: usize) -> bool {
    let slack = 0.08 * tree.reach[a];
    if tree.reach[a] - tree.reach[b] > slack {
        return false;
    }
    let [a, b] = [a, b].map(|start| tree.line_from(start));
    let length = |bone: &[usize]| tree.distance(bone[0], bone[1]);
    let mut bones = a.windows(2).zip(b.windows(2));
    a.len() >= 3 && a.len() == b.len() && bones.all(|(a, b)| (length(a) - length(b)).abs() <= slack)
}

/// How well a name suits a segment. A rig that says `elbow` or `knee` names hinges, so its `wrist` beats its `hand`.
fn name_fit(place: Option<Place>, segment: Segment, names_hinges: bool) -> f32 {
    match (place, segment) {
        (None, _) => 0.0,
        (Some(Place::Bone(own)), _) if own == segment => 4.0,
        (Some(Place::Hinge(own)), _) if own == segment => {
            4.0 + if names_hinges { 2.0 } else { -2.0 }
        }
        (Some(Place::Somewhere), Segment::Upper) => 2.0,
        (Some(Place::Somewhere), Segment::Lower) | (Some(Place::Socket), Segment::Upper) => 1.0,
        (Some(Place::Somewhere), Segment::End) => 0.0,
        (
            Some(Place::Before | Place::Socket | Place::Bone(_) | Place::Hinge(_) | Place::Digit),
            _,
        ) => -8.0,
    }
}

/// The upper bone, the lower bone and the end of a limb. Names count most. Without them, these are
/// the two longest bones in a row.
fn segments(tree: &Tree, limb: Limb, line: &[usize]) -> [Option<usize>; 3] {
    let line = &line[..line.len().min(LONGEST_LINE)];
    let place = |at: usize| tree.meanings[line[at]].place_in(limb);
    let names_hinges = (0..line.len()).any(|at| place(at) == Some(Place::Hinge(Segment::Lower)));
    let length = |from: usize, to: usize| tree.distance(line[from], line[to]);
    let longest = (1..line.len()).map(|at| length(at - 1, at)).fold(1e-9, f32::max);
    let later = |than: usize| (than + 1..line.len()).map(Some).chain([None]);
    let choices = (0..line.len()).flat_map(|upper| {
        later(upper).flat_map(move |lower| {
            later(lower.unwrap_or(upper)).map(move |end| [Some(upper), lower, end])
        })
    });
    let score = |choice: [Option<usize>; 3]| {
        let taken = Segment::ALL.into_iter().zip(choice).filter_map(|(s, at)| Some((s, at?)));
        let mut score: f32 =
            taken.map(|(segment, at)| 1.0 + name_fit(place(at), segment, names_hinges)).sum();
        let taken: Vec<usize> = choice.into_iter().flatten().collect();
        for bone in taken.windows(2) {
            // A bone may be cut into several joints that share its name.
            let is_part = |at| {
                place(at) == place(bone[0])
                    && place(at).is_some_and(|place| place != Place::Somewhere)
            };
            score -= 1.5 * (bone[0] + 1..bone[1]).filter(|&at| !is_part(at)).count() as f32;
        }
        if let [upper, lower, end] = taken[..] {
            let (first, second) = (length(upper, lower), length(lower, end));
            score += (3.0 * first.min(second) + 0.3 * first) / longest;
        }
        score
    };
    best(choices, score).unwrap_or_default().map(|at| Some(line[at?]))
}

/// A bone that is named for a segment, but hangs elsewhere in the tree, as a foot that follows its control does.
fn detached(tree: &Tree, role: Role, above: usize, expected: Option<f32>) -> Option<usize> {
    let Role::Limb(side, limb, segment) = role else { return None };
    let fits = |&joint: &usize| {
        let meaning = &tree.meanings[joint];
        let is_named = [Place::Bone(segment), Place::Hinge(segment)]
            .iter()
            .any(|place| meaning.place_in(limb) == Some(*place));
        let art = &tree.skeleton.joints[joint].art;
        let moves_skin = art.bind.is_some() && art.flesh.is_some();
        let distance = tree.distance(above, joint);
        is_named
            && meaning.side == Some(side)
            && (meaning.is_bone() || moves_skin)
            && !tree.skeleton.is_under(above, joint)
            && expected.is_none_or(|length| (0.3 * length..2.5 * length).contains(&distance))
    };
    tree.joints().find(fits)
}

/// Gives roles to the bones of both arms or both legs, with their shoulders or toes.
pub(super) fn assign(tree: &Tree, limb: Limb, lines: &Lines, roles: &mut Roles) {
    for (side, line) in Side::BOTH.into_iter().zip(lines) {
        let [Some(upper), lower, end] = segments(tree, limb, line) else { continue };
        let role = |segment| Role::Limb(side, limb, segment);
        let lower = lower.or_else(|| {
            detached(tree, role(Segment::Lower), upper, None).filter(|_| end.is_none())
        });
        let expected = lower.map(|lower| tree.distance(upper, lower));
        let end =
            end.or_else(|| detached(tree, role(Segment::End), lower.unwrap_or(upper), expected));
        for (segment, joint) in Segment::ALL.into_iter().zip([Some(upper), lower, end]) {
            roles.set(role(segment), joint);
        }
        match limb {
            Limb::Arm => roles.set(Role::Shoulder(side), Some(line[0]).filter(|top| *top != upper)),
            Limb::Leg => roles.set(Role::Toes(side), end.and_then(|foot| toes(tree, foot))),
        }
    }
}

/// The joint that bends all of a foot's toes. There is none if each toe hangs from the foot itself.
fn toes(tree: &Tree, foot: usize) -> Option<usize> {
    let is_named = |&joint: &usize| tree.meanings[joint].place_in(Limb::Leg) == Some(Place::Digit);
    let below = tree.line_from(foot).into_iter().filter(|&joint| joint != foot);
    let named: Vec<usize> = tree.branches(foot).filter(is_named).collect();
    match named[..] {
        [] => below.clone().find(is_named).or(below.clone().next()),
        [only] if tree.is_bone(only) => Some(only),
        [_] => below.clone().find(is_named),
        _ => None,
    }
}

/// From the right joint of a pair to the left.
pub(super) fn across(tree: &Tree, [left, right]: [usize; 2]) -> Vec3 {
    (tree.at[left] - tree.at[right]).normalize_or_zero()
}
