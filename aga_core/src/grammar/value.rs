//! What a value can be: its type, its range, and the kind of thing that it names.

/// How an attribute's value is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// One number.
    Number,
    /// A whole number from 0 up.
    Count,
    /// Milliseconds, from 0 up.
    Duration,
    /// A duration, a share of the state's clip such as `80%`, or `clip` for its end.
    Wait,
    /// A number, or the name of a variable.
    NumberOrVariable,
    /// A number, or an expression of variables that gives one.
    Formula,
    /// An interval, or the name of a span.
    Window,
    /// `name = value; name = value`.
    Data,
    /// `true` or `false`.
    Flag,
    /// Two numbers.
    Pair,
    /// Two numbers, the lesser first.
    Interval,
    /// Three numbers.
    Point,
    /// Three numbers, not all 0.
    Direction,
    /// Three angles, or an angle and an axis.
    Rotation,
    /// One factor or three.
    Scale,
    /// `#rrggbb`, a colour's name, or three or four numbers.
    Color,
    /// `linear`, `step`, `sine`, or `hermite` or `bezier` with their numbers.
    Curve,
    /// One of these words, in any letter case.
    Choice(&'static [&'static str]),
    /// Words for people.
    Text,
    /// One name, which is the whole value.
    Name,
    /// One name, or a task's `:PARAMETER` that holds one.
    NameOrParameter,
    /// Names between spaces. Double quotes group.
    Names,
    /// Names between commas.
    CommaNames,
    /// A path from the file in which it is written.
    File(FileKind),
    /// Such paths between spaces. Double quotes group.
    Files(FileKind),
    /// What a variable can hold: a flag, a number, a name or a point.
    Literal,
    /// An expression that is true or false.
    Condition,
    /// `a = expression, b = expression`.
    Assignments,
    /// `channel!expression` or `channel?expression`.
    Message,
    /// Frames of a sprite, and runs of them: `0 2 8-15`.
    Frames,
    /// What `KEYS` move: a word such as `ROTX`, a `DOF` of the joint, or `MORPH` and a name.
    Track,
    /// `( name : value )`. With the name `actor`, the value names an actor or a task.
    Property,
}

/// What a file is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// More AGA2ML.
    Text,
    /// A glTF or OBJ file, which the compiler reads.
    Model,
    /// An image, which may be missing.
    Image,
    /// A sound, which may be missing.
    Sound,
    /// A TrueType or OpenType font, which may be missing.
    Font,
}

/// The numbers that an attribute takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    /// Any.
    Any,
    /// This one or more.
    AtLeast(f64),
    /// From the first to the second, both included.
    Between(f64, f64),
    /// More than 0.
    Positive,
    /// More than 0, and less than this.
    PositiveBelow(f64),
    /// As `Between`, but a number outside is moved to the nearer end, not refused.
    Clamped(f64, f64),
}

impl Range {
    /// Its lower end, which may be infinite, and which a positive range leaves out.
    pub fn least(self) -> f64 {
        match self {
            Self::Any => f64::NEG_INFINITY,
            Self::AtLeast(least) | Self::Between(least, _) | Self::Clamped(least, _) => least,
            Self::Positive | Self::PositiveBelow(_) => 0.0,
        }
    }

    /// Its upper end, which may be infinite, and which `PositiveBelow` leaves out.
    pub fn most(self) -> f64 {
        match self {
            Self::Any | Self::AtLeast(_) | Self::Positive => f64::INFINITY,
            Self::Between(_, most) | Self::Clamped(_, most) | Self::PositiveBelow(most) => most,
        }
    }

    /// Whether a number lies in it.
    pub fn contains(self, number: f64) -> bool {
        match self {
            Self::Any | Self::AtLeast(_) | Self::Between(..) | Self::Clamped(..) => {
                (self.least()..=self.most()).contains(&number)
            }
            Self::Positive | Self::PositiveBelow(_) => number > 0.0 && number < self.most(),
        }
    }
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NameKind {
    /// An `ACTOR`. Actors and tasks share one set of names.
    Actor,
    /// A `TASK`.
    Task,
    /// An `INSTANCE`, an `INSTANCE2` or a `CROWD`.
    Instance,
    /// A `TAPE`.
    Tape,
    /// A `NEVER`.
    Never,
    /// A `Boid`, or one that a group generates. Boids and groups share one set of names.
    Boid,
    /// A `Group` of boids.
    Group,
    /// A `Path` for boids.
    Path,
    /// An `Obstacle`.
    Obstacle,
    /// A joint of the actor.
    Joint,
    /// A shape of the actor. Shapes and parts share one set of names.
    Shape,
    /// A `PART` of the actor.
    Part,
    /// A `CHAIN` of the actor.
    Chain,
    /// A degree of freedom of the joint that is named with it.
    Dof,
    /// A morph target of the joint that is named with it.
    Morph,
    /// A clip of the actor: an `ACTION`, a `CLIP`, its model's, or one that `CLIPS` brings.
    Clip,
    /// A `MARKER` or a `SPAN`.
    Marker,
    /// A state of the same automaton: the actor's base, the layer or the task.
    State,
    /// A state of the actor's base, named from a layer.
    BaseState,
    /// A `CAMERA` of the scene or of an actor.
    Camera,
    /// A `CLIPSET` of the actor.
    ClipSet,
    /// A symbol that a transition takes, or that a `SYMBOL` element describes.
    Symbol,
    /// A `LAYER` of the actor.
    Layer,
    /// A `VAR` of the actor or the task.
    Variable,
    /// A `PARAM` of the task.
    Parameter,
    /// An `OUTPUT` of the task.
    Output,
    /// A `GOAL` of the task.
    Goal,
    /// A `RESOURCE`.
    Resource,
}
