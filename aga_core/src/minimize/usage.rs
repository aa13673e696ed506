//! What a scene uses when it plays by itself.

use super::draft::Draft;
use crate::Name;
use crate::grammar::{NameKind, Type};
use crate::motion::{Actor, Layer, Rehearsal, Word};
use crate::scene::{Role, Scene};
use crate::source::{Element, Span};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Cells to follow one by one. Past them, every transition on a symbol that is sent counts as used.
const CELL_BUDGET: u64 = 20_000_000;

/// Removes the actors, tasks and tapes that no instance or boid needs, and gives the names of the rest.
pub(super) fn drop_definitions(scene: &Scene, definitions: &mut [&mut Draft<'_>]) -> HashSet<Name> {
    let mut wanted: Vec<Name> = scene.world.bodies().map(|(name, _)| name).collect();
    let mut unclaimed: HashMap<Name, Vec<usize>> = HashMap::new();
    for (index, draft) in definitions.iter_mut().enumerate() {
        let name = match (draft.element.tag.as_str(), draft.get("ID")) {
            ("ACTOR" | "TASK" | "ACTOR2", Some(id)) => Name::from(id),
            ("TAPE", Some(id)) if !id.contains(';') => Name::from(format!("@{id}")),
            _ => {
                references(draft.element, &mut wanted);
                continue;
            }
        };
        unclaimed.entry(name).or_default().push(index);
        draft.removed = true;
    }
    let mut kept = HashSet::new();
    while let Some(name) = wanted.pop() {
        for index in unclaimed.remove(&name).unwrap_or_default() {
            definitions[index].removed = false;
            references(definitions[index].element, &mut wanted);
        }
        kept.insert(name);
    }
    kept
}

/// Adds the actors and tasks that an element names, and its tapes with their `@`.
fn references(element: &Element, names: &mut Vec<Name>) {
    for kind in [NameKind::Actor, NameKind::Task] {
        names.extend(element.rule.referring(Type::Name, kind).filter_map(|key| element.name(key)));
    }
    for call in element.text.as_str().split(';').filter_map(|cell| cell.trim().strip_prefix('@')) {
        let tape = call.rsplit_once('*').map_or(call, |(tape, _)| tape);
        names.push(format!("@{}", tape.trim().trim_matches('"')).into());
    }
    for child in &element.children {
        references(child, names);
    }
}

/// The symbols of some tapes.
#[derive(Debug, Default)]
struct Symbols<'a> {
    known: HashSet<&'a Name>,
    /// Whether a parameter or a game may add any other.
    open: bool,
}

impl<'a> Symbols<'a> {
    fn add(&mut self, word: &'a Word) {
        for cell in word.written() {
            self.known.extend(cell.symbol.as_ref());
            self.open |= cell.template.is_some();
        }
    }

    fn has(&self, symbol: &Name) -> bool {
        self.open || self.known.contains(symbol)
    }
}

/// What is sent to the instances of one actor.
#[derive(Debug, Default)]
struct Input<'a> {
    tapes: Vec<&'a Word>,
    symbols: Symbols<'a>,
    /// Whether a task may write to it too.
    driven: bool,
}

#[derive(Debug)]
pub(super) struct Usage<'a> {
    inputs: HashMap<Name, Input<'a>>,
    /// What any task may send.
    from_tasks: Symbols<'a>,
    /// Whether a task writes to a body other than its own.
    borrows: bool,
    budget: u64,
}

impl<'a> Usage<'a> {
    /// `kept` names the tasks that stay.
    pub fn new(scene: &'a Scene, kept: HashSet<Name>) -> Self {
        let mut usage = Self {
            inputs: HashMap::new(),
            from_tasks: Symbols::default(),
            borrows: false,
            budget: CELL_BUDGET,
        };
        for task in scene.tasks.iter().filter(|task| kept.contains(&task.machine().name)) {
            for output in &task.machine().outputs {
                usage.from_tasks.add(&output.word);
                usage.borrows |= output.body.is_some();
            }
            if let Some(actor) = &task.actor {
                usage.inputs.entry(actor.name.clone()).or_default().driven = true;
            }
        }
        let mut seen = HashSet::new();
        for instance in &scene.instances {
            let Some(actor) = instance.role.actor() else { continue };
            let input = usage.inputs.entry(actor.name.clone()).or_default();
            input.driven |= matches!(instance.role, Role::Task(_));
            // A borrowed character may come in any state.
            input.symbols.open |= instance.cast.is_some();
            if let Some(tape) = &instance.tape
                && seen.insert((&actor.name, Arc::as_ptr(tape)))
            {
                input.symbols.add(tape);
                input.tapes.push(tape);
            }
        }
        usage
    }

    /// Whether each transition of a layer may ever fire.
    pub fn transitions(&mut self, actor: &Actor, layer: &Layer) -> Vec<bool> {
        let nothing = Input::default();
        let input = self.inputs.get(&actor.name).unwrap_or(&nothing);
        let driven = input.driven || self.borrows;
        let sent =
            |symbol: &Name| input.symbols.has(symbol) || (driven && self.from_tasks.has(symbol));
        let mut used: Vec<bool> = layer
            .transitions
            .iter()
            .map(|exit| exit.is_automatic() || exit.symbol.as_ref().is_none_or(sent))
            .collect();

        let certain = actor.buffers.is_empty()
            && layer.transitions.iter().all(|exit| {
                !exit.is_automatic()
                    && exit.guard.is_none()
                    && exit.weight.is_none()
                    && exit.window.is_none()
            });
        let cells: u64 = input.tapes.iter().map(|tape| tape.len()).sum();
        if certain && !driven && !input.symbols.open && cells <= self.budget {
            self.budget -= cells;
            let taken = follow(actor, layer, &input.tapes);
            // Dropping a state's own transition would hand its symbol to a parent or to `ANY`.
            let shared: HashSet<_> = layer
                .transitions
                .iter()
                .enumerate()
                .filter(|(index, _)| layer.chart.is_shared(*index))
                .map(|(_, exit)| &exit.symbol)
                .collect();
            for (used, exit) in used.iter_mut().zip(&layer.transitions) {
                *used &= taken.contains(&exit.span) || shared.contains(&exit.symbol);
            }
        }
        used
    }
}

/// The transitions that the tapes take, by span: an entity can put one `TO` in many states.
fn follow(actor: &Actor, layer: &Layer, tapes: &[&Word]) -> HashSet<Span> {
    let mut taken = vec![false; layer.transitions.len()];
    for tape in tapes {
        let mut rehearsal = Rehearsal::new(actor, layer, layer.start);
        for cell in tape.iter() {
            if let Some(index) = rehearsal.play(cell.symbol.as_ref(), cell.length).transition {
                taken[index] = true;
            }
        }
    }
    layer
        .transitions
        .iter()
        .zip(taken)
        .filter(|(_, taken)| *taken)
        .map(|(exit, _)| exit.span)
        .collect()
}
