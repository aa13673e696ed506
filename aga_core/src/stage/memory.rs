//! What tasks remember of their senses, and the noises that they hear.

use super::Stage;
use super::sense::{Host, Sensed, Senses};
use super::state::{Input, Thing};
use crate::Name;
use crate::expr::Value;
use crate::id::{InstanceId, SceneId};
use crate::task::Memory;
use glam::Vec3;
use std::sync::Arc;

impl Stage {
    /// Raises an event in every task within `radius` of a point of the world, but for the noise's maker.
    pub fn make_noise(&mut self, event: &Name, at: Vec3, radius: f32, maker: Option<InstanceId>) {
        self.take_due_inputs();
        self.spread_noise(event, at, radius, maker, None);
    }

    /// The same for the `NOISE` of an instance.
    pub(super) fn spread_noise_of(&mut self, maker: InstanceId, event: &Name, radius: f32) {
        if let Some(at) = self.state.position(Thing::Instance(maker)) {
            let scene = self.state.get(maker).map(|maker| maker.scene);
            self.spread_noise(event, at, radius, Some(maker), scene);
        }
    }

    /// `source` is the scene that would make the noise again in a seek. Any other notes in its journal what its tasks hear.
    fn spread_noise(
        &mut self,
        event: &Name,
        at: Vec3,
        radius: f32,
        maker: Option<InstanceId>,
        source: Option<SceneId>,
    ) {
        if !(at.is_finite() && radius >= 0.0) {
            return;
        }
        let sensed = Sensed { thing: maker.map(Thing::Instance), position: at };
        for id in self.finder().hearers(at, radius).into_iter().filter(|id| Some(*id) != maker) {
            let hearer =
                self.state.get(id).and_then(|own| Some((own.scene, own.role.task()?.clone())));
            let Some((scene, def)) = hearer else { continue };
            if self.replayed.is_some_and(|replayed| replayed != scene)
                || !def.used().any(|machine| machine.events.contains(event))
            {
                continue;
            }
            let memories = || {
                def.used()
                    .flat_map(|machine| &machine.memories)
                    .filter(|own| own.noise() == Some(event))
            };
            memories().for_each(|memory| self.remember(id, memory, sensed));
            if scene != SceneId::OPEN && source != Some(scene) {
                self.journal_noise(id, event, maker, memories());
            }
            // Any task can be given an event.
            _ = self.carry_out(id, Input::Raise(event.clone()));
        }
    }

    /// Notes in a task's scene the inputs that would give it a noise again, and what it has remembered of that.
    fn journal_noise<'a>(
        &mut self,
        id: InstanceId,
        event: &Name,
        maker: Option<InstanceId>,
        memories: impl Iterator<Item = &'a Memory>,
    ) {
        let state = &mut self.state;
        let Some(instance) = state.instances.get(id) else { return };
        let Some((task, scene)) = instance.task.as_ref().zip(state.scenes.get_mut(&instance.scene))
        else {
            return;
        };
        let remembered = memories.flat_map(|memory| {
            memory.params().filter_map(move |key| match maker {
                Some(maker) if memory.who.as_ref() == Some(key) => {
                    Some(Input::ParamInstance(key.clone(), maker))
                }
                _ => Some(Input::Param(key.clone(), task.params.get(key)?.clone())),
            })
        });
        for input in remembered.chain([Input::Raise(event.clone())]) {
            scene.record(state.now, id, input);
        }
    }

    /// Brings up to date what a task remembers of all that it senses now.
    pub(super) fn refresh_memories(
        &mut self,
        id: InstanceId,
        host: &dyn Host,
    ) -> Result<(), String> {
        let Some(instance) = self.state.get(id) else { return Ok(()) };
        let Some(def) = instance.role.task().filter(|def| def.keeps_watch).cloned() else {
            return Ok(());
        };
        for (machine, index, sensed) in Senses::of(self.finder(), instance, host).impressions()? {
            self.remember(id, &def.machines[machine].memories[index], sensed);
        }
        Ok(())
    }

    fn remember(&mut self, id: InstanceId, memory: &Memory, Sensed { thing, position }: Sensed) {
        let Some(instance) = self.state.get(id) else { return };
        let place = Value::Point(self.state.frame_of(instance).unpoint(position));
        let mut name = thing.and_then(|thing| self.finder().name_of(thing)).cloned();
        if let Some(key) = &memory.who {
            let is_plain = |other: InstanceId, name: &Name| {
                !self.tags.is_tag(name)
                    && self.finder().named(instance.scene, name).is_some_and(|own| own.id == other)
            };
            match (thing, &name) {
                // Its name alone would mean a namesake, or a whole tag.
                (Some(Thing::Instance(other)), Some(own)) if !is_plain(other, own) => {
                    name = Some(self.bond(id, key, false, other));
                }
                _ => self.state.get_mut(id).into_iter().for_each(|own| own.drop_bond(key, false)),
            }
        }
        let Some(task) = self.state.task_mut(id) else { return };
        let values = [Value::Name(name.unwrap_or_else(|| Memory::NOBODY.into())), place];
        for (key, value) in [&memory.who, &memory.place].into_iter().zip(values) {
            if let Some(key) = key
                .as_ref()
                .filter(|key| value.is_finite() && task.params.get(*key) != Some(&value))
            {
                Arc::make_mut(&mut task.params).insert(key.clone(), value);
            }
        }
    }
}
