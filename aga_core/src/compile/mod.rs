//! From sources to a scene: every check, and names turned into indices.

mod action;
mod actor;
mod automaton;
mod behaviour;
mod borrow;
mod budget;
mod camera;
mod clips;
mod contact;
mod derive;
mod expression;
mod extend;
mod feet;
mod fit;
mod gait;
mod gauge;
mod instance;
mod labels;
mod marker;
mod model;
mod outline;
mod output;
mod playback;
mod rig;
mod shape;
mod shared;
mod spring;
mod staging;
mod state;
mod tape;
mod task;
mod travel;
mod variant;
mod wiring;

pub use shared::SharedModels;

use crate::diagnostic::Diagnostics;
use crate::gltf::Purpose;
use crate::grammar::{self, AGA3D, Version, WORLD};
use crate::model::Model;
use crate::motion::{Dialect, Tapes};
use crate::rig::TriangleMesh;
use crate::scene::Scene;
use crate::source::{self, Attribute, Element, Sources, Span};
use crate::task::Resource;
use crate::time::Nanos;
use crate::{Name, flock};
use indexmap::IndexMap;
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
    /// The sounds, images and fonts that the files name, each once, by their paths from the asset root.
    pub media: Vec<(Name, Span)>,
    /// With errors, as much of the scene as could be made out. Its names may be read, but it must not be played.
    #[doc(hidden)]
    pub draft: Option<Arc<Scene>>,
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
    compile_with(sources, CompileOptions { shared: None, lists_exits: true })
}

/// What a host of our own asks of [`compile_with`].
#[derive(Clone, Copy, Debug, Default)]
pub struct CompileOptions<'a> {
    /// For a host that loads many files.
    pub shared: Option<&'a SharedModels>,
    /// Whether each state's `exits` lists the transitions that it shares, as other people's programs may expect.
    pub lists_exits: bool,
}

/// As [`compile`], with options.
pub fn compile_with(sources: &Sources, options: CompileOptions) -> Compiled {
    let mut compiler = Compiler {
        sources,
        options,
        inherited: 0,
        budget: budget::Budget::of(sources),
        cuts: Vec::new(),
        marker_clips: IndexMap::new(),
        camera_targets: Vec::new(),
        d: Diagnostics::default(),
        media: Vec::new(),
        models: FxHashMap::default(),
        meshes: FxHashMap::default(),
        fittings: Default::default(),
        tapes: Arc::default(),
        resources: IndexMap::new(),
        dialect: Dialect::Absolute,
        effort: 20_000_000,
    };
    let elements = sources.expand(&mut compiler.d);
    let scene = compiler.scene(&elements);
    let Compiler { d: diagnostics, mut media, .. } = compiler;
    let mut seen = FxHashSet::default();
    media.retain(|(path, _)| seen.insert(path.clone()));
    let (scene, draft) = match diagnostics.has_errors() {
        true => (None, Some(Arc::new(scene))),
        false => (Some(Arc::new(scene)), None),
    };
    Compiled { scene, diagnostics, media, draft }
}

struct Compiler<'a> {
    sources: &'a Sources,
    options: CompileOptions<'a>,
    /// How many elements states have inherited from their parents, and tasks from the tasks that they extend.
    inherited: usize,
    budget: budget::Budget,
    /// The camera of each `CUT` and `GLIDE`, to be checked once all cameras are known.
    cuts: Vec<(Name, Span)>,
    /// Each marker's name, and while it lies past all the clips that it is for, the length of the longest.
    marker_clips: IndexMap<Span, (Name, Option<Nanos>)>,
    /// The `TARGET` of each camera, to be checked with the instances.
    camera_targets: Vec<(Name, Span)>,
    d: Diagnostics,
    media: Vec<(Name, Span)>,
    models: FxHashMap<(Name, Purpose), Result<Arc<Model>, String>>,
    meshes: FxHashMap<(Name, Option<Name>), Result<Arc<TriangleMesh>, String>>,
    fittings: shared::Fittings,
    tapes: Arc<Tapes>,
    resources: IndexMap<Name, Resource>,
    dialect: Dialect,
    /// How many more cells may be looked at. Many instances can share one long tape.
    effort: usize,
}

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
        let named = elements
            .into_iter()
            .filter_map(|element| Some((names.declare_id(what, element, d)?, element)));
        let named = named.collect();
        (names, named)
    }

    /// Adds an element's `ID`, and gives it if it is present and new.
    fn declare_id(&mut self, what: &str, element: &Element, d: &mut Diagnostics) -> Option<Name> {
        let name = element.id(d)?;
        let span = element.get("ID").map_or(element.span, Attribute::span);
        self.declare(what, &name, span, d).then_some(name)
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
        let mut scene = Scene::default();
        // A file without `AGA3D` has the defaults of one with no attributes.
        self.root(&Element::empty(&AGA3D, Version::default(), Span::default()), &mut scene);
        if top.is_empty() && !self.d.has_errors() {
            self.d
                .error(Span::default(), "the file has no elements")
                .hint("a scene starts with `<AGA3D>`");
        }
        let content = match top {
            [root] if root.tag == "AGA3D" => &root.children[..],
            _ => top,
        };
        if let Some(parent) = grammar::holder_of(content.iter().map(|element| element.tag.as_str()))
        {
            let (tag, file) = (parent.tag, self.sources.path(source::FileId(0)));
            let file = file.rsplit('/').next().unwrap_or(file);
            self.d
                .error(
                    content[0].span,
                    format!("this file is only a fragment: its elements belong in `<{tag}>`"),
                )
                .hint(format!("check or play a file that has `<INCLUDE FILE=\"{file}\"/>` there"));
            return scene;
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
        self.check_scene_children(&children);
        self.staging(&all(&["HEAD", "LIGHT", "BACKGROUND"]), &mut scene);
        self.scene_cameras(all(&["CAMERA"]), &mut scene);
        self.tapes(all(&["TAPE"]));
        self.resources(all(&["RESOURCE"]));

        let (_, roles) = Namespace::of("actor", all(&["ACTOR", "TASK", "ACTOR2"]), &mut self.d);
        let (actors, tasks): (Vec<_>, Vec<_>) =
            roles.into_iter().partition(|(_, element)| element.tag == "ACTOR");
        scene.actors = self.actors(&actors);
        scene.tasks = self.tasks(&tasks, &scene.actors);
        scene.tapes = self.tapes.clone();

        let mut world = Vec::new();
        for &element in &children {
            if element.tag == "WORLD" {
                element.check_attributes(&mut self.d);
                element.no_text(&mut self.d);
                world.extend(&element.children);
            } else if WORLD.child(&element.tag).is_some() {
                world.push(element);
            }
        }
        let named: Vec<_> = all(&["INSTANCE", "INSTANCE2"])
            .iter()
            .filter_map(|instance| instance.name("ID"))
            .collect();
        scene.world = flock::compile(&world, &named, &mut self.d);
        self.instances(all(&["INSTANCE", "INSTANCE2", "CROWD"]), &mut scene);
        self.check_bodies(&tasks, &scene);
        self.wiring(all(&["NEVER"]), &mut scene);
        self.check_labels(&tasks, &scene);
        self.check_cuts(&scene);
        scene
    }

    /// Reports what may not stand in a scene, or not twice.
    fn check_scene_children(&mut self, children: &[&Element]) {
        // The hint leaves out the grammar's second list, since `WORLD` leads to those tags. It adds
        // `INCLUDE` and `AGA3D`, because a misspelling of either ends up here.
        let mut expected: Vec<String> =
            AGA3D.holds[0].iter().map(|rule| rule.tag.to_ascii_uppercase()).collect();
        expected.insert(1, "INCLUDE".to_owned());
        expected.push("AGA3D".to_owned());
        let expected: Vec<&str> = expected.iter().map(String::as_str).collect();
        for element in children.iter().filter(|element| AGA3D.child(&element.tag).is_none()) {
            element.unknown("AGA3D", &expected, &mut self.d);
        }
        for rule in AGA3D.children().filter(|rule| rule.single) {
            if let [first, second, ..] = tagged(children.iter().copied(), &[rule.tag])[..] {
                self.d
                    .error(second.span, format!("a scene has one `<{}>`", rule.tag))
                    .related(first.span, "here is the first");
            }
        }
    }

    fn root(&mut self, element: &Element, scene: &mut Scene) {
        let d = &mut self.d;
        element.check_root(d);
        // The scene tells only a size that is written, and leaves the default to whoever shows it.
        [scene.width, scene.height] = ["WIDTH", "HEIGHT"]
            .map(|key| element.written_count(key, d).filter(|pixels| *pixels > 0));
        scene.framerate = element
            .written_f64("FRAMERATE", d)
            .unwrap_or_else(|| element.default_number("FRAMERATE"));
        scene.loops = element.count("LOOP", d);
        self.dialect = self.dialect_of(element, self.dialect);
    }

    fn dialect_of(&mut self, element: &Element, inherited: Dialect) -> Dialect {
        match element.choice("MOTION", &mut self.d) {
            Some("relative") => Dialect::Relative,
            Some(_) => Dialect::Absolute,
            None => inherited,
        }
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
