//! A snapshot as a few hundred bytes.
//!
//! It is the instance's record, as a save has it, [packed](super::pack) against a template. Of its layout it keeps only
//! the names that it uses. So like a save it outlasts edits of its file, and fields that later releases add.

use super::pack::{pack, unpack};
use super::record::{Record, Saved};
use super::snapshot::{Extras, Snapshot};
use crate::expr::{Value, Variable};
use crate::id::{InstanceId, SceneId};
use crate::motion::Look;
use crate::motion::body::layer::{Entry, LayerState, WordSource};
use crate::motion::pose::playhead::PlaybackOwner;
use crate::stage::reload::{AutomatonLayout, Layout};
use crate::stage::state::{END_OF_TIME, Input, Origin, RunningInstance};
use crate::time::Nanos;
use crate::{Name, limits};
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

/// The first byte. Stored snapshots depend on the template, so another template needs another version.
const VERSION: u8 = 1;

static TEMPLATE: LazyLock<serde_json::Value> = LazyLock::new(|| {
    serde_json::from_str(include_str!("snapshot_template.json")).unwrap_or_default()
});

#[derive(Serialize, Deserialize)]
struct SnapshotRecord {
    instance: Record<RunningInstance>,
    later_inputs: Vec<(Nanos, Record<Input>)>,
    has_first_look: bool,
    joints_and_morphs: Used,
    chains: Used,
    variables: Used,
    layers: Vec<AutomatonRecord>,
    tasks: Vec<(u32, AutomatonRecord)>,
}

#[derive(Default, Serialize, Deserialize)]
struct AutomatonRecord {
    name: Name,
    states: Used,
    transitions: Used,
    variables: Used,
    outputs: Used,
}

/// Those names of a list that are in use, each with its index.
#[derive(Default, Serialize, Deserialize)]
struct Used(Vec<(u32, Name)>);

impl Used {
    fn of(names: &[Name], indices: impl IntoIterator<Item = u32>) -> Self {
        let mut indices: Vec<_> = indices.into_iter().collect();
        indices.sort_unstable();
        indices.dedup();
        let named = indices
            .into_iter()
            .filter_map(|index| Some((index, names.get(index as usize)?.clone())));
        Self(named.filter(|(_, name)| !name.is_empty()).collect())
    }

    /// The variables that are not at their first values. The others are blanked, and a reader finds them in the definition.
    fn of_variables(names: &[Name], values: &mut [Value], defs: Option<&[Variable]>) -> Self {
        let changed = values.iter_mut().zip(0..).filter_map(|(value, index)| {
            let is_first = defs
                .and_then(|defs| defs.get(index as usize))
                .is_some_and(|def| def.start == *value);
            if is_first {
                *value = Value::Float(0.0);
            }
            (!is_first).then_some(index)
        });
        Self::of(names, changed)
    }

    /// The whole list, with the other names empty. `room` is how many more names all the lists may have.
    fn expand(self, room: &mut usize) -> Result<Vec<Name>, String> {
        let length =
            self.0.iter().map(|(index, _)| (*index as usize).saturating_add(1)).max().unwrap_or(0);
        *room = room.checked_sub(length).ok_or("it has too many names")?;
        let mut names = vec![Name::default(); length];
        self.0.into_iter().for_each(|(index, name)| names[index as usize] = name);
        Ok(names)
    }
}

impl AutomatonRecord {
    fn of_layer(layer: &LayerState, layout: &AutomatonLayout) -> Self {
        let (mut states, mut transitions) = (vec![layer.state], Vec::new());
        states.extend(layer.cut_target);
        states.extend(layer.history.states());
        states.extend(layer.background.iter().map(|blank| blank.from));
        if let Some(running) = &layer.running {
            states.extend([running.from, running.to]);
            transitions.extend(running.transition);
        }
        for playhead in &layer.playheads {
            match playhead.owner {
                PlaybackOwner::State(state) => states.push(state),
                PlaybackOwner::Transition(transition) => transitions.push(transition),
                PlaybackOwner::Nothing => {}
            }
        }
        states.extend(layer.queue.iter().filter_map(|entry| match entry {
            Entry::Travel { goal, .. } => Some(*goal),
            Entry::Symbol { .. } | Entry::Cell { .. } | Entry::Word { .. } => None,
        }));
        Self {
            name: layout.name.clone(),
            states: Used::of(&layout.states, states),
            transitions: Used::of(&layout.transitions, transitions),
            ..Self::default()
        }
    }

    /// Each machine that an instance's task is in, or whose cells wait on its tape.
    fn of_machines(instance: &RunningInstance, layout: &Layout) -> Vec<(u32, Self)> {
        let entries =
            instance.body.iter().flat_map(|body| &body.layers).flat_map(|layer| &layer.queue);
        let outputs: Vec<_> = entries
            .filter_map(|entry| match entry {
                Entry::Word { cursor } => match cursor.source {
                    WordSource::Output { machine, output } => Some((machine, output)),
                    WordSource::Script | WordSource::Text { .. } => None,
                },
                Entry::Symbol { .. } | Entry::Cell { .. } | Entry::Travel { .. } => None,
            })
            .collect();
        let frames = instance.task.as_ref().map_or(&[][..], |task| &task.stack.0);
        let machines = layout.machines.iter().zip(0..).filter_map(|(names, index)| {
            let own = frames.iter().filter(|frame| frame.machine == index);
            let outputs =
                outputs.iter().filter(|(machine, _)| *machine == index).map(|(_, output)| *output);
            let doings = own.clone().filter_map(|frame| frame.doing);
            let states = own
                .clone()
                .flat_map(|frame| frame.history.states().chain([frame.state]))
                .chain(doings.clone().flat_map(|doing| [doing.from, doing.to]));
            let record = Self {
                name: names.name.clone(),
                states: Used::of(&names.states, states),
                transitions: Used::of(
                    &names.transitions,
                    doings.filter_map(|doing| doing.transition),
                ),
                variables: Used::of(
                    &names.variables,
                    own.flat_map(|frame| 0..frame.vars.len() as u32),
                ),
                outputs: Used::of(&names.outputs, outputs),
            };
            (!record.states.0.is_empty() || !record.outputs.0.is_empty()).then_some((index, record))
        });
        machines.collect()
    }

    fn expand(self, room: &mut usize) -> Result<AutomatonLayout, String> {
        Ok(AutomatonLayout {
            name: self.name,
            states: self.states.expand(room)?,
            transitions: self.transitions.expand(room)?,
            variables: self.variables.expand(room)?,
            outputs: self.outputs.expand(room)?,
        })
    }
}

impl Snapshot {
    /// The state that it stands for `age` after it was taken, as bytes.
    pub fn to_bytes(&self, age: Nanos) -> Vec<u8> {
        // Every key in a record is a string or a whole number, so this can't fail.
        let tree = serde_json::to_value(self.to_record(age)).unwrap_or_default();
        let mut bytes = vec![VERSION];
        pack(&tree, &TEMPLATE, &mut bytes);
        bytes
    }

    /// Reads what [`Self::to_bytes`] wrote, in this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        let damaged = |why: String| format!("the automaton is damaged: {why}");
        match bytes.split_first() {
            Some((&VERSION, rest)) => unpack(rest, &TEMPLATE)
                .and_then(|tree| serde_json::from_value(tree).map_err(|why| why.to_string()))
                .and_then(Self::from_record)
                .map_err(damaged),
            Some((&newer @ 1.., _)) => Err(format!(
                "the automaton has version {newer}, which is newer than this release reads"
            )),
            _ => Err(damaged("it has no version".into())),
        }
    }

    fn to_record(&self, age: Nanos) -> SnapshotRecord {
        let layout =
            self.extras().layout.clone().unwrap_or_else(|| Layout::of(&self.instance.role));
        let mut instance = self.detached(InstanceId { serial: 0, slot: 0 }, Nanos::ZERO - age);
        // What follows is made to look like the template where that changes nothing, since that takes no bytes.
        if instance.clock.speed == 1.0 || instance.clock.is_stopped() {
            instance.clock.set_rate(Nanos::ZERO, instance.clock.speed, instance.clock.paused);
        }

        instance.origin = Origin::Game { number: 1 };
        instance.frame = None;
        instance.bonds.iter_mut().for_each(|bond| bond.to = None);
        match self.name_in_scene() {
            Some(_) => instance.scene = SceneId(1),
            None => instance.name = Name::default(),
        }
        let actor = self.instance.role.actor();
        let mut has_first_look = self.extras().has_first_look;
        let (mut joints_and_morphs, mut chains, mut variables, mut layers) = Default::default();
        if let Some(body) = &mut instance.body {
            if actor.is_some_and(|actor| body.look == Look::at_start(actor)) {
                has_first_look = true;
                body.look = None;
            }
            body.job = body.running_job().cloned().map(Box::new);
            let tracks = body.layers.iter().flat_map(|layer| layer.pose_tween.tracks.iter());
            let playheads = body.layers.iter().flat_map(|layer| &layer.playheads);
            let gaps = playheads
                .flat_map(|playhead| playhead.inertia.iter().flat_map(|left| left.slots()));
            let slots = tracks.map(|track| track.slot.into()).chain(gaps);
            joints_and_morphs =
                Used::of(&layout.slots, slots.chain(body.sides.iter().map(|side| side.slot)));
            chains = Used::of(&layout.chains, body.reaches.0.iter().map(|reach| reach.chain));
            variables = Used::of_variables(
                &layout.variables,
                &mut body.vars,
                actor.map(|actor| &actor.variables[..]),
            );
            layers = body
                .layers
                .iter()
                .zip(&layout.layers)
                .map(|(layer, names)| AutomatonRecord::of_layer(layer, names))
                .collect();
        }
        SnapshotRecord {
            instance: instance.to_record(),
            later_inputs: self
                .extras()
                .later
                .iter()
                .map(|(time, input)| (*time - age, input.to_record()))
                .collect(),
            has_first_look,
            joints_and_morphs,
            chains,
            variables,
            layers,
            tasks: AutomatonRecord::of_machines(&instance, &layout),
        }
    }

    fn from_record(record: SnapshotRecord) -> Result<Self, String> {
        let room = &mut { 2 * limits::ELEMENTS };
        let mut layout = Layout {
            slots: record.joints_and_morphs.expand(room)?,
            chains: record.chains.expand(room)?,
            variables: record.variables.expand(room)?,
            layers: record
                .layers
                .into_iter()
                .map(|layer| layer.expand(room))
                .collect::<Result<_, _>>()?,
            machines: Vec::new(),
        };
        for (index, machine) in record.tasks {
            let length = (index as usize).saturating_add(1).max(layout.machines.len());
            *room =
                room.checked_sub(length - layout.machines.len()).ok_or("it has too many tasks")?;
            layout.machines.resize(length, AutomatonLayout::default());
            layout.machines[index as usize] = machine.expand(room)?;
        }
        let instance = RunningInstance::from_record(record.instance);
        let in_range = |time: Nanos| time.0.unsigned_abs() <= END_OF_TIME.0 as u64;
        let clock = instance.clock;
        let times = [clock.last.stage, clock.last.local, clock.anchor.stage, clock.anchor.local];
        if !times.into_iter().all(in_range) || !(0.0..=1e6).contains(&clock.speed) {
            return Err("its clock is out of range".into());
        }
        if instance.body.as_ref().is_some_and(|body| body.layers.is_empty()) {
            return Err("its body has no layer".into());
        }
        let extras = Extras {
            later: record
                .later_inputs
                .into_iter()
                .map(|(time, input)| (time, Input::from_record(input)))
                .collect(),
            layout: Some(layout),
            has_first_look: record.has_first_look,
            scene_source: None,
        };
        Ok(Self { instance: instance.into(), taken_at: Nanos::ZERO, extras: Some(extras.into()) })
    }
}
