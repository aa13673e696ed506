//! Carrying a running instance over to another version of its definition, by name.
//!
//! A reload and a restore both come here. Every index is looked up, so a damaged state is caught too.

use super::member::{Member, Origin, tags_of};
use super::mind::Mind;
use super::{InstanceId, SceneId, Stage};
use crate::Name;
use crate::expr::{Value, Variable};
use crate::flock::Flock;
use crate::math::digest;
use crate::motion::body::Body;
use crate::motion::hand::Form;
use crate::motion::layer::{Entry, LayerState, WordSource};
use crate::motion::play::Owner;
use crate::motion::{Actor, Layer, Word};
use crate::scene::{Instance, Role, Scene};
use crate::task::Task;
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smol_str::format_smolstr;
use std::sync::Arc;

/// What the indices in an instance's state stand for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Layout {
    slots: Names,
    chains: Names,
    variables: Names,
    layers: Vec<Automaton>,
    machines: Vec<Automaton>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Automaton {
    name: Name,
    states: Names,
    /// A digest of each transition's ends and trigger.
    transitions: Names,
    variables: Names,
    outputs: Names,
}

type Names = Vec<Name>;

fn variable_names(variables: &[Variable]) -> Names {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

impl Automaton {
    /// `transitions` gives each one's target and trigger, and `exits` each state's.
    fn new<'a>(
        name: Name,
        states: impl Iterator<Item = (&'a Name, &'a Vec<usize>)>,
        transitions: Vec<(usize, &str)>,
    ) -> Self {
        let (states, exits): (Names, Vec<_>) =
            states.map(|(name, exits)| (name.clone(), exits)).unzip();
        let (mut keys, mut seen) = (vec![Name::default(); transitions.len()], FxHashMap::default());
        for (from, &index) in states
            .iter()
            .zip(exits)
            .flat_map(|(from, exits)| exits.iter().map(move |index| (from, index)))
        {
            if keys[index].is_empty() {
                let (to, trigger) = transitions[index];
                let key = [from.as_str(), &states[to], trigger]
                    .iter()
                    .fold(0, |key, part| digest(key, part.as_bytes()));
                let count: &mut u64 = seen.entry(key).or_default();
                *count += 1;
                keys[index] = format_smolstr!("{:x}", key.wrapping_add(*count));
            }
        }
        Self { name, states, transitions: keys, ..Self::default() }
    }
}

impl Layout {
    pub fn of(role: &Role) -> Self {
        let mut layout = Self::default();
        if let Some(actor) = role.actor() {
            let joints = &actor.skeleton.joints;
            let morphs =
                actor.skeleton.morphs.iter().map(|morph| {
                    format_smolstr!("{} MORPH {}", joints[morph.joint].name, morph.name)
                });
            layout.slots = joints.iter().map(|joint| joint.name.clone()).chain(morphs).collect();
            layout.chains = actor.chains.iter().map(|chain| chain.name.clone()).collect();
            layout.variables = variable_names(&actor.variables);
            for layer in &actor.layers {
                let transitions = layer
                    .transitions
                    .iter()
                    .map(|t| (t.to, t.symbol.as_deref().unwrap_or("")))
                    .collect();
                let states = layer.states.iter().map(|state| (&state.name, &state.exits));
                layout.layers.push(Automaton::new(
                    layer.name.clone().unwrap_or_default(),
                    states,
                    transitions,
                ));
            }
        }
        if let Some(task) = role.task() {
            layout.machines.resize(task.machines.len(), Automaton::default());
            for (&index, machine) in task.uses.iter().zip(task.used()) {
                let transitions = machine
                    .transitions
                    .iter()
                    .map(|t| (t.to, t.event.as_ref().map_or("", |event| event.text.as_str())))
                    .collect();
                layout.machines[index] = Automaton {
                    variables: variable_names(&machine.variables),
                    outputs: machine.outputs.iter().map(|output| output.name.clone()).collect(),
                    ..Automaton::new(
                        machine.name.clone(),
                        machine.states.iter().map(|state| (&state.name, &state.exits)),
                        transitions,
                    )
                };
            }
        }
        layout
    }
}

/// For each old index, the old name and the new index.
#[derive(Default)]
struct Table(Vec<(Name, Option<u32>)>);

impl Table {
    fn new<'a>(
        old: impl IntoIterator<Item = &'a Name>,
        new: impl IntoIterator<Item = &'a Name>,
    ) -> Self {
        let new: FxHashMap<_, _> = new.into_iter().zip(0..).collect();
        Self(old.into_iter().map(|name| (name.clone(), new.get(name).copied())).collect())
    }

    fn get(&self, old: u32) -> Option<u32> {
        self.0.get(old as usize)?.1
    }

    fn need(&self, what: &str, old: u32) -> Result<u32, String> {
        self.get(old).ok_or_else(|| {
            format!(
                "the {what} `{}` no longer exists",
                self.0.get(old as usize).map_or("?", |(name, _)| name)
            )
        })
    }
}

#[derive(Default)]
struct Tables {
    states: Table,
    transitions: Table,
    variables: Table,
    outputs: Table,
}

/// The way from one layout to another.
pub(super) struct Remap {
    slots: Table,
    chains: Table,
    variables: Table,
    layers: (Table, Vec<Tables>),
    machines: (Table, Vec<Tables>),
}

impl Remap {
    pub fn new(old: &Layout, role: &Role) -> Self {
        let new = Layout::of(role);
        let automata = |old: &[Automaton], new: &[Automaton]| {
            let names =
                Table::new(old.iter().map(|old| &old.name), new.iter().map(|new| &new.name));
            let tables = old.iter().zip(&names.0).map(|(old, (_, index))| {
                index.map(|index| &new[index as usize]).map_or_else(Tables::default, |new| Tables {
                    states: Table::new(&old.states, &new.states),
                    transitions: Table::new(&old.transitions, &new.transitions),
                    variables: Table::new(&old.variables, &new.variables),
                    outputs: Table::new(&old.outputs, &new.outputs),
                })
            });
            let tables = tables.collect();
            (names, tables)
        };
        Self {
            slots: Table::new(&old.slots, &new.slots),
            chains: Table::new(&old.chains, &new.chains),
            variables: Table::new(&old.variables, &new.variables),
            layers: automata(&old.layers, &new.layers),
            machines: automata(&old.machines, &new.machines),
        }
    }
}

fn refit_vars(
    old: &[Value],
    table: &Table,
    new: &[Variable],
    misfits: &mut Vec<String>,
) -> Vec<Value> {
    let mut vars: Vec<_> = new.iter().map(|variable| variable.start.clone()).collect();
    for (value, (name, index)) in old.iter().zip(&table.0) {
        let Some(variable) = index.map(|index| &mut vars[index as usize]) else { continue };
        match value.clone().like(variable) {
            Ok(value) => *variable = value,
            Err(why) => misfits.push(format!("the variable `{name}` has changed type: {why}")),
        }
    }
    vars
}

impl Tables {
    fn refit_queue(&self, queue: impl IntoIterator<Item = Entry>) -> impl Iterator<Item = Entry> {
        queue.into_iter().filter_map(|entry| match entry {
            Entry::Travel(goal, _) => {
                self.states.get(goal).map(|goal| Entry::Travel(goal, Vec::new()))
            }
            entry => Some(entry),
        })
    }

    fn refit_layer(
        &self,
        layer: &mut LayerState,
        slots: &Table,
        actor: &Actor,
        def: &Layer,
        now: Nanos,
    ) -> Result<(), String> {
        let target = self.states.need("state", layer.target() as u32)?;
        layer.state = self.states.get(layer.state).unwrap_or(target);
        layer.aside = layer.aside.map(|_| target);
        if let Some(running) = &mut layer.running {
            (running.from, running.to) =
                (self.states.get(running.from).unwrap_or(layer.state), target);
            running.transition = running.transition.and_then(|index| self.transitions.get(index));
        }
        layer.queue = self.refit_queue(std::mem::take(&mut layer.queue)).collect();
        layer.hand.tracks.retain_mut(|track| {
            let slot = slots.get(track.slot.into()).filter(|slot| {
                (track.form == Form::Weight) == (*slot as usize >= actor.skeleton.joints.len())
            });
            slot.map(|slot| track.slot = slot as u16).is_some()
        });
        layer.hand.tracks.sort_by_key(|track| track.slot);
        layer.plays.retain(|play| {
            let owner = match play.owner {
                Owner::State(state) => self.states.get(state).map(Owner::State),
                Owner::Transition(transition) => {
                    self.transitions.get(transition).map(Owner::Transition)
                }
                Owner::Nothing => return true,
            };
            owner.map(|owner| play.owner = owner).is_some() && play.playback(def).is_some()
        });
        if let Some(play) =
            layer.plays.iter_mut().rfind(|play| matches!(play.owner, Owner::State(_)))
        {
            let period =
                play.playback(def).map_or(0.0, |playback| playback.period(actor, play.blend[1]));
            if play.period != 0.0 && play.period != period {
                play.set_period(now, period);
            }
        }
        Ok(())
    }
}

impl Remap {
    fn refit_body(
        &self,
        old: Option<Body>,
        actor: &Actor,
        now: Nanos,
        misfits: &mut Vec<String>,
    ) -> Body {
        let Some(mut body) = old else { return Body::new(actor, now) };
        body.vars = refit_vars(&body.vars, &self.variables, &actor.variables, misfits);
        let old_layers = std::mem::take(&mut body.layers);
        body.layers =
            (0..actor.layers.len()).map(|index| body.first_state(actor, index, now)).collect();
        for ((mut layer, tables), (_, index)) in
            old_layers.into_iter().zip(&self.layers.1).zip(&self.layers.0.0)
        {
            let Some(index) = index.map(|index| index as usize) else { continue };
            match tables.refit_layer(&mut layer, &self.slots, actor, &actor.layers[index], now) {
                Ok(()) => {
                    layer.resume(actor, index, &body.vars, now);
                    body.layers[index] = layer;
                }
                Err(why) => {
                    misfits.push(why);
                    body.layers[index].queue = tables.refit_queue(layer.queue).collect();
                }
            }
        }
        body.reaches.retain_mut(|reach| {
            self.chains.get(reach.chain).map(|chain| reach.chain = chain).is_some()
        });
        body.weigh_layers(actor, now);
        body
    }

    fn refit_mind(
        &self,
        mind: &mut Mind,
        task: &Task,
        misfits: &mut Vec<String>,
    ) -> Result<(), String> {
        for frame in &mut mind.stack.0 {
            let tables =
                self.machines.1.get(frame.machine as usize).ok_or("its task is damaged")?;
            frame.machine = self.machines.0.need("task", frame.machine)?;
            let target = tables.states.need("task state", frame.target() as u32)?;
            frame.state = tables.states.get(frame.state).unwrap_or(target);
            if let Some(doing) = &mut frame.doing {
                (doing.from, doing.to) =
                    (tables.states.get(doing.from).unwrap_or(frame.state), target);
                doing.transition = doing.transition.and_then(|index| tables.transitions.get(index));
            }
            frame.vars =
                refit_vars(&frame.vars, &tables.variables, &frame.machine(task).variables, misfits);
        }
        if mind.stack.0.first().is_none_or(|frame| frame.machine as usize != task.index) {
            return Err(format!("it is now an instance of `{}`", task.machine().name));
        }
        Ok(())
    }

    /// Moves an instance to `role`. What no longer fits starts afresh, and is listed in `misfits`.
    pub fn apply(
        &self,
        member: &mut Member,
        role: &Role,
        def: Option<&Instance>,
        now: Nanos,
        misfits: &mut Vec<String>,
    ) {
        let (now, before) = (member.clock.local(now), misfits.len());
        member.body =
            role.actor().map(|actor| self.refit_body(member.body.take(), actor, now, misfits));
        if let (Some(loan), Some(base)) = (&mut member.loan, self.layers.1.first()) {
            loan.before = None;
            loan.waiting = base.refit_queue(std::mem::take(&mut loan.waiting)).collect();
        }
        member.mind = role.task().map(|task| {
            let params = member.mind.as_ref().map(|mind| mind.params.clone()).unwrap_or_default();
            let kept = member.mind.take().and_then(|mut mind| {
                self.refit_mind(&mut mind, task, misfits)
                    .map_err(|why| misfits.push(why))
                    .ok()
                    .map(|()| mind)
            });
            let mut mind =
                kept.unwrap_or_else(|| Box::new(Mind::new(task, &params, now, Nanos::ZERO)));
            for (name, value) in def
                .into_iter()
                .flat_map(|def| def.params.iter())
                .filter(|(name, _)| !params.contains_key(*name))
            {
                Arc::make_mut(&mut mind.params).insert(name.clone(), value.clone());
            }
            (mind.params, mind.decision) = (task.complete(&mind.params), None);
            mind
        });
        if let Some(def) = def {
            (member.tags, member.dialect) = (tags_of(&def.tags, role), def.dialect);
        }
        (member.role, member.role_name) = (role.clone(), role.name());
        misfits[before..]
            .iter_mut()
            .for_each(|misfit| *misfit = format!("instance `{}`: {misfit}", member.name));
    }
}

/// The remap of each instance that was refitted.
pub(super) type Remaps = FxHashMap<InstanceId, Arc<Remap>>;

/// Shares one remap among the instances that go between the same two definitions.
#[derive(Default)]
pub(super) struct RemapCache(FxHashMap<(usize, usize), Arc<Remap>>);

pub(super) fn address(role: &Role) -> usize {
    match role {
        Role::Actor(actor) => Arc::as_ptr(actor).addr(),
        Role::Task(task) => Arc::as_ptr(task).addr(),
        Role::Landmark => 0,
    }
}

impl RemapCache {
    pub fn get(&mut self, key: usize, old: impl FnOnce() -> Layout, role: &Role) -> Arc<Remap> {
        self.0
            .entry((key, address(role)))
            .or_insert_with(|| Arc::new(Remap::new(&old(), role)))
            .clone()
    }
}

impl Stage {
    /// Finds again the words that waiting cursors play, now that `remaps` have been applied.
    pub(super) fn relink(&mut self, remaps: &Remaps) {
        let defs: Vec<_> =
            self.state.scenes.iter().map(|(id, show)| (*id, show.def.clone())).collect();
        let scripts: FxHashMap<_, _> = defs
            .iter()
            .flat_map(|(id, def)| def.instances.iter().map(move |i| ((*id, &i.name), &i.tape)))
            .collect();
        let tasks: FxHashMap<_, _> = remaps
            .keys()
            .filter_map(|id| Some((*id, self.state.get(*id)?.role.task()?.clone())))
            .collect();
        let living: rustc_hash::FxHashSet<_> = self
            .state
            .members()
            .filter(|member| member.mind.is_some())
            .map(|member| member.id)
            .collect();
        for member in self.state.members.iter_mut().flatten() {
            let script = |scene: SceneId, name: &Name| {
                scripts.get(&(scene, name)).and_then(|tape| (*tape).clone())
            };
            let own = script(member.scene, &member.name);
            let part = member
                .loan
                .as_ref()
                .map_or_else(|| own.clone(), |loan| script(loan.scene, &loan.part));
            let queued = member
                .body
                .iter_mut()
                .flat_map(|body| &mut body.layers)
                .flat_map(|layer| &mut layer.queue)
                .map(|entry| (entry, &part));
            for (entry, script) in queued.chain(
                member
                    .loan
                    .iter_mut()
                    .flat_map(|loan| &mut loan.waiting)
                    .map(|entry| (entry, &own)),
            ) {
                let Entry::Word(cursor) = entry else { continue };
                let owner = cursor.owner.as_ref().map(|(owner, _)| *owner);
                let word = match (&mut cursor.source, owner) {
                    (WordSource::Script, _) => script.clone(),
                    (WordSource::Text(text), _) => {
                        Word::parse(text, member.role.actor().map(|actor| &**actor))
                            .ok()
                            .map(Arc::new)
                    }
                    (WordSource::Output(..), Some(owner))
                        if living.contains(&owner) && !remaps.contains_key(&owner) =>
                    {
                        continue;
                    }
                    (WordSource::Output(machine, output), owner) => owner.and_then(|owner| {
                        let (remap, task) = remaps.get(&owner).zip(tasks.get(&owner))?;
                        (*machine, *output) = (
                            remap.machines.0.get(*machine)?,
                            remap.machines.1.get(*machine as usize)?.outputs.get(*output)?,
                        );
                        Some(
                            task.machines[*machine as usize].outputs[*output as usize].word.clone(),
                        )
                    }),
                };
                cursor.word = word.unwrap_or_default();
            }
        }
    }

    /// Gives running instances new versions of their actors or tasks. Each keeps what still has a name.
    pub fn reload(&mut self, roles: impl IntoIterator<Item = (InstanceId, Role)>) {
        let roles: Vec<_> = roles.into_iter().collect();
        self.refit_all(roles.iter().map(|(id, role)| (*id, role, None)));
    }

    fn refit_all<'a>(
        &mut self,
        changes: impl Iterator<Item = (InstanceId, &'a Role, Option<&'a Instance>)>,
    ) {
        let (now, mut cache, mut remaps, mut old_roles) =
            (self.state.now, RemapCache::default(), Remaps::default(), Vec::new());
        for (id, role, def) in changes {
            self.unlist(id);
            let Some(member) = self.state.get_mut(id) else { continue };
            let local = member.clock.reach(now);
            member.bank_travel(local);
            // The cache is keyed by address, so the old definition must outlive it.
            old_roles.push(member.role.clone());
            let remap = cache.get(address(&member.role), || Layout::of(&member.role), role);
            remap.apply(member, role, def, now, &mut Vec::new());
            member.failed = false;
            member
                .body
                .iter_mut()
                .flat_map(|body| &mut body.layers)
                .for_each(|layer| layer.look_at = local);
            member.mind.iter_mut().for_each(|mind| (mind.look_at, mind.lost_cell) = (local, true));
            remaps.insert(id, remap);
        }
        self.relink(&remaps);
        let mut ids: Vec<_> = remaps.into_keys().collect();
        ids.sort_unstable();
        for id in ids {
            self.list(id);
            let checked = self.state.get(id).map_or(Ok(()), Member::check_params);
            self.conclude(id, checked);
        }
    }

    /// Gives a running scene a new version of its file.
    ///
    /// Instances keep their state and pose where the names still exist. New ones start, and removed ones go.
    pub fn reload_scene(&mut self, id: SceneId, def: Arc<Scene>) {
        let now = self.state.now;
        let Some(show) = self.state.scenes.get_mut(&id).filter(|_| id != SceneId::OPEN) else {
            return;
        };
        let old = std::mem::replace(&mut show.def, def.clone());
        show.flock.reload(now - show.epoch, &old.world, &def.world);
        show.world = Flock::digest_of(&def.world);
        let (was, is) = (by_name(&old), by_name(&def));
        let mut changes = Vec::new();
        for member_id in self.members_of(id) {
            let Some((role, instance)) =
                self.state.get(member_id).and_then(|member| self.role_in(member, &is))
            else {
                self.state
                    .get_mut(member_id)
                    .into_iter()
                    .filter(|member| member.origin == Origin::Boid)
                    .for_each(|member| member.boid = None);
                self.dismiss(member_id);
                continue;
            };
            if let Some((member, (new, old))) = self
                .state
                .get_mut(member_id)
                .zip(instance.and_then(|new| Some((new, *was.get(&new.name)?))))
            {
                member.follow_edit(old, new, now);
            }
            changes.push((member_id, role, instance));
        }
        self.refit_all(changes.iter().map(|(id, role, def)| (*id, role, *def)));
        self.populate(id);
    }

    /// What a scene's present file makes of one of its instances, if it still has it.
    pub(super) fn role_in<'a>(
        &self,
        member: &Member,
        instances: &FxHashMap<&Name, &'a Instance>,
    ) -> Option<(Role, Option<&'a Instance>)> {
        match (member.origin, member.boid) {
            (Origin::File, _) => {
                instances.get(&member.name).map(|instance| (instance.role.clone(), Some(*instance)))
            }
            (_, Some(boid)) => self.role_of_boid(member.scene, boid).map(|role| (role, None)),
            _ => self
                .state
                .scenes
                .get(&member.scene)?
                .def
                .role(&member.role_name)
                .map(|role| (role, None)),
        }
    }
}

pub(super) fn by_name(scene: &Scene) -> FxHashMap<&Name, &Instance> {
    scene.instances.iter().map(|instance| (&instance.name, instance)).collect()
}

impl Member {
    /// Takes on the place and the parameters that an edit has changed.
    fn follow_edit(&mut self, old: &Instance, new: &Instance, now: Nanos) {
        if old.place != new.place {
            let now = self.clock.reach(now);
            let mut place = self.root.at(now);
            place.translation += new.place.translation - old.place.translation;
            place.rotation =
                (place.rotation * old.place.rotation.conjugate() * new.place.rotation).normalize();
            place.scale =
                if old.place.scale == new.place.scale { place.scale } else { new.place.scale };
            self.root.place(now, &place);
        }
        if let Some(mind) = self.mind.as_mut().filter(|_| old.params != new.params) {
            Arc::make_mut(&mut mind.params)
                .retain(|name, _| old.params.get(name) == new.params.get(name));
        }
    }
}
