//! A file as compiled: read-only, with every name checked.

use crate::Name;
use crate::expr::{Expression, Params};
use crate::math::Trs;
use crate::motion::{Actor, Dialect, NamedCamera, Tapes, Word};
use crate::rig::Color;
use crate::source::Span;
use crate::task::Task;
use crate::time::Nanos;
use glam::Vec3;
use std::sync::Arc;

/// Everything that one file describes, with all that it includes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scene {
    /// Its `HEAD`.
    pub head: Head,
    /// Its `WIDTH`, in pixels.
    pub width: Option<u32>,
    /// Its `HEIGHT`, in pixels.
    pub height: Option<u32>,
    /// Frames a second, for logs and exports.
    pub framerate: f64,
    /// How many times it plays. 0 is forever.
    pub loops: u32,
    /// Its actors.
    pub actors: Vec<Arc<Actor>>,
    /// Its tasks.
    pub tasks: Vec<Arc<Task>>,
    /// Its instances in the file's order, each member of a crowd among them.
    pub instances: Vec<Instance>,
    /// Its named tapes.
    pub tapes: Arc<Tapes>,
    /// What must never be true.
    pub nevers: Vec<Never>,
    /// Its boids, paths and obstacles.
    pub world: crate::flock::World,
    /// The camera that it starts with.
    pub camera: Option<Camera>,
    /// All its own cameras, that one first.
    #[doc(hidden)]
    pub cameras: Vec<NamedCamera>,
    /// Its lights.
    pub lights: Vec<Light>,
    /// What lies behind and under it.
    pub background: Background,
}

impl Scene {
    /// The actor with this `ID`.
    pub fn actor(&self, name: &str) -> Option<&Arc<Actor>> {
        self.actors.iter().find(|actor| actor.name == name)
    }

    /// The task with this `ID`.
    pub fn task(&self, name: &str) -> Option<&Arc<Task>> {
        self.tasks.iter().find(|task| task.machine().name == name)
    }

    /// Whether it is drawn in two dimensions: some instance is a sprite.
    pub fn is_flat(&self) -> bool {
        self.actors.iter().any(|actor| actor.has_sprites())
            && self
                .instances
                .iter()
                .filter_map(|instance| instance.role.actor())
                .any(|actor| actor.has_sprites())
    }

    /// The actor or the task with this `ID`.
    pub fn role(&self, name: &str) -> Option<Role> {
        self.actor(name)
            .cloned()
            .map(Role::Actor)
            .or_else(|| self.task(name).cloned().map(Role::Task))
    }
}

/// What a file says about itself.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Head {
    /// Its `TITLE`.
    pub title: String,
    /// Its `AUTHOR`.
    pub author: String,
    /// Its `SUBJECT`.
    pub subject: String,
}

/// What an instance is an instance of.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Role {
    /// An actor, which plays a tape.
    Actor(Arc<Actor>),
    /// A task, which writes its own.
    Task(Arc<Task>),
    /// Nothing: it only has a place, for others to sense.
    #[default]
    Landmark,
}

impl Role {
    /// False for `Actor::default()`, which has not even a base layer.
    pub(crate) fn is_compiled(&self) -> bool {
        self.actor().is_none_or(|actor| !actor.layers.is_empty())
    }

    /// The body, if there is one.
    pub fn actor(&self) -> Option<&Arc<Actor>> {
        match self {
            Self::Actor(actor) => Some(actor),
            Self::Task(task) => task.actor.as_ref(),
            Self::Landmark => None,
        }
    }

    /// The `ID` of the actor or the task.
    pub fn name(&self) -> Name {
        self.task()
            .map(|task| &task.machine().name)
            .or(self.actor().map(|actor| &actor.name))
            .cloned()
            .unwrap_or_default()
    }

    /// The task, if there is one.
    pub fn task(&self) -> Option<&Arc<Task>> {
        match self {
            Self::Task(task) => Some(task),
            _ => None,
        }
    }

    /// Whether both are the very same compiled thing.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Actor(a), Self::Actor(b)) => Arc::ptr_eq(a, b),
            (Self::Task(a), Self::Task(b)) => Arc::ptr_eq(a, b),
            (Self::Landmark, Self::Landmark) => true,
            _ => false,
        }
    }
}

/// An `INSTANCE`, or one member of a `CROWD`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Instance {
    /// Its `ID`.
    pub name: Name,
    /// What it is.
    pub role: Role,
    /// Where it starts.
    pub place: Trs,
    /// How its `MOV` and `ROT` are read.
    pub dialect: Dialect,
    /// Its own tags. Those of its actor and task count too.
    pub tags: Vec<Name>,
    /// Its tape.
    pub tape: Option<Arc<Word>>,
    /// Its parameters. Its task's defaults fill the rest.
    pub params: Arc<Params>,
    /// The name of the live character that plays this part.
    pub cast: Option<Name>,
    /// How long it waits before it begins: its `ALIGN`.
    pub delay: Nanos,
    /// Whether the live character travels to its actor's `START` state on its way to the mark: its `SETTLE`.
    pub settles: bool,
    /// How a member of a crowd draws its place and its delay.
    pub scatter: Option<Scatter>,
    /// Where it is written.
    pub span: Span,
}

impl Instance {
    /// An instance that a game makes, at the origin.
    pub fn new(name: impl Into<Name>, role: Role) -> Self {
        let dialect = match &role {
            Role::Task(task) => task.machine().dialect,
            role => role.actor().map(|actor| actor.dialect).unwrap_or_default(),
        };
        Self { name: name.into(), role, dialect, ..Self::default() }
    }
}

/// The ground that a crowd covers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scatter {
    /// Half its size along each axis.
    pub half: Vec3,
    /// Whether it is a disc rather than a rectangle.
    pub round: bool,
    /// The longest that a member waits before it begins.
    pub phase: Nanos,
    /// Whether each member faces a way of its own.
    pub turned: bool,
}

/// A situation that must not arise.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Never {
    /// Its `ID`.
    pub name: Name,
    /// The situation.
    pub condition: Expression,
    /// Where it is written.
    pub span: Span,
}

/// Where a scene is seen from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Where it stands.
    pub position: Vec3,
    /// What it looks at.
    pub look_at: Vec3,
    /// Its vertical angle of view, in degrees.
    pub fov: f32,
}

/// A light of a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// What kind it is.
    pub kind: LightKind,
    /// Where it is. A sun shines from here toward the origin.
    pub position: Vec3,
    /// Its colour.
    pub color: Color,
    /// Its strength. 1 lights a scene well.
    pub intensity: f32,
    /// Whether it casts shadows.
    pub shadows: bool,
}

/// The kinds of light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LightKind {
    /// Parallel rays.
    Sun,
    /// A bulb.
    Point,
    /// From everywhere.
    Ambient,
}

/// What lies behind and under a scene.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Background {
    /// The colour of the sky.
    pub color: Option<Color>,
    /// The colour of the floor. With an alpha of 0 there is none.
    pub floor: Option<Color>,
}
