//! Which joints and morphs of two skeletons stand for one another.

use crate::rig::{Skeleton, WRAPPER};
use std::collections::BTreeMap;

/// A name without its case, separators, namespace or `mixamorig` prefix.
fn plain(name: &str) -> String {
    let name = name.rsplit([':', '|']).next().unwrap_or(name);
    let name = name.to_lowercase().replace(['_', '-', '.', ' '], "");
    // Some tools drop the colon from `mixamorig:` and `mixamorig1:`.
    match name.strip_prefix("mixamorig") {
        Some(rest) => rest.trim_start_matches(|c: char| c.is_ascii_digit()).to_owned(),
        None => name,
    }
}

/// Why two joints stand for one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PairedBy {
    Writing,
    Role,
    Name,
}

/// A joint of the source, and the joint of the target that takes its motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pair {
    pub from: usize,
    pub to: usize,
    pub by: PairedBy,
}

/// The pairs, in the target's order: those `written`, then any by role, then by name, then by plain name.
pub(super) fn joints(
    source: &Skeleton,
    target: &Skeleton,
    written: &[(usize, usize)],
    by_role: bool,
) -> Vec<Pair> {
    let mut pairs: Vec<Option<Pair>> = vec![None; target.joints.len()];
    let mut used = vec![false; source.joints.len()];
    for &(from, to) in written {
        if let (Some(used), Some(entry)) = (used.get_mut(from), pairs.get_mut(to)) {
            *used = true;
            *entry = Some(Pair { from, to, by: PairedBy::Writing });
        }
    }
    let mut is_named = vec![true; target.joints.len()];
    if by_role {
        for (role, to) in target.roles.iter() {
            if let Some(from) =
                source.roles.get(role).filter(|&from| !used[from] && pairs[to].is_none())
            {
                used[from] = true;
                pairs[to] = Some(Pair { from, to, by: PairedBy::Role });
            }
            is_named[to] = false;
        }
        // The same name often means another part in another rig.
        source.roles.iter().for_each(|(_, from)| used[from] = true);
    }
    // `#7` is a place in one file, and means nothing in a different one.
    let names = source.joints.iter().map(|joint| &joint.name);
    let alike = names.eq(target.joints.iter().map(|joint| &joint.name));
    for exact in [true, false] {
        let key = |name: &str| {
            let key = if exact { name.to_owned() } else { plain(name) };
            (!key.is_empty() && (alike || !name.starts_with('#'))).then_some(key)
        };
        let mut free: BTreeMap<String, usize> = BTreeMap::new();
        for (index, joint) in source.joints.iter().enumerate() {
            if let Some(name) = key(joint.name.as_str()).filter(|_| !used[index]) {
                free.entry(name).or_insert(index);
            }
        }
        for (to, joint) in target.joints.iter().enumerate().filter(|(to, _)| is_named[*to]) {
            if pairs[to].is_none()
                && let Some(from) = key(joint.name.as_str()).and_then(|name| free.remove(&name))
            {
                used[from] = true;
                pairs[to] = Some(Pair { from, to, by: PairedBy::Name });
            }
        }
    }
    pairs.into_iter().flatten().collect()
}

/// The slots of the morphs that share a name, the source's first: on paired joints if it can be, or else
/// on any. Morphs that have only a number pair on paired joints alone.
pub(super) fn morphs(source: &Skeleton, target: &Skeleton, pairs: &[Pair]) -> Vec<(usize, usize)> {
    let mut known: BTreeMap<(Option<usize>, &str), usize> = BTreeMap::new();
    for (index, morph) in source.morphs.iter().enumerate() {
        known.entry((Some(morph.joint), morph.name.as_str())).or_insert(index);
        if morph.name.parse::<usize>().is_err() {
            known.entry((None, morph.name.as_str())).or_insert(index);
        }
    }
    let joints: BTreeMap<usize, usize> = pairs.iter().map(|pair| (pair.to, pair.from)).collect();
    let paired = target.morphs.iter().enumerate().filter_map(|(to, morph)| {
        let (joint, name) = (joints.get(&morph.joint).copied(), morph.name.as_str());
        let from = known.get(&(joint, name)).or(known.get(&(None, name)))?;
        Some((source.joints.len() + from, target.joints.len() + to))
    });
    paired.collect()
}

/// For each slot of the source, the target's slot, if every pair is built alike and no source is used twice.
pub(super) fn same_slots(
    source: &Skeleton,
    target: &Skeleton,
    pairs: &[Pair],
    morphs: &[(usize, usize)],
) -> Option<Vec<Option<usize>>> {
    // The joint that carries an actor's `SCALE` and `ROTY` is no part of its rig.
    let parent = |skeleton: &Skeleton, joint: usize| {
        skeleton.joints[joint].parent.filter(|&parent| skeleton.joints[parent].name != WRAPPER)
    };
    let mut slots: Vec<Option<usize>> = vec![None; source.rest.len()];
    for &Pair { from, to, .. } in
        pairs.iter().filter(|pair| source.joints[pair.from].name != WRAPPER)
    {
        let (theirs, ours) = (&source.joints[from], &target.joints[to]);
        let alike = source.rest[from].agrees_with(&target.rest[to]) == [true; 3]
            && parent(source, from).map(|parent| slots[parent]) == parent(target, to).map(Some)
            && theirs.axes.abs_diff_eq(ours.axes, 1e-5)
            && (theirs.reach - ours.reach).abs() < 1e-5
            && theirs.dofs == ours.dofs;
        if !alike || slots[from].replace(to).is_some() {
            return None;
        }
    }
    for &(from, to) in morphs {
        if slots[from].replace(to).is_some() {
            return None;
        }
    }
    Some(slots).filter(|_| !pairs.is_empty())
}
