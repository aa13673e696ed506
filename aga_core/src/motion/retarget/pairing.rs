//! Which joints and morphs of two skeletons stand for one another.

use crate::rig::Skeleton;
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

/// For each joint of `target`, its joint in `source`: from `map`, by name, or by plain name.
pub(super) fn joints(
    source: &Skeleton,
    target: &Skeleton,
    map: &[(usize, usize)],
) -> Vec<Option<usize>> {
    let mut sources: Vec<Option<usize>> = vec![None; target.joints.len()];
    let mut used = vec![false; source.joints.len()];
    for &(from, to) in map {
        if let (Some(used), Some(entry)) = (used.get_mut(from), sources.get_mut(to)) {
            (*used, *entry) = (true, Some(from));
        }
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
        for (entry, joint) in sources.iter_mut().zip(&target.joints) {
            if entry.is_none()
                && let Some(from) = key(joint.name.as_str()).and_then(|name| free.remove(&name))
            {
                (used[from], *entry) = (true, Some(from));
            }
        }
    }
    sources
}

/// For each morph of `target`, the morph of `source` with its name: on the paired joint if there is
/// one, or else on any. Morphs that have only a number pair on paired joints alone.
pub(super) fn morphs(
    source: &Skeleton,
    target: &Skeleton,
    joints: &[Option<usize>],
) -> Vec<Option<usize>> {
    let mut known: BTreeMap<(Option<usize>, &str), usize> = BTreeMap::new();
    for (index, morph) in source.morphs.iter().enumerate() {
        known.entry((Some(morph.joint), morph.name.as_str())).or_insert(index);
        if morph.name.parse::<usize>().is_err() {
            known.entry((None, morph.name.as_str())).or_insert(index);
        }
    }
    let mut sources = Vec::new();
    for morph in &target.morphs {
        let (joint, name) = (joints.get(morph.joint).copied().flatten(), morph.name.as_str());
        sources.push(known.get(&(joint, name)).or(known.get(&(None, name))).copied());
    }
    sources
}
