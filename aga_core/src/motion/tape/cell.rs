//! The cells of a tape.

use crate::Name;
use crate::expr::{ParamError, Params, Value};
use crate::motion::Ease;
use crate::source::Span;
use crate::time::Nanos;
use glam::Vec3;
use serde::{Deserialize, Serialize};

/// A symbol, how long it takes, and what else happens meanwhile.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// Its symbol. `None` is `_`.
    pub symbol: Option<Name>,
    /// How long it lasts.
    pub length: Length,
    /// Its operations.
    pub ops: Vec<Op>,
    /// Where it is written, without its `;`.
    #[serde(skip)]
    pub span: Span,
    /// A cell that needs parameters to be read keeps its text, and the path of its file.
    #[serde(skip)]
    pub(crate) template: Option<Box<(Name, Name)>>,
}

impl Cell {
    /// A cell with a symbol, or `"_"` for none, that lasts this long.
    pub fn new(symbol: impl Into<Name>, length: impl Into<Nanos>) -> Self {
        let symbol = Some(symbol.into()).filter(|symbol| symbol != "_");
        Self { symbol, length: Length::Fixed(length.into().max(Nanos::ZERO)), ..Self::default() }
    }

    /// Whether it walks, and so lasts until it gets there unless its time runs out.
    pub(crate) fn walks(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Walk(..)))
    }

    /// Adds an operation.
    #[must_use]
    pub fn with(mut self, op: Op) -> Self {
        self.ops.push(op);
        self
    }
}

/// How long a cell lasts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Length {
    /// The `TIME` of its transition.
    #[default]
    Usual,
    /// This long.
    Fixed(Nanos),
    /// `*`: until the game ends its job, or its walk ends.
    Job,
}

/// What `MOV` and `ROT` are measured from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Dialect {
    /// From the starting placement, in the scene's axes.
    #[default]
    Absolute,
    /// From the present placement, in the actor's own axes.
    Relative,
}

/// A rotation as written, in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rotation {
    /// About X, then Y, then Z.
    Angles(Vec3),
    /// One of those three angles, by its index.
    One(usize, f32),
    /// About a unit axis.
    Axis(Vec3, f32),
}

/// Something to face, approach or reach for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Target {
    /// A point of the scene.
    Point(Vec3),
    /// An instance, `instance.joint`, a game entity, or the nearest with this tag.
    Named(Name),
    /// Whatever this parameter holds.
    Param(Name),
}

impl From<Vec3> for Target {
    fn from(point: Vec3) -> Self {
        Self::Point(point)
    }
}

impl From<&str> for Target {
    fn from(name: &str) -> Self {
        Self::Named(name.into())
    }
}

impl Target {
    /// This target with its parameter filled in.
    pub(crate) fn bound(&self, params: &Params) -> Result<Self, ParamError> {
        let Self::Param(name) = self else { return Ok(self.clone()) };
        match params.get(name) {
            Some(Value::Point(point)) => Ok(Self::Point(*point)),
            Some(Value::Name(name)) => Ok(Self::Named(name.clone())),
            found => Err(ParamError::new(name, found, "a name or a point")),
        }
    }
}

/// Where a walk ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Way {
    /// `GOTO`: within `REACH` of the target.
    To,
    /// `WANDER`: at a random place within this distance of it.
    Wander(f32),
    /// `FLEE`: this far from it, or farther.
    Flee(f32),
    /// `SURROUND`: at a place of its own on a ring of this radius round it.
    Surround(f32),
}

impl Way {
    /// Its distance, or 0 if it has none.
    pub(crate) fn distance(self) -> f32 {
        match self {
            Self::To => 0.0,
            Self::Wander(distance) | Self::Flee(distance) | Self::Surround(distance) => distance,
        }
    }
}

/// An operation of a cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Op {
    /// `MOV` and `TRANSLATE`.
    Move(Vec3),
    /// `ROT`, `ROTX`, `ROTY`, `ROTZ` and `ROTATE`.
    Rotate(Rotation),
    /// `SCALE`: a multiple of the starting size.
    Scale(Vec3),
    /// `STEP`: a move in the actor's own axes.
    Step(Vec3),
    /// `TURN`: degrees about the vertical.
    Turn(f32),
    /// `FACE`.
    Face(Target),
    /// `TOWARD`: faces the target and goes at most this far toward it.
    Toward(Target, f32),
    /// `EASE`: the curve of this cell.
    Ease(Ease),
    /// `TEXT`: a text shape, and its new words.
    Text(Name, Name),
    /// `PLAY`: a sound, by its path from the asset root.
    Play(Name),
    /// `EMIT`.
    Emit(Name),
    /// `DO`: a job for the game, and its arguments. A name that starts with `:` is a parameter.
    Do(Name, Vec<Value>),
    /// `SHOW` or `HIDE`, of a shape, a part or a joint.
    Show(Name, bool),
    /// `ATTACH`: a part or a shape, and its joint.
    Attach(Name, Name),
    /// `DETACH`.
    Detach(Name),
    /// `REPLACE`: what goes, and the part that takes its place.
    Replace(Name, Name),
    /// `IK`: a chain, and its target or `OFF`.
    Reach(Name, Option<Target>),
    /// `JOIN` a group of boids, or `LEAVE` it.
    Join(Option<Name>),
    /// `FLIP`: mirrored left to right, and top to bottom.
    Flip(bool, bool),
    /// `MATRIX a b c d x y`, as in CSS.
    Matrix([f32; 6]),
    /// `VISIBLE`.
    Visible(bool),
    /// `ORDER`: a higher one is drawn in front.
    Order(f32),
    /// `ARC`: a free fall that lands on the target as the cell ends.
    Arc(Target),
    /// `CUT` to a camera, or with `OFF` back to the viewer's own.
    Cut(Option<Name>),
    /// `GLIDE`: the same over the cell.
    Glide(Option<Name>),
    /// `GOTO`, `WANDER`, `FLEE` and `SURROUND`: a walk round obstacles and other walkers, at this many units a second.
    Walk(Way, Target, f32),
    /// `NOISE`: an event for each task within this distance.
    Noise(Name, f32),
}

impl Op {
    /// The point or the name that it goes to, turns to or reaches for.
    pub(crate) fn target(&self) -> Option<&Target> {
        match self {
            Self::Face(target)
            | Self::Toward(target, _)
            | Self::Arc(target)
            | Self::Walk(_, target, _) => Some(target),
            Self::Reach(_, target) => target.as_ref(),
            Self::Move(_)
            | Self::Rotate(_)
            | Self::Scale(_)
            | Self::Step(_)
            | Self::Turn(_)
            | Self::Noise(..)
            | Self::Ease(_)
            | Self::Text(..)
            | Self::Play(_)
            | Self::Emit(_)
            | Self::Do(..)
            | Self::Show(..)
            | Self::Attach(..)
            | Self::Detach(_)
            | Self::Replace(..)
            | Self::Join(_)
            | Self::Cut(_)
            | Self::Glide(_)
            | Self::Flip(..)
            | Self::Matrix(_)
            | Self::Visible(_)
            | Self::Order(_) => None,
        }
    }

    /// Whether the operation moves the root.
    pub(crate) fn moves_root(&self) -> bool {
        use Op::*;
        match self {
            Move(_) | Rotate(_) | Scale(_) | Step(_) | Turn(_) | Face(_) | Toward(..) | Arc(_)
            | Walk(..) => true,
            Ease(_) | Text(..) | Play(_) | Emit(_) | Do(..) | Show(..) | Attach(..) | Detach(_)
            | Replace(..) | Reach(..) | Join(_) | Flip(..) | Matrix(_) | Visible(_) | Order(_)
            | Cut(_) | Glide(_) | Noise(..) => false,
        }
    }

    /// Whether all that the operation does is kept in a body's [`Look`](crate::motion::Look).
    pub(crate) fn changes_looks(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Text(..)
                | Show(..)
                | Attach(..)
                | Detach(_)
                | Replace(..)
                | Flip(..)
                | Matrix(_)
                | Visible(_)
                | Order(_)
        )
    }

    /// Whether its numbers are ones that a file could hold. A game can build others.
    pub(crate) fn is_sound(&self) -> bool {
        use Op::*;
        let fine =
            |numbers: &[f32]| numbers.iter().all(|n| f64::from(n.abs()) <= crate::limits::NUMBER);
        let target = |target: &Target| !matches!(target, Target::Point(p) if !fine(&p.to_array()));
        match self {
            Move(v) | Scale(v) | Step(v) | Rotate(Rotation::Angles(v)) => fine(&v.to_array()),
            Rotate(Rotation::One(axis, angle)) => *axis < 3 && fine(&[*angle]),
            Rotate(Rotation::Axis(axis, angle)) => axis.is_normalized() && fine(&[*angle]),
            Turn(n) | Order(n) => fine(&[*n]),
            Face(t) | Arc(t) | Reach(_, Some(t)) => target(t),
            Toward(t, n) => target(t) && fine(&[*n]),
            Matrix(numbers) => fine(numbers),
            Walk(way, t, speed) => {
                target(t)
                    && fine(&[way.distance(), *speed])
                    && way.distance() >= 0.0
                    && *speed > 0.0
            }
            Noise(_, radius) => fine(&[*radius]),
            Do(_, arguments) => arguments.iter().all(Value::is_finite),
            Ease(ease) => ease.apply(0.5).is_finite(),
            Text(..)
            | Play(_)
            | Emit(_)
            | Show(..)
            | Attach(..)
            | Detach(_)
            | Replace(..)
            | Join(_)
            | Flip(..)
            | Visible(_)
            | Cut(_)
            | Glide(_)
            | Reach(_, None) => true,
        }
    }
}
