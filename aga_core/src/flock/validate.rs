//! Checks a flock that came from a saved file.

use super::attribute::{Key, PREDATORS, Value};
use super::motion::Motion;
use super::path::Path;
use super::settings::Tuning;
use super::{Flock, Obstacle, in_range};
use crate::limits;

fn ensure(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("the saved flock has {fault}")) }
}

fn is_valid(tuning: &Tuning) -> bool {
    let fits = |(key, value): (&Key, &Value)| match value {
        Value::Number(number) => key.check(f64::from(*number)).is_ok(),
        Value::Point(point) => in_range(*point * 10.0),
        Value::Names(names) => names.len() <= PREDATORS,
        _ => true,
    };
    tuning.file.values.iter().chain(&tuning.game.values).all(fits)
}

impl Flock {
    /// Checks a deserialised flock. After `Ok`, no method can panic or hang.
    pub(crate) fn validate(&self) -> Result<(), String> {
        let count = self.slots.len();
        ensure(count <= limits::BOIDS, "too many boids")?;
        ensure(self.motions.len() == count, "a boid with no motion")?;
        let living = |slot: u32| self.slots.get(slot as usize).filter(|entry| entry.name.is_some());
        let named = self.names.iter().all(|(name, &slot)| {
            living(slot).is_some_and(|entry| entry.name.as_ref() == Some(name))
        });
        let free = self.free.iter().all(|&slot| (slot as usize) < count && living(slot).is_none());
        ensure(named && free && self.names.len() + self.free.len() == count, "a misnamed boid")?;

        let listed = self.group_names.iter().all(|(name, &index)| {
            index as usize != Self::LOOSE
                && self.groups.get(index as usize).is_some_and(|group| group.name == *name)
        });
        ensure(listed && self.groups.len() == self.group_names.len() + 1, "a misnamed group")?;
        let placed = self.groups.iter().zip(0u32..).all(|(group, index)| {
            group.members.iter().all(|&slot| living(slot).is_some_and(|entry| entry.group == index))
        });
        let members: usize = self.groups.iter().map(|group| group.members.len()).sum();
        ensure(placed && members == self.names.len(), "a boid in the wrong group")?;

        ensure(self.tunings.keys().all(|&slot| living(slot).is_some()), "settings for no boid")?;
        let mut tunings =
            self.groups.iter().map(|group| &group.tuning).chain(self.tunings.values());
        ensure(tunings.all(is_valid), "a setting out of range")?;
        ensure(self.groups.iter().all(|group| group.next.0 >= 0), "a cycle before the start")?;
        ensure(self.motions.iter().all(Motion::is_valid), "a motion out of range")?;
        ensure(self.slots.iter().all(|entry| entry.scale.is_finite()), "a scale out of range")?;
        ensure(self.paths.values().all(Path::is_valid), "a faulty path")?;
        ensure(self.obstacles.values().all(Obstacle::is_valid), "a faulty obstacle")?;
        ensure(self.outsiders.values().all(|&at| in_range(at)), "an outsider out of range")
    }
}
