//! `TASK`.

use super::extend::Flat;
use super::{Compiler, Namespace, tagged, tags_of};
use crate::Name;
use crate::expr::{BUILT_IN, refuse_param};
use crate::expr::{Expr, Query, SELF, Variable};
use crate::motion::{Actor, tape::scan::Scanner};
use crate::scene::Scene;
use crate::source::{Attribute, Element, Span};
use crate::task::{Amount, Machine, Output, Reference, State, Talk, Task, Transition};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The events that a task's own cells raise.
const OWN_EVENTS: [&str; 3] = ["succeeded", "failed", "refused"];

fn reference(text: &str) -> Reference {
    text.trim()
        .strip_prefix(':')
        .map_or_else(|| Reference::Name(text.trim().into()), |param| Reference::Param(param.into()))
}

/// `SIGHT` and its kind are words of the language, so they match in any letter case.
pub(super) fn param_name(written: &str, needs: impl Fn(&str) -> bool) -> Name {
    let built_in =
        BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(written) && !needs(written));
    built_in.map_or(written, |(name, _)| name).into()
}

impl Compiler<'_> {
    pub(super) fn tasks(
        &mut self,
        elements: &[(Name, &Element)],
        actors: &[Arc<Actor>],
    ) -> Vec<Arc<Task>> {
        let (names, _) = Namespace::of(
            "task",
            elements.iter().map(|(_, element)| *element).collect(),
            &mut self.d,
        );
        let flats = self.flat_tasks(elements, &names);
        let machines: Arc<[Machine]> = elements
            .iter()
            .zip(&flats)
            .map(|((name, _), flat)| self.machine(name, flat, &names))
            .collect();
        let actors: FxHashMap<_, _> =
            actors.iter().map(|actor| (actor.name.as_str(), actor)).collect();
        let mut tasks = Vec::new();
        for (index, Flat { element, .. }) in flats.iter().enumerate() {
            let written = element.get("ACTOR");
            let actor =
                written.and_then(|name| actors.get(name.text())).map(|actor| Arc::clone(actor));
            if let Some(name) = written.filter(|_| actor.is_none()) {
                self.d.unknown(name.span(), "actor", name.text(), actors.keys().copied());
            }
            let (mut uses, mut seen, mut at) = (vec![index], FxHashSet::from_iter([index]), 0);
            while let Some(&machine) = uses.get(at) {
                uses.extend(
                    machines[machine]
                        .transitions
                        .iter()
                        .filter_map(|transition| transition.call)
                        .filter(|callee| seen.insert(*callee)),
                );
                at += 1;
            }
            let used = || uses.iter().map(|&used| &machines[used]);
            let task = Task {
                uses_resources: used().any(|machine| machine.uses_resources),
                keeps_watch: used()
                    .flat_map(|machine| &machine.memories)
                    .any(|memory| memory.noise().is_none()),
                listens: used()
                    .flat_map(|machine| &machine.events)
                    .any(|event| !OWN_EVENTS.contains(&event.as_str())),
                actor: actor.or_else(|| stand_in(used())),
                machines: machines.clone(),
                index,
                uses,
            };
            for output in task
                .used()
                .flat_map(|machine| &machine.outputs)
                .filter(|output| output.body.is_none())
            {
                self.check_word(&output.word, task.body(), Some(&task.complete(&Arc::default())));
            }
            tasks.push(Arc::new(task));
        }
        tasks
    }

    /// Reports each task that needs a body and is given none.
    pub(super) fn check_bodies(&mut self, elements: &[(Name, &Element)], scene: &Scene) {
        let machines = scene.tasks.iter().map(|task| task.machine());
        let called: FxHashSet<_> = machines
            .flat_map(|machine| &machine.transitions)
            .filter_map(|transition| transition.call)
            .collect();
        let extended: FxHashSet<_> =
            elements.iter().filter_map(|(_, task)| task.name("EXTENDS")).collect();
        let of_instances = scene.instances.iter().filter_map(|instance| instance.role.task());
        let of_boids = scene.world.bodies().filter_map(|(name, _)| scene.task(&name));
        let uses: FxHashSet<_> =
            of_instances.chain(of_boids).map(|task| (task.index, task.body().is_some())).collect();
        for (task, (name, element)) in scene.tasks.iter().zip(elements) {
            if task.body().is_some()
                || element.get("ACTOR").is_some()
                || called.contains(&task.index)
            {
                continue;
            }
            let has_symbols = |output: &&Output| {
                output.body.is_none()
                    && output.word.written().iter().any(|cell| cell.symbol.is_some())
            };
            let output = task.used().flat_map(|machine| &machine.outputs).find(has_symbols);
            let (span, message) = match output {
                Some(output) => (
                    output.span,
                    format!("`{name}` has no body to play the symbols of `{}`", output.name),
                ),
                None if task.reads_self() && scene.instances.iter().all(|own| own.name != SELF) => {
                    (element.span, format!("`{name}` reads `self`, but has no body"))
                }
                None => continue,
            };
            let hint = "give the task an `ACTOR`, or its instances or outputs a `BODY`";
            if uses.contains(&(task.index, false)) && output.is_some() {
                self.d.error(span, message).hint(hint);
            } else if uses.contains(&(task.index, false))
                || !(uses.contains(&(task.index, true)) || extended.contains(name))
            {
                self.d.warning(span, message).hint(hint);
            }
        }
    }

    fn machine(&mut self, name: &Name, flat: &Flat, tasks: &Namespace) -> Machine {
        let element = &*flat.element;
        element.check(&mut self.d);
        let variables = self.variables(element);
        let (output_names, outputs) =
            Namespace::of("output", tagged(&element.children, &["OUTPUT"]), &mut self.d);
        let outputs = outputs.into_iter().map(|(name, output)| {
            output.check(&mut self.d);
            Output {
                name,
                word: self.word(output),
                body: output.get("BODY").map(|body| reference(body.text())),
                span: output.span,
            }
        });
        let outputs = outputs.collect();
        let outline = self.outline(element, "EVENT", &|name| flat.omitted.contains(name));
        let states = outline.states.iter().enumerate().map(|(index, (name, own))| {
            let Some(own) = own else {
                let (name, description) = (name.clone(), name.clone());
                return State { name, description, span: element.span, ..State::default() };
            };
            own.check(&mut self.d);
            own.written_flag("MERGE", &mut self.d);
            let end = outline.line(index).find_map(|state| state.written_flag("END", &mut self.d));
            State {
                description: outline.description(index),
                name: name.clone(),
                end: end.unwrap_or_default(),
                exits: Vec::new(),
                holds: self.holds(outline.line(index)),
                span: own.span,
            }
        });
        let mut states: Vec<State> = states.collect();
        let lists = states.iter_mut().map(|state| &mut state.exits);
        self.list_exits(&outline.chart, outline.transitions.len(), lists);
        let transitions = outline.transitions.into_iter();
        let transitions = transitions.map(|(written, to, from_any)| Transition {
            to,
            from_any,
            ..self.task_transition(written, &variables, &output_names, tasks)
        });
        let mut machine = Machine {
            transitions: transitions.collect(),
            name: name.clone(),
            description: element.name("DESCRIPTION").unwrap_or_default(),
            states,
            start: outline.start,
            chart: outline.chart,
            skips_refused: element.choice("REFUSED", &mut self.d) == Some("skip"),
            goals: self.goals(element, &variables),
            memories: self.memories(element, &variables),
            variables,
            outputs,
            tags: tags_of(element),
            dialect: self.dialect_of(element, self.dialect),
            span: element.span,
            ..Machine::default()
        };
        machine.needs = needs(&machine);
        let reads_self = machine.expressions().any(|(tree, _)| tree.asks_about(SELF));
        machine.reads_self = reads_self;
        machine.events = events(&machine);
        machine.uses_resources = machine.states.iter().any(|state| !state.holds.is_empty());
        if !machine.goals.is_empty() {
            machine.planned = machine.variables_that_plans_read();
        }
        self.defaults(&mut machine, element);
        self.start_memories(&mut machine);
        self.check_first_state(&machine);
        self.check_goals(&machine);
        machine
    }

    fn defaults(&mut self, machine: &mut Machine, element: &Element) {
        for (name, value) in BUILT_IN
            .into_iter()
            .filter(|(name, _)| machine.needs.iter().any(|(need, _)| need == name))
        {
            machine.defaults.insert(name.into(), value.into());
        }
        for (name, param) in
            Namespace::of("parameter", tagged(&element.children, &["PARAM"]), &mut self.d).1
        {
            param.check(&mut self.d);
            let name = param_name(&name, |name| machine.needs.iter().any(|(need, _)| need == name));
            let Some(written) = param.get("VALUE") else {
                machine.needs.push((name, param.span));
                continue;
            };
            if let Some(value) = self.value((written.text(), written.span())) {
                refuse_param(&name, &value)
                    .into_iter()
                    .for_each(|why| _ = self.d.error(written.span(), why));
                machine.defaults.insert(name, value);
            }
        }
    }

    fn task_transition(
        &mut self,
        element: &Element,
        variables: &[Variable],
        outputs: &Namespace,
        tasks: &Namespace,
    ) -> Transition {
        element.check(&mut self.d);
        let written = |key: &str| element.given(key);
        if let (Some(_), Some(receive)) = (written("SEND"), written("RECEIVE")) {
            self.d
                .error(receive.key_span, "a transition sends or receives, but not both")
                .hint("put a state between the two");
        }
        let chance = self.amount(element, "PROB", variables);
        let mut transition = Transition {
            weight: if let Amount::Fixed(weight) = chance { weight } else { 1.0 },
            chance,
            cost: self.amount(element, "COST", variables),
            event: written("EVENT").and_then(|event| self.condition(&event.value, variables, true)),
            guard: written("GUARD")
                .and_then(|guard| self.condition(&guard.value, variables, false)),
            held: element.written_time("FOR", &mut self.d),
            after: element.written_time("AFTER", &mut self.d),
            interrupt: element.flag("INTERRUPT", &mut self.d),
            talk: written("SEND")
                .or(written("RECEIVE"))
                .and_then(|talk| self.talk(talk, variables)),
            call: written("CALL")
                .and_then(|call| tasks.find("task", call.text(), call.span(), &mut self.d)),
            set: self.assignments(element, variables, true),
            span: element.span,
            ..Transition::default()
        };
        if transition.held.is_some() && written("EVENT").is_none() {
            self.d
                .error(element.span, "`FOR` needs an `EVENT`")
                .hint("to wait a while, use `AFTER`");
        } else if transition.interrupt
            && ["EVENT", "SEND", "RECEIVE"].iter().all(|key| written(key).is_none())
        {
            self.d.error(element.span, "`INTERRUPT` needs an `EVENT` or a message to fire on");
        }
        let mut scanner = Scanner::new(element.text.as_str(), &[';']);
        while let Some(statement) = scanner.statement() {
            for token in statement
                .map_err(|fault| fault.report(&element.text, &mut self.d))
                .unwrap_or_default()
            {
                transition.outputs.extend(outputs.find(
                    "output",
                    &token.text,
                    element.text.span_of(token.range),
                    &mut self.d,
                ));
            }
        }
        transition
    }

    fn talk(&mut self, written: &Attribute, variables: &[Variable]) -> Option<Talk> {
        let (sends, text) = (written.key == "SEND", written.value.as_str());
        let sign = if sends { '!' } else { '?' };
        let Some(at) = text.find(sign).filter(|at| !text[..*at].trim().is_empty()) else {
            self.d.error(
                written.span(),
                format!("`{}` is written `channel{sign}message`", written.key),
            );
            return None;
        };
        let message = self.parse(&written.value, at + 1, variables)?;
        self.check_message(&message, variables, written.span());
        Some(Talk { text: written.name(), channel: reference(&text[..at]), sends, message })
    }
}

/// A director that waits or emits plays those cells on an actor with nothing in it.
fn stand_in<'m>(machines: impl Iterator<Item = &'m Machine>) -> Option<Arc<Actor>> {
    let plays = machines.flat_map(|machine| &machine.outputs).any(|output| output.body.is_none());
    let layer = crate::motion::Layer {
        chart: crate::chart::Chart::single(&"_".into()),
        states: vec![crate::motion::State {
            name: "_".into(),
            description: "_".into(),
            ..Default::default()
        }],
        ..Default::default()
    };
    plays.then(|| Arc::new(Actor { layers: vec![layer], ..Actor::default() }))
}

/// The events that a machine names with no subject.
fn events(machine: &Machine) -> BTreeSet<Name> {
    let mut events = BTreeSet::new();
    for (tree, _) in machine.expressions() {
        tree.walk(&mut |part| {
            if let Expr::Ask(Query::Event(name), None) = part {
                events.insert(name.clone());
            }
        });
    }
    events
}

/// Each parameter that a machine reads, once.
fn needs(machine: &Machine) -> Vec<(Name, Span)> {
    let mut needs = Vec::new();
    let mut refer = |reference: Option<&Reference>, span| {
        needs.extend(reference.and_then(|r| {
            if let Reference::Param(name) = r { Some((name.clone(), span)) } else { None }
        }))
    };
    machine.outputs.iter().for_each(|output| refer(output.body.as_ref(), output.span));
    machine.transitions.iter().for_each(|transition| {
        refer(transition.talk.as_ref().map(|talk| &talk.channel), transition.span)
    });
    for cell in machine.outputs.iter().flat_map(|output| output.word.written()) {
        needs.extend(cell.params().into_iter().map(|name| (name, cell.span)));
    }
    for (tree, span) in machine.expressions() {
        tree.walk(&mut |part| {
            if let Expr::Param(name) = part {
                needs.push((name.clone(), span));
            }
        });
    }
    let mut seen = FxHashSet::default();
    needs.retain(|(name, _)| seen.insert(name.clone()));
    needs
}
