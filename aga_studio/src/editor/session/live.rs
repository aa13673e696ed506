//! What passes between the panels and the engine.

use aga_core::Name;
use aga_core::expr::Value;
use aga_core::glam::Vec3;
use aga_core::source::Span;
use aga_core::stage::Input;
use aga_core::time::Nanos;

/// Where the engine is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Live {
    /// The time since the scene's start.
    pub time: Nanos,
    /// Whether time runs.
    pub playing: bool,
    /// The instance that shows the selected actor or task.
    pub subject: Option<LiveState>,
    /// Where the viewport looks from, and what it looks at.
    pub view: [Vec3; 2],
    /// Its vertical angle of view, in degrees.
    pub fov: f32,
}

/// The state and the running transition of each of an instance's machines.
#[derive(Clone, Debug, Default)]
pub(crate) struct LiveState {
    /// Its body's layers, the base first.
    pub layers: Vec<(usize, Option<usize>)>,
    /// Its task.
    pub task: Option<(usize, Option<usize>)>,
    /// Its body's variables.
    pub variables: Vec<Value>,
}

/// One of the editor's panels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tab {
    Outline,
    Model,
    Clips,
    Viewport,
    Source,
    Properties,
    Live,
    Graph,
    Ruler,
    Blend,
    Timeline,
    Curves,
    Flock,
}

/// What a panel asks of the engine or of another panel.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Request {
    /// Goes to this time.
    Seek(Nanos),
    /// Plays or pauses.
    Play(bool),
    /// Gives an input to the instance that shows the selection, and lets time run so that its effect is seen.
    Try(Input),
    /// Shows this place in the source panel.
    Reveal(Span),
    /// Brings a panel to the front.
    Show(Tab),
}

impl Request {
    /// Has the body go to a state, whatever its transitions.
    pub fn visit(layer: Option<Name>, state: Name, from: Option<Nanos>) -> Self {
        Self::Try(Input::Play { state, layer, from, fade: Nanos::ms(200) })
    }
}
