//! Finding the instances that have a tag, or the boids of a group, near a point.

use super::grid::Grid;
use super::range::{Cone, Range};
use super::stills::{Roll, Stills};
use crate::Name;
use crate::flock::Workers;
use crate::id::{InstanceId, SceneId};
use crate::stage::state::{Group, RunningInstance, State, Thing};
use glam::Vec3;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// Up to this many instances with a tag are quicker to look through than to keep in a grid.
const FEW: usize = 16;

/// Stands for a tag of every task that listens for events. No file can spell it.
pub(super) static LISTENERS: Name = Name::new_inline("\0listens");

#[inline]
fn listed_under(instance: &RunningInstance) -> impl Iterator<Item = &Name> {
    instance.tags.iter().chain(instance.role.task().filter(|task| task.listens).map(|_| &LISTENERS))
}

/// The instances with each tag, and a grid for each group that has been searched.
#[derive(Debug, Default)]
pub(crate) struct TagIndex {
    tagged: FxHashMap<Name, BTreeSet<InstanceId>>,
    /// A search builds and renews these, though it only reads the stage.
    grids: Mutex<FxHashMap<Group, Grid>>,
    stills: Stills,
    /// How many times a tag has gained or lost a member.
    changes: u64,
}

impl Clone for TagIndex {
    fn clone(&self) -> Self {
        Self { tagged: self.tagged.clone(), ..Self::default() }
    }
}

impl TagIndex {
    fn grids_mut(&mut self) -> &mut FxHashMap<Group, Grid> {
        self.grids.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_tag(&self, name: &Name) -> bool {
        self.tagged.contains_key(name)
    }

    pub fn add(&mut self, instance: &RunningInstance) {
        for tag in listed_under(instance) {
            self.tagged.entry(tag.clone()).or_default().insert(instance.id);
            self.changes += 1;
        }
    }

    pub fn remove(&mut self, instance: &RunningInstance) {
        for tag in listed_under(instance) {
            self.changes += 1;
            let group = Group::Tagged(tag.clone());
            if let Some(grid) = self.grids_mut().get_mut(&group) {
                grid.remove(Thing::Instance(instance.id));
            }
            if self
                .tagged
                .get_mut(tag)
                .is_some_and(|ids| ids.remove(&instance.id) && ids.is_empty())
            {
                self.tagged.remove(tag);
                self.grids_mut().remove(&group);
            }
        }
    }

    /// Brings the grids up to date with an instance whose motion may have changed.
    pub fn follow(&mut self, state: &State, id: InstanceId) {
        for tag in state.get(id).into_iter().flat_map(listed_under) {
            let grid = self.grids_mut().get_mut(&Group::Tagged(tag.clone()));
            if let Some(grid) = grid.filter(|grid| grid.edge > 0.0) {
                grid.renew(state);
                grid.place(state, Thing::Instance(id));
            }
        }
    }

    /// Empties every grid, after much has moved at once. The next search builds its own again.
    pub fn forget_positions(&mut self) {
        self.grids_mut().values_mut().for_each(|grid| *grid = Grid::default());
    }

    /// Drops the grids of one scene's boids.
    pub fn forget_boids(&mut self, scene: SceneId) {
        let is_its = |group: &Group| matches!(group, Group::Boids(own, _) if *own == scene);
        self.grids_mut().retain(|group, _| !is_its(group));
    }

    /// Takes the present positions of each group that has been searched, and that has at most `most` members.
    ///
    /// Until [`Self::discard_stills`], searches of those take no lock. Meanwhile no time may pass, nothing may come or
    /// go, and whatever may move must be [watched](Self::watch).
    pub fn take_stills(&mut self, state: &State, most: usize, workers: &dyn Workers) {
        let Self { tagged, grids, stills, changes } = self;
        let searched = grids.get_mut().unwrap_or_else(PoisonError::into_inner).iter();
        let groups = searched.filter(|(_, grid)| grid.len() <= most);
        let groups = groups.map(|(group, _)| {
            let version = matches!(group, Group::Tagged(_)).then_some(*changes);
            (group.clone(), Roll { members: members(tagged, state, group), version })
        });
        stills.take(state, groups, workers);
    }

    pub fn discard_stills(&mut self) {
        self.stills.discard();
    }

    /// Whether nothing within `radius` of a point has moved since the stills were taken.
    #[inline]
    pub fn is_undisturbed(&self, center: Vec3, radius: f32) -> bool {
        self.stills.is_undisturbed(center, radius)
    }

    /// Where an instance is before a change, for [`Self::note_move`]. It is `None` unless there are stills.
    #[inline]
    pub fn watch(&self, state: &State, id: InstanceId) -> Option<Vec3> {
        self.stills.is_current().then(|| state.position(Thing::Instance(id)))?
    }

    /// Tells the stills if a change has moved an instance from where it `stood`.
    #[inline]
    pub fn note_move(&mut self, state: &State, id: InstanceId, stood: Option<Vec3>) {
        if let Some(stood) = stood
            && let Some(stands) = state.position(Thing::Instance(id)).filter(|at| *at != stood)
        {
            self.stills.note_move(stood);
            self.stills.note_move(stands);
        }
    }

    /// Offers `test` at least every member of a group within `range` of `center`, until it accepts one.
    ///
    /// A member comes with its position, if that is at hand.
    pub(super) fn search(
        &self,
        state: &State,
        group: &Group,
        center: Vec3,
        range: Range,
        test: &mut impl FnMut(Thing, Option<Vec3>) -> bool,
    ) -> bool {
        let view = match range {
            Range::Within(radius) => Some((radius, Cone::ALL_ROUND)),
            Range::InView(radius, cone) => Some((radius, cone)),
            Range::Shrinking(_) => None,
        };
        if let Some((radius, cone)) = view
            && let Some(tree) = self.stills.of(group, center, radius)
        {
            return tree.any(center, radius, cone, &mut |at, thing| test(thing, Some(at)));
        }
        let all = || members(&self.tagged, state, group);
        let mut test = |thing| test(thing, None);
        if matches!(group, Group::Tagged(tag) if self.tagged.get(tag).is_none_or(|ids| ids.len() <= FEW))
        {
            return all().any(test);
        }
        let mut grids = self.grids.lock().unwrap_or_else(PoisonError::into_inner);
        let grid = grids.entry(group.clone()).or_default();
        let radius = view.map_or(0.0, |(radius, _)| radius);
        // The size of the cubes suits the widest search so far.
        if grid.edge < radius || grid.edge == 0.0 {
            *grid = Grid::new((radius * 2.0).clamp(2.0, f32::MAX));
            all().for_each(|thing| grid.place(state, thing));
        }
        grid.renew(state);
        match range {
            Range::Shrinking(radius) => grid.closing_in(center, radius).any(test),
            Range::Within(_) | Range::InView(..) => {
                grid.any_within(center, radius, &mut test).unwrap_or_else(|| all().any(test))
            }
        }
    }
}

/// Every member of a group.
fn members<'a>(
    tagged: &'a FxHashMap<Name, BTreeSet<InstanceId>>,
    state: &'a State,
    group: &'a Group,
) -> impl Iterator<Item = Thing> + 'a {
    let (instances, boids) = match group {
        Group::Tagged(tag) => (tagged.get(tag), None),
        Group::Boids(id, name) => (None, state.scenes.get(id).map(|scene| (*id, scene, name))),
    };
    let boids = boids.into_iter().flat_map(|(id, scene, name)| {
        scene.flock.members(name).map(move |boid| Thing::Boid(id, boid))
    });
    instances.into_iter().flatten().map(|id| Thing::Instance(*id)).chain(boids)
}
