//! Finding the hips, the spine, the neck and the head, once the limbs are known.

use super::tree::{Tree, best};
use super::words::Part;
use crate::rig::role::{Limb, Role, Roles, Side};

/// Gives these roles, or none if nothing rises between the legs.
pub(super) fn assign(tree: &Tree, roles: &mut Roles) -> Option<()> {
    let [left, right] = roles.uppers(Limb::Leg)?;
    let arms = roles.uppers(Limb::Arm);
    // Where arms and legs all hang from one root, their fork says nothing of the chest.
    let shoulders = arms
        .and_then(|[left, right]| tree.fork_of(left, right))
        .filter(|&fork| !tree.skeleton.is_under(left, fork) || tree.meanings[fork].part.is_some());
    let mut in_limb = vec![false; tree.at.len()];
    roles.iter().for_each(|(_, joint)| in_limb[joint] = true);
    for joint in tree.joints() {
        in_limb[joint] |= tree.parent(joint).is_some_and(|parent| in_limb[parent]);
    }
    let is_central = |joint: usize| {
        let meaning = &tree.meanings[joint];
        !in_limb[joint] && !meaning.is_helper && meaning.side.is_none()
    };
    let is = |joint: usize, part: Part| tree.meanings[joint].part == Some(part);
    let all_named = |part| tree.joints().filter(move |&joint| is_central(joint) && is(joint, part));

    // Of several heads, the one on the longest line of spine and neck joints.
    let named_above = |joint| {
        let above = tree.skeleton.ancestors(joint);
        above.filter(|&above| is(above, Part::Spine) || is(above, Part::Neck)).count() as f32
    };
    let mut head = best(all_named(Part::Head).take(64), named_above).or_else(|| {
        let chest = shoulders.or(all_named(Part::Spine).next_back())?;
        unnamed_head(tree, chest, &is_central)
    });
    let top = head.or(shoulders).or(all_named(Part::Spine).next_back())?;
    let mut line: Vec<usize> = tree.skeleton.ancestors(top).chain([top]).collect();
    line.retain(|&joint| is_central(joint));
    line.sort_unstable();

    let hips = hips(tree, &line, [left, right])?;
    line.retain(|&joint| joint > hips && Some(joint) != head);
    // Some rigs hang the arms from the neck, and some call every joint up to the head a spine.
    let neck = line.iter().position(|&joint| is(joint, Part::Neck)).unwrap_or_else(|| {
        let between = |pair: [usize; 2]| tree.at[pair[0]].midpoint(tree.at[pair[1]]);
        let is_high = |joint: usize| {
            arms.map(between)
                .is_some_and(|top| (tree.at[joint] - top).dot(top - between([left, right])) > 0.0)
        };
        let is_neck = |&joint: &usize| match shoulders {
            Some(chest) => joint > chest && (is_high(joint) || !is(joint, Part::Spine)),
            None => is_high(joint),
        };
        line.iter().position(is_neck).unwrap_or(line.len())
    });
    if head.is_none() && neck < line.len() {
        head = line.pop();
    }
    let (spine, neck) = line.split_at(neck);
    roles.set(Role::Hips, Some(hips));
    roles.set(Role::Spine, spine.first().copied());
    if let [_, .., last] = *spine {
        roles.set(Role::Chest, Some(spine[spine.len() / 2]));
        roles.set(Role::UpperChest, Some(last).filter(|_| spine.len() > 2));
    }
    roles.set(Role::Neck, neck.first().copied());
    roles.set(Role::Head, head);
    let in_head = |part: Part, side: Option<Side>| {
        let fits = |&joint: &usize| is(joint, part) && tree.meanings[joint].side == side;
        let mut named = tree.joints().filter(fits).filter(|&joint| tree.is_bone(joint));
        named.find(|&joint| head.is_some_and(|head| tree.skeleton.is_under(joint, head)))
    };
    roles.set(Role::Jaw, in_head(Part::Jaw, None));
    for side in Side::BOTH {
        roles.set(Role::Eye(side), in_head(Part::Eye, Some(side)));
    }
    Some(())
}

/// The joint of `line` where the legs meet the spine. `line` runs from the root to the head.
fn hips(tree: &Tree, line: &[usize], [left, right]: [usize; 2]) -> Option<usize> {
    let between = tree.at[left].midpoint(tree.at[right]);
    let away = |joint: usize| tree.at[joint].distance(between);
    let is_near =
        |joint: &usize| away(*joint) < 0.4 * tree.reach[left].max(tree.distance(left, right));
    let is_named = |joint: &usize| tree.meanings[*joint].part == Some(Part::Hips);
    let carries_legs =
        |joint: &usize| [left, right].iter().all(|&leg| tree.skeleton.is_under(leg, *joint));
    let line = || line.iter().copied();
    // The legs may hang from the spine's first joint, or from a root on the floor.
    (line().rfind(|joint| carries_legs(joint) && is_named(joint) && is_near(joint)))
        .or(line().rfind(carries_legs).filter(is_near))
        .or(line().find(is_named))
        .or(line().find(is_near).filter(|near| line().filter(|joint| joint > near).count() > 2))
        .or(line().rfind(carries_legs))
        .or(line().next())
}

/// The last joint of the line that rises from the chest, before any face, hair or end mark.
fn unnamed_head(tree: &Tree, chest: usize, is_central: &impl Fn(usize) -> bool) -> Option<usize> {
    let up = tree.at[chest] - tree.at[tree.skeleton.ancestors(chest).last()?];
    let rise = |start: usize| {
        let last = tree.line_from(start).last().copied().unwrap_or(start);
        (tree.at[last] - tree.at[chest]).dot(up)
    };
    let first = best(tree.branches(chest).filter(|&joint| is_central(joint)), rise)?;
    let only_child = |&joint: &usize| {
        let mut branches = tree.branches(joint);
        branches.next().filter(|&only| branches.next().is_none() && is_central(only))
    };
    let line: Vec<usize> = std::iter::successors(Some(first), only_child).take(4).collect();
    match line[..] {
        // A last bone that is much the longest is the skull itself.
        [.., neck, head, top] if tree.distance(head, top) > 1.4 * tree.distance(neck, head) => {
            Some(head)
        }
        _ => line.last().copied(),
    }
}
