//! Comparisons that can never hold, and the states and variables that `base` and `self` name.

use super::Compiler;
use crate::Name;
use crate::chart::Chart;
use crate::expr::{
    Assignments, BASE, Bounds, Expr, Operator, Params, Query, SELF, Type, Types, Value, Variable,
};
use crate::motion::{Actor, Layer};
use crate::scene::{Instance, Role, Scene};
use crate::source::{Element, Span};
use crate::task::{Machine, Task};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The labels that one variable may hold.
#[derive(Default)]
struct Labels<'a> {
    known: FxHashSet<&'a str>,
    /// Whether the file sets it. If not, the game does, to whatever it likes.
    is_set: bool,
    /// Whether the file sets it to more than plain labels.
    is_open: bool,
}

/// Those of each variable of each actor and task, by the names of both.
#[derive(Default)]
struct AllLabels<'a>(FxHashMap<(&'a str, &'a str), Labels<'a>>);

impl<'a> AllLabels<'a> {
    fn add(
        &mut self,
        owner: &'a str,
        variables: &'a [Variable],
        sets: impl Iterator<Item = &'a Assignments>,
    ) {
        for Variable { name, start, range } in variables {
            let listed = if let Some(Bounds::Among(all)) = range { &all[..] } else { &[] };
            for value in listed.iter().chain([start]) {
                if let Value::Name(label) = value {
                    let labels = self.0.entry((owner, name)).or_default();
                    labels.known.insert(label);
                    labels.is_set |= range.is_some();
                }
            }
        }
        for (index, value) in sets.flat_map(|set| &set.0) {
            self.note(owner, &variables[*index], Some(value));
        }
    }

    /// Notes that a variable is given a value. `None` may be any.
    fn note(&mut self, owner: &'a str, variable: &'a Variable, value: Option<&'a Expr>) {
        if let Some(labels) = self.0.get_mut(&(owner, variable.name.as_str())) {
            labels.is_set = true;
            match value {
                Some(Expr::Const(Value::Name(label))) => _ = labels.known.insert(label),
                Some(_) | None => labels.is_open = true,
            }
        }
    }

    fn of(scene: &'a Scene) -> Self {
        let mut all = Self::default();
        for actor in &scene.actors {
            let transitions = actor.layers.iter().flat_map(|layer| &layer.transitions);
            all.add(&actor.name, &actor.variables, transitions.map(|transition| &transition.set));
        }
        for machine in scene.tasks.iter().map(|task| task.machine()) {
            let Machine { name, variables, transitions, .. } = machine;
            all.add(name, variables, transitions.iter().map(|transition| &transition.set));
            for talk in transitions.iter().filter_map(|transition| transition.talk.as_ref()) {
                if let (Expr::Var(index), false) = (&talk.message, talk.sends) {
                    all.note(name, &variables[*index], None);
                }
            }
        }
        all
    }
}

/// All that the names in one expression can mean.
#[derive(Clone, Copy)]
struct Scope<'a> {
    labels: &'a AllLabels<'a>,
    instances: &'a FxHashMap<&'a str, &'a Instance>,
    /// The `ID` of the actor or the task, its variables, and its automaton.
    own: Option<(&'a str, &'a [Variable], &'a Chart)>,
    /// The word for the body, if there is one, and its actor.
    body: Option<(&'a str, &'a Actor)>,
    params: Option<&'a Params>,
}

impl<'a> Scope<'a> {
    fn instance(&self, about: &Expr) -> Option<&'a Role> {
        let name = match about {
            Expr::Const(name) => name,
            Expr::Param(param) => self.params?.get(param)?,
            _ => return None,
        };
        let Value::Name(name) = name else { return None };
        self.instances.get(name.as_str()).map(|instance| &instance.role)
    }

    /// The question, if an expression asks about the body.
    fn about_body<'e>(&self, part: &'e Expr) -> Option<(&'e Query, &'a Actor)> {
        let (word, actor) = self.body?;
        Some((part.question_about(word)?, actor))
    }

    /// The name of the variable that an expression reads, and its labels.
    fn variable(&self, part: &'a Expr) -> Option<(&'a str, &'a Labels<'a>)> {
        let of = |owner: &'a str, name: &'a str| Some((name, self.labels.0.get(&(owner, name))?));
        match (part, self.about_body(part)) {
            (_, Some((Query::Var(name), actor))) => of(&actor.name, name),
            (Expr::Var(index), _) => {
                self.own.and_then(|(owner, variables, _)| of(owner, &variables[*index].name))
            }
            (Expr::Ask(Query::Var(name), Some(about)), _) => {
                let role = self.instance(about)?;
                role.task()
                    .and_then(|task| of(&task.machine().name, name))
                    .or_else(|| of(&role.actor()?.name, name))
            }
            _ => None,
        }
    }

    /// The automaton whose state an expression reads.
    fn automaton(&self, part: &Expr) -> Option<&'a Chart> {
        match (part, self.about_body(part)) {
            (_, Some((Query::State, actor))) => Some(&actor.layers[0].chart),
            (Expr::OwnState, _) => self.own.map(|(.., chart)| chart),
            (Expr::Ask(Query::State, Some(about)), _) => {
                let role = self.instance(about)?;
                let of_task = role.task().map(|task| &task.machine().chart);
                of_task.or(role.actor().map(|actor| &actor.layers[0].chart))
            }
            _ => None,
        }
    }
}

/// The layer whose states a condition of the whole actor names, or else the base.
fn layer_meant<'a>(actor: &'a Actor, condition: &Expr) -> &'a Layer {
    let mut found = None;
    condition.walk(&mut |part| {
        if let Expr::OwnIn(name) | Expr::Const(Value::Name(name)) = part {
            found = found.or(actor.find_state(name));
        }
    });
    &actor.layers[found.map_or(0, |(layer, _)| layer)]
}

impl Compiler<'_> {
    pub(super) fn check_labels(&mut self, tasks: &[(Name, &Element)], scene: &Scene) {
        if self.d.has_errors() {
            return;
        }
        let labels = AllLabels::of(scene);
        let instances =
            scene.instances.iter().map(|instance| (instance.name.as_str(), instance)).collect();
        let of_scene =
            Scope { labels: &labels, instances: &instances, own: None, body: None, params: None };
        for never in &scene.nevers {
            self.check_expression(&never.condition.tree, of_scene, never.span);
        }
        for actor in &scene.actors {
            let of_layers = actor
                .layers
                .iter()
                .flat_map(|layer| layer.expressions().map(move |found| (layer, found)));
            let of_sets = actor
                .clip_sets
                .iter()
                .map(|set| (layer_meant(actor, &set.when.tree), (&set.when.tree, set.span)));
            for (layer, (tree, span)) in of_layers.chain(of_sets) {
                let own = Some((actor.name.as_str(), &actor.variables[..], &layer.chart));
                self.check_expression(
                    tree,
                    Scope { own, body: Some((BASE, actor)), ..of_scene },
                    span,
                );
            }
        }
        // In an `ACTOR2` of version 1, `self` may be a name that the game supplies.
        let is_old =
            |element: &Element| element.tag == "ACTOR2" && element.version == Default::default();
        let old: FxHashSet<&Name> =
            tasks.iter().filter(|(_, element)| is_old(element)).map(|(name, _)| name).collect();
        for task in &scene.tasks {
            self.check_task(task, of_scene, &old);
        }
        // The members of a crowd are alike, and so are instances with no parameters.
        let mut seen: FxHashSet<_> = scene.tasks.iter().map(Arc::as_ptr).collect();
        for instance in scene.instances.chunk_by(|a, b| a.span == b.span).map(|crowd| &crowd[0]) {
            if let Some(task) = instance.role.task()
                && (seen.insert(Arc::as_ptr(task)) || !instance.params.is_empty())
            {
                self.check_task(task, Scope { params: Some(&instance.params), ..of_scene }, &old);
            }
        }
    }

    /// The machines that are named in `lenient` get only warnings.
    fn check_task(&mut self, task: &Task, scope: Scope, lenient: &FxHashSet<&Name>) {
        let actor = task.body().filter(|_| !scope.instances.contains_key(SELF));
        let type_of = |who: &Value, name: &Name| {
            let is_self = matches!(who, Value::Name(who) if who.eq_ignore_ascii_case(SELF));
            let variable =
                actor.filter(|_| is_self).and_then(|own| Some(&own.variables[own.variable(name)?]));
            variable.map_or(Type::Open, |variable| Type::of(&variable.start))
        };
        for machine in task.used() {
            self.d.is_lenient = lenient.contains(&machine.name);
            let own = Some((machine.name.as_str(), &machine.variables[..], &machine.chart));
            let scope = Scope { own, body: actor.map(|actor| (SELF, actor)), ..scope };
            let types = Types { variables: &machine.variables, params: None, foreign: &type_of };
            for transition in &machine.transitions {
                if machine.reads_self {
                    self.check_types(&types, transition);
                }
            }
            for (tree, span) in machine.expressions() {
                self.check_expression(tree, scope, span);
            }
        }
        self.d.is_lenient = false;
    }

    fn check_expression(&mut self, tree: &Expr, scope: Scope, span: Span) {
        tree.walk(&mut |part| match (part, scope.about_body(part)) {
            (_, Some((Query::In(state), actor))) => {
                let reads_all = scope.body.is_some_and(|(word, _)| word == SELF);
                let layers = &actor.layers[..if reads_all { actor.layers.len() } else { 1 }];
                if layers.iter().all(|layer| layer.state(state).is_none()) {
                    self.d.unknown(
                        span,
                        "state",
                        state,
                        layers.iter().flat_map(|layer| layer.chart.names()),
                    );
                }
            }
            (_, Some((Query::Var(name), actor))) if actor.variable(name).is_none() => {
                let known = actor.variables.iter().map(|variable| variable.name.as_str());
                self.d.unknown(span, "variable", name, known);
            }
            (Expr::OwnIn(state), _) => {
                if let Some((.., chart)) =
                    scope.own.filter(|(.., chart)| chart.find(state).is_none())
                {
                    self.never_holds(
                        span,
                        format!("there is no state `{state}`"),
                        state,
                        chart.names(),
                    );
                }
            }
            (Expr::Binary(Operator::Equal | Operator::Unequal, pair), _) => {
                if let [Expr::Const(Value::Name(label)), other]
                | [other, Expr::Const(Value::Name(label))] = &**pair
                {
                    self.check_comparison(other, label, scope, span);
                }
            }
            _ => {}
        });
    }

    fn check_comparison(&mut self, other: &Expr, label: &Name, scope: Scope, span: Span) {
        if let Some(chart) = scope.automaton(other) {
            match chart.find(label) {
                None => self.never_holds(
                    span,
                    format!("there is no state `{label}`"),
                    label,
                    chart.names(),
                ),
                Some(state) if chart.is_parent(state) => {
                    let message =
                        format!("the state is never `{label}`, since that holds other states");
                    self.d.warning(span, message).hint(format!("ask whether it is `in {label}`"));
                }
                Some(_) => {}
            }
        } else if let Some((name, labels)) = scope.variable(other)
            && !labels.is_open
            && !labels.known.contains(label.as_str())
        {
            let mut known: Vec<&str> = labels.known.iter().copied().collect();
            known.sort_unstable();
            if labels.is_set || self.d.nearest(label, known.iter().copied()).is_some() {
                self.never_holds(
                    span,
                    format!("the file never sets `{name}` to `{label}`"),
                    label,
                    known,
                );
            }
        }
    }

    fn never_holds<'k>(
        &mut self,
        span: Span,
        why: String,
        label: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) {
        let message = format!("this comparison always gives the same answer: {why}");
        self.d.warn_near(span, message, label, known);
    }
}
