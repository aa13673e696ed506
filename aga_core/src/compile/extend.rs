//! `EXTENDS`: the elements of one actor or task laid over those of another.

use super::{Compiler, Namespace};
use crate::grammar::Version;
use crate::motion::Actor;
use crate::source::Element;
use crate::{Name, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::sync::Arc;

/// An actor's or a task's element with all that it inherits written in.
#[derive(Clone)]
pub(super) struct Flat<'e> {
    pub element: Cow<'e, Element>,
    /// What was left out. Inherited text that names it is left out too.
    pub omitted: FxHashSet<Name>,
    /// The actor whose motion is carried over to this one's model.
    pub source: Option<Arc<Actor>>,
}

impl<'e> Flat<'e> {
    /// Of an element that extends nothing.
    pub fn plain(element: &'e Element) -> Self {
        Self { element: Cow::Borrowed(element), omitted: FxHashSet::default(), source: None }
    }
}

/// Elements replace each other if they have the same `ID` and are of the same kind.
fn key(element: &Element) -> Option<(Name, Name)> {
    let kind = if element.is_shape() { "SHAPE".into() } else { element.tag.clone() };
    Some((kind, element.name("ID")?))
}

fn each_id(element: &Element, visit: &mut impl FnMut(&Element, Name)) {
    element.name("ID").into_iter().for_each(|id| visit(element, id));
    element.children.iter().for_each(|child| each_id(child, visit));
}

/// Removes the elements that `unwanted` picks, at any depth, and notes the ids that go with them.
fn remove(
    element: &mut Element,
    unwanted: &impl Fn(&Element) -> bool,
    omitted: &mut FxHashSet<Name>,
) {
    element.children.retain_mut(|child| {
        if unwanted(child) {
            each_id(child, &mut |_, id| _ = omitted.insert(id));
            return false;
        }
        remove(child, unwanted, omitted);
        true
    });
}

fn overlay(base: &mut Element, own: &Element) {
    base.attributes.retain(|attribute| own.get(&attribute.key).is_none());
    base.attributes.extend(own.attributes.iter().cloned());
    // It now counts as written where `own` is. The children that it inherits keep their versions.
    base.span = own.span;
    base.version = own.version;
    base.text = own.text.clone();
}

/// Takes from `own` the joints that the base has too, each with its new children.
fn lift_joints(
    own: &mut Element,
    known: &FxHashSet<(Name, Name)>,
    lifted: &mut FxHashMap<(Name, Name), Element>,
) {
    for mut child in std::mem::take(&mut own.children) {
        lift_joints(&mut child, known, lifted);
        match key(&child)
            .filter(|key| child.tag == "JOINT" && known.contains(key) && !lifted.contains_key(key))
        {
            Some(key) => _ = lifted.insert(key, child),
            None => own.children.push(child),
        }
    }
}

/// Lays the joints and shapes of an actor over those that it inherits.
fn lay_rig(base: &mut Element, lifted: &mut FxHashMap<(Name, Name), Element>) {
    for child in &mut base.children {
        lay_rig(child, lifted);
        if let Some(own) = key(child).and_then(|key| lifted.remove(&key)) {
            overlay(child, &own);
            if own.children.iter().any(|child| child.tag == "DOF") {
                child.children.retain(|child| child.tag != "DOF");
            }
            child.children.extend(own.children);
        }
    }
}

/// Notes the path of indices to each element with an id among `children`, and to each state within those.
fn find_places(
    children: &[Element],
    path: &[usize],
    places: &mut FxHashMap<(Name, Name), Vec<usize>>,
) {
    for (index, child) in children.iter().enumerate() {
        if let Some(key) = key(child).filter(|_| path.is_empty() || child.tag == "STATE") {
            let path = [path, &[index]].concat();
            if child.tag == "STATE" {
                find_places(&child.children, &path, places);
            }
            places.insert(key, path);
        }
    }
}

/// The element at the end of a path, unless one on the way has been replaced by another that lacks it.
fn at_place<'c>(
    children: &'c mut [Element],
    path: &[usize],
    own: &Element,
) -> Option<&'c mut Element> {
    let (first, rest) = path.split_first()?;
    let found = rest
        .iter()
        .try_fold(children.get_mut(*first)?, |holder, index| holder.children.get_mut(*index))?;
    (key(found) == key(own)).then_some(found)
}

/// Adds `own` to `children`. One with a known id takes that one's place, or with `MERGE` adds to it.
fn lay_children(children: &mut Vec<Element>, own: Vec<Element>) {
    let mut places = FxHashMap::default();
    find_places(children, &[], &mut places);
    // Its own `ANY` is tried before those that it inherits.
    let (any, rest): (Vec<_>, Vec<_>) = own.into_iter().partition(|child| child.tag == "ANY");
    for child in rest {
        let merges =
            child.rule.attribute("MERGE").is_some() && child.flag("MERGE", &mut Default::default());
        let path = key(&child).and_then(|key| places.remove(&key));
        let path = path.unwrap_or_default();
        let mut moved = FxHashMap::default();
        match at_place(children, &path, &child) {
            Some(base) if merges => {
                overlay(base, &child);
                let (exits, rest) =
                    child.children.into_iter().partition::<Vec<_>, _>(|child| child.tag == "TO");
                let trigger = |exit: &Element| exit.name("SYMBOL").or_else(|| exit.name("EVENT"));
                let replaced = |old: &Element| {
                    old.tag == "TO"
                        && trigger(old).is_some()
                        && exits.iter().any(|new| trigger(new) == trigger(old))
                };
                let has_warps = rest.iter().any(|new| new.tag == "WARP");
                base.children.retain(|old| !(replaced(old) || has_warps && old.tag == "WARP"));
                base.children.splice(..0, exits);
                lay_children(&mut base.children, rest);
                find_places(&base.children, &path, &mut moved);
            }
            Some(base) => *base = child,
            None => children.push(child),
        }
        // The states within a merged parent now stand after its new transitions.
        for (key, path) in moved {
            places.entry(key).and_modify(|place| *place = path);
        }
    }
    children.splice(..0, any);
}

impl Compiler<'_> {
    /// Counts the elements that the actors would inherit, before any is copied. Past the limit it reports that, and gives false.
    pub(super) fn may_inherit(&mut self, actors: &[(Name, &Element)]) -> bool {
        fn within(element: &Element) -> usize {
            element.children.iter().map(|child| 1 + within(child)).sum()
        }
        let by_name: FxHashMap<&Name, (&Element, usize)> =
            actors.iter().map(|(name, actor)| (name, (*actor, within(actor)))).collect();
        let base = |actor: &Element| by_name.get(&actor.name("EXTENDS")?).copied();
        let mut inherited = 0;
        // Version 1 has no such limit.
        for (_, actor) in actors.iter().filter(|(_, actor)| actor.version != Version::One) {
            let bases = std::iter::successors(base(actor), |(above, _)| base(above));
            inherited += bases.take(limits::INCLUDE_DEPTH).map(|(_, size)| size).sum::<usize>();
            if inherited > limits::ELEMENTS {
                let message =
                    format!("actors inherit past the limit of {} elements", limits::ELEMENTS);
                self.d
                    .error(actor.span, message)
                    .hint("instances that differ only in their variables can share one actor");
                return false;
            }
        }
        true
    }

    pub(super) fn extend<'e>(
        &mut self,
        base: &Flat,
        compiled: &Arc<Actor>,
        own: &'e Element,
    ) -> Flat<'e> {
        let (mut element, mut omitted, mut source) =
            (base.element.clone().into_owned(), base.omitted.clone(), base.source.clone());
        if own.get("MODEL").is_some()
            && (own.has_child("MAP")
                || (element.get("MODEL").is_none() && element.has_child("JOINT")))
        {
            let of_rig = |child: &Element| {
                child.is_shape()
                    || matches!(
                        child.tag.as_str(),
                        "JOINT" | "HUMANOID" | "ACTION" | "GAIT" | "CLIP" | "CLIPS" | "MAP"
                    )
            };
            let (rig, rest) = element.children.into_iter().partition::<Vec<_>, _>(of_rig);
            rig.iter().for_each(|child| each_id(child, &mut |_, id| _ = omitted.insert(id)));
            omitted.extend(compiled.skeleton.joints.iter().map(|joint| joint.name.clone()));
            element.attributes.retain(|attribute| !matches!(&*attribute.key, "SCALE" | "ROTY"));
            (element.children, source) = (rest, Some(compiled.clone()));
        }
        self.omit(&mut element, own, &mut omitted);

        let (mut own_copy, mut known, mut shapes) =
            (own.clone(), FxHashSet::default(), FxHashSet::default());
        each_id(&element, &mut |child, _| known.extend(key(child)));
        each_id(own, &mut |child, _| shapes.extend(key(child).filter(|(kind, _)| kind == "SHAPE")));
        // A shape written at the top stays on the joint where the base had it. One written in a joint moves there.
        let mut in_place: FxHashMap<_, _> = FxHashMap::default();
        own_copy.children.retain(|child| {
            key(child)
                .filter(|key| shapes.contains(key) && known.contains(key))
                .is_none_or(|key| in_place.insert(key, child.clone()).is_some())
        });
        remove(
            &mut element,
            &|child| {
                key(child).is_some_and(|key| shapes.contains(&key) && !in_place.contains_key(&key))
            },
            &mut FxHashSet::default(),
        );
        replace_shapes(&mut element, &mut in_place);
        let mut lifted = FxHashMap::default();
        lift_joints(&mut own_copy, &known, &mut lifted);
        lay_rig(&mut element, &mut lifted);
        element.attributes.retain(|attribute| attribute.key != "DESCRIPTION");
        overlay(&mut element, own);
        lay_children(&mut element.children, own_copy.children);
        Flat { element: Cow::Owned(element), omitted, source }
    }

    /// Takes out of an inherited element what the `OMIT` of `own` names.
    fn omit(&mut self, element: &mut Element, own: &Element, omitted: &mut FxHashSet<Name>) {
        let what =
            if own.is_task() { "state, output or variable" } else { "joint, shape or state" };
        let mut ids = FxHashSet::default();
        element.children.iter().for_each(|child| each_id(child, &mut |_, id| _ = ids.insert(id)));
        let mut unwanted = FxHashSet::default();
        for (name, span) in own.get("OMIT").map(|omit| omit.names()).unwrap_or_default() {
            if !ids.contains(&name) {
                self.d.unknown(span, what, &name, ids.iter().map(Name::as_str));
            }
            unwanted.insert(name);
        }
        let names = |child: &Element, key: &str, ids: &FxHashSet<Name>| {
            child.name(key).is_some_and(|name| ids.contains(&name))
        };
        let mut lost = unwanted.clone();
        note_states_within(element, &unwanted, false, &mut lost);
        remove(
            element,
            &|child| {
                names(child, "ID", &unwanted) || (child.tag == "TO" && names(child, "STATE", &lost))
            },
            omitted,
        );

        forget_lost_starts(element, omitted);
    }

    /// Each task with all that it inherits written in. `names` numbers them.
    pub(super) fn flat_tasks<'e>(
        &mut self,
        elements: &[(Name, &'e Element)],
        names: &Namespace,
    ) -> Vec<Flat<'e>> {
        let mut bases = Vec::new();
        for (_, element) in elements {
            let base = element.get("EXTENDS");
            bases.push(
                base.and_then(|base| names.find("task", base.text(), base.span(), &mut self.d)),
            );
            self.check_omit(element);
        }
        let mut flats = Vec::new();
        for (index, (name, element)) in elements.iter().enumerate() {
            let line = std::iter::successors(Some(index), |task| bases[*task]);
            let mut line: Vec<usize> = line.take(limits::INCLUDE_DEPTH + 1).collect();
            if line.len() > limits::INCLUDE_DEPTH {
                let message = match line[1..].contains(&index) {
                    true => format!("the task `{name}` is part of a cycle: it extends itself"),
                    false => format!(
                        "tasks extend one another past the limit of {} deep",
                        limits::INCLUDE_DEPTH
                    ),
                };
                self.d.error(element.span, message);
                line.truncate(1);
            }
            let mut line = line.into_iter().rev().map(|task| elements[task].1);
            let mut flat = Flat::plain(line.next().unwrap_or(element));
            for own in line {
                if !self.inherit(&flat.element, 1, own.span) {
                    flat = Flat::plain(element);
                    break;
                }
                let element = flat.element.to_mut();
                self.omit(element, own, &mut flat.omitted);
                element.attributes.retain(|attribute| attribute.key != "DESCRIPTION");
                overlay(element, own);
                lay_children(&mut element.children, own.children.clone());
            }
            flats.push(flat);
        }
        flats
    }

    pub(super) fn check_omit(&mut self, element: &Element) {
        if let (Some(omit), None) = (element.get("OMIT"), element.get("EXTENDS")) {
            self.d.error(omit.key_span, "`OMIT` needs `EXTENDS`");
        }
    }
}

/// Adds to `lost` each state that an unwanted state holds.
fn note_states_within(
    element: &Element,
    unwanted: &FxHashSet<Name>,
    is_within: bool,
    lost: &mut FxHashSet<Name>,
) {
    for child in &element.children {
        let id = child.name("ID").filter(|_| child.tag == "STATE");
        let goes = id.as_ref().is_some_and(|id| is_within || unwanted.contains(id));
        lost.extend(id.filter(|_| goes));
        note_states_within(child, unwanted, goes, lost);
    }
}

/// A parent whose `START` was left out starts in its first state.
fn forget_lost_starts(element: &mut Element, omitted: &FxHashSet<Name>) {
    for child in &mut element.children {
        if child.tag == "STATE" {
            child
                .attributes
                .retain(|start| start.key != "START" || !omitted.contains(start.text()));
        }
        forget_lost_starts(child, omitted);
    }
}

fn replace_shapes(element: &mut Element, shapes: &mut FxHashMap<(Name, Name), Element>) {
    for child in &mut element.children {
        match key(child).and_then(|key| shapes.remove(&key)) {
            Some(shape) => *child = shape,
            None => replace_shapes(child, shapes),
        }
    }
}
