//! One steering cycle: a snapshot of every boid, then each decision, then the events.

use super::attribute::Key;
use super::grid::{Found, Grid, Point};
use super::motion::Motion;
use super::plan::Plan;
use super::scratch::Scratch;
use super::settings::Layers;
use super::steer::{Snapshot, WARY};
use super::{Flock, Rule, Workers, for_each_part};

use crate::event::FlockEvent;
use crate::time::Nanos;
use glam::Vec3;
use std::sync::Arc;

/// Boids whose state is fetched together, so that their cache misses overlap.
const BATCH: usize = 64;

impl Flock {
    /// When [`cycle`](Self::cycle) next has work, if there are any boids.
    pub fn next_cycle(&self) -> Option<Nanos> {
        self.groups.iter().filter(|group| !group.members.is_empty()).map(|group| group.next).min()
    }

    /// Steers every group that is due, all from where the boids are at `now`.
    pub fn cycle(
        &mut self,
        now: Nanos,
        workers: &dyn Workers,
        rules: &[Arc<dyn Rule>],
        events: &mut Vec<FlockEvent>,
    ) {
        if self.next_cycle().is_none_or(|next| next > now) {
            return;
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        self.plan(now, &mut scratch);
        let largest = self.sort(now, &mut scratch);
        self.decide(now, largest, workers, rules, &mut scratch);
        for (&slot, new) in scratch.order.iter().zip(&scratch.results) {
            let old = &self.motions[slot as usize];
            if new.laps != old.laps
                && let Some(path) = &scratch.plans[scratch.plan_of[slot as usize] as usize].path
            {
                let (boid, path) = (self.id(slot), path.clone());
                events.push(FlockEvent::Lap { boid, path, lap: new.laps });
            }
            if new.arrived && !old.arrived {
                events.push(FlockEvent::Arrived { boid: self.id(slot) });
            }
            if new.fleeing != old.fleeing {
                events.push(FlockEvent::Fleeing { boid: self.id(slot), fleeing: new.fleeing });
            }
            self.motions[slot as usize] = *new;
        }
        self.report_friends(now, events);
        for group in self.groups.iter_mut().filter(|group| group.is_due(now)) {
            group.next = now + group.layers().cycle();
        }
        self.scratch = scratch;
    }

    #[inline]
    fn point(&self, slot: u32, group: u32, now: Nanos) -> Point {
        let motion = &self.motions[slot as usize];
        Point { position: motion.position_at(now), slot, velocity: motion.velocity, group }
    }

    /// The boid or outsider of this name.
    fn locate(&self, name: &str, now: Nanos) -> Option<Point> {
        if let Some(&slot) = self.names.get(name) {
            let entry = &self.slots[slot as usize];
            return (!entry.disabled).then(|| self.point(slot, entry.group, now));
        }
        let position = *self.outsiders.get(name)?;
        Some(Point { position, slot: u32::MAX, velocity: Vec3::ZERO, group: u32::MAX })
    }

    /// Gives each boid that is due a plan.
    fn plan(&self, now: Nanos, scratch: &mut Scratch) {
        scratch.plans.clear();
        scratch.predators.clear();
        scratch.predator_groups.clear();
        scratch.plan_of.resize(self.slots.len(), 0);
        scratch.reaches.clear();
        scratch.reaches.resize(self.groups.len(), None);
        for (group, index) in self.groups.iter().zip(0..).filter(|(group, _)| group.is_due(now)) {
            let plan = self.add_plan(group.layers(), index, now, scratch);
            for &slot in &group.members {
                scratch.plan_of[slot as usize] = plan;
            }
        }
        for (&slot, own) in &self.tunings {
            let index = self.slots[slot as usize].group;
            let group = &self.groups[index as usize];
            if group.is_due(now) {
                let layers = Layers { group: &group.tuning, own: Some(own) };
                let plan = self.add_plan(layers, index, now, scratch);
                scratch.plan_of[slot as usize] = plan;
            }
        }
    }

    fn add_plan(&self, layers: Layers, group: u32, now: Nanos, scratch: &mut Scratch) -> u32 {
        let mut plan = Plan::new(layers, group);
        plan.leader = layers.names(Key::Leader).first().and_then(|name| self.locate(name, now));
        let (first, first_group) = (scratch.predators.len(), scratch.predator_groups.len());
        let named = layers.names(Key::Predator).iter();
        scratch.predators.extend(named.filter_map(|name| self.locate(name, now)));
        for name in layers.names(Key::PredatorGroup) {
            if let Some(&hunters) = self.group_names.get(name) {
                scratch.predator_groups.push(hunters);
                scratch.will_search(hunters as usize, plan.sight * WARY);
            }
        }
        plan.predators = first..scratch.predators.len();
        plan.predator_groups = first_group..scratch.predator_groups.len();
        scratch.will_search(group as usize, plan.sight.max(plan.space));
        scratch.plans.push(plan);
        scratch.plans.len() as u32 - 1
    }

    /// Builds the grids that will be searched, and the order of work. Gives the largest group.
    fn sort(&self, now: Nanos, scratch: &mut Scratch) -> usize {
        let sizes = self.groups.iter().map(|group| group.members.len()).enumerate();
        let largest = sizes.max_by_key(|entry| entry.1).map_or(0, |entry| entry.0);
        let space = scratch.plans.iter().fold(0.0f32, |space, plan| space.max(plan.space));
        scratch.will_search(largest, space);
        let Scratch { reaches, grids, others, points, sorter, order, .. } = scratch;
        let members = |index: usize| {
            let enabled = self.groups[index]
                .members
                .iter()
                .filter(|slot| !self.slots[**slot as usize].disabled);
            enabled.map(move |&slot| self.point(slot, index as u32, now))
        };
        grids.resize_with(self.groups.len(), Grid::default);
        order.clear();
        for (index, grid) in grids.iter_mut().enumerate() {
            let Some(reach) = reaches[index] else { continue };
            points.clear();
            points.extend(members(index));
            grid.build(points, reach, sorter);
            if self.groups[index].is_due(now) {
                order.extend(grid.points().iter().map(|point| point.slot));
            }
        }
        points.clear();
        points.extend((0..self.groups.len()).filter(|&index| index != largest).flat_map(members));
        others.build(points, space, sorter);
        largest
    }

    fn decide(
        &self,
        now: Nanos,
        largest: usize,
        workers: &dyn Workers,
        rules: &[Arc<dyn Rule>],
        scratch: &mut Scratch,
    ) {
        let snapshot = Snapshot {
            flock: self,
            now,
            terrain: self.terrain(),
            rules,
            grids: &scratch.grids,
            largest,
            others: &scratch.others,
            predators: &scratch.predators,
            predator_groups: &scratch.predator_groups,
        };
        let (plans, plan_of) = (&scratch.plans, &scratch.plan_of);
        let work = |slots: &[u32], results: &mut [Motion]| {
            let mut found = Found::new();
            let mut chosen = [0; BATCH];
            for (slots, results) in slots.chunks(BATCH).zip(results.chunks_mut(BATCH)) {
                for ((&slot, result), plan) in slots.iter().zip(results.iter_mut()).zip(&mut chosen)
                {
                    *result = self.motions[slot as usize];
                    *plan = plan_of[slot as usize] as usize;
                }
                for ((&slot, result), &plan) in slots.iter().zip(results).zip(&chosen) {
                    snapshot.steer(slot, &plans[plan], result, &mut found);
                }
            }
        };
        let (order, results) = (&scratch.order, &mut scratch.results);
        results.resize(order.len(), Motion::default());
        for_each_part(workers, results, |first, part| work(&order[first..][..part.len()], part));
    }

    /// Reports each friend that has come into the space of a boid that is due.
    fn report_friends(&mut self, now: Nanos, events: &mut Vec<FlockEvent>) {
        let mut friendships = std::mem::take(&mut self.friendships);
        for pair in &mut friendships {
            let enabled =
                |name| self.names.get(name).filter(|slot| !self.slots[**slot as usize].disabled);
            let (Some(&a), Some(&b)) = (enabled(&pair.boid), enabled(&pair.friend)) else {
                pair.near = false;
                continue;
            };
            if self.groups[self.slots[a as usize].group as usize].is_due(now) {
                let [here, there] = [a, b].map(|slot| self.motions[slot as usize].position_at(now));
                // Separation holds boids at the very edge of their space. Without a margin, the event
                // would repeat as they drift in and out.
                let space = self.layers(a).number(Key::Space) * if pair.near { 1.1 } else { 1.0 };
                let near = here.distance(there) < space;
                if near && !pair.near {
                    events.push(FlockEvent::Friend { boid: self.id(a), friend: self.id(b) });
                }
                pair.near = near;
            }
        }
        self.friendships = friendships;
    }
}
