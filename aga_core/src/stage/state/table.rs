//! The table of running instances.

use super::fetch::Parts;
use super::instance::{Origin, RunningInstance};
use super::spares::Spares;
use crate::Name;
use crate::id::InstanceId;
use crate::reuse::Uncloned;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use triomphe::{Arc, UniqueArc};

/// An instance that snapshots and clones of the stage may share. The table copies it before it changes it.
pub(crate) type SharedInstance = Arc<RunningInstance>;

/// Holds each instance at the index of its id.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct InstanceTable {
    pub slots: Vec<Option<SharedInstance>>,
    /// The empty slots.
    pub free: Vec<u32>,
    /// For each name that several of the game's instances have asked for.
    pub numbers: BTreeMap<Name, Numbers>,
    #[serde(skip)]
    pub spares: Uncloned<Spares>,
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

    #[inline]
    pub fn get_mut(&mut self, id: InstanceId) -> Option<&mut RunningInstance> {
        let count = self.slots.len();
        let instance = self.slots.get_mut(id.index())?.as_mut().filter(|own| own.id == id)?;
        if !instance.is_unique() {
            self.spares.unshare(instance, count);
        }
        Arc::get_mut(instance)
    }

    /// Whatever has an id's slot. Nothing of it is read, so this is for [fetching](RunningInstance::fetch).
    #[inline(always)]
    pub fn in_slot(&self, id: InstanceId) -> Option<&RunningInstance> {
        self.slots.get(id.index())?.as_deref()
    }

    /// Asks the processor for some of an instance's memory.
    #[inline(always)]
    pub fn fetch(&self, id: InstanceId, parts: Parts) {
        if let Some(instance) = self.in_slot(id) {
            instance.fetch(parts);
        }
    }

    /// An instance as it is now, which later changes leave alone.
    pub fn share(&self, id: InstanceId) -> Option<SharedInstance> {
        self.slots.get(id.index())?.as_ref().filter(|instance| instance.id == id).cloned()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut RunningInstance> {
        self.slots.iter_mut().flatten().map(Arc::make_mut)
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
    pub fn take(&mut self, id: InstanceId) -> Option<UniqueArc<RunningInstance>> {
        self.get_mut(id)?;
        Arc::try_unique(self.slots[id.index()].take()?).ok()
    }

    pub fn put(&mut self, instance: UniqueArc<RunningInstance>) {
        let slot = instance.id.index();
        self.slots[slot] = Some(instance.shareable());
    }

    /// Takes an instance out for good, and frees its slot and the number in its name.
    pub fn remove(&mut self, id: InstanceId) -> Option<SharedInstance> {
        let instance = self.slots.get_mut(id.index())?.take_if(|instance| instance.id == id)?;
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
