//! What a task has beside its states: `RESOURCE`, `GOAL` and `REMEMBER`.

use super::{Compiler, Namespace, tagged};
use crate::expr::{BUILT_IN, Expr, Query, Value, Variable};
use crate::source::{self, Element};
use crate::task::{Amount, Goal, Machine, Memory, Reference, Resource};
use crate::{Name, limits};

impl Compiler<'_> {
    pub(super) fn resources(&mut self, elements: Vec<&Element>) {
        let elements = self.at_most(limits::RESOURCES, "`RESOURCE`s in a scene", elements);
        for (name, element) in Namespace::of("resource", elements, &mut self.d).1 {
            element.check(&mut self.d);
            let resource =
                Resource { name: name.clone(), count: element.count("COUNT", &mut self.d) };
            self.resources.insert(name, resource);
        }
    }

    /// The resources that a state holds, given it and its parents.
    pub(super) fn holds<'e>(&mut self, line: impl Iterator<Item = &'e Element>) -> Vec<Resource> {
        let mut held: Vec<Resource> = Vec::new();
        for (name, span) in
            line.filter_map(|state| state.get("HOLDS")).flat_map(|holds| holds.names())
        {
            match self.resources.get(&name) {
                Some(resource) if !held.contains(resource) => held.push(resource.clone()),
                Some(_) => {}
                None => {
                    self.d.unknown(span, "resource", &name, self.resources.keys().map(Name::as_str))
                }
            }
        }
        held
    }

    /// Nothing could refuse a task the resources of its first state.
    pub(super) fn check_first_state(&mut self, machine: &Machine) {
        if let Some(state) = machine.states.get(machine.start)
            && let Some(resource) = state.holds.first()
        {
            let message =
                format!("a task can't start in `{}`, which holds `{}`", state.name, resource.name);
            self.d
                .error(state.span, message)
                .hint("start in another state, with a transition to this one");
        }
    }

    /// An attribute that is a number from 0 up, or an expression that gives one.
    pub(super) fn amount(
        &mut self,
        element: &Element,
        key: &str,
        variables: &[Variable],
    ) -> Amount {
        let usual = Amount::Fixed(element.default_number(key));
        let Some(written) = element.get(key) else { return usual };
        let is_numeral = written.text().chars().all(|c| c.is_ascii_digit() || "+-.,%".contains(c));
        if is_numeral || source::number(written.text()).is_ok() {
            return element
                .written_f64(key, &mut self.d)
                .map_or(usual, |number| Amount::Fixed(number.max(0.0)));
        }
        self.number(&written.value, variables).map_or(usual, Amount::Varies)
    }

    pub(super) fn goals(&mut self, task: &Element, variables: &[Variable]) -> Vec<Goal> {
        let written =
            self.at_most(limits::GOALS, "`GOAL`s in a task", tagged(&task.children, &["GOAL"]));
        let named = Namespace::of("goal", written, &mut self.d).1;
        let goals = named.into_iter().filter_map(|(name, element)| {
            element.check(&mut self.d);
            let weight = self.amount(element, "WEIGHT", variables);
            let until = self.condition(&element.given("UNTIL")?.value, variables, false)?;
            Some(Goal { name, until, weight, span: element.span })
        });
        goals.collect()
    }

    /// Warns of each goal that no transition can bring any nearer.
    pub(super) fn check_goals(&mut self, machine: &Machine) {
        let is_set = |index: usize| {
            machine.transitions.iter().flat_map(|exit| &exit.set.0).any(|(set, _)| *set == index)
        };
        for goal in &machine.goals {
            let mut may_change = false;
            goal.until.tree.walk(&mut |part| {
                may_change |= matches!(part, Expr::OwnState | Expr::OwnIn(_))
                    || matches!(part, Expr::Var(index) if is_set(*index));
            });
            if !may_change {
                self.d
                    .warning(
                        goal.span,
                        format!(
                            "no plan can meet the goal `{}`: no transition sets what `{}` reads",
                            goal.name, goal.until.text
                        ),
                    )
                    .hint("a plan knows only the task's own state and `SET`s");
            }
        }
    }

    pub(super) fn memories(&mut self, task: &Element, variables: &[Variable]) -> Vec<Memory> {
        let written = tagged(&task.children, &["REMEMBER"]);
        let written = self.at_most(limits::MEMORIES, "`REMEMBER`s in a task", written);
        written.into_iter().filter_map(|element| self.memory(element, variables)).collect()
    }

    fn memory(&mut self, element: &Element, variables: &[Variable]) -> Option<Memory> {
        element.check(&mut self.d);
        let [who, place] = ["WHO", "WHERE"]
            .map(|key| Some(Name::new(element.get(key)?.text().trim_start_matches(':'))));
        if who == place {
            self.d.error(
                element.span,
                "`REMEMBER` needs a parameter in `WHO`, another in `WHERE`, or both",
            );
        }
        for name in who
            .iter()
            .chain(&place)
            .filter(|name| BUILT_IN.iter().any(|(own, _)| name.eq_ignore_ascii_case(own)))
        {
            self.d.error(
                element.span,
                format!("`{name}` is a number that every task has, so it can't remember anything"),
            );
        }
        let written = element.given("EVENT")?;
        let event = self.condition(&written.value, variables, true)?;
        if !matches!(event.tree, Expr::Ask(Query::See | Query::Reach | Query::Event(_), _)) {
            self.d
                .error(written.span(), "only one sense can be remembered here")
                .hint("write `SEE x`, `REACH x`, or the name of a noise");
            return None;
        }
        Some(Memory { event, who, place, span: element.span })
    }

    /// Gives the parameters that a machine remembers in their first values.
    pub(super) fn start_memories(&mut self, machine: &mut Machine) {
        for name in machine.memories.iter().flat_map(Memory::params) {
            machine.defaults.entry(name.clone()).or_insert_with(|| Value::from(Memory::NOBODY));
            let channel = Reference::Param(name.clone());
            for exit in machine
                .transitions
                .iter()
                .filter(|exit| exit.talk.as_ref().is_some_and(|talk| talk.channel == channel))
            {
                self.d.error(
                    exit.span,
                    format!("`REMEMBER` changes `:{name}`, so it can't name a channel"),
                );
            }
        }
    }
}
