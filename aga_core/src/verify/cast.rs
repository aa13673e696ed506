//! The characters that a proof is about, and what else than their own tasks can change them.

use crate::Name;
use crate::expr::{Expr, Params, Value};
use crate::flock::Flock;
use crate::motion::{Actor, Cell, Length, Op, Word};
use crate::scene::{Instance, Role, Scene};
use crate::task::{Machine, Output, Reference, Task};
use crate::time::Nanos;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::sync::Arc;

/// An instance of the file, or the body of a boid.
pub(super) struct Character {
    pub name: Name,
    pub role: Role,
    pub tape: Option<Arc<Word>>,
    /// With its task's defaults.
    pub params: Arc<Params>,
    /// The other tasks that may write on its tape, by their places in the cast.
    pub drivers: Vec<usize>,
    pub script: Arc<Script>,
}

impl Character {
    /// Its task's own machine and those that it calls, if it has a task.
    pub fn machines(&self) -> impl Iterator<Item = &Machine> {
        self.role.task().into_iter().flat_map(|task| task.used())
    }
}

/// What a body may be given to play, in any order.
#[derive(Clone, Default)]
pub(super) struct Script {
    /// The symbols of its own tape or task, and those of other tasks.
    pub own: FxHashSet<Name>,
    pub driven: FxHashSet<Name>,
    /// Whether a flock may carry it, and whether it may walk. Both set variables.
    pub flocks: bool,
    pub walks: bool,
}

pub(super) struct Cast {
    /// The file's instances first.
    pub characters: Vec<Character>,
    pub by_name: FxHashMap<Name, usize>,
    /// The events that a cell or a marker can raise as it starts: each `NOISE`, and `failed` for a walk with no time.
    pub echoes: FxHashSet<Name>,
}

/// The cells of a word as written, with parameters filled in.
pub(super) fn cells_of<'a>(
    word: &'a Word,
    params: &'a Params,
) -> impl Iterator<Item = Cow<'a, Cell>> {
    word.written().into_iter().filter_map(|cell| cell.bound(params).ok())
}

/// Every operation that an actor carries out by itself.
fn ops_of(actor: &Actor) -> impl Iterator<Item = &Op> {
    let states = || actor.layers.iter().flat_map(|layer| &layer.states);
    let transitions = || actor.layers.iter().flat_map(|layer| &layer.transitions);
    let markers =
        states().flat_map(|state| &state.markers).chain(actor.clip_markers.iter().flatten());
    let cues = markers.map(|marker| &marker.cue).chain(transitions().flat_map(|exit| &exit.cues));
    let poses = states()
        .map(|state| &state.pose)
        .chain(transitions().map(|exit| &exit.output))
        .chain([&actor.pose]);
    poses.flat_map(|pose| &pose.ops).chain(cues.flat_map(|cue| &cue.ops))
}

/// Every assignment of an actor's `SET`s: the index of a variable, and what it is given.
pub(super) fn sets_of(actor: &Actor) -> impl Iterator<Item = &(usize, Expr)> {
    actor.layers.iter().flat_map(|layer| &layer.transitions).flat_map(|exit| &exit.set.0)
}

fn outputs(task: &Task) -> impl Iterator<Item = &Output> {
    task.used().flat_map(|machine| &machine.outputs)
}

impl Script {
    fn note(&mut self, op: &Op, echoes: &mut FxHashSet<Name>) {
        self.flocks |= matches!(op, Op::Join(Some(_)));
        self.walks |= matches!(op, Op::Walk(..));
        if let Op::Noise(name, _) = op {
            echoes.insert(name.clone());
        }
    }

    fn add(&mut self, word: &Word, params: &Params, is_own: bool, echoes: &mut FxHashSet<Name>) {
        for cell in cells_of(word, params) {
            if is_own { &mut self.own } else { &mut self.driven }.extend(cell.symbol.clone());
            cell.ops.iter().for_each(|op| self.note(op, echoes));
            if cell.walks() && cell.length == Length::Fixed(Nanos::ZERO) {
                echoes.insert("failed".into());
            }
        }
    }

    /// Whether a symbol is left to the game, since nothing in the file sends it to this body.
    pub fn is_the_games(&self, symbol: &Name) -> bool {
        !self.own.contains(symbol) && !self.driven.contains(symbol)
    }
}

impl Cast {
    pub fn of(scene: &Scene) -> Self {
        let mut cast = Self {
            characters: Vec::new(),
            by_name: FxHashMap::default(),
            echoes: FxHashSet::default(),
        };
        for crowd in scene
            .instances
            .chunk_by(|a, b| a.span == b.span && a.role.is(&b.role) && a.params == b.params)
        {
            let script = cast.script(&crowd[0], false);
            crowd.iter().for_each(|instance| cast.add(instance, &script));
        }
        for boid in boids_that_matter(scene) {
            let script = cast.script(&boid, true);
            cast.add(&boid, &script);
        }
        for driver in 0..cast.characters.len() {
            cast.note_driver(driver);
        }
        cast
    }

    fn script(&mut self, instance: &Instance, flocks: bool) -> Arc<Script> {
        let mut script = Script { flocks, ..Script::default() };
        for op in instance.role.actor().into_iter().flat_map(|actor| ops_of(actor)) {
            script.note(op, &mut self.echoes);
        }
        if let Some(tape) = &instance.tape {
            script.add(tape, &instance.params, true, &mut self.echoes);
        }
        if let Some(task) = instance.role.task() {
            let params = task.complete(&instance.params);
            for output in outputs(task).filter(|output| output.body.is_none()) {
                script.add(&output.word, &params, true, &mut self.echoes);
            }
        }
        Arc::new(script)
    }

    fn add(&mut self, instance: &Instance, script: &Arc<Script>) {
        self.by_name.insert(instance.name.clone(), self.characters.len());
        self.characters.push(Character {
            name: instance.name.clone(),
            role: instance.role.clone(),
            tape: instance.tape.clone(),
            params: instance
                .role
                .task()
                .map_or_else(Arc::default, |task| task.complete(&instance.params)),
            drivers: Vec::new(),
            script: script.clone(),
        });
    }

    /// The characters that may play an output with a `BODY`.
    pub fn players(&self, author: &Character, body: &Reference) -> std::ops::Range<usize> {
        let is_remembered = |task: &Arc<Task>| {
            task.remembered().any(|name| *body == Reference::Param(name.clone()))
        };
        match body.bound(&author.params).ok().and_then(|name| self.by_name.get(name)) {
            _ if author.role.task().is_some_and(is_remembered) => 0..self.characters.len(),
            Some(&index) => index..index + 1,
            None => 0..0,
        }
    }

    fn note_driver(&mut self, driver: usize) {
        let Some(task) = self.characters[driver].role.task().cloned() else { return };
        let params = self.characters[driver].params.clone();
        for (output, body) in
            outputs(&task).filter_map(|output| Some((output, output.body.as_ref()?)))
        {
            for player in self.players(&self.characters[driver], body) {
                let player = &mut self.characters[player];
                Arc::make_mut(&mut player.script).add(
                    &output.word,
                    &params,
                    false,
                    &mut self.echoes,
                );
                player.drivers.extend((player.drivers.last() != Some(&driver)).then_some(driver));
            }
        }
    }
}

/// The bodies of boids. Of those that nothing names and that deal with no other task, one stands for all of its kind.
fn boids_that_matter(scene: &Scene) -> Vec<Instance> {
    if scene.world.bodies().next().is_none() {
        return Vec::new();
    }
    let mut named = FxHashSet::default();
    let mut note = |value: &Value| {
        if let Value::Name(name) = value {
            named.insert(name.clone());
        }
    };
    scene.instances.iter().flat_map(|instance| instance.params.values()).for_each(&mut note);
    for machine in scene.tasks.iter().map(|task| task.machine()) {
        machine
            .defaults
            .values()
            .chain(machine.variables.iter().map(|variable| &variable.start))
            .for_each(&mut note);
        for (tree, _) in machine.expressions() {
            tree.walk(&mut |part| {
                if let Expr::Const(value) = part {
                    note(value);
                }
            });
        }
        for output in &machine.outputs {
            if let Some(Reference::Name(name)) = &output.body {
                note(&Value::Name(name.clone()));
            }
        }
    }
    let flock = Flock::new(&scene.world, 0);
    // For each kind, its role, and whether each of its bodies counts.
    let mut kinds: FxHashMap<&str, Option<(Role, bool)>> = FxHashMap::default();
    let bodies = flock.boids().filter_map(|boid| {
        let (name, kind) = (flock.name(boid)?, flock.property(boid, "actor")?);
        let is_first = !kinds.contains_key(kind);
        let (role, is_social) = kinds
            .entry(kind)
            .or_insert_with(|| {
                let role = scene.role(kind)?;
                let is_social = role.task().is_some_and(|task| {
                    task.uses_resources
                        || outputs(task).any(|output| output.body.is_some())
                        || task
                            .used()
                            .flat_map(|machine| &machine.transitions)
                            .any(|exit| exit.talk.is_some())
                });
                Some((role, is_social))
            })
            .as_ref()?;
        (is_first || *is_social || named.contains(name))
            .then(|| Instance::new(name.clone(), role.clone()))
    });
    bodies.collect()
}
