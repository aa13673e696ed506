//! Finding scenes without looking through them all. It follows from the scenes, so no save holds it.

use super::scene::RunningScene;
use crate::Name;
use crate::id::SceneId;
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::collections::{BTreeMap, BTreeSet};

/// Only `with_flocks` lists the open scene.
#[derive(Clone, Debug, Default)]
pub(crate) struct Directory {
    by_name: FxHashMap<Name, SceneId>,
    /// For a name that several scenes have asked for, a number below which every `name#number` is taken.
    taken_below: FxHashMap<Name, u64>,
    /// Each instance's name, with its scene.
    instances: BTreeSet<(Name, SceneId)>,
    /// At least every scene that has boids, groups or obstacles.
    pub with_flocks: BTreeSet<SceneId>,
}

impl Directory {
    /// For scenes whose instances have yet to be registered.
    pub fn of(scenes: &BTreeMap<SceneId, RunningScene>) -> Self {
        let named = scenes.iter().skip(1).map(|(id, scene)| (scene.name.clone(), *id));
        let with_flocks = scenes.iter().filter(|(_, scene)| !scene.flock.is_blank());
        Self {
            by_name: named.collect(),
            with_flocks: with_flocks.map(|(id, _)| *id).collect(),
            ..Self::default()
        }
    }

    pub fn find(&self, name: &str) -> Option<SceneId> {
        self.by_name.get(name).copied()
    }

    /// Enters a scene under the name that it asks for, or else under the first free `name#2`, `name#3` and so on.
    pub fn add(&mut self, id: SceneId, asked: &Name) -> Name {
        let mut name = asked.clone();
        while self.by_name.contains_key(&name) {
            let number = self.taken_below.entry(asked.clone()).or_insert(2);
            name = format_smolstr!("{asked}#{number}");
            *number += 1;
        }
        self.by_name.insert(name.clone(), id);
        name
    }

    pub fn remove(&mut self, id: SceneId, name: &Name) {
        self.by_name.remove(name);
        self.with_flocks.remove(&id);
        if let Some((base, number)) = name.rsplit_once('#')
            && let Ok(number) = number.parse::<u64>()
            && let Some(taken_below) = self.taken_below.get_mut(base)
        {
            *taken_below = number.min(*taken_below);
            if number <= 2 {
                self.taken_below.remove(base);
            }
        }
    }

    pub fn add_instance(&mut self, scene: SceneId, name: &Name) {
        if scene != SceneId::OPEN {
            self.instances.insert((name.clone(), scene));
        }
    }

    pub fn remove_instance(&mut self, scene: SceneId, name: &Name) {
        self.instances.remove(&(name.clone(), scene));
    }

    /// The oldest scene that has an instance of this name.
    pub fn scene_of(&self, instance: &Name) -> Option<SceneId> {
        let (name, scene) = self.instances.range((instance.clone(), SceneId::OPEN)..).next()?;
        (name == instance).then_some(*scene)
    }
}
