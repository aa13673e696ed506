//! From the elements of a `<World>` to its definition.

use super::attribute::{Key, PREDATORS, Value};
use super::path::Path;
use super::settings::Settings;
use super::world::{BoidDefinition, GroupDefinition, generated};
use super::{Obstacle, World};
use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::grammar::{ElementRule, WORLD};
use crate::limits;
use crate::source::{Attribute, Element, Span};
use std::collections::BTreeMap;

/// Reads the children of `<World>`, in any order, and reports every fault.
///
/// A leader or a predator may also be one of `instances`.
pub(crate) fn compile(elements: &[&Element], instances: &[Name], d: &mut Diagnostics) -> World {
    let mut compiler = Compiler::default();
    for &element in elements {
        match element.tag.as_str() {
            "BOID" => compiler.boid(element, d),
            "GROUP" => compiler.group(element, d),
            "PATH" => compiler.path(element, d),
            "OBSTACLE" => compiler.obstacle(element, d),
            "FRIENDS" => compiler.friends(element, d),
            _ => unknown_child(element, &WORLD, d),
        }
    }
    compiler.link(instances, d)
}

#[derive(Default)]
struct Compiler {
    world: World,
    /// Index and place of each definition.
    boids: BTreeMap<Name, (usize, Span)>,
    groups: BTreeMap<Name, (usize, Span)>,
    /// These hold faulty definitions too, so that one fault gives one error.
    paths: BTreeMap<Name, Span>,
    obstacles: BTreeMap<Name, Span>,
    /// Names to look up once everything is known, with what each is for.
    references: Vec<(Role, Name, Span)>,
    population: usize,
}

#[derive(Clone, Copy)]
enum Role {
    Boid(&'static str),
    MemberOf(usize),
    Group,
    Path,
}

fn unknown_child(child: &Element, parent: &ElementRule, d: &mut Diagnostics) {
    let expected: Vec<&str> = parent.children().map(|rule| rule.tag).collect();
    child.unknown(parent.tag, &expected, d);
}

/// Reports one of [`attributes`] that a path or an obstacle does not have.
fn unknown_attribute(attribute: &Attribute, element: &Element, d: &mut Diagnostics) {
    let known = element.rule.attributes().filter(|rule| !rule.is("ID")).map(|rule| rule.key);
    d.unknown(attribute.key_span, "attribute", &attribute.key, known);
}

/// The attributes on the element, less its id, then those of its `<Attribute>` children.
fn attributes<'a>(element: &'a Element, d: &mut Diagnostics) -> Vec<&'a Attribute> {
    element.no_text(d);
    let mut all: Vec<_> = element.attributes.iter().filter(|a| a.key != "ID").collect();
    for child in &element.children {
        if child.tag == "ATTRIBUTE" {
            child.no_text(d);
            child.no_children(d);
            all.extend(&child.attributes);
        } else {
            unknown_child(child, element.rule, d);
        }
    }
    all
}

/// The element's id and its place, unless that is missing or `taken` says where it is in use.
fn fresh_id(
    element: &Element,
    taken: impl Fn(&Name) -> Option<Span>,
    d: &mut Diagnostics,
) -> Option<(Name, Span)> {
    let name = element.id(d)?;
    let span = element.get("ID").map_or(element.span, |id| id.span());
    if let Some(first) = taken(&name) {
        d.error(span, format!("the id `{name}` is used twice")).related(first, "first used here");
        return None;
    }
    Some((name, span))
}

impl Compiler {
    /// Boids and groups share their names, because a game sets attributes on either.
    fn taken(&self, name: &Name) -> Option<Span> {
        self.boids.get(name).or_else(|| self.groups.get(name)).map(|entry| entry.1)
    }

    fn admit(&mut self, count: usize, span: Span, d: &mut Diagnostics) -> bool {
        let fits = self.population + count <= limits::BOIDS;
        if fits {
            self.population += count;
        } else {
            d.error(span, format!("a scene holds at most {} boids", limits::BOIDS));
        }
        fits
    }

    fn boid(&mut self, element: &Element, d: &mut Diagnostics) {
        let settings = self.settings(element, None, d);
        let Some((name, span)) = fresh_id(element, |name| self.taken(name), d) else { return };
        if self.admit(1, span, d) {
            self.boids.insert(name.clone(), (self.world.boids.len(), span));
            self.world.boids.push(BoidDefinition { name, group: None, settings });
        }
    }

    fn group(&mut self, element: &Element, d: &mut Diagnostics) {
        let index = self.world.groups.len();
        let mut settings = self.settings(element, Some(index), d);
        let Some((name, span)) = fresh_id(element, |name| self.taken(name), d) else {
            // Its `add`s are the last references that were made to this index.
            while let Some((Role::MemberOf(group), ..)) = self.references.last()
                && *group == index
            {
                self.references.pop();
            }
            return;
        };
        let number = match settings.values.remove(&Key::Number) {
            Some(Value::Number(number)) if self.admit(number as usize, span, d) => number as u32,
            _ => 0,
        };
        self.groups.insert(name.clone(), (index, span));
        self.world.groups.push(GroupDefinition { name, number, settings });
    }

    fn settings(
        &mut self,
        element: &Element,
        group: Option<usize>,
        d: &mut Diagnostics,
    ) -> Settings {
        let mut settings = Settings::default();
        let mut members = Vec::new();
        for attribute in attributes(element, d) {
            let (key_span, span) = (attribute.key_span, attribute.span());
            let Some(key) = Key::find(&attribute.key) else {
                d.unknown(key_span, "attribute", &attribute.key, Key::spellings());
                continue;
            };
            if group.is_none() && key.is_for_groups() {
                d.error(key_span, format!("`{}` belongs on a <Group>, not a <Boid>", key.name()));
                continue;
            }
            let value = match key.parse(attribute.text()) {
                Ok(value) => value,
                Err(message) => {
                    d.error(span, message);
                    continue;
                }
            };
            if let Value::Names(names) = &value {
                let role = match (key, group) {
                    (Key::Add, Some(group)) => Role::MemberOf(group),
                    (Key::Path, _) => Role::Path,
                    (Key::PredatorGroup, _) => Role::Group,
                    (Key::Leader, _) => Role::Boid("leader"),
                    _ => Role::Boid("predator"),
                };
                let list = if key == Key::Add { &mut members } else { &mut self.references };
                list.extend(names.iter().map(|name| (role, name.clone(), span)));
            }
            if let Value::Property(name, actor) = &value
                && name.eq_ignore_ascii_case("actor")
            {
                self.world.bodies.entry(actor.as_str().into()).or_insert(span);
                settings.properties.insert("actor".into(), actor.clone());
                continue;
            }
            match (key, settings.values.get_mut(&key), value) {
                (Key::Add, ..) => {}
                (
                    Key::Predator | Key::PredatorGroup,
                    Some(Value::Names(all)),
                    Value::Names(new),
                ) => {
                    if all.len() + new.len() > PREDATORS {
                        d.error(span, key.too_many());
                    } else {
                        all.extend(new);
                    }
                }
                (_, earlier, value) => {
                    if earlier.is_some() {
                        d.warning(
                            key_span,
                            format!("`{}` is set twice: the last counts", key.name()),
                        );
                    }
                    settings.put(key, value);
                }
            }
        }
        self.references.append(&mut members);
        settings
    }

    fn path(&mut self, element: &Element, d: &mut Diagnostics) {
        let (mut points, mut repeat) = (Vec::new(), element.default_flag("REPEAT"));
        for attribute in attributes(element, d) {
            match attribute.key.as_str() {
                "POINT" => points.push(attribute.point(d)),
                "REPEAT" => repeat = attribute.flag(d).unwrap_or(repeat),
                _ => unknown_attribute(attribute, element, d),
            }
        }
        let Some((name, span)) = fresh_id(element, |name| self.paths.get(name).copied(), d) else {
            return;
        };
        self.paths.insert(name.clone(), span);
        if points.len() < 4 {
            let message =
                format!("path `{name}` needs at least 4 points, but has {}", points.len());
            d.error(element.span, message)
                .hint("the curve runs from the second point to the last but one");
        } else if let Some(points) = points.into_iter().collect::<Option<Vec<_>>>() {
            if let Some(path) = Path::through(&points, repeat) {
                self.world.paths.insert(name, path);
            } else {
                d.error(element.span, format!("path `{name}` has no length"));
            }
        }
    }

    fn obstacle(&mut self, element: &Element, d: &mut Diagnostics) {
        let [mut min, mut max, mut center, mut radius] = [None; 4];
        for attribute in attributes(element, d) {
            match attribute.key.as_str() {
                "MIN" => min = Some(attribute),
                "MAX" => max = Some(attribute),
                "CENTER" => center = Some(attribute),
                "RADIUS" => radius = Some(attribute),
                _ => unknown_attribute(attribute, element, d),
            }
        }
        let obstacle = match (min, max, center, radius) {
            (Some(low), Some(high), None, None) => match low.point(d).zip(high.point(d)) {
                Some((min, max)) if min.cmpgt(max).any() => {
                    d.error(high.span(), "`max` must not be less than `min` on any axis");
                    None
                }
                corners => corners.map(|(min, max)| Obstacle::Box { min, max }),
            },
            (None, None, Some(center), Some(radius)) => {
                let sphere = center.point(d).zip(radius.within(element.range("RADIUS"), d));
                sphere.map(|(center, radius)| Obstacle::Sphere { center, radius })
            }
            _ => {
                d.error(element.span, "an obstacle has `min` and `max`, or `center` and `radius`");
                None
            }
        };
        if let Some((name, span)) = fresh_id(element, |name| self.obstacles.get(name).copied(), d) {
            self.obstacles.insert(name.clone(), span);
            self.world.obstacles.extend(obstacle.map(|obstacle| (name, obstacle)));
        }
    }

    fn friends(&mut self, element: &Element, d: &mut Diagnostics) {
        element.check_attributes(d);
        element.no_text(d);
        element.no_children(d);
        let (Some(a), Some(b)) = (element.given("A"), element.given("B")) else { return };
        if a.name() == b.name() {
            d.error(b.span(), "a boid cannot be its own friend");
            return;
        }
        self.references.extend([a, b].map(|end| (Role::Boid("boid"), end.name(), end.span())));
        self.world.friends.push((a.name(), b.name()));
    }

    /// Where the group that generates this name is defined.
    fn generator(&self, name: &str) -> Option<Span> {
        let (group, number) = name.rsplit_once('.')?;
        let (&(index, span), number) = (self.groups.get(group)?, number.parse::<u32>().ok()?);
        let made = number < self.world.groups[index].number && generated(group, number) == name;
        made.then_some(span)
    }

    fn link(mut self, instances: &[Name], d: &mut Diagnostics) -> World {
        for (name, &(_, span)) in self.boids.iter().chain(&self.groups) {
            if let Some(group) = self.generator(name) {
                d.error(span, format!("`{name}` is also the id of a generated boid"))
                    .related(group, "this group generates it");
            }
        }
        for (role, name, span) in std::mem::take(&mut self.references) {
            let boids = self.boids.keys().map(Name::as_str);
            match role {
                Role::Boid(what) => {
                    let is_instance = what != "boid" && instances.contains(&name);
                    if !self.boids.contains_key(&name)
                        && self.generator(&name).is_none()
                        && !is_instance
                    {
                        d.unknown(span, what, &name, boids);
                    }
                }
                Role::Group => {
                    if !self.groups.contains_key(&name) {
                        d.unknown(span, "group", &name, self.groups.keys().map(Name::as_str));
                    }
                }
                Role::Path => {
                    if !self.paths.contains_key(&name) {
                        d.unknown(span, "path", &name, self.paths.keys().map(Name::as_str));
                    }
                }
                Role::MemberOf(group) => {
                    let Some(&(boid, _)) = self.boids.get(&name) else {
                        d.unknown(span, "boid", &name, boids);
                        continue;
                    };
                    let first = *self.world.boids[boid].group.get_or_insert(group);
                    if first != group {
                        let first = &self.world.groups[first].name;
                        d.error(span, format!("boid `{name}` is already in group `{first}`"));
                    }
                }
            }
        }
        self.world.friends.sort();
        self.world.friends.dedup();
        self.world
    }
}
