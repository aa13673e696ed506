//! Actors, and their automata.

use super::attribute::{
    AttributeRule, amount, attribute, duration, flag, fraction, id, name, names, number, positive,
};
use super::body::{CHAIN, JOINT, PART, SHAPES};
use super::camera::CAMERA;
use super::clip::{
    ACTION, BLEND, CLIP, CLIPS, CLIPSET, DATA, HUMANOID, MAP, MARKER, MARKER_ID, PLAYBACK, SPAN,
};
use super::common::{
    DESCRIPTION, EXCEPT, GUARD, HISTORY, MERGE, NODE, ONLY, PARENT_START, PROB, RESTART, SET,
    START, STATE_DESCRIPTION, TAGS, TARGET,
};
use super::element::{Content, EMPTY, ElementRule};
use super::gait::GAIT;
use super::spring::{COLLIDER, SPRING};
use super::travel::{FEET, ROOTAXES, WARP};
use super::value::{FileKind, NameKind, Range, Type};
use super::version::Version;

/// `ACTOR`.
pub static ACTOR: ElementRule = ElementRule {
    tag: "ACTOR",
    help: "A body, and the automaton that moves it.",
    own: &[
        id(NameKind::Actor, "Its name, which is also its asset label: `file.aga#ID`."),
        START,
        name("EXTENDS", "An actor that it starts as a copy of.").refers(&[NameKind::Actor]),
        names("OMIT", "With `EXTENDS`: the ids of what to leave out of that actor.").refers(&[
            NameKind::Joint,
            NameKind::Shape,
            NameKind::Part,
            NameKind::Dof,
            NameKind::Chain,
            NameKind::Clip,
            NameKind::Marker,
            NameKind::State,
            NameKind::Layer,
            NameKind::Variable,
            NameKind::Camera,
            NameKind::ClipSet,
            NameKind::Symbol,
        ]),
        attribute(
            "MODEL",
            Type::File(FileKind::Model),
            "A glTF file that supplies joints, meshes and clips.",
        ),
        attribute(
            "SCALE",
            Type::Scale,
            "Scales the whole body, through an added top joint `#root`.",
        ),
        positive("HEIGHT", "Scales its `MODEL` to stand this tall. `SCALE` applies on top."),
        number("ROTY", "Degrees by which `#root` turns a model that does not face +Z.")
            .default("0"),
        TAGS,
        DESCRIPTION,
        amount("CLEARANCE", "How far walkers keep from its instances, unless their task has a `CLEARANCE`.")
            .default_note("0.4 if a game spawns it with no task, else 0"),
        name("ROOTMOTION", "A joint whose travel in clips moves the instance instead.")
            .refers(&[NameKind::Joint]),
        ROOTAXES,
        MIX.default("fade").default_from(Version::Two, "inertial"),
        attribute(
            "AUTO",
            Type::Choice(&["idle", "always"]),
            "When `WHEN` and `AFTER` fire: only while the tape is empty, or also during a cell with no symbol, which goes on.",
        )
        .default("idle")
        .default_from(Version::Two, "always"),
    ],
    holds: &[
        &SHAPES,
        &[
            &JOINT, &HUMANOID, &PART, &VAR, &CHAIN, &ACTION, &GAIT, &CLIP, &CLIPS, &MAP, &FEET,
            &STATE, &ANY, &LAYER,
        ],
        &[&SPRING, &COLLIDER, &SYMBOL, &POSE, &CLIPSET, &CAMERA],
    ],
    definition: true,
    ..EMPTY
};

pub(super) static VAR: ElementRule = ElementRule {
    tag: "VAR",
    help: "A variable.",
    own: &[
        id(NameKind::Variable, "Its name: letters, digits and `_`, with no digit first."),
        attribute("VALUE", Type::Literal, "Its first value, which fixes its type.").required(),
        attribute(
            "RANGE",
            Type::Text,
            "Its least and greatest number, or all its labels. A number is kept within it, and `aga verify` lets the game set any.",
        ),
    ],
    ..EMPTY
};

const MIX: AttributeRule = attribute(
    "MIX",
    Type::Choice(&["fade", "inertial"]),
    "How one clip gives way to the next. `fade` plays and weighs both. `inertial` plays only the new one, and lets the difference die away.",
);

static SYMBOL: ElementRule = ElementRule {
    tag: "SYMBOL",
    help: "Settings of one symbol, for all the actor's layers.",
    own: &[
        id(NameKind::Symbol, "The symbol."),
        duration("BUFFER", "How long it is kept when no layer can take it.").default("0").shown(),
    ],
    ..EMPTY
};

static LAYER: ElementRule = ElementRule {
    tag: "LAYER",
    help: "A further automaton, laid over the base and the layers before it.",
    own: &[
        id(NameKind::Layer, "Its name."),
        START,
        names("MASK", "The joints that it affects, each with all its descendants.")
            .refers(&[NameKind::Joint])
            .default_note("every joint")
            .shown(),
        names("OFF", "States of the base in which its weight goes to 0, and it fires no marker.")
            .refers(&[NameKind::BaseState]),
        attribute(
            "MODE",
            Type::Choice(&["replace", "add"]),
            "Whether it replaces the motion below or adds to it.",
        )
        .default("replace"),
        attribute(
            "SPACE",
            Type::Choice(&["local", "model"]),
            "With `model`, its mask keeps its direction in the actor's axes, however the joints above it turn.",
        )
        .default("local"),
        attribute("WEIGHT", Type::NumberOrVariable, "How much it shows: a number or a variable.")
            .range(Range::Between(0.0, 1.0))
            .refers(&[NameKind::Variable])
            .default("1"),
        duration("FADE", "How long a change of weight takes.").default("200"),
        attribute("SPEED", Type::Formula, "Multiplies the pace of its states' clips.").default("1"),
        MERGE,
    ],
    holds: &[&[&STATE, &ANY]],
    ..EMPTY
};

static STATE: ElementRule = ElementRule {
    tag: "STATE",
    context: "actor",
    help: "A state of an actor or a layer.",
    own: &[id(NameKind::State, "Its name."), STATE_DESCRIPTION, PARENT_START, HISTORY, NODE, MERGE],
    shared: &[&PLAYBACK],
    holds: &[&[&POSE, &TO, &BLEND, &MARKER, &SPAN, &WARP, &STATE]],
    ..EMPTY
};

static POSE: ElementRule = ElementRule {
    tag: "POSE",
    help: "Joint statements that every transition into the state carries out before its own. Directly in an actor: how the actor starts.",
    text: Content::Statements,
    ..EMPTY
};

static ANY: ElementRule = ElementRule {
    tag: "ANY",
    context: "actor",
    help: "Transitions out of many states, which are tried after all others.",
    own: &[ONLY, EXCEPT],
    holds: &[&[&TO]],
    ..EMPTY
};

static TO: ElementRule = ElementRule {
    tag: "TO",
    context: "actor",
    help: "A transition of an actor. It needs `SYMBOL`, `WHEN` or `AFTER`, and holds joint statements.",
    own: &[
        TARGET,
        name("SYMBOL", "The symbol that takes it.").declares(NameKind::Symbol).shown(),
        GUARD,
        attribute("WHEN", Type::Condition, "A condition that takes it without a symbol.").shown(),
        attribute(
            "AFTER",
            Type::Wait,
            "Takes it this long after the state was reached. `clip`: once the state's clip has played through. `80%`: once that share of it has.",
        )
        .range(Range::AtLeast(0.0))
        .shown(),
        PROB.default_note("there is no draw unless a candidate has a `PROB`"),
        duration("TIME", "Its length, unless a cell gives one.")
            .default("200")
            .default_note("its clip's length if it plays one, else 0 in an actor with a sprite").shown(),
        attribute("EASE", Type::Curve, "Its curve.").default("linear").shown(),
        flag("INTERRUPT", "Lets it cut what is playing.").default("false"),
        RESTART,
        attribute(
            "WINDOW",
            Type::Window,
            "When the symbol is accepted: `from to`, measured from when the transition into the state began, or while the span with this name is open.",
        )
        .refers(&[NameKind::Marker]),
        duration("BUFFER", "With `WINDOW`: how long before it the symbol may come.").default("0"),
        SET,
        duration(
            "FADE",
            "The cross-fade at each end of its own clip. With none, the longest that the target's clip takes to fade in.",
        )
        .default("100")
        .default_note("0 in an actor with a sprite, and no limit without a clip of its own"),
        MIX.default_note("the actor's"),
    ],
    shared: &[&PLAYBACK],
    holds: &[&[&TRANSITION_MARKER]],
    text: Content::Statements,
    ..EMPTY
};

static TRANSITION_MARKER: ElementRule = ElementRule {
    tag: "MARKER",
    context: "transition",
    help: "A moment of a transition, which is reported. Its text is operations to carry out then.",
    own: &[MARKER_ID, fraction("AT", "A fraction of the transition.").required(), DATA],
    text: Content::Statements,
    ..EMPTY
};
