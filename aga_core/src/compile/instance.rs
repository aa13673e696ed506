//! `INSTANCE`, `INSTANCE2` and `CROWD`.

use super::task::param_name;
use super::{Compiler, Namespace, tags_of};
use crate::diagnostic::nearest;
use crate::expr::{BUILT_IN, Params, refuse_param};
use crate::motion::Word;
use crate::scene::{Instance, Role, Scatter, Scene};
use crate::source::{Attribute, Element, Span};
use crate::task::Task;
use crate::{Name, limits};
use glam::Vec3;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Tapes that only play named ones, so that each is checked once however many instances have it.
/// The key is the actor, the text, and whether it plays from the first state.
type Shared<'e> = FxHashMap<(Option<Name>, &'e str, bool), Arc<Word>>;

/// Each task on each `BODY`, by their names, so that such instances share one definition.
type Embodied = FxHashMap<(Name, Name), Arc<Task>>;

impl Compiler<'_> {
    pub(super) fn instances(&mut self, elements: Vec<&Element>, scene: &mut Scene) {
        let all = scene
            .actors
            .iter()
            .cloned()
            .map(Role::Actor)
            .chain(scene.tasks.iter().cloned().map(Role::Task));
        let roles: FxHashMap<_, _> = all.map(|role| (role.name(), role)).collect();
        let (mut names, mut shared) = (Namespace::default(), Shared::default());
        let mut embodied = Embodied::default();
        for element in elements {
            let name = element.name("ID");
            let mut instance = Instance {
                role: self.role(element, &roles).unwrap_or_default(),
                place: self.place(element),
                tags: tags_of(element),
                span: element.span,
                ..Instance::default()
            };
            instance.dialect = self.dialect_of(
                element,
                instance.role.task().map_or(self.dialect, |task| task.machine().dialect),
            );
            element.check(&mut self.d);
            self.give_body(element, &mut instance.role, &roles, &mut embodied);
            if element.tag == "INSTANCE" && instance.role.task().is_none() {
                self.script(element, &mut instance, scene, &mut shared);
            } else {
                let of_actors =
                    ["CAST", "ALIGN", "SETTLE"].into_iter().filter(|_| element.tag == "INSTANCE");
                for idle in of_actors.filter_map(|key| element.get(key)) {
                    let message =
                        format!("`{}` is for an instance of an actor, not of a task", idle.key);
                    self.d.error(idle.key_span, message);
                }
                instance.params = self.params(element, instance.role.task());
            }
            let Some(name) = name else { continue };
            let span = element.get("ID").map_or(element.span, Attribute::span);
            let count = if element.tag == "CROWD" {
                element
                    .given("COUNT")
                    .and_then(|_| element.written_count("COUNT", &mut self.d))
                    .unwrap_or(0)
            } else {
                1
            };
            if scene.instances.len() + count as usize > limits::INSTANCES {
                self.d.error(element.span, limits::too_many_instances());
                break;
            } else if element.tag != "CROWD" {
                scene.instances.extend(
                    names
                        .declare("instance", &name, span, &mut self.d)
                        .then_some(Instance { name, ..instance }),
                );
                continue;
            }
            instance.tags.push(name.clone());
            instance.scatter = Some(self.scatter(element, count));
            let members = (0..count).map(|index| smol_str::format_smolstr!("{name}.{index}"));
            let members =
                members.take_while(|name| names.declare("instance", name, span, &mut self.d));
            scene.instances.extend(members.map(|name| Instance { name, ..instance.clone() }));
        }
        self.boid_bodies(scene, &roles, &names);
    }

    fn role(&mut self, element: &Element, roles: &FxHashMap<Name, Role>) -> Option<Role> {
        let written = if element.get("CAST").is_some() {
            element.get("ACTOR")
        } else {
            element.given("ACTOR")
        }?;
        let name = written.text();
        match roles.get(name) {
            Some(role) if role.task().is_some() || element.tag == "INSTANCE" => {
                return Some(role.clone());
            }
            Some(_) => {
                let message =
                    format!("`{name}` is an `ACTOR`, but `<{}>` needs a `TASK`", element.tag);
                self.d.error(written.span(), message);
            }
            None => self.d.unknown(written.span(), "actor", name, roles.keys().map(Name::as_str)),
        }
        None
    }

    /// Reads an instance's `BODY`.
    fn give_body(
        &mut self,
        element: &Element,
        role: &mut Role,
        roles: &FxHashMap<Name, Role>,
        embodied: &mut Embodied,
    ) {
        let Some(written) = element.get("BODY") else { return };
        match (&*role, roles.get(written.text())) {
            (Role::Task(task), Some(Role::Actor(actor))) => {
                let known = embodied.entry((role.name(), actor.name.clone()));
                *role = Role::Task(
                    known.or_insert_with(|| Arc::new(task.with_body(actor.clone()))).clone(),
                );
            }
            (Role::Task(_), _) => {
                let actors = roles.iter().filter(|(_, role)| role.task().is_none());
                self.d.unknown(
                    written.span(),
                    "actor",
                    written.text(),
                    actors.map(|(name, _)| name.as_str()),
                );
            }
            (Role::Actor(_) | Role::Landmark, _) => {
                self.d.error(written.key_span, "`BODY` is for an instance of a task");
            }
        }
    }

    fn script<'e>(
        &mut self,
        element: &'e Element,
        instance: &mut Instance,
        scene: &Scene,
        shared: &mut Shared<'e>,
    ) {
        instance.cast = element.name("CAST");
        instance.delay = element.time("ALIGN", &mut self.d);
        instance.settles = element.flag("SETTLE", &mut self.d);
        for key in ["ALIGN", "SETTLE"] {
            if let Some(attribute) = element.get(key).filter(|_| instance.cast.is_none()) {
                self.d.error(attribute.key_span, format!("`{key}` needs `CAST`"));
            }
        }
        let (word, actor) = (self.word(element), instance.role.actor());
        // A live character may come to its part in any state.
        let from_start = instance.cast.is_none() || instance.settles;
        if !word.is_empty() && !word.has_own_cells() {
            let key = (actor.map(|actor| actor.name.clone()), element.text.as_str(), from_start);
            let first = shared.entry(key).or_insert_with(|| word.clone());
            if !Arc::ptr_eq(first, &word) {
                instance.tape = Some(first.clone());
                return;
            }
        }
        let groups = self.check_word(&word, actor.map(|actor| &**actor), None);
        self.check_groups(groups, scene);
        if let Some(actor) = actor.filter(|_| from_start) {
            self.rehearse(&word, actor);
        }
        instance.tape = (!word.is_empty()).then_some(word);
    }

    pub(super) fn check_groups(&mut self, groups: Vec<(Name, Span)>, scene: &Scene) {
        for (group, span) in groups
            .into_iter()
            .filter(|(group, _)| scene.world.groups().all(|(known, _)| known != group))
        {
            self.d.unknown(
                span,
                "group",
                &group,
                scene.world.groups().map(|(name, _)| name.as_str()),
            );
        }
    }

    fn params(&mut self, element: &Element, task: Option<&Arc<Task>>) -> Arc<Params> {
        let needs =
            || task.into_iter().flat_map(|task| task.used()).flat_map(|machine| &machine.needs);
        let (mut params, mut names) = (Params::new(), Namespace::default());
        for ((name, span), written) in self.equations(&element.text, "NAME=value") {
            let name = param_name(name.trim_start_matches(':'), |name| {
                needs().any(|(need, _)| need == name)
            });
            let Some(value) = self
                .value(written)
                .filter(|_| names.declare("parameter", &name, span, &mut self.d))
            else {
                continue;
            };
            refuse_param(&name, &value)
                .into_iter()
                .for_each(|why| _ = self.d.error(written.1, why));
            if let Some(near) = nearest(&name, BUILT_IN.map(|(name, _)| name))
                .filter(|near| *near != name && needs().all(|(need, _)| *need != name))
            {
                self.d
                    .warning(span, format!("the task never reads the parameter `{name}`"))
                    .hint(format!("did you mean `{near}`?"));
            }
            params.insert(name, value);
        }
        let params = Arc::new(params);
        if let Some(task) = task {
            self.check_needs(task, &params, &names, element.span);
        }
        params
    }

    fn check_needs(&mut self, task: &Task, params: &Arc<Params>, written: &Namespace, span: Span) {
        let complete = task.complete(params);
        for (name, used) in task
            .used()
            .flat_map(|machine| &machine.needs)
            .filter(|(name, _)| !complete.contains_key(name) && written.get(name).is_none())
        {
            let hint = nearest(name, params.keys().map(Name::as_str)).map_or_else(
                || format!("add `{name}=…;`"),
                |near| format!("`{near}` is given; is that a misspelling?"),
            );
            self.d
                .error(
                    span,
                    format!("missing parameter `{name}`, which `{}` needs", task.machine().name),
                )
                .related(*used, "it is used here")
                .hint(hint);
        }
    }

    fn scatter(&mut self, element: &Element, count: u32) -> Scatter {
        let area = element.get("AREA").and_then(|area| match area.numbers(&mut self.d)?[..] {
            [x, z] if x >= 0.0 && z >= 0.0 && element.get("RADIUS").is_none() => {
                Some(Vec3::new(x, 0.0, z))
            }
            _ => {
                self.d.error(
                    area.span(),
                    "`AREA` is half the size along X and along Z, and goes without `RADIUS`",
                );
                None
            }
        });
        // By default each member has about three square units.
        let radius = element.written_number("RADIUS", &mut self.d).unwrap_or((count as f32).sqrt());
        Scatter {
            half: area.unwrap_or(Vec3::new(radius, 0.0, radius)),
            round: area.is_none(),
            phase: element.time("PHASE", &mut self.d),
            turned: element.get("ROTY").is_none() && element.get("ROT").is_none(),
        }
    }

    fn boid_bodies(&mut self, scene: &Scene, roles: &FxHashMap<Name, Role>, instances: &Namespace) {
        for (name, span) in scene.world.bodies() {
            let Some(role) = roles.get(&name) else {
                self.d.unknown(span, "actor", &name, roles.keys().map(Name::as_str));
                continue;
            };
            if let Some(task) = role.task() {
                self.check_needs(task, &Arc::default(), &Namespace::default(), span);
            }
            let variables = role
                .actor()
                .into_iter()
                .flat_map(|actor| &actor.variables)
                .chain(role.task().into_iter().flat_map(|task| &task.machine().variables));
            for variable in variables {
                let Some(index) = crate::flock::FED.iter().position(|fed| variable.name == *fed)
                else {
                    continue;
                };
                let (fed, example): (crate::expr::Value, _) =
                    if index < 2 { (0.0.into(), "0.0") } else { (false.into(), "false") };
                if fed.like(&variable.start).is_err() {
                    let message = format!(
                        "type error: the flock sets the variable `{}` of `{name}`",
                        variable.name
                    );
                    self.d
                        .error(span, message)
                        .hint(format!("declare it with `VALUE=\"{example}\"`"));
                }
            }
        }
        if !instances.0.is_empty() {
            for (name, (_, span)) in
                scene.world.boids().filter_map(|name| instances.0.get_key_value(&name))
            {
                self.d.error(*span, format!("`{name}` names both an instance and a boid"));
            }
        }
    }
}
