//! What a file says about flocks.

use super::Obstacle;
use super::path::Path;
use super::settings::Settings;
use crate::Name;
use crate::source::Span;
use glam::Vec3;
use serde::Serialize;
use std::collections::BTreeMap;

/// The boids, groups, paths and obstacles of a file. Every name in it refers to something.
#[derive(Clone, Debug, Default, Serialize)]
pub struct World {
    pub(super) groups: Vec<GroupDefinition>,
    pub(super) boids: Vec<BoidDefinition>,
    pub(super) paths: BTreeMap<Name, Path>,
    pub(super) obstacles: BTreeMap<Name, Obstacle>,
    pub(super) friends: Vec<(Name, Name)>,
    /// Left out of the digest, which must not change when text only moves.
    #[serde(skip)]
    pub(super) bodies: BTreeMap<Name, Span>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct GroupDefinition {
    pub name: Name,
    /// How many boids it generates.
    pub number: u32,
    pub settings: Settings,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct BoidDefinition {
    pub name: Name,
    /// An index into the world's groups.
    pub group: Option<usize>,
    pub settings: Settings,
}

/// The name of a boid that a group generates.
pub(super) fn generated(group: &str, index: u32) -> Name {
    format!("{group}.{index}").into()
}

impl World {
    /// Whether it has no boid, group, path or obstacle.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
            && self.boids.is_empty()
            && self.paths.is_empty()
            && self.obstacles.is_empty()
    }

    /// The obstacles, by name.
    pub fn obstacles(&self) -> impl Iterator<Item = (&Name, &Obstacle)> {
        self.obstacles.iter()
    }

    /// Points along each path, by name.
    pub fn paths(&self) -> impl Iterator<Item = (&Name, &[Vec3])> {
        self.paths.iter().map(|(name, path)| (name, path.points()))
    }

    /// Each group, with the number of boids that it generates.
    pub fn groups(&self) -> impl Iterator<Item = (&Name, u32)> {
        self.groups.iter().map(|group| (&group.name, group.number))
    }

    /// The names of all boids: the individual ones, then those that groups generate.
    pub fn boids(&self) -> impl Iterator<Item = Name> {
        self.roster().map(|(name, ..)| name)
    }

    /// Each actor that `( actor : X )` names, with the first place that does.
    pub fn bodies(&self) -> impl Iterator<Item = (Name, Span)> {
        self.bodies.iter().map(|(name, span)| (name.clone(), *span))
    }

    /// Every boid's name, group, and own settings if it is an individual.
    pub(super) fn roster(&self) -> impl Iterator<Item = (Name, Option<usize>, Option<&Settings>)> {
        let individuals =
            self.boids.iter().map(|boid| (boid.name.clone(), boid.group, Some(&boid.settings)));
        individuals.chain(self.groups.iter().enumerate().flat_map(|(index, group)| {
            (0..group.number).map(move |n| (generated(&group.name, n), Some(index), None))
        }))
    }
}
