//! `ACTOR2`.

use super::{Compiler, Namespace, description_of, tagged, tags_of};
use crate::Name;
use crate::expr::{BUILT_IN, refuse_param};
use crate::expr::{Expr, Variable};
use crate::motion::{Actor, tape::parse::Scanner};
use crate::source::{Attribute, Element, Span};
use crate::task::{Machine, Output, Reference, State, Talk, Task, Transition};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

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

impl Transition {
    /// Every expression in it.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let conditions =
            [&self.guard, &self.event].into_iter().flatten().map(|condition| &condition.tree);
        conditions
            .chain(self.talk.iter().map(|talk| &talk.message))
            .chain(self.set.0.iter().map(|(_, tree)| tree))
    }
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
        let machines: Arc<[Machine]> =
            elements.iter().map(|(name, element)| self.machine(name, element, &names)).collect();
        let actors: FxHashMap<_, _> =
            actors.iter().map(|actor| (actor.name.as_str(), actor)).collect();
        let called: FxHashSet<_> = machines
            .iter()
            .flat_map(|machine| &machine.transitions)
            .filter_map(|transition| transition.call)
            .collect();
        let mut tasks = Vec::new();
        for (index, (_, element)) in elements.iter().enumerate() {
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
            let task = Task {
                actor: actor.or_else(|| stand_in(uses.iter().map(|&used| &machines[used]))),
                machines: machines.clone(),
                index,
                uses,
            };
            for output in task
                .used()
                .flat_map(|machine| &machine.outputs)
                .filter(|output| output.body.is_none())
            {
                // Without a body of its own, a task is a director, or is only called by tasks that have one.
                let own_cells = output.word.written().iter().any(|cell| cell.symbol.is_some());
                if written.is_none() && own_cells && !called.contains(&index) {
                    let message = format!(
                        "`{}` has no body to play the symbols of `{}`",
                        task.machine().name,
                        output.name
                    );
                    self.d
                        .error(output.span, message)
                        .hint("give the task an `ACTOR`, or the output a `BODY`");
                }
                self.check_word(
                    &output.word,
                    task.actor.as_deref().filter(|actor| !actor.name.is_empty()),
                    Some(&task.complete(&Arc::default())),
                );
            }
            tasks.push(Arc::new(task));
        }
        tasks
    }

    fn machine(&mut self, name: &Name, element: &Element, tasks: &Namespace) -> Machine {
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
        let outline = self.outline(element, "EVENT", &|_| false);
        let states = outline.states.into_iter().map(|(name, state, exits)| {
            let Some(state) = state else {
                return State {
                    description: name.clone(),
                    name,
                    exits,
                    end: false,
                    span: element.span,
                };
            };
            state.check(&mut self.d);
            State {
                description: description_of(state, &name),
                name,
                end: state.flag("END", &mut self.d),
                exits,
                span: state.span,
            }
        });
        let states = states.collect();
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
            variables,
            outputs,
            tags: tags_of(element),
            dialect: self.dialect_of(element, self.dialect),
            span: element.span,
            ..Machine::default()
        };
        machine.needs = needs(&machine);
        self.defaults(&mut machine, element);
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
        let mut transition = Transition {
            weight: self.weight(element).unwrap_or_else(|| element.default_number("PROB")),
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
        states: vec![crate::motion::State {
            name: "_".into(),
            description: "_".into(),
            ..Default::default()
        }],
        ..Default::default()
    };
    plays.then(|| Arc::new(Actor { layers: vec![layer], ..Actor::default() }))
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
    for transition in &machine.transitions {
        for tree in transition.expressions() {
            tree.walk(&mut |part| {
                needs.extend(if let Expr::Param(name) = part {
                    Some((name.clone(), transition.span))
                } else {
                    None
                })
            });
        }
    }
    let mut seen = FxHashSet::default();
    needs.retain(|(name, _)| seen.insert(name.clone()));
    needs
}
