//! What actors share, so that it is made and held once: models, and clips that were fitted to a skeleton.

use super::budget::{Budget, ITEM};
use crate::Name;
use crate::model::Model;
use crate::motion::Clip;
use crate::motion::retarget::{Retarget, Rig};
use crate::rig::Skeleton;
use rustc_hash::FxHashMap;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// For each lender, this many of the latest fittings are kept for other actors to share.
const MOST_KEPT: usize = 8;

/// The models of the actors that are still in use, by a digest of their files. With it, scenes share a model's clips.
#[derive(Debug, Default)]
pub struct SharedModels(Mutex<HashMap<u64, Weak<Model>>>);

impl SharedModels {
    /// The lock is held while it reads, so that scenes that load at once share too.
    pub(super) fn known_or(
        &self,
        files: impl Hash,
        read: impl FnOnce() -> Result<Arc<Model>, String>,
    ) -> Result<Arc<Model>, String> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let digest = all.hasher().hash_one(files);
        if let Some(known) = all.get(&digest).and_then(Weak::upgrade) {
            return Ok(known);
        }
        let model = read()?;
        all.retain(|_, model| model.strong_count() > 0);
        all.insert(digest, Arc::downgrade(&model));
        Ok(model)
    }
}

/// A file or an actor whose clips are taken.
#[derive(Clone, Copy)]
pub(super) struct Lender<'a> {
    /// A file's path, or an actor's `ID`.
    pub name: &'a Name,
    pub rig: Rig<'a>,
}

/// A lender's clips on one skeleton. Actors with that skeleton share them.
pub(super) struct Fitting {
    source: Skeleton,
    target: Skeleton,
    written: Vec<(usize, usize)>,
    root_motion: Option<Name>,
    pub retarget: Arc<Retarget>,
    /// By the address of the lender's clip, which this keeps from being used again.
    clips: FxHashMap<*const Clip, (Arc<Clip>, Arc<Clip>)>,
}

impl Fitting {
    /// One of the lender's clips, for the target.
    pub fn clip(&mut self, clip: &Arc<Clip>, budget: &Budget) -> Option<Arc<Clip>> {
        let is_new = !self.clips.contains_key(&Arc::as_ptr(clip));
        let joints = self.source.rest.len().max(self.target.rest.len());
        budget.spend(4 * ITEM + if is_new { clip.frames_to_bake() * joints } else { joints })?;
        let entry = self.clips.entry(Arc::as_ptr(clip));
        Some(entry.or_insert_with(|| (clip.clone(), Arc::new(self.retarget.clip(clip)))).1.clone())
    }
}

/// The fittings of one scene, by the name of the lender.
#[derive(Default)]
pub(super) struct Fittings(FxHashMap<Name, Vec<Fitting>>);

impl Fittings {
    /// The fitting of a lender to a rig that has these written pairs, and this `ROOTMOTION`.
    pub fn get(
        &mut self,
        lender: Lender,
        rig: Rig,
        written: Vec<(usize, usize)>,
        root_motion: &Option<Name>,
    ) -> &mut Fitting {
        let (source, target) = (lender.rig.skeleton, rig.skeleton);
        let kept = self.0.entry(lender.name.clone()).or_default();
        let known = kept.iter().position(|kept| {
            (&kept.written, &kept.root_motion) == (&written, root_motion)
                && (&kept.source, &kept.target) == (source, target)
        });
        let index = known.unwrap_or_else(|| {
            let mut retarget = Retarget::new(lender.rig, rig, &written);
            // An actor that inherits `ROOTMOTION` has it under the name that its base gave the joint.
            let carrier = root_motion.as_ref().and_then(|name| {
                let inherited =
                    || retarget.pairs().iter().find(|pair| source.joints[pair.from].name == *name);
                target.find(name).or_else(|| inherited().map(|pair| pair.to))
            });
            if let Some(joint) = carrier {
                retarget.give_travel_to(joint, lender.rig);
            }
            kept.truncate(MOST_KEPT - 1);
            let fitting = Fitting {
                source: source.clone(),
                target: target.clone(),
                written,
                root_motion: root_motion.clone(),
                retarget: Arc::new(retarget),
                clips: FxHashMap::default(),
            };
            kept.insert(0, fitting);
            0
        });
        &mut kept[index]
    }
}
