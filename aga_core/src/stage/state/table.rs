//! The table of running instances.

use super::instance::{Origin, RunningInstance};
use crate::Name;
use crate::id::InstanceId;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// Holds each instance at the index of its id.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct InstanceTable {
    pub slots: Vec<Option<Box<RunningInstance>>>,
    /// The empty slots.
    pub free: Vec<u32>,
    /// For each name that several of the game's instances have asked for.
    pub numbers: BTreeMap<Name, Numbers>,
}

/// The numbers that make `name#2`, `name#3` and so on.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Numbers {
    /// The highest that has been given out.
    pub last: u32,
    /// Those that have come back, to be given out again.
    pub returned: BTreeSet<u32>,
}

impl InstanceTable {
    #[inline]
    pub fn get(&self, id: InstanceId) -> Option<&RunningInstance> {
        self.slots.get(id.index())?.as_deref().filter(|instance| instance.id == id)
    }

    pub fn get_mut(&mut self, id: InstanceId) -> Option<&mut RunningInstance> {
        self.slots.get_mut(id.index())?.as_deref_mut().filter(|instance| instance.id == id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &RunningInstance> {
        self.slots.iter().filter_map(Option::as_deref)
    }

    /// An id whose slot is empty, and is kept for [`Self::put`].
    pub fn reserve(&mut self, serial: u64) -> InstanceId {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        InstanceId { serial, slot }
    }

    /// Takes an instance out, and keeps its slot for [`Self::put`].
    pub fn take(&mut self, id: InstanceId) -> Option<Box<RunningInstance>> {
        self.slots.get_mut(id.index())?.take_if(|instance| instance.id == id)
    }

    pub fn put(&mut self, instance: Box<RunningInstance>) {
        let slot = instance.id.index();
        self.slots[slot] = Some(instance);
    }

    /// Takes an instance out for good, and frees its slot and the number in its name.
    pub fn remove(&mut self, id: InstanceId) -> Option<Box<RunningInstance>> {
        let instance = self.take(id)?;
        self.free.push(id.slot);
        if let Origin::Game { number: number @ 2.. } = instance.origin
            && let Some((base, _)) = instance.name.rsplit_once('#')
            && let Some(numbers) = self.numbers.get_mut(base)
        {
            numbers.returned.insert(number);
            if numbers.returned.len() + 1 == numbers.last as usize {
                self.numbers.remove(base);
            }
        }
        Some(instance)
    }

    /// The least number from 2 on that no instance has after this name.
    pub fn take_number(&mut self, name: &Name) -> u32 {
        let first = || Numbers { last: 1, returned: BTreeSet::new() };
        let numbers = self.numbers.entry(name.clone()).or_insert_with(first);
        numbers.returned.pop_first().unwrap_or_else(|| {
            numbers.last = numbers.last.wrapping_add(1);
            numbers.last
        })
    }
}
