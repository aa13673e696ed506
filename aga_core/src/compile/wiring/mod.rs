//! What joins instances to one another: channels, the names in expressions, driven bodies and `NEVER`.

mod channels;
mod targets;

use super::{Compiler, Namespace};
use crate::expr::{Expr, Operator, ParamError, Params, Query, SELF, Type, Types, Value};
use crate::scene::{Instance, Never, Role, Scene};
use crate::source::{Element, Span};
use crate::task::{Amount, Task, Transition};
use crate::{Name, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The names that expressions can use.
struct Known<'a> {
    instances: FxHashMap<&'a str, &'a Instance>,
    tags: FxHashSet<&'a str>,
    /// Boids, whose bodies are instances with their names.
    boids: FxHashSet<Name>,
}

/// One side of a channel.
#[derive(Default)]
struct End<'a> {
    instances: Vec<&'a Instance>,
    /// Each message's type, its label if it is just that, and its place.
    messages: Vec<(Type, Option<Name>, Span)>,
}

fn states_of(role: &Role) -> Vec<&str> {
    match role {
        Role::Task(task) => task
            .used()
            .flat_map(|machine| &machine.states)
            .map(|state| state.name.as_str())
            .collect(),
        _ => role
            .actor()
            .iter()
            .flat_map(|actor| &actor.layers)
            .flat_map(|layer| &layer.states)
            .map(|state| state.name.as_str())
            .collect(),
    }
}

fn variables_of(role: &Role) -> impl Iterator<Item = &crate::expr::Variable> {
    let of_task = role.task().into_iter().flat_map(|task| &task.machine().variables);
    of_task.chain(role.actor().into_iter().flat_map(|actor| &actor.variables))
}

impl Known<'_> {
    fn type_of(&self, who: &Value, name: &Name) -> Type {
        let Value::Name(who) = who else { return Type::Open };
        let variable = self.instances.get(who.as_str()).and_then(|instance| {
            variables_of(&instance.role).find(|variable| variable.name == *name)
        });
        variable.map_or(Type::Open, |variable| Type::of(&variable.start))
    }
}

impl Compiler<'_> {
    pub(super) fn wiring(&mut self, nevers: Vec<&Element>, scene: &mut Scene) {
        let of_roles = scene
            .actors
            .iter()
            .flat_map(|actor| &actor.tags)
            .chain(scene.tasks.iter().flat_map(|task| &task.machine().tags));
        let tags = scene
            .instances
            .iter()
            .flat_map(|instance| &instance.tags)
            .chain(of_roles)
            .chain(scene.world.groups().map(|(name, _)| name));
        let known = Known {
            instances: scene
                .instances
                .iter()
                .map(|instance| (instance.name.as_str(), instance))
                .collect(),
            tags: tags.map(Name::as_str).collect(),
            boids: if scene.tasks.is_empty() {
                FxHashSet::default()
            } else {
                scene.world.boids().collect()
            },
        };
        self.check_warps(scene, &known);
        for (name, span) in std::mem::take(&mut self.camera_targets) {
            self.check_target(&name, &known, span);
        }
        let mut channels: BTreeMap<Name, [End; 2]> = BTreeMap::new();
        let mut tapes = FxHashSet::default();
        // The members of a crowd are alike, so two of them show every fault.
        for instance in
            scene.instances.chunk_by(|a, b| a.span == b.span).flat_map(|crowd| crowd.iter().take(2))
        {
            if let Some(tape) =
                instance.tape.as_ref().filter(|tape| tapes.insert(Arc::as_ptr(tape)))
            {
                self.check_targets(tape, &instance.params, &known);
            }
            if let Some(task) = instance.role.task() {
                // What `REMEMBER` writes may be anything.
                let mut params = task.complete(&instance.params);
                task.remembered().for_each(|name| _ = Arc::make_mut(&mut params).remove(name));
                self.wire(instance, task, &params, &known, scene, &mut channels);
            }
        }
        channels
            .iter()
            .for_each(|(name, [receiver, sender])| self.check_channel(name, sender, receiver));

        let (mut compiled, mut names) = (Vec::new(), Namespace::default());
        for element in self.at_most(limits::NEVERS, "`NEVER`s in a scene", nevers) {
            element.check(&mut self.d);
            let Some(condition) = self.condition(&element.text, &[], false) else { continue };
            let (span, name) =
                (element.text.span(), element.name("ID").unwrap_or_else(|| condition.text.clone()));
            let types = Types {
                variables: &[],
                params: None,
                foreign: &|who, name| known.type_of(who, name),
            };
            self.expect(&types, &condition.tree, Type::Bool, span);
            self.check_names(&condition.tree, &types, &known, span, true);
            condition.tree.walk(&mut |part| {
                if matches!(
                    part,
                    Expr::Param(_)
                        | Expr::OwnState
                        | Expr::OwnIn(_)
                        | Expr::Ask(Query::See | Query::Reach | Query::Event(_), _)
                ) {
                    self.d.error(
                        span,
                        "a `NEVER` speaks of instances: `X in S`, `X.state` and `X.variable`",
                    );
                }
            });
            compiled.extend(
                names.declare("NEVER", &name, element.span, &mut self.d).then_some(Never {
                    name,
                    condition,
                    span: element.span,
                }),
            );
        }
        scene.nevers = compiled;
    }

    /// Checks the types of a task's conditions and assignments, with all that is known of other instances.
    pub(super) fn check_types(&mut self, types: &Types, transition: &Transition) {
        for condition in [&transition.guard, &transition.event].into_iter().flatten() {
            self.expect(types, &condition.tree, Type::Bool, transition.span);
        }
        for amount in
            [&transition.chance, &transition.cost].into_iter().filter_map(Amount::expression)
        {
            self.expect(types, &amount.tree, Type::Float, transition.span);
        }
        for (index, tree) in &transition.set.0 {
            self.expect(types, tree, Type::of(&types.variables[*index].start), transition.span);
        }
    }

    fn wire<'a>(
        &mut self,
        instance: &'a Instance,
        task: &Task,
        params: &Params,
        known: &Known,
        scene: &Scene,
        channels: &mut BTreeMap<Name, [End<'a>; 2]>,
    ) {
        for machine in task.used() {
            let types = Types {
                variables: &machine.variables,
                params: Some(params),
                foreign: &|who, name| known.type_of(who, name),
            };
            for (tree, span) in machine.expressions() {
                self.check_names(tree, &types, known, span, false);
            }
            for goal in &machine.goals {
                self.expect(&types, &goal.until.tree, Type::Bool, goal.span);
                if let Some(weight) = goal.weight.expression() {
                    self.expect(&types, &weight.tree, Type::Float, goal.span);
                }
            }
            for transition in &machine.transitions {
                let span = transition.span;
                self.check_types(&types, transition);
                let Some(talk) = &transition.talk else { continue };
                let Some(channel) = self.bound(talk.channel.bound(params), span) else { continue };
                let end =
                    &mut channels.entry(channel.clone()).or_default()[usize::from(talk.sends)];
                if end.instances.last().is_none_or(|last| last.name != instance.name) {
                    end.instances.push(instance);
                }
                end.messages.push((
                    types.of(&talk.message).unwrap_or(Type::Open),
                    match &talk.message {
                        Expr::Const(Value::Name(label)) => Some(label.clone()),
                        _ => None,
                    },
                    span,
                ));
            }
            for output in &machine.outputs {
                let actor = match output
                    .body
                    .as_ref()
                    .map(|body| self.bound(body.bound(params), output.span))
                {
                    None => task.actor.as_ref(),
                    Some(body) => {
                        let found = body.and_then(|name| {
                            self.warn_of_tag(name, "`BODY`", known, output.span);
                            self.instance(name, known, output.span, false)
                        });
                        if let Some(found) = found
                            .filter(|found| found.role.actor().is_none() && found.cast.is_none())
                        {
                            self.d.error(
                                output.span,
                                format!("`{}` has no body to play `{}`", found.name, output.name),
                            );
                        }
                        found.and_then(|found| found.role.actor())
                    }
                };
                let groups =
                    self.check_word(&output.word, actor.map(|actor| &**actor), Some(params));
                self.check_groups(groups, scene);
                self.check_targets(&output.word, params, known);
            }
        }
    }

    /// A name that a parameter gives. One that is missing has been reported with its instance.
    fn bound<'n>(&mut self, name: Result<&'n Name, ParamError>, span: Span) -> Option<&'n Name> {
        if let Err(why @ ParamError::WrongType { .. }) = &name {
            self.d.error(span, why.to_string());
        }
        name.ok()
    }

    /// An instance of the file. Unless `must_exist`, an unknown name may be one that the game spawns.
    fn instance<'a>(
        &mut self,
        name: &str,
        known: &Known<'a>,
        span: Span,
        must_exist: bool,
    ) -> Option<&'a Instance> {
        let found = known.instances.get(name).copied();
        if found.is_none() && must_exist && known.tags.contains(name) {
            self.d.error(span, format!("`{name}` is a tag, but one instance is needed here"));
        } else if found.is_none() && must_exist {
            self.d.unknown(span, "instance", name, known.instances.keys().copied());
        } else if found.is_none()
            && !known.tags.contains(name)
            && known.instances.len() < 1000
            && let Some(near) =
                self.d.nearest(name, known.instances.keys().chain(&known.tags).copied())
        {
            self.d
                .warning(
                    span,
                    format!("nothing in the file is named `{name}`, so the game must supply it"),
                )
                .hint(format!("did you mean `{near}`?"));
        }
        found
    }

    fn check_names(
        &mut self,
        tree: &Expr,
        types: &Types,
        known: &Known,
        span: Span,
        must_exist: bool,
    ) {
        tree.walk(&mut |part| {
            let (query, about, label) = match part {
                Expr::Ask(query, Some(about)) => (query, about, None),
                Expr::Binary(Operator::Equal | Operator::Unequal, pair) => match &**pair {
                    [
                        Expr::Ask(query @ Query::State, Some(about)),
                        Expr::Const(Value::Name(label)),
                    ]
                    | [
                        Expr::Const(Value::Name(label)),
                        Expr::Ask(query @ Query::State, Some(about)),
                    ] => (query, about, Some(label)),
                    _ => return,
                },
                _ => return,
            };
            let Some(Value::Name(who)) =
                types.constant(about).filter(|_| !matches!(query, Query::Event(_)))
            else {
                return;
            };
            let needs_one = !matches!(query, Query::See | Query::Reach);
            if needs_one && !must_exist && !known.instances.contains_key(who.as_str()) {
                if who.eq_ignore_ascii_case(SELF)
                    || known.boids.contains(&who)
                    || self.warn_of_tag(&who, "reading a state or a variable", known, span)
                {
                    return;
                }
                if let Query::Var(name) = query {
                    let near = self.d.nearest(&who, known.instances.keys().copied());
                    let message =
                        format!("nothing in the file is named `{who}`, so the game must supply it");
                    let stop = format!("until it does, reading `{who}.{name}` stops the instance");
                    self.d.warning(span, message).hint(near.map_or(stop.clone(), |near| {
                        format!("did you mean `{near}`? Otherwise, {stop}")
                    }));
                    return;
                }
            }
            let Some(instance) = self
                .instance(&who, known, span, must_exist)
                .filter(|instance| !matches!(instance.role, Role::Landmark))
            else {
                return;
            };
            let (what, name, known) = match (query, label) {
                (Query::In(state), _) | (_, Some(state)) => {
                    ("state", state, states_of(&instance.role))
                }
                (Query::Var(name), _) => (
                    "variable",
                    name,
                    variables_of(&instance.role).map(|variable| variable.name.as_str()).collect(),
                ),
                _ => return,
            };
            if !known.contains(&name.as_str()) {
                self.d.unknown(span, what, name, known);
            }
        });
    }
}
