//! What passes between a diagram and its owner: what is to stand out, and what the user did.

use bevy_egui::egui::Pos2;

/// What stands out in a diagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Highlight {
    /// The state that the automaton is in.
    pub running: Option<usize>,
    /// The transition under way.
    pub transition: Option<usize>,
    /// The state that the user has picked.
    pub selected_state: Option<usize>,
    /// The transition that the user has picked.
    pub selected_transition: Option<usize>,
}

/// What the user did to a diagram. Places are centres, in the units of [`Node::pinned`](super::Node::pinned).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Gesture {
    /// Clicked this node.
    ClickNode(usize),
    /// Clicked the arrow of this transition.
    ClickEdge(usize),
    /// Dragged this node and let it go here.
    Moved(usize, Pos2),
    /// Dragged from the port of the first node to the second, which is a state.
    Connect(usize, usize),
    /// Double-clicked the background here.
    AddAt(Pos2),
}

/// What a menu on the right button is about.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spot {
    /// The state with this index.
    State(usize),
    /// The transition with this index.
    Transition(usize),
    /// The background, at this place.
    Empty(Pos2),
}
