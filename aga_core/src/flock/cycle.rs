//! One steering cycle: a snapshot of every boid, then each decision, then the events.

use super::attribute::Key;
use super::grid::{Grid, Point};
use super::motion::Motion;
use super::plan::Plan;
use super::scratch::{Due, Scratch};
use super::settings::Layers;
use super::steer::{Searches, Snapshot, WARY};
use super::{Flock, Rule, Workers, for_each_part};
use crate::cache;
use crate::event::FlockEvent;
use crate::time::Nanos;
use glam::Vec3;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Boids that go through each part of their decision together, so that the processor can work on several at once.
const BATCH: usize = 16;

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
        let largest = self.sort(now, workers, &mut scratch);
        self.decide(now, largest, workers, rules, &mut scratch);
        for &index in &scratch.eventful {
            let (Due { slot, plan }, new) = (scratch.order[index], &scratch.results[index]);
            let old = &self.motions[slot as usize];
            if new.laps != old.laps
                && let Some(path) = &scratch.plans[plan as usize].path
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
        }
        self.commit(workers, &mut scratch);
        self.report_friends(now, events);
        for group in self.groups.iter_mut().filter(|group| group.is_due(now)) {
            group.next = now + group.layers().cycle();
        }
        self.scratch = scratch;
    }

    /// Gives each boid that has decided its new motion.
    fn commit(&mut self, workers: &dyn Workers, scratch: &mut Scratch) {
        let Scratch { order, results, result_of, .. } = scratch;
        result_of.clear();
        result_of.resize(self.motions.len(), u32::MAX);
        order.iter().zip(0..).for_each(|(due, index)| result_of[due.slot as usize] = index);
        let result = |slot: usize| results.get(*result_of.get(slot)? as usize);
        for_each_part(workers, &mut self.motions, |first, part| {
            for (motion, slot) in part.iter_mut().zip(first..) {
                if let Some(later) = result(slot + BATCH) {
                    cache::fetch(later);
                }
                if let Some(new) = result(slot) {
                    *motion = *new;
                }
            }
        });
    }

    /// Replaces what `points` has from `start` on with the enabled members of a group.
    fn gather(
        &self,
        group: usize,
        now: Nanos,
        workers: &dyn Workers,
        points: &mut Vec<Point>,
        start: usize,
    ) {
        const NOBODY: u32 = u32::MAX;
        let members = &self.groups[group].members;
        // One thread would have to list the members, and many can look through the slots.
        let is_most = 2 * members.len() >= self.slots.len();
        if is_most {
            points.resize(start + self.slots.len(), Point::default());
        } else {
            points.truncate(start);
            points.extend(members.iter().map(|&slot| Point { slot, ..Point::default() }));
        }
        let has_gaps = AtomicBool::new(false);
        for_each_part(workers, &mut points[start..], |first, part| {
            let mut has_gap = false;
            for (point, index) in part.iter_mut().zip(first as u32..) {
                let index = if is_most { index } else { point.slot };
                let slot = &self.slots[index as usize];
                cache::fetch_beyond(slot);
                cache::fetch_beyond(&self.motions[index as usize]);
                if slot.name.is_some() && slot.group as usize == group && !slot.disabled {
                    *point = self.point(index, slot.group, now);
                } else {
                    point.slot = NOBODY;
                    has_gap = true;
                }
            }
            has_gaps.fetch_or(has_gap, Ordering::Relaxed);
        });
        if has_gaps.into_inner() {
            points.retain(|point| point.slot != NOBODY);
        }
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

    /// The slot of the boid that some settings follow.
    pub(super) fn leader_of(&self, layers: Layers) -> Option<u32> {
        let name =
            layers.names(Key::Leader).first().filter(|_| layers.number(Key::LeaderWeight) > 0.0)?;
        self.names.get(name).copied()
    }

    /// Gives each boid that is due a plan.
    fn plan(&self, now: Nanos, scratch: &mut Scratch) {
        scratch.plans.clear();
        scratch.predators.clear();
        scratch.predator_groups.clear();
        scratch.own_plans.clear();
        scratch.leaders.clear();
        let all = self
            .groups
            .iter()
            .map(|group| group.layers())
            .chain(self.tunings.keys().map(|slot| self.layers(*slot)));
        scratch.leaders.extend(all.filter_map(|layers| self.leader_of(layers)));
        scratch.leaders.sort_unstable();
        scratch.group_plans.resize(self.groups.len(), 0);
        scratch.reaches.clear();
        scratch.reaches.resize(self.groups.len(), None);
        for (group, index) in self.groups.iter().zip(0..).filter(|(group, _)| group.is_due(now)) {
            scratch.group_plans[index as usize] =
                self.add_plan(group.layers(), index, now, scratch);
        }
        for (&slot, own) in &self.tunings {
            let index = self.slots[slot as usize].group;
            let group = &self.groups[index as usize];
            if group.is_due(now) {
                let layers = Layers { group: &group.tuning, own: Some(own) };
                let plan = self.add_plan(layers, index, now, scratch);
                scratch.own_plans.insert(slot, plan);
            }
        }
    }

    fn add_plan(&self, layers: Layers, group: u32, now: Nanos, scratch: &mut Scratch) -> u32 {
        let mut plan = Plan::new(layers, group);
        if let Some(first) =
            self.groups[group as usize].members.first().filter(|_| group as usize != Self::LOOSE)
        {
            plan.mates = self.groups[group as usize].members.len() as u32;
            plan.first_mate = *first;
        }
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
    fn sort(&self, now: Nanos, workers: &dyn Workers, scratch: &mut Scratch) -> usize {
        let sizes = self.groups.iter().map(|group| group.members.len()).enumerate();
        let largest = sizes.max_by_key(|entry| entry.1).map_or(0, |entry| entry.0);
        let space = scratch.plans.iter().fold(0.0f32, |space, plan| space.max(plan.space));
        scratch.will_search(largest, space);
        let Scratch {
            reaches,
            grids,
            others,
            points,
            strangers,
            sorter,
            order,
            group_plans,
            own_plans,
            ..
        } = scratch;
        grids.resize_with(self.groups.len(), Grid::default);
        order.clear();
        for (index, grid) in grids.iter_mut().enumerate() {
            let Some(reach) = reaches[index] else { continue };
            self.gather(index, now, workers, points, 0);
            grid.build(points, reach, sorter, workers);
            if self.groups[index].is_due(now) {
                order.extend(grid.points().iter().map(|&Point { slot, .. }| Due {
                    slot,
                    plan: own_plans.get(&slot).copied().unwrap_or(group_plans[index]),
                }));
            }
        }
        strangers.clear();
        for index in (0..self.groups.len()).filter(|&index| index != largest) {
            self.gather(index, now, workers, strangers, strangers.len());
        }
        others.build(strangers, space, sorter, workers);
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
            leaders: &scratch.leaders,
            predator_groups: &scratch.predator_groups,
        };
        let (plans, order) = (&scratch.plans, &scratch.order);
        scratch.eventful.clear();
        let eventful = Mutex::new(&mut scratch.eventful);
        scratch.results.resize(order.len(), Motion::default());
        for_each_part(workers, &mut scratch.results, |first, results| {
            let mut found = Searches::new();
            for (results, first) in results.chunks_mut(BATCH).zip((first..).step_by(BATCH)) {
                let slot = |lane: usize| order[first + lane].slot;
                let plan = |lane: usize| &plans[order[first + lane].plan as usize];
                let mut urges = [(Vec3::ZERO, false); BATCH];
                for (lane, motion) in results.iter_mut().enumerate() {
                    if let Some(&later) = order.get(first + lane + BATCH) {
                        cache::fetch(&self.motions[later.slot as usize]);
                    }
                    cache::fetch_beyond(motion);
                    *motion = self.motions[slot(lane) as usize];
                    urges[lane] = snapshot.look_around(slot(lane), plan(lane), motion, &mut found);
                }
                for (lane, motion) in results.iter_mut().enumerate() {
                    snapshot.steer(slot(lane), plan(lane), motion, urges[lane], &mut found);
                }
                for (lane, new) in results.iter_mut().enumerate() {
                    let (plan, old) = (plan(lane), &self.motions[slot(lane) as usize]);
                    plan.turn_body(new);
                    if (new.laps, new.arrived, new.fleeing) != (old.laps, old.arrived, old.fleeing)
                    {
                        eventful.lock().unwrap_or_else(PoisonError::into_inner).push(first + lane);
                    }
                }
            }
        });
        scratch.eventful.sort_unstable();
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
