//! The graph of states and transitions that actors, layers and tasks share.

use super::{Compiler, Namespace, tagged};
use crate::Name;
use crate::chart::{Chart, Origin, StateSet};
use crate::source::{Attribute, Element};

/// An automaton's states and transitions, as elements.
pub(super) struct Outline<'e> {
    pub chart: Chart,
    /// An innermost state.
    pub start: usize,
    /// Each state's name and its element. An automaton with no `STATE` has a state with no element.
    pub states: Vec<(Name, Option<&'e Element>)>,
    /// Each `TO`, its target, and whether it is in `ANY`.
    pub transitions: Vec<(&'e Element, usize, bool)>,
}

impl<'e> Outline<'e> {
    /// The element of a state, and then those of the states that hold it.
    pub fn line(&self, state: usize) -> impl Iterator<Item = &'e Element> {
        self.chart.line(state).filter_map(|state| self.states[state].1)
    }

    /// The `DESCRIPTION` of a state or of the nearest that holds it, or else its `ID`.
    pub fn description(&self, state: usize) -> Name {
        let written = self.line(state).find_map(|element| element.name("DESCRIPTION"));
        written.unwrap_or_else(|| self.states[state].0.clone())
    }
}

/// Finds states by name, and reports those that are unknown.
struct StateNames<'a> {
    names: Namespace,
    /// Whether a name was left out on purpose. The empty name asks whether all may have been.
    ignored: &'a dyn Fn(&str) -> bool,
}

impl Compiler<'_> {
    /// Reads the graph of an actor, a layer or a task. `trigger` is `SYMBOL` or `EVENT`.
    pub(super) fn outline<'e>(
        &mut self,
        element: &'e Element,
        trigger: &str,
        ignored: &dyn Fn(&str) -> bool,
    ) -> Outline<'e> {
        let mut outline = Outline {
            chart: Chart::default(),
            start: 0,
            states: Vec::new(),
            transitions: Vec::new(),
        };
        let mut names = StateNames { names: Namespace::default(), ignored };
        self.add_states(&mut outline, &mut names.names, element, None);
        if outline.states.is_empty() {
            let name = element.name("START").unwrap_or_else(|| "IDLE".into());
            names.names.declare("state", &name, element.span, &mut self.d);
            outline.chart = Chart::single(&name);
            outline.states.push((name, None));
        }
        let mut is_sound = true;
        let mut holders = Vec::new();
        for (index, (_, state)) in outline.states.iter().enumerate() {
            if let Some(state) = state {
                is_sound &= self.read_entry(&mut outline.chart, index, state, &names).is_some();
                holders.push((Origin::State(index), *state));
            }
        }
        let mut listed = Vec::new();
        for any in tagged(&element.children, &["ANY"]) {
            any.check(&mut self.d);
            let states = self.states_of_any(&outline, any, &names);
            if any.get("ONLY").is_some() {
                listed.extend(states.runs());
                self.warn_of_idle_any(&outline.chart, any, &states);
            }
            holders.push((outline.chart.add_any(states), any));
        }
        outline.chart.set_listed(listed.into_iter().collect());
        for (origin, holder) in holders {
            let from_any = matches!(origin, Origin::Any(_));
            for to in tagged(&holder.children, &["TO"]) {
                let target = to.given("STATE").and_then(|state| self.state_named(state, &names));
                is_sound &= target.is_some();
                let (target, restarts) = (target.unwrap_or(0), to.flag("RESTART", &mut self.d));
                outline.chart.add_transition(origin, target, to.name(trigger), restarts);
                outline.transitions.push((to, target, from_any));
            }
        }
        let start = element.get("START").map_or(Some(0), |start| self.state_named(start, &names));
        outline.start = outline.chart.entry(start.unwrap_or(0));
        if is_sound && start.is_some() {
            self.warn_of_unreachable(&outline);
        }
        outline
    }

    fn add_states<'e>(
        &mut self,
        outline: &mut Outline<'e>,
        names: &mut Namespace,
        holder: &'e Element,
        parent: Option<usize>,
    ) {
        for element in tagged(&holder.children, &["STATE"]) {
            if let Some(name) = names.declare_id("state", element, &mut self.d) {
                let index = outline.chart.add_state(&name, parent);
                outline.states.push((name, Some(element)));
                self.add_states(outline, names, element, Some(index));
            }
        }
    }

    fn state_named(&mut self, written: &Attribute, names: &StateNames) -> Option<usize> {
        match (names.ignored)("") {
            true => names.names.get(written.text()),
            false => names.names.find("state", written.text(), written.span(), &mut self.d),
        }
    }

    /// Reads a state's `START` and `HISTORY`. Gives `None` if they are faulty.
    fn read_entry(
        &mut self,
        chart: &mut Chart,
        state: usize,
        element: &Element,
        names: &StateNames,
    ) -> Option<()> {
        let has_history = element.flag("HISTORY", &mut self.d);
        if !chart.is_parent(state) {
            for idle in ["START", "HISTORY"].into_iter().filter_map(|key| element.get(key)) {
                let message =
                    format!("`{}` does nothing, since this state holds no others", idle.key);
                self.d.warning(idle.key_span, message);
            }
            return Some(());
        }
        let mut start = None;
        if let Some(written) = element.get("START") {
            let found = self.state_named(written, names)?;
            if found == state || !chart.within(state).contains(&found) {
                let message = format!(
                    "this state can't start in `{}`, which it does not hold",
                    written.text()
                );
                self.d.error(written.span(), message);
                return None;
            }
            start = Some(found);
        }
        chart.set_entry(state, start, has_history);
        Some(())
    }

    /// The states that the `ONLY` and the `EXCEPT` of an `ANY` leave.
    fn states_of_any(&mut self, outline: &Outline, any: &Element, names: &StateNames) -> StateSet {
        let count = outline.states.len();
        let mut listed = |key: &str| {
            let written = any.get(key)?.names();
            let known = written
                .iter()
                .filter(|(name, _)| names.names.get(name).is_some() || !(names.ignored)(name));
            let found = known
                .filter_map(|(name, span)| names.names.find("state", name, *span, &mut self.d));
            Some(found.map(|state| outline.chart.within(state)).collect::<StateSet>())
        };
        let [only, except] = ["ONLY", "EXCEPT"].map(&mut listed);
        let outside = only.map(|only| only.others(count));
        let left_out: StateSet = outside.iter().chain(&except).flat_map(StateSet::runs).collect();
        left_out.others(count)
    }

    /// Warns of an `ANY` with `ONLY`, or of a transition of it, that applies in no state.
    fn warn_of_idle_any(&mut self, chart: &Chart, any: &Element, states: &StateSet) {
        let Some((first, last)) = states.runs().next().zip(states.runs().last()) else {
            if let Some(except) = any.get("EXCEPT").filter(|_| !self.d.has_errors()) {
                self.d.warning(
                    except.span(),
                    "this `ANY` applies nowhere: `EXCEPT` leaves nothing of `ONLY`",
                );
            }
            return;
        };
        for to in tagged(&any.children, &["TO"]) {
            let Some(name) = to.name("STATE") else { continue };
            let spared = chart.find(&name).map_or(0..0, |target| chart.within(target));
            if spared.contains(&first.start)
                && last.end <= spared.end
                && !to.flag("RESTART", &mut self.d)
            {
                self.d
                    .warning(to.span, format!("this transition is never taken: `ONLY` leaves no state outside its target `{name}`"))
                    .hint("add `RESTART=\"true\"` to take it from within");
            }
        }
    }

    fn warn_of_unreachable(&mut self, outline: &Outline) {
        let reached = outline.chart.reachable(outline.start);
        for (index, (name, element)) in outline.states.iter().enumerate() {
            // Of a parent that is never entered, one warning is enough.
            if reached[index] || outline.chart.parent(index).is_some_and(|parent| !reached[parent])
            {
                continue;
            }
            let span = element
                .and_then(|element| element.get("ID"))
                .map(|id| id.span())
                .unwrap_or_default();
            let start = &outline.states[outline.start].0;
            self.d
                .warning(span, format!("the state `{name}` is unreachable"))
                .hint(format!("no way leads to it from `{start}`"));
        }
    }

    /// The `PROB` of a transition.
    pub(super) fn weight(&mut self, element: &Element) -> Option<f64> {
        element.written_f64("PROB", &mut self.d).map(|weight| weight.max(0.0))
    }

    /// Fills the public `exits` of each state, which the engine itself never reads.
    pub(super) fn list_exits<'s>(
        &self,
        chart: &Chart,
        transitions: usize,
        lists: impl ExactSizeIterator<Item = &'s mut Vec<usize>>,
    ) {
        /// The most entries, over all states, for which shared transitions are listed.
        const LISTED: usize = 10_000_000;
        let shared = (0..transitions).filter(|index| chart.is_shared(*index));
        let lists_all = self.options.lists_exits && shared.count() * lists.len() <= LISTED;
        for (state, list) in lists.enumerate() {
            *list =
                if lists_all { chart.exits(state).collect() } else { chart.own(state).collect() };
        }
    }
}
