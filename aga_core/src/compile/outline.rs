//! The graph of states and transitions that actors, layers and tasks share.

use super::{Compiler, Namespace, tagged};
use crate::Name;
use crate::source::{Element, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most transitions of one automaton, with `ANY` counted once for each state.
const EXITS: usize = 10_000_000;

/// An automaton's states and transitions, as elements.
pub(super) struct Outline<'e> {
    pub start: usize,
    /// Each state's name, its element, and its transitions. One with no `STATE` has a state with no element.
    pub states: Vec<(Name, Option<&'e Element>, Vec<usize>)>,
    /// Each `TO`, its target, and whether it is in `ANY`.
    pub transitions: Vec<(&'e Element, usize, bool)>,
}

impl Compiler<'_> {
    /// Reads the graph of an actor, a layer or a task. A state's own `trigger` hides the same one in `ANY`.
    pub(super) fn outline<'e>(
        &mut self,
        element: &'e Element,
        trigger: &str,
        ignored: &dyn Fn(&str) -> bool,
    ) -> Outline<'e> {
        let (mut names, named) =
            Namespace::of("state", tagged(&element.children, &["STATE"]), &mut self.d);
        let mut states: Vec<_> =
            named.into_iter().map(|(name, element)| (name, Some(element), Vec::new())).collect();
        if states.is_empty() {
            let name = element.name("START").unwrap_or_else(|| "IDLE".into());
            names.declare("state", &name, element.span, &mut self.d);
            states.push((name, None, Vec::new()));
        }
        let orphan = ignored("");
        let find = |name: &str, span: Span, this: &mut Self| {
            if orphan { names.get(name) } else { names.find("state", name, span, &mut this.d) }
        };
        let start = element.get("START").and_then(|start| find(start.text(), start.span(), self));
        let mut transitions = Vec::new();
        let mut sound = element.get("START").is_none() || start.is_some();
        let mut add = |to: &'e Element, any: bool, this: &mut Self| {
            let target = to.given("STATE").and_then(|state| find(state.text(), state.span(), this));
            sound &= target.is_some();
            transitions.push((to, target.unwrap_or(0), any));
            (transitions.len() - 1, target)
        };
        let has_any = element.children.iter().any(|child| child.tag == "ANY");
        let mut hiding: FxHashMap<Name, FxHashSet<usize>> = FxHashMap::default();
        for (at, (_, state, exits)) in states.iter_mut().enumerate() {
            for to in state.iter().flat_map(|state| tagged(&state.children, &["TO"])) {
                exits.push(add(to, false, self).0);
                if has_any && let Some(word) = to.name(trigger) {
                    hiding.entry(word).or_default().insert(at);
                }
            }
        }
        let mut count = 0;
        for any in tagged(&element.children, &["ANY"]) {
            any.check(&mut self.d);
            let except = any.get("EXCEPT").map(|except| except.names()).unwrap_or_default();
            let except =
                except.iter().filter(|(name, _)| names.get(name).is_some() || !ignored(name));
            let except: FxHashSet<_> =
                except.filter_map(|(name, span)| find(name, *span, self)).collect();
            for to in tagged(&any.children, &["TO"]) {
                let ((index, target), word) = (add(to, true, self), to.name(trigger));
                let restarts = to.flag("RESTART", &mut self.d);
                count += states.len();
                if count > EXITS {
                    self.d.error(
                        any.span,
                        format!(
                            "`<ANY>` gives the automaton more than the limit of {EXITS} transitions"
                        ),
                    );
                    break;
                }
                let hiding = word.and_then(|word| hiding.get(&word));
                for (at, (_, _, exits)) in states.iter_mut().enumerate() {
                    let hidden = hiding.is_some_and(|hiding| hiding.contains(&at));
                    if !hidden && !except.contains(&at) && (restarts || target != Some(at)) {
                        exits.push(index);
                    }
                }
            }
        }
        let outline = Outline { start: start.unwrap_or(0), states, transitions };
        if sound {
            self.warn_of_unreachable(&outline);
        }
        outline
    }

    fn warn_of_unreachable(&mut self, outline: &Outline) {
        let (mut reached, mut pending) = (vec![false; outline.states.len()], vec![outline.start]);
        reached[outline.start] = true;
        let mut unreached = reached.len() - 1;
        while let Some(state) = pending.pop().filter(|_| unreached > 0) {
            for &exit in &outline.states[state].2 {
                let target = outline.transitions[exit].1;
                if !std::mem::replace(&mut reached[target], true) {
                    pending.push(target);
                    unreached -= 1;
                }
            }
        }
        for ((name, element, _), _) in
            outline.states.iter().zip(reached).filter(|(_, reached)| !reached)
        {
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
}
