//! One instance's whole state, as a component.

use super::settings::Settings;
use crate::AgaInstance;
use crate::stage::InstanceTable;
use aga_core::cache;
use aga_core::stage::{Snapshot, Stage};
use aga_core::time::Nanos;
use base64::prelude::{BASE64_STANDARD, Engine};
use bevy::ecs::change_detection::Tick;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::prelude::*;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::time::Duration;

/// An instance's whole state: its states, clips, tape, variables, task, root and random stream.
///
/// The plugin keeps it up to date on every actor and task. Insert one to give an instance that state at the next
/// update. On an entity with no [`AgaActor`](crate::AgaActor) or [`AgaTask`](crate::AgaTask) it adds the one that it came
/// from. So cloning an entity, one of Bevy's scene files and replication each give a character that plays on.
///
/// It counts as changed only when the instance takes a step or an input. Through reflection, the states, variables,
/// parameters, speed and pause under `settings` can be edited. Remove it to spare a crowd its cost.
///
/// ```
/// # use aga_bevy::prelude::*;
/// # use bevy::prelude::*;
/// fn spawn_twin(mut commands: Commands, hero: Single<&Automaton>) {
///     commands.spawn((Automaton::clone(&hero), Transform::from_xyz(2.0, 0.0, 0.0)));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone, Serialize, Deserialize)]
#[require(Transform, ShownAutomaton)]
#[type_path = "aga_bevy"]
pub struct Automaton {
    pub(crate) settings: Settings,
    /// The entities that the game has given it as parameters and goals, or `None` for those that are gone.
    #[entities]
    pub(crate) entities: Vec<Option<Entity>>,
    /// How long after the snapshot the moment is that it stands for.
    pub(crate) age: Duration,
    pub(crate) snapshot: Frozen,
}

#[derive(Clone, Debug, Default, Reflect)]
#[reflect(opaque, Clone, Default)]
#[type_path = "aga_bevy"]
pub(crate) struct Frozen(pub Option<Snapshot>);

impl Automaton {
    /// Whether it holds no state, as it does until the instance has begun. Inserting such a one changes nothing.
    pub fn is_empty(&self) -> bool {
        self.snapshot.0.is_none()
    }
}

/// What the plugin last put in an entity's [`Automaton`].
#[derive(Component, Default)]
pub(crate) struct ShownAutomaton {
    snapshot: Option<Snapshot>,
    /// The stage's time at the snapshot, unless the instance is disabled and so does not age.
    taken_at: Option<Nanos>,
    /// When the plugin changed the component, or took the game's change.
    changed: Option<Tick>,
    /// Whether the instance has changed since.
    pub is_stale: bool,
}

impl ShownAutomaton {
    /// Whether the game has changed or replaced an automaton that was last changed at this tick.
    pub fn is_edited(&self, automaton: &Automaton, changed: Tick) -> bool {
        self.changed != Some(changed) && !automaton.is_empty()
    }

    /// Whether an automaton stands for the instance as it is now, apart from its settings.
    pub fn is_current(&self, automaton: &Automaton, now: Nanos) -> bool {
        let both = self.snapshot.as_ref().zip(automaton.snapshot.0.as_ref());
        !self.is_stale
            && both.is_some_and(|(shown, own)| shown.is(own))
            && self.taken_at.is_some_and(|taken| taken + automaton.age.into() == now)
    }

    /// Whether the plugin has yet to put anything there.
    pub fn is_new(&self) -> bool {
        self.snapshot.is_none()
    }

    /// Notes that the game's change has been taken.
    pub fn accept(&mut self, changed: Tick) {
        self.changed = Some(changed);
        self.is_stale = true;
    }
}

/// Every instance's [`Automaton`].
#[derive(SystemParam)]
pub(crate) struct Automata<'w, 's> {
    table: Res<'w, InstanceTable>,
    automata: Query<
        'w,
        's,
        (&'static AgaInstance, &'static mut Automaton, &'static mut ShownAutomaton),
        Allow<Disabled>,
    >,
    tick: SystemChangeTick,
}

impl Automata<'_, '_> {
    /// Takes a new snapshot of each instance that has changed, and lets the others' grow older.
    pub fn show(&mut self, stage: &Stage) {
        let (table, tick, snapshot_of) = (&self.table, self.tick.this_run(), stage.snapshots());
        self.automata.par_iter_mut().for_each(|(instance, mut automaton, mut shown)| {
            cache::fetch_in_later(&*automaton, &automaton.age);
            cache::fetch_beyond(&*shown);
            // The usual case comes first, and reads little of the component.
            if !shown.is_stale && shown.changed == Some(automaton.last_changed()) {
                if let Some(taken) = shown.taken_at {
                    automaton.bypass_change_detection().age = (stage.now() - taken).into();
                }
            } else if shown.is_edited(&automaton, automaton.last_changed()) {
                // It could not be taken yet. This has the next update look at it again.
                automaton.set_changed();
            } else if let Some((view, snapshot)) =
                stage.instance(instance.id()).zip(snapshot_of(instance.id()))
            {
                let automaton = &mut *automaton;
                automaton.settings.show(&snapshot);
                automaton.entities.clear();
                automaton.entities.extend(view.bonds().map(|(_, other)| table.entity(other?)));
                automaton.age = Duration::ZERO;
                automaton.snapshot = Frozen(Some(snapshot.clone()));
                let taken_at = (!view.is_disabled()).then_some(stage.now());
                *shown = ShownAutomaton {
                    snapshot: Some(snapshot),
                    taken_at,
                    changed: Some(tick),
                    is_stale: false,
                };
            }
        });
    }
}

/// An automaton as it is stored. `B` holds the snapshot's bytes: as Base64 for people to read, and otherwise as they are.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Automaton")]
struct Stored<B> {
    /// In a compact format, only if they have been edited.
    settings: Option<Settings>,
    entities: Vec<Option<u64>>,
    snapshot: B,
}

impl Serialize for Automaton {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let snapshot = self.snapshot.0.as_ref();
        let bytes = snapshot.map(|snapshot| snapshot.to_bytes(self.age.into())).unwrap_or_default();
        let entities = self.entities.iter().map(|entity| entity.map(Entity::to_bits)).collect();
        let settings = Some(self.settings.clone());
        if serializer.is_human_readable() {
            return Stored { settings, entities, snapshot: BASE64_STANDARD.encode(bytes) }
                .serialize(serializer);
        }
        let settings =
            settings.filter(|own| snapshot.is_some_and(|snapshot| *own != Settings::of(snapshot)));
        Stored { settings, entities, snapshot: bytes }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Automaton {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { settings, entities, snapshot: bytes } = if deserializer.is_human_readable() {
            let Stored { settings, entities, snapshot } =
                Stored::<String>::deserialize(deserializer)?;
            let bytes = BASE64_STANDARD
                .decode(snapshot)
                .map_err(|why| D::Error::custom(format!("the automaton is damaged: {why}")))?;
            Stored { settings, entities, snapshot: bytes }
        } else {
            Stored::<Vec<u8>>::deserialize(deserializer)?
        };
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let snapshot = Snapshot::from_bytes(&bytes).map_err(D::Error::custom)?;
        Ok(Self {
            settings: settings.unwrap_or_else(|| Settings::of(&snapshot)),
            entities: entities.into_iter().map(|bits| Entity::try_from_bits(bits?)).collect(),
            age: Duration::ZERO,
            snapshot: Frozen(Some(snapshot)),
        })
    }
}
