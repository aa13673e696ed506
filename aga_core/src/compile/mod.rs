//! From sources to a scene: every check, and names turned into indices.

mod action;
mod actor;
mod automaton;
mod expression;
mod extend;
mod instance;
mod outline;
mod output;
mod playback;
mod rig;
mod shape;
mod staging;
mod tape;
mod task;
mod wiring;

use crate::diagnostic::Diagnostics;
use crate::model::Model;
use crate::motion::{Dialect, Tapes};
use crate::rig::TriangleMesh;
use crate::scene::Scene;
use crate::source::{self, Attribute, Element, Sources, Span};
use crate::{Name, flock};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// What [`compile`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The scene, unless there are errors.
    pub scene: Option<Arc<Scene>>,
    /// Every error and warning.
    pub diagnostics: Diagnostics,
    /// The sounds and images that the files name, each once, by their paths from the asset root.
    pub media: Vec<(Name, Span)>,
}

impl Compiled {
    /// Warns of each sound or image for which `exists` is false.
    pub fn check_media(&mut self, mut exists: impl FnMut(&str) -> bool) {
        for (path, span) in self.media.iter().filter(|(path, _)| !exists(path)) {
            self.diagnostics
                .warning(*span, format!("the file `{path}` is missing"))
                .hint("the scene plays without it");
        }
    }
}

/// Checks a file and all that it includes, and compiles it if it has no errors.
pub fn compile(sources: &Sources) -> Compiled {
    let mut compiler = Compiler {
        sources,
        d: Diagnostics::default(),
        media: Vec::new(),
        models: FxHashMap::default(),
        meshes: FxHashMap::default(),
        tapes: Arc::default(),
        dialect: Dialect::Absolute,
        effort: 20_000_000,
    };
    let elements = sources.expand(&mut compiler.d);
    let scene = compiler.scene(&elements);
    let Compiler { d: diagnostics, mut media, .. } = compiler;
    let mut seen = FxHashSet::default();
    media.retain(|(path, _)| seen.insert(path.clone()));
    Compiled { scene: (!diagnostics.has_errors()).then(|| Arc::new(scene)), diagnostics, media }
}

struct Compiler<'a> {
    sources: &'a Sources,
    d: Diagnostics,
    media: Vec<(Name, Span)>,
    models: FxHashMap<Name, Result<Arc<Model>, String>>,
    meshes: FxHashMap<(Name, Option<Name>), Result<Arc<TriangleMesh>, String>>,
    tapes: Arc<Tapes>,
    dialect: Dialect,
    /// How many more cells may be looked at. Many instances can share one long tape.
    effort: usize,
}

const WORLD: [&str; 5] = ["OBSTACLE", "BOID", "GROUP", "PATH", "FRIENDS"];
const CHILDREN: [&str; 14] = [
    "HEAD",
    "INCLUDE",
    "ACTOR",
    "ACTOR2",
    "INSTANCE",
    "INSTANCE2",
    "CROWD",
    "TAPE",
    "NEVER",
    "CAMERA",
    "LIGHT",
    "BACKGROUND",
    "WORLD",
    "OBSTACLE",
];

/// The elements with one of these tags.
fn tagged<'e>(elements: impl IntoIterator<Item = &'e Element>, tags: &[&str]) -> Vec<&'e Element> {
    elements.into_iter().filter(|element| tags.contains(&element.tag.as_str())).collect()
}

/// Names that must differ, each with its index and its place.
#[derive(Default)]
struct Namespace(FxHashMap<Name, (usize, Span)>);

impl Namespace {
    /// Adds a name, and reports it if it is already there.
    fn declare(&mut self, what: &str, name: &Name, span: Span, d: &mut Diagnostics) -> bool {
        if let Some((_, first)) = self.0.get(name) {
            d.error(span, format!("the {what} `{name}` is defined twice"))
                .related(*first, "it is first defined here");
            return false;
        }
        self.0.insert(name.clone(), (self.0.len(), span));
        true
    }

    /// The elements whose `ID` is present and new, in order.
    fn of<'e>(
        what: &str,
        elements: Vec<&'e Element>,
        d: &mut Diagnostics,
    ) -> (Self, Vec<(Name, &'e Element)>) {
        let mut names = Self::default();
        let named = elements.into_iter().filter_map(|element| {
            let name = element.id(d)?;
            names
                .declare(what, &name, element.get("ID").map_or(element.span, Attribute::span), d)
                .then_some((name, element))
        });
        let named = named.collect();
        (names, named)
    }

    fn get(&self, name: &str) -> Option<usize> {
        self.0.get(name).map(|(index, _)| *index)
    }

    /// The index of a name, or an error that suggests the nearest.
    fn find(&self, what: &str, name: &str, span: Span, d: &mut Diagnostics) -> Option<usize> {
        let found = self.get(name);
        if found.is_none() {
            d.unknown(span, what, name, self.0.keys().map(Name::as_str));
        }
        found
    }
}

impl Compiler<'_> {
    fn scene(&mut self, top: &[Element]) -> Scene {
        let mut scene = Scene { framerate: 25.0, loops: 1, ..Scene::default() };
        if top.is_empty() && !self.d.has_errors() {
            self.d
                .error(Span::default(), "the file has no elements")
                .hint("a scene starts with `<AGA3D>`");
        }
        let mut children = Vec::new();
        for (index, element) in top.iter().enumerate() {
            if element.tag != "AGA3D" {
                children.push(element);
            } else if index > 0 || top.len() > 1 && top[1].tag != "AGA3D" {
                self.d
                    .error(element.span, "`<AGA3D>` must be the only element at the top of a file");
            } else {
                self.root(element, &mut scene);
                children.extend(&element.children);
            }
        }
        let all = |tags: &[&str]| tagged(children.iter().copied(), tags);
        for element in children
            .iter()
            .filter(|element| !CHILDREN.iter().chain(&WORLD).any(|tag| element.tag == *tag))
        {
            element.unknown("AGA3D", &[&CHILDREN[..], &["AGA3D"]].concat(), &mut self.d);
        }
        self.staging(&all(&["HEAD", "CAMERA", "LIGHT", "BACKGROUND"]), &mut scene);
        self.tapes(all(&["TAPE"]));
        let (_, roles) = Namespace::of("actor", all(&["ACTOR", "ACTOR2"]), &mut self.d);
        let (actors, tasks): (Vec<_>, Vec<_>) =
            roles.into_iter().partition(|(_, element)| element.tag == "ACTOR");
        scene.actors = self.actors(&actors);
        scene.tasks = self.tasks(&tasks, &scene.actors);
        scene.tapes = self.tapes.clone();

        let mut world = Vec::new();
        for element in all(&[&WORLD[..], &["WORLD"]].concat()) {
            if element.tag == "WORLD" {
                element.allow(&[], &mut self.d);
                element.no_text(&mut self.d);
                world.extend(&element.children);
            } else {
                world.push(element);
            }
        }
        let named: Vec<_> = all(&["INSTANCE", "INSTANCE2"])
            .iter()
            .filter_map(|instance| instance.name("ID"))
            .collect();
        scene.world = flock::compile(&world, &named, &mut self.d);
        self.instances(all(&["INSTANCE", "INSTANCE2", "CROWD"]), &mut scene);
        self.wiring(all(&["NEVER"]), &mut scene);
        scene
    }

    fn root(&mut self, element: &Element, scene: &mut Scene) {
        let d = &mut self.d;
        element.check_root(d);
        [scene.width, scene.height] =
            ["WIDTH", "HEIGHT"].map(|key| element.count(key, d).filter(|pixels| *pixels > 0));
        if element.positive("FRAMERATE", d).is_some() {
            scene.framerate = element
                .get("FRAMERATE")
                .and_then(|rate| source::number(rate.text()).ok())
                .unwrap_or(25.0);
        }
        scene.loops = element.count("LOOP", d).unwrap_or(1);
        self.dialect = self.dialect_of(element, Dialect::Absolute);
    }

    fn dialect_of(&mut self, element: &Element, default: Dialect) -> Dialect {
        let choices = [("absolute", Dialect::Absolute), ("relative", Dialect::Relative)];
        element
            .get("MOTION")
            .and_then(|motion| motion.choice(&choices, &mut self.d))
            .unwrap_or(default)
    }

    /// The path from the asset root of a file that is named at `span`.
    fn path(&mut self, written: &str, span: Span) -> Option<Name> {
        let resolved = source::resolve(self.sources.path(span.file), written);
        resolved.map_err(|why| _ = self.d.error(span, why.to_string())).ok().map(Name::from)
    }

    /// As [`Self::path`], for an image, which may be missing.
    fn image(&mut self, written: &str, span: Span) -> Option<Name> {
        self.path(written, span).inspect(|path| self.media.push((path.clone(), span)))
    }

    /// The first `most` elements. Any more are an error.
    fn at_most<'e>(
        &mut self,
        most: usize,
        what: &str,
        mut elements: Vec<&'e Element>,
    ) -> Vec<&'e Element> {
        if let Some(extra) = elements.get(most) {
            self.d.error(extra.span, format!("this passes the limit of {most} {what}"));
        }
        elements.truncate(most);
        elements
    }

    /// Reports each child whose tag is not among `tags`, and any text.
    fn only(&mut self, element: &Element, tags: &[&str]) {
        element.no_text(&mut self.d);
        self.only_children(element, tags);
    }

    fn only_children(&mut self, element: &Element, tags: &[&str]) {
        for child in element.children.iter().filter(|child| !tags.contains(&child.tag.as_str())) {
            child.unknown(&element.tag, tags, &mut self.d);
        }
    }
}

fn tags_of(element: &Element) -> Vec<Name> {
    element
        .get("TAGS")
        .map(Attribute::names)
        .unwrap_or_default()
        .into_iter()
        .map(|(tag, _)| tag)
        .collect()
}

/// The `DESCRIPTION` of a state, or else its `ID`.
fn description_of(element: &Element, name: &Name) -> Name {
    element.name("DESCRIPTION").unwrap_or_else(|| name.clone())
}
