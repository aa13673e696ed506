//! Finding the instances that have a tag, or the boids of a group, near a point.

use super::grid::{Grid, Range};
use crate::Name;
use crate::id::{InstanceId, SceneId};
use crate::stage::state::{RunningInstance, State, Thing};
use glam::Vec3;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Up to this many instances with a tag are quicker to look through than to keep in a grid.
const FEW: usize = 16;

/// Things that go by one name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Group {
    Tagged(Name),
    Boids(SceneId, Name),
}

/// The instances with each tag, and a grid for each group that has been searched.
#[derive(Debug, Default)]
pub(crate) struct TagIndex {
    tagged: FxHashMap<Name, BTreeSet<InstanceId>>,
    /// A search builds and renews these, though it only reads the stage.
    grids: Mutex<FxHashMap<Group, Grid>>,
}

impl Clone for TagIndex {
    fn clone(&self) -> Self {
        Self { tagged: self.tagged.clone(), grids: Mutex::default() }
    }
}

impl TagIndex {
    fn grids(&self) -> MutexGuard<'_, FxHashMap<Group, Grid>> {
        self.grids.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_tag(&self, name: &Name) -> bool {
        self.tagged.contains_key(name)
    }

    pub fn add(&mut self, instance: &RunningInstance) {
        for tag in &instance.tags {
            self.tagged.entry(tag.clone()).or_default().insert(instance.id);
        }
    }

    pub fn remove(&mut self, instance: &RunningInstance) {
        for tag in &instance.tags {
            if let Some(grid) = self.grids().get_mut(&Group::Tagged(tag.clone())) {
                grid.remove(Thing::Instance(instance.id));
            }
            if self
                .tagged
                .get_mut(tag)
                .is_some_and(|ids| ids.remove(&instance.id) && ids.is_empty())
            {
                self.tagged.remove(tag);
            }
        }
    }

    /// Brings the grids up to date with an instance whose motion may have changed.
    pub fn follow(&mut self, state: &State, id: InstanceId) {
        for tag in state.get(id).into_iter().flat_map(|instance| &instance.tags) {
            if let Some(grid) = self.grids().get_mut(&Group::Tagged(tag.clone())) {
                grid.renew(state);
                grid.place(state, Thing::Instance(id));
            }
        }
    }

    /// Drops every grid, after much has moved at once. The next search builds its own again.
    pub fn forget_positions(&mut self) {
        self.grids().clear();
    }

    /// Drops the grids of one scene's boids.
    pub fn forget_boids(&mut self, scene: SceneId) {
        self.grids().retain(|group, _| !matches!(group, Group::Boids(own, _) if *own == scene));
    }

    /// Offers `test` every member of a group, until it accepts one.
    fn any(&self, state: &State, group: &Group, test: &mut dyn FnMut(Thing) -> bool) -> bool {
        match group {
            Group::Tagged(tag) => {
                self.tagged.get(tag).into_iter().flatten().any(|id| test(Thing::Instance(*id)))
            }
            Group::Boids(id, name) => state.scenes.get(id).is_some_and(|scene| {
                scene.flock.members(name).any(|boid| test(Thing::Boid(*id, boid)))
            }),
        }
    }

    /// Offers `test` at least every member of a group within `range` of `center`, until it accepts one.
    pub(super) fn search(
        &self,
        state: &State,
        group: &Group,
        center: Vec3,
        range: Range,
        test: &mut dyn FnMut(Thing) -> bool,
    ) -> bool {
        if matches!(group, Group::Tagged(tag) if self.tagged.get(tag).is_none_or(|ids| ids.len() <= FEW))
        {
            return self.any(state, group, test);
        }
        let mut grids = self.grids();
        let grid = grids.entry(group.clone()).or_default();
        let radius = match range {
            Range::Within(radius) => radius,
            Range::Shrinking(_) => 0.0,
        };
        // The size of the cubes suits the widest search so far.
        if grid.edge < radius || grid.edge == 0.0 {
            *grid = Grid::new((radius * 2.0).clamp(2.0, f32::MAX));
            self.any(state, group, &mut |thing| {
                grid.place(state, thing);
                false
            });
        }
        grid.renew(state);
        match range {
            Range::Shrinking(radius) => grid.closing_in(center, radius).any(test),
            Range::Within(radius) => match grid.within(center, radius) {
                Some(mut near) => near.any(test),
                None => self.any(state, group, test),
            },
        }
    }
}
