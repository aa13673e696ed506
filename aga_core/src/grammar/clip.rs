//! Clips: where they come from, how they play, and their markers.

use super::attribute::{
    AttributeGroup, AttributeRule, attribute, duration, flag, id, name, names, number, positive,
};
use super::element::{Content, EMPTY, ElementRule};
use super::travel::ROOTAXES;
use super::value::{FileKind, NameKind, Type};

/// What a state or a transition of an actor plays.
pub static PLAYBACK: AttributeGroup = AttributeGroup {
    name: "playback",
    attributes: &[
        name("CLIP", "A clip or an action.").refers(&[NameKind::Clip]).shown(),
        attribute("SPEED", Type::Formula, "A multiple of its own pace. Below 0 plays backward. A state's may be an expression, which holds the clip while it is 0.").default("1"),
        attribute(
            "RANGE",
            Type::Interval,
            "`from to`, within the clip. Equal times hold one moment.",
        )
        .default_note("all of it"),
        flag("LOOP", "False holds the end. A transition's clip never loops.")
            .default("true")
            .default_note("what its `CLIP` element says, if that has `LOOP`"),
        name(
            "SYNC",
            "Between states with the same name here, the new clip picks up the old one's phase.",
        ),
        ROOTAXES.default_note("the actor's"),
        attribute(
            "FRAMES",
            Type::Frames,
            "Frames of the actor's `SPRITE`: `8-15`, `7-0`, `0 2 4`.",
        ),
        positive("FPS", "Frames a second, for frames and images.").default("12"),
        attribute(
            "IMAGE",
            Type::File(FileKind::Image),
            "One image. The actor gets a sprite if it has none.",
        ),
        attribute("IMAGES", Type::Files(FileKind::Image), "Images, one for each frame."),
    ],
};

pub(super) static BLEND: ElementRule = ElementRule {
    tag: "BLEND",
    help: "Mixes clips, in step, by variables: `Walk 1.3; Run 3.4;`. An entry with no numbers stands at its ground velocity. Of runs of frames, it shows the heaviest.",
    own: &[
        names("BY", "One number variable or two.").refers(&[NameKind::Variable]).required(),
        duration("SMOOTH", "How long the mix takes to follow a change.").default("0"),
    ],
    text: Content::BlendEntries,
    ..EMPTY
};

pub(super) const MARKER_ID: AttributeRule = id(NameKind::Marker, "The name that the game gets.");

const MARKER_CLIP: AttributeRule =
    name("CLIP", "It counts only while this clip plays, or is the heaviest of the blend.")
        .refers(&[NameKind::Clip]);

pub(super) const DATA: AttributeRule =
    attribute("DATA", Type::Data, "Values that the game gets with it: `damage = 12; side = left`.");

pub(super) static MARKER: ElementRule = ElementRule {
    tag: "MARKER",
    context: "clip",
    help: "A moment of a clip, which is reported on every pass. Its text is operations to carry out then.",
    own: &[
        MARKER_ID,
        MARKER_CLIP,
        duration(
            "AT",
            "A time of the clip. With no clip: since the transition into the state began.",
        )
        .required(),
        DATA,
    ],
    text: Content::Statements,
    ..EMPTY
};

pub(super) static SPAN: ElementRule = ElementRule {
    tag: "SPAN",
    help: "A beginning and an end. Once begun, the end comes even if the state is left early.",
    own: &[
        MARKER_ID,
        MARKER_CLIP,
        duration("FROM", "The time of the clip at which it begins.").required(),
        duration("TO", "The later time at which it ends.").required(),
        DATA,
    ],
    ..EMPTY
};

pub(super) static ACTION: ElementRule = ElementRule {
    tag: "ACTION",
    help: "A clip written as keys.",
    own: &[
        id(NameKind::Clip, "The clip's name."),
        duration("TIME", "Its length.").default_note("its last key"),
        attribute("EASE", Type::Curve, "The curve from each key to the next.")
            .default("linear")
            .shown(),
    ],
    holds: &[&[&KEYS, &MARKER, &SPAN]],
    ..EMPTY
};

static KEYS: ElementRule = ElementRule {
    tag: "KEYS",
    help: "Keys for one freedom of one joint, in rising time: `ms value [curve];`.",
    own: &[
        name("JOINT", "The joint that they move.").refers(&[NameKind::Joint]).required(),
        attribute(
            "DOF",
            Type::Track,
            "`ROTX`, `ROTY`, `ROTZ`, `ROT`, `X`, `Y`, `Z`, `MOV`, `SCALE`, a `DOF`'s id or index, or `MORPH` and a name.",
        )
        .refers(&[NameKind::Dof])
        .required(),
        attribute("EASE", Type::Curve, "The curve from each key to the next.")
            .default_note("the action's")
            .shown(),
    ],
    text: Content::Keys,
    ..EMPTY
};

const IGNORE: AttributeRule = names(
    "IGNORE",
    "Joints of the other skeleton that, with all below them, may go unpaired without a warning.",
);

pub(super) static CLIP: ElementRule = ElementRule {
    tag: "CLIP",
    help: "Makes a clip from another, or adds to one. The times of its markers are those of the source.",
    own: &[
        id(NameKind::Clip, "The clip's name."),
        name(
            "SOURCE",
            "The clip that it is made from. `#2` is the third of the model or the file.",
        )
        .refers(&[NameKind::Clip])
        .default_note("the clip with its `ID`, or the only one of `FILE`")
        .shown(),
        attribute(
            "FILE",
            Type::File(FileKind::Model),
            "A glTF file from which the source is retargeted.",
        ),
        IGNORE,
        attribute("FRAMES", Type::Frames, "In place of a source: frames of the actor's `SPRITE`."),
        attribute("TIMES", Type::Text, "Milliseconds for each frame, or one number for all."),
        positive("FPS", "Frames a second, without `TIMES`.").default("12"),
        attribute("RANGE", Type::Interval, "`from to`, within the source.")
            .default_note("all of it"),
        number("SPEED", "A multiple of the source's pace; not 0. Below 0 plays backward.")
            .default("1"),
        flag("LOOP", "Whether a state that has no `LOOP` repeats it.")
            .default_note("as the source does"),
        flag("MIRROR", "Swaps left and right, in its travel and its markers' names too.")
            .default("false"),
        name("REFERENCE", "The clip whose first frame an additive layer subtracts from it.")
            .refers(&[NameKind::Clip])
            .default_note("the rest pose"),
    ],
    holds: &[&[&MARKER, &SPAN, &CONTACT]],
    ..EMPTY
};

static CONTACT: ElementRule = ElementRule {
    tag: "CONTACT",
    help: "A time for which a foot is down. Those of one foot take the place of all that `FEET` finds for it.",
    own: &[
        name("FOOT", "The foot's joint.").refers(&[NameKind::Joint]).required(),
        duration("FROM", "The time of the clip at which it lands.").required(),
        duration("TO", "The time at which it lifts. If that is `FROM`, it is not down at all.")
            .required(),
    ],
    ..EMPTY
};

pub(super) static CLIPSET: ElementRule = ElementRule {
    tag: "CLIPSET",
    help: "Plays other clips in place of the usual ones while a condition holds: `Slash = HeavySlash;`.",
    own: &[
        name("ID", "Its name, for `EXTENDS` and `OMIT`.").declares(NameKind::ClipSet),
        attribute("WHEN", Type::Condition, "The condition.").required(),
        duration("FADE", "How long a looping clip takes to give way to the other.").default("200"),
    ],
    text: Content::ClipPairs,
    ..EMPTY
};

pub(super) static HUMANOID: ElementRule = ElementRule {
    tag: "HUMANOID",
    help: "Corrects the humanoid roles that were found: `hips = Pelvis;`, or `jaw = none;`.",
    text: Content::RolePairs,
    ..EMPTY
};

pub(super) static CLIPS: ElementRule = ElementRule {
    tag: "CLIPS",
    help: "Retargets the clips of a file or of an actor. Its text pairs joints: `theirs = ours;`.",
    own: &[
        attribute("FILE", Type::File(FileKind::Model), "A glTF file whose clips it takes."),
        name("ACTOR", "In place of `FILE`: an actor whose clips, actions and markers it takes.")
            .refers(&[NameKind::Actor]),
        name("PREFIX", "Goes before each clip's name."),
        IGNORE,
    ],
    text: Content::JointPairs,
    ..EMPTY
};

pub(super) static MAP: ElementRule = ElementRule {
    tag: "MAP",
    help: "With `EXTENDS` and `MODEL`, pairs the base's joints with the model's: `theirs = ours;`.",
    own: &[IGNORE],
    text: Content::JointPairs,
    ..EMPTY
};
