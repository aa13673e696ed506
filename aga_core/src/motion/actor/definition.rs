//! An actor as compiled: read-only, and shared by its instances.

use super::feet::{Feet, Footwork};
use super::names::Names;
use super::playback::Cue;
use super::playback::{ClipMarker, Playback, Source};
use super::tables::Tables;
use super::travel::{RootAxes, RootPath};
use super::variant::ClipSet;
use crate::Name;
use crate::chart::Chart;
use crate::expr::{Assignments, Expr, Expression, Variable};
use crate::math::{Trs, bounds, corners};
use crate::model::Model;
use crate::motion::actor::camera::NamedCamera;
use crate::motion::retarget::Pair;
use crate::motion::{Clip, Dialect, Ease, Frame, Op, Rotation, Tapes};
use crate::reuse::Uncloned;
use crate::rig::{Part, Shape, Skeleton, ik::Chain};
use crate::source::Span;
use crate::time::Nanos;
use glam::Vec3;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::sync::OnceLock;

/// A body, and the automata whose transitions move it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Actor {
    /// Its `ID`.
    pub name: Name,
    /// Its `DESCRIPTION`, or empty.
    pub description: Name,
    /// Its joints.
    pub skeleton: Skeleton,
    /// Where each joint is written. A model's joints have the span of `MODEL`.
    pub joint_spans: Vec<Span>,
    /// The glTF file that its joints come from.
    pub model: Option<ModelFile>,
    /// The paths of those of its glTF files that must be drawn from a mended copy.
    #[doc(hidden)]
    pub models_to_mend: Vec<Name>,
    /// What is drawn at its joints.
    pub shapes: Vec<Shape>,
    /// What can be attached to it.
    pub parts: Vec<Part>,
    /// The chains that reach.
    pub chains: Vec<Chain>,
    /// Its clips and actions.
    pub clips: Vec<Arc<Clip>>,
    /// The markers of each clip.
    pub clip_markers: Vec<Vec<ClipMarker>>,
    /// Its variables.
    pub variables: Vec<Variable>,
    /// Its automata. The first is the base, and is always there.
    pub layers: Vec<Layer>,
    /// The joint whose travel in clips moves the root.
    pub root_motion: Option<usize>,
    /// The tags of all its instances.
    pub tags: Vec<Name>,
    /// The dialect of its file, for instances that a game spawns.
    pub dialect: Dialect,
    /// The named tapes of its scene.
    pub tapes: Arc<Tapes>,
    /// The path of its file from the asset root.
    pub file: Name,
    /// Where it is written.
    pub span: Span,
    /// Its own `POSE`: how it starts.
    #[doc(hidden)]
    pub pose: Output,
    /// The cameras that it carries.
    pub(crate) cameras: Vec<NamedCamera>,
    /// Its `CLEARANCE`, if that is written.
    pub(crate) clearance: Option<f32>,
    /// The `BUFFER` of each symbol that has one.
    pub(crate) buffers: FxHashMap<Name, Nanos>,
    pub(crate) clip_sets: Vec<ClipSet>,
    /// `AUTO="always"`.
    pub(crate) fires_in_cells: bool,
    /// Whether any of its clips or states has a marker.
    pub(crate) has_markers: bool,
    /// Whether any of those is a span.
    pub(crate) has_spans: bool,
    /// For each clip that has a `REFERENCE`, the pose that an additive layer subtracts from it.
    pub(crate) references: Vec<Option<Arc<[Trs]>>>,
    /// Its model as it was read, which other files share for as long as an actor holds it.
    pub(crate) read_model: Option<Arc<Model>>,
    /// How the clips of other skeletons were fitted to it.
    pub(crate) borrowings: Vec<Borrowing>,
    /// Parts of the body that do not hang from `root_motion`, and lose its travel with it.
    pub(crate) travel_with_root: Vec<usize>,
    /// With `root_motion`, where each clip takes that joint.
    pub(crate) root_paths: Vec<RootPath>,
    /// Its own `ROOTAXES`.
    pub(crate) root_axes: RootAxes,
    /// Whether its clips or its warps move the root.
    pub(crate) travels: bool,
    /// Whether it mixes by inertia where no transition says.
    pub(crate) is_inertial: bool,
    pub(crate) feet: Option<Feet>,
    /// With `feet`, what they do in each clip. It is empty for a clip that nothing plays.
    pub(crate) footwork: Vec<Footwork>,
    /// The joints that have limits or degrees of freedom.
    pub(crate) limited: Vec<usize>,
    /// The joints that swing, and their colliders.
    pub(crate) springs: crate::rig::spring::Springs,
    /// What its operations may name.
    pub(crate) names: Names,
    /// A clone may be edited, so it starts without them.
    pub(crate) tables: Uncloned<OnceLock<Tables>>,
}

/// Clips that an actor has taken from a file or from another actor.
#[derive(Clone, Debug)]
pub(crate) struct Borrowing {
    pub lender: Name,
    /// By the names that they have there.
    pub clips: Vec<Name>,
    /// The names of the lender's joints.
    pub joints: Vec<Name>,
    pub pairs: Vec<Pair>,
    /// The lender's joints whose motion has no effect here.
    pub lost: Vec<usize>,
    /// This actor's size over the lender's.
    pub ratio: f32,
}

/// The glTF file of an actor.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelFile {
    /// Its path from the asset root.
    pub path: Name,
    /// The glTF scene that is shown.
    pub scene: usize,
    /// The corners of a box around its meshes at rest.
    pub bounds: Option<(Vec3, Vec3)>,
}

/// One automaton of an actor.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layer {
    /// Its `ID`. The base has none.
    pub name: Option<Name>,
    /// Its states, each parent before those that it holds.
    pub states: Vec<State>,
    /// Its transitions. One of a parent or of `ANY` is shared by the states that have it.
    pub transitions: Vec<Transition>,
    /// Which states hold which, and where each transition applies.
    #[doc(hidden)]
    pub chart: Chart,
    /// The first state. It is an innermost one.
    pub start: usize,
    /// Its symbols, sorted.
    pub alphabet: Vec<Name>,
    /// The pose slots that it moves, sorted.
    pub mask: Vec<usize>,
    /// The base's states in which it fades out, sorted.
    pub off: Vec<usize>,
    /// Whether it adds to the layers below rather than replacing them.
    pub additive: bool,
    /// How much it shows.
    pub weight: LayerWeight,
    /// How long a change of weight takes.
    pub fade: Nanos,
    /// The transitions of each symbol, in order.
    pub(crate) by_symbol: FxHashMap<Name, Vec<usize>>,
    /// The transitions that fire by themselves, in order.
    pub(crate) automatic: Vec<usize>,
    /// Its `SPEED`.
    pub(crate) speed: Option<Expression>,
    /// Whether variables can change the clips of its states, or their pace.
    pub(crate) has_variants: bool,
    /// Whether any of its expressions reads the base's state.
    pub(crate) reads_base: bool,
    /// Whether any `WHEN` of it interrupts.
    pub(crate) interrupts_itself: bool,
    /// With `SPACE="model"`.
    pub(crate) model_space: Option<ModelSpace>,
}

/// The joints that matter to a layer that mixes its mask in the actor's axes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ModelSpace {
    /// The joints of the mask whose parents are not in it.
    pub tops: Vec<usize>,
    /// Their ancestors.
    pub above: Vec<usize>,
}

/// How much a layer shows, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LayerWeight {
    /// Always this much.
    Fixed(f32),
    /// As much as this variable says.
    Variable(usize),
}

impl Default for LayerWeight {
    fn default() -> Self {
        Self::Fixed(1.0)
    }
}

/// A state of an actor.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct State {
    /// Its `ID`.
    pub name: Name,
    /// Its `DESCRIPTION`, or else its `ID`.
    pub description: Name,
    /// What every transition into it does.
    pub pose: Output,
    /// What it plays.
    pub playback: Option<Playback>,
    /// The moments in it that are reported.
    pub markers: Vec<ClipMarker>,
    /// Its transitions, in the order they are tried. [`Layer::exits`] gives the same, whatever the automaton's size:
    /// this list leaves out the shared ones if they would come to over ten million entries in all.
    pub exits: Vec<usize>,
    /// Where it is written.
    pub span: Span,
}

/// A transition of an actor.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Transition {
    /// The state that it leads to, which may be a parent.
    pub to: usize,
    /// The symbol that fires it.
    pub symbol: Option<Name>,
    /// It is taken only while this holds.
    pub guard: Option<Expression>,
    /// It fires by itself while this holds.
    pub when: Option<Expression>,
    /// It fires by itself after this wait.
    pub after: Option<After>,
    /// Its weight in a draw.
    pub weight: Option<f64>,
    /// How long it lasts, unless a cell says otherwise.
    pub time: Nanos,
    /// The curve of its motion.
    pub ease: Ease,
    /// Whether it cuts the running cell.
    pub interrupt: bool,
    /// When its symbol is accepted.
    pub window: Option<Window>,
    /// The span during which it is, in place of the window's own times.
    #[doc(hidden)]
    pub window_span: Option<Name>,
    /// What it does.
    pub output: Output,
    /// A clip of its own.
    pub playback: Option<Playback>,
    /// How long that clip takes to fade in and out, or else the most that the target's clip takes to fade in.
    pub fade: Nanos,
    /// Markers, each at a fraction of the transition, in order.
    pub markers: Vec<(f64, Name)>,
    /// Whether it comes from `ANY`.
    pub from_any: bool,
    /// Where it is written.
    pub span: Span,
    pub(crate) set: Assignments,
    /// What each of `markers` carries.
    pub(crate) cues: Vec<Cue>,
    /// `MIX="inertial"`.
    pub(crate) is_inertial: bool,
}

/// The wait of a timed transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum After {
    /// This long after arrival.
    Time(Nanos),
    /// Until the state's clip has played once.
    Clip,
    /// Until this many millionths of it have played.
    Share(u32),
}

/// When a symbol is accepted, counted from the start of the transition into the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Window {
    /// The first instant.
    pub opens: Nanos,
    /// The last instant.
    pub closes: Nanos,
    /// How early a symbol may come and still count.
    pub buffer: Nanos,
}

/// The text of a `TO` or a `POSE`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// Values for pose slots, in the order written.
    pub joints: Vec<(usize, JointValue)>,
    /// Everything else.
    pub ops: Vec<Op>,
}

/// A value written by hand for a joint.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum JointValue {
    /// A rotation from rest.
    Turn(Rotation),
    /// An offset from rest.
    Move(Vec3),
    /// A multiple of the rest scale.
    Scale(Vec3),
    /// A degree of freedom, and its position from 0 to 1.
    Dof(usize, f32),
    /// The weight of a morph target.
    Weight(f32),
    /// Gives the joint back to the clip or the layer below.
    Free,
}

impl After {
    /// How many cycles of the clip it waits for, unless it is a time.
    pub fn cycles(self) -> Option<f64> {
        match self {
            Self::Time(_) => None,
            Self::Clip => Some(1.0),
            Self::Share(millionths) => Some(f64::from(millionths) / 1e6),
        }
    }
}

impl std::fmt::Display for After {
    /// As a graph says it: `after 200 ms`.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Time(time) => write!(f, "after {} ms", time.as_ms()),
            Self::Clip => write!(f, "after the clip"),
            Self::Share(millionths) => write!(f, "after {}%", f64::from(*millionths) / 1e4),
        }
    }
}

impl Transition {
    /// Whether it fires without a symbol.
    pub(crate) fn is_automatic(&self) -> bool {
        self.when.is_some() || self.after.is_some()
    }

    /// Whether it has a `SET`.
    pub(crate) fn sets_variables(&self) -> bool {
        !self.set.0.is_empty()
    }

    /// Every expression in it.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let conditions = self.when.iter().chain(&self.guard).map(|condition| &condition.tree);
        conditions.chain(self.set.0.iter().map(|(_, value)| value))
    }
}

impl Layer {
    /// The index of a state.
    pub fn state(&self, name: &str) -> Option<usize> {
        match self.is_made_by_hand() {
            true => self.states.iter().position(|state| state.name == name),
            false => self.chart.find(name),
        }
    }

    /// The transitions out of a state, with their indices, in the order they are tried.
    pub fn exits(&self, state: usize) -> impl Iterator<Item = (usize, &Transition)> + Clone {
        let listed = self
            .states
            .get(state)
            .filter(|_| self.is_made_by_hand())
            .map_or(&[][..], |state| &state.exits);
        self.chart
            .exits(state)
            .chain(listed.iter().copied())
            .map(|index| (index, &self.transitions[index]))
    }

    /// Those of [`Self::exits`] that have this symbol.
    pub(crate) fn exits_on(
        &self,
        state: usize,
        symbol: &Name,
    ) -> impl Iterator<Item = (usize, &Transition)> + Clone {
        let with_symbol = self.by_symbol.get(symbol).map_or(&[][..], Vec::as_slice);
        self.chart.exits_among(state, with_symbol).map(|index| (index, &self.transitions[index]))
    }

    /// Those of [`Self::exits`] that fire by themselves.
    pub(crate) fn automatic_exits(&self, state: usize) -> impl Iterator<Item = usize> {
        self.chart.exits_among(state, &self.automatic)
    }

    /// Every expression in it, and where that is written.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = (&Expr, Span)> {
        let of_transitions = (self.transitions.iter())
            .flat_map(|transition| transition.expressions().map(|tree| (tree, transition.span)));
        let rates = self.states.iter().flat_map(|state| {
            let own = state.playback.as_ref().and_then(|playback| playback.rate.as_ref());
            own.map(|rate| (&rate.tree, state.span))
        });
        let speed = self.speed.as_ref().map(|speed| (&speed.tree, self.states[self.start].span));
        of_transitions.chain(rates).chain(speed)
    }

    /// Whether any transition has this symbol.
    pub fn knows(&self, symbol: &str) -> bool {
        self.alphabet.binary_search_by(|known| known.as_str().cmp(symbol)).is_ok()
    }
}

impl Actor {
    #[inline]
    pub(crate) fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| Tables::new(&self.skeleton, self.clips.len()))
    }

    /// Whether a joint is a finger of a humanoid, or hangs from one.
    #[doc(hidden)]
    #[inline]
    pub fn is_finger(&self, joint: usize) -> bool {
        self.tables().links.get(joint).is_some_and(|link| link.is_finger)
    }
    /// Lists what its operations may name. The compiler calls it after adding shapes, parts, joints or chains.
    pub(crate) fn index_names(&mut self) {
        self.names = Names::new(&self.parts, &self.shapes, &self.skeleton, &self.chains);
    }

    /// The index of a variable.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    /// Every expression of one of its layers, those of the actor's `CLIPSET`s among them.
    pub(crate) fn expressions_of<'a>(
        &'a self,
        layer: &'a Layer,
    ) -> impl Iterator<Item = (&'a Expr, Span)> {
        layer.expressions().chain(self.clip_sets.iter().map(|set| (&set.when.tree, set.span)))
    }

    /// The layer and index of a state. The lowest layer that has the name wins.
    pub fn find_state(&self, name: &str) -> Option<(usize, usize)> {
        self.layers.iter().enumerate().find_map(|(index, layer)| Some((index, layer.state(name)?)))
    }

    /// As [`Self::find_state`], or else the first state that plays the clip of this name. With `only`, in that layer.
    pub(crate) fn find_state_or_clip(
        &self,
        name: &str,
        only: Option<&Name>,
    ) -> Option<(usize, usize)> {
        let plays_it = |state: &State| {
            let source = state.playback.as_ref().map(|playback| &playback.source);
            matches!(source, Some(Source::Clip(clip)) if self.clips[*clip].name == name)
        };
        let layers = self
            .layers
            .iter()
            .enumerate()
            .filter(|(_, layer)| only.is_none() || layer.name.as_ref() == only);
        let first = |fits: &dyn Fn(&State) -> bool| {
            layers
                .clone()
                .find_map(|(index, layer)| Some((index, layer.states.iter().position(fits)?)))
        };
        first(&|state| state.name == name).or_else(|| first(&plays_it))
    }

    /// The corners of a box around the body at rest, in its own frame.
    pub fn bounds(&self) -> Option<(Vec3, Vec3)> {
        let mut joints = Vec::new();
        self.skeleton.world(&self.skeleton.rest, &Trs::IDENTITY, &mut joints);
        self.bounds_of(&joints, &Trs::IDENTITY)
    }

    /// The corners of a box around the shapes with the joints placed so, and the model at rest.
    pub fn bounds_of(&self, joints: &[Trs], root: &Trs) -> Option<(Vec3, Vec3)> {
        let shapes = self.shapes.iter().filter(|shape| shape.part.is_none()).filter_map(|shape| {
            let joint = shape.joint.and_then(|joint| joints.get(joint)).unwrap_or(root);
            Some((joint.then(&shape.place), shape.geometry.bounds()?))
        });
        let model = self.model.iter().filter_map(|model| Some((*root, model.bounds?)));
        bounds(
            shapes.chain(model).flat_map(|(place, (low, high))| {
                corners(low, high).map(|corner| place.point(corner))
            }),
        )
    }

    /// Whether any of its shapes is a sprite.
    pub fn has_sprites(&self) -> bool {
        self.shapes
            .iter()
            .any(|shape| matches!(shape.geometry, crate::rig::Geometry::Sprite { .. }))
    }

    /// The images that its states and transitions show.
    pub fn images(&self) -> impl Iterator<Item = &Name> {
        let playbacks = self.layers.iter().flat_map(|layer| {
            layer
                .states
                .iter()
                .map(|state| &state.playback)
                .chain(layer.transitions.iter().map(|transition| &transition.playback))
        });
        let frames = playbacks.flatten().flat_map(|playback| match &playback.source {
            Source::Frames(frames, _) => &frames[..],
            Source::Clip(_) | Source::Blend(_) => &[],
        });
        frames.filter_map(|frame| if let Frame::Image(path) = frame { Some(path) } else { None })
    }
}
