//! `EXTENDS`: one actor's elements laid over another's.

use super::Compiler;
use crate::Name;
use crate::motion::Actor;
use crate::source::Element;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::sync::Arc;

/// An actor's element with all that it inherits written in.
#[derive(Clone)]
pub(super) struct Flat<'e> {
    pub element: Cow<'e, Element>,
    /// What was left out. Inherited text that names it is left out too.
    pub omitted: FxHashSet<Name>,
    /// The actor whose motion is carried over to this one's model.
    pub source: Option<Arc<Actor>>,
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

/// Adds `own` to `children`. One with a known id takes that one's place, or with `MERGE` adds to it.
fn lay_children(children: &mut Vec<Element>, own: Vec<Element>) {
    let mut places: FxHashMap<_, _> = children
        .iter()
        .enumerate()
        .filter_map(|(index, child)| Some((key(child)?, index)))
        .collect();
    // An actor's own `ANY` is tried before those that it inherits.
    let (any, rest): (Vec<_>, Vec<_>) = own.into_iter().partition(|child| child.tag == "ANY");
    for child in rest {
        let merges =
            child.rule.attribute("MERGE").is_some() && child.flag("MERGE", &mut Default::default());
        match key(&child).and_then(|key| places.remove(&key)) {
            Some(index) if merges => {
                let base = &mut children[index];
                overlay(base, &child);
                let (exits, rest) =
                    child.children.into_iter().partition::<Vec<_>, _>(|child| child.tag == "TO");
                let replaced = |old: &Element| {
                    old.tag == "TO"
                        && old.get("SYMBOL").is_some()
                        && exits.iter().any(|new| new.name("SYMBOL") == old.name("SYMBOL"))
                };
                let has_warps = rest.iter().any(|new| new.tag == "WARP");
                base.children.retain(|old| !(replaced(old) || has_warps && old.tag == "WARP"));
                base.children.splice(..0, exits);
                lay_children(&mut base.children, rest);
            }
            Some(index) => children[index] = child,
            None => children.push(child),
        }
    }
    children.splice(..0, any);
}

impl Compiler<'_> {
    pub(super) fn extend<'e>(
        &mut self,
        base: &Flat,
        compiled: &Arc<Actor>,
        own: &'e Element,
    ) -> Flat<'e> {
        let (mut element, mut omitted, mut source) =
            (base.element.clone().into_owned(), base.omitted.clone(), base.source.clone());
        let has =
            |element: &Element, tag: &str| element.children.iter().any(|child| child.tag == tag);
        if own.get("MODEL").is_some()
            && (has(own, "MAP") || (element.get("MODEL").is_none() && has(&element, "JOINT")))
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
        let mut ids = FxHashSet::default();
        element.children.iter().for_each(|child| each_id(child, &mut |_, id| _ = ids.insert(id)));
        let mut unwanted = FxHashSet::default();
        for (name, span) in own.get("OMIT").map(|omit| omit.names()).unwrap_or_default() {
            if !ids.contains(&name) {
                self.d.unknown(span, "joint, shape or state", &name, ids.iter().map(Name::as_str));
            }
            unwanted.insert(name);
        }
        let names = |child: &Element, key: &str| {
            child.name(key).is_some_and(|name| unwanted.contains(&name))
        };
        remove(
            &mut element,
            &|child| names(child, "ID") || (child.tag == "TO" && names(child, "STATE")),
            &mut omitted,
        );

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
}

fn replace_shapes(element: &mut Element, shapes: &mut FxHashMap<(Name, Name), Element>) {
    for child in &mut element.children {
        match key(child).and_then(|key| shapes.remove(&key)) {
            Some(shape) => *child = shape,
            None => replace_shapes(child, shapes),
        }
    }
}
