//! The hand-written values of one layer, in a list that bodies share.
//!
//! Bodies that take the same transition from the same pose get the same list. So a crowd that plays tapes holds a few
//! lists, and posing finds them in the processor's cache, as it does a clip.

use super::bulk::Bulk;
use super::tween::{Blender, Tween, TweenTrack, write};
use crate::math::Trs;
use crate::motion::{Actor, JointValue};
use crate::rig::Skeleton;
use rustc_hash::FxHasher;
use serde::{Serialize, Serializer};
use std::cell::RefCell;
use std::hash::Hasher;
use std::ops::Deref;
use triomphe::Arc;

/// A thread remembers up to two lists for each of this many hashes.
const HASHES: usize = 256;
/// It forgets a longer list at once, which bounds the memory that it keeps.
const LONGEST: usize = 256;

/// All the hand-written values of one layer, and the motion that they are in.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct PoseTween {
    pub tracks: Tracks,
    pub tween: Tween,
}

/// Tracks, sorted by slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tracks(Option<Arc<List>>);

#[derive(Debug)]
struct List {
    tracks: Box<[TweenTrack]>,
    bulk: Bulk,
    moves: bool,
    fades: bool,
}

/// The lists that a thread has made lately. They decide only what is shared, and never a value.
#[derive(Default)]
struct Recent {
    lists: Vec<[Option<Arc<List>>; 2]>,
    /// Room to edit in.
    draft: Vec<TweenTrack>,
}

thread_local! {
    static RECENT: RefCell<Recent> = RefCell::default();
}

impl List {
    fn new(tracks: &[TweenTrack]) -> Arc<Self> {
        Arc::new(Self {
            tracks: tracks.into(),
            bulk: Bulk::new(tracks),
            moves: tracks.iter().any(|track| track.from != track.to || track.changes_weight()),
            fades: tracks.iter().any(|track| track.turns() && track.changes_weight()),
        })
    }
}

impl Recent {
    /// The draft as a list: a recent one if that is the same.
    fn share_draft(&mut self) -> Arc<List> {
        let draft = &self.draft[..];
        if draft.len() > LONGEST {
            return List::new(&std::mem::take(&mut self.draft));
        }
        let mut hasher = FxHasher::default();
        for track in draft {
            let ends = track.from.to_array().into_iter().zip(track.to.to_array());
            ends.for_each(|(from, to)| {
                hasher.write_u64(u64::from(from.to_bits()) << 32 | u64::from(to.to_bits()))
            });
            hasher.write_u32(track.weight.to_bits() ^ u32::from(track.slot));
        }
        self.lists.resize(HASHES, [None, None]);
        let pair = &mut self.lists[hasher.finish() as usize % HASHES];
        let is_same = |list: &&Arc<List>| {
            list.tracks.len() == draft.len() && list.tracks.iter().zip(draft).all(|(a, b)| a.is(b))
        };
        if let Some(known) = pair.iter().flatten().find(is_same) {
            return known.clone();
        }
        // A body that was cut short has values of its own. Its list must not oust one that many share.
        let users = |list: &Option<Arc<List>>| list.as_ref().map_or(0, Arc::count);
        let less_used = usize::from(users(&pair[1]) < users(&pair[0]));
        pair[less_used].insert(List::new(draft)).clone()
    }
}

impl Tracks {
    /// Changes them, and leaves alone the bodies that shared them. `change` must keep them sorted.
    pub fn edit(&mut self, change: impl FnOnce(&mut Vec<TweenTrack>)) {
        RECENT.with_borrow_mut(|recent| {
            self[..].clone_into(&mut recent.draft);
            change(&mut recent.draft);
            self.0 = (!recent.draft.is_empty()).then(|| recent.share_draft());
        });
    }

    /// Whether anything changes during their tween.
    pub fn moves(&self) -> bool {
        self.0.as_ref().is_some_and(|list| list.moves)
    }

    /// Whether any rotation takes over from what is below, or gives way to it.
    pub fn fades(&self) -> bool {
        self.0.as_ref().is_some_and(|list| list.fades)
    }

    /// Whether there are any. It does not read the list.
    #[inline]
    pub fn has_any(&self) -> bool {
        self.0.is_some()
    }

    /// Writes them into a pose, `u` of the way through their tween.
    #[inline]
    pub(super) fn apply(&self, actor: &Actor, u: f32, mut blend: impl Blender, pose: &mut [Trs]) {
        let Some(list) = &self.0 else { return };
        list.bulk.apply(actor, u, pose);
        for track in list.bulk.others.iter().map(|index| &list.tracks[*index]) {
            track.apply(&actor.skeleton, u, &mut blend, &mut pose[usize::from(track.slot)]);
        }
    }
}

impl Deref for Tracks {
    type Target = [TweenTrack];

    fn deref(&self) -> &[TweenTrack] {
        self.0.as_ref().map_or(&[], |list| &list.tracks)
    }
}

impl From<Vec<TweenTrack>> for Tracks {
    fn from(own: Vec<TweenTrack>) -> Self {
        let mut tracks = Self::default();
        tracks.edit(|draft| draft.extend(own));
        tracks
    }
}

impl Serialize for Tracks {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self[..].serialize(serializer)
    }
}

impl PoseTween {
    /// Starts a new motion from the values of this instant. If it `releases`, every joint goes back to the clip or the
    /// layer below, unless `poses` write it. See [`write()`] for `covers`.
    pub fn restart(
        &mut self,
        skeleton: &Skeleton,
        tween: Tween,
        poses: [&[(usize, JointValue)]; 2],
        releases: bool,
        covers: bool,
    ) {
        let u = std::mem::replace(&mut self.tween, tween).at(tween.start);
        self.tracks.edit(|tracks| {
            tracks.retain_mut(|track| {
                track.settle(u);
                let shows = track.on || track.weight > 0.0;
                track.on &= !releases;
                shows
            });
            poses.into_iter().for_each(|values| write(tracks, skeleton, values, covers));
        });
    }

    /// Sends joints toward more values, in the motion that is under way.
    pub fn write(&mut self, skeleton: &Skeleton, poses: [&[(usize, JointValue)]; 2], covers: bool) {
        self.tracks.edit(|tracks| {
            poses.into_iter().for_each(|values| write(tracks, skeleton, values, covers))
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::Vec3;

    fn list(to: f32) -> Tracks {
        vec![TweenTrack { to: Vec3::X * to, on: true, weight: 1.0, ..Default::default() }].into()
    }

    #[test]
    fn only_lists_with_the_same_bits_are_shared() {
        let lists = [10.0, 10.0, 0.0, -0.0].map(list);
        assert_eq!(lists[0].as_ptr(), lists[1].as_ptr());
        assert_ne!(lists[2].as_ptr(), lists[3].as_ptr());
    }

    #[test]
    fn an_edit_leaves_the_other_bodies_alone() {
        let [mut own, other] = [10.0; 2].map(list);
        own.edit(|tracks| tracks[0].to.x = 20.0);
        assert_eq!((own[0].to.x, other[0].to.x), (20.0, 10.0));
    }

    #[test]
    fn lists_with_one_hash_keep_their_own_values() {
        let all: Vec<_> = (0..4 * HASHES).map(|to| list(to as f32)).collect();
        assert!(all.iter().enumerate().all(|(to, list)| list[0].to.x == to as f32));
    }
}
