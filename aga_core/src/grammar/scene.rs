//! The root of a file, and what stands directly in it.

use super::actor::ACTOR;
use super::attribute::{
    AttributeGroup, AttributeRule, amount, attribute, count, duration, flag, id, name, number,
    positive,
};
use super::camera::CAMERA;
use super::common::{MOTION, PLACE, TAGS, X, Y, Z, radius};
use super::element::{Content, EMPTY, ElementRule};
use super::flock::{BOID, FRIENDS, GROUP, OBSTACLE, PATH, WORLD};
use super::task::{ACTOR2, RESOURCE, TASK};
use super::value::{FileKind, NameKind, Type};

/// `AGA3D`, from which every other element but `INCLUDE` can be reached.
pub static AGA3D: ElementRule = ElementRule {
    tag: "AGA3D",
    help: "A scene.",
    own: &[
        number("VERSION", "Of the language, up to 2. It picks the defaults of this file.")
            .default("1"),
        count("WIDTH", "Pixels across, in `aga play` and `aga render`.").default("960"),
        count("HEIGHT", "Pixels down, in `aga play` and `aga render`.").default("540"),
        positive(
            "FRAMERATE",
            "Frames a second in logs, renders and exports. It has no effect on play.",
        )
        .default("25")
        .shown(),
        count("LOOP", "How many times the scene plays; 0 never stops.").default("1").shown(),
        MOTION.default("absolute"),
    ],
    shared: &[&XML],
    holds: &[
        &[
            &HEAD,
            &ACTOR,
            &TASK,
            &ACTOR2,
            &INSTANCE,
            &INSTANCE2,
            &CROWD,
            &TAPE,
            &NEVER,
            &RESOURCE,
            &CAMERA,
            &LIGHT,
            &BACKGROUND,
            &WORLD,
            &OBSTACLE,
        ],
        &[&BOID, &GROUP, &PATH, &FRIENDS],
    ],
    ..EMPTY
};

/// What points an XML editor to the schema. These are accepted, but are XML's and not ours.
pub static XML: AttributeGroup = AttributeGroup {
    name: "xml",
    attributes: &[
        attribute("XMLNS:XSI", Type::Text, "Declares the prefix `xsi`."),
        attribute("XSI:NONAMESPACESCHEMALOCATION", Type::Text, "Where the schema is."),
    ],
};

/// `INCLUDE`, which may stand inside any element.
pub static INCLUDE: ElementRule = ElementRule {
    tag: "INCLUDE",
    help: "Stands for the contents of another file.",
    own: &[
        attribute("FILE", Type::File(FileKind::Text), "A path from this file's folder.").required(),
        flag("INSTANCES", "If false, only actors, tasks, resources and tapes come.")
            .default("true"),
    ],
    ..EMPTY
};

static HEAD: ElementRule = ElementRule {
    tag: "HEAD",
    help: "What the file says about itself.",
    holds: &[&[&TITLE, &AUTHOR, &SUBJECT]],
    single: true,
    ..EMPTY
};

static TITLE: ElementRule =
    ElementRule { tag: "TITLE", help: "The scene's title.", text: Content::Words, ..EMPTY };

static AUTHOR: ElementRule =
    ElementRule { tag: "AUTHOR", help: "Who made the scene.", text: Content::Words, ..EMPTY };

static SUBJECT: ElementRule =
    ElementRule { tag: "SUBJECT", help: "What the scene is about.", text: Content::Words, ..EMPTY };

const INSTANCE_ID: AttributeRule = id(NameKind::Instance, "Its name.");
const INSTANCE_MOTION: AttributeRule = MOTION.default_note("its task's, else that of `AGA3D`");

const BODY: AttributeRule = name("BODY", "For a task: the actor that it drives.")
    .refers(&[NameKind::Actor])
    .default_note("the task's `ACTOR`");

static INSTANCE: ElementRule = ElementRule {
    tag: "INSTANCE",
    help: "An instance of an actor, whose text is its tape, or of a task, whose text gives parameters: `NAME=value;`.",
    own: &[
        INSTANCE_ID,
        name("ACTOR", "Its actor or task.")
            .refers(&[NameKind::Actor, NameKind::Task])
            .required_unless("CAST"),
        BODY,
        INSTANCE_MOTION,
        TAGS,
        name(
            "CAST",
            "The name under which the game supplies a living character to play this part.",
        ),
        duration("ALIGN", "With `CAST`: how long the character takes to slide to this place.")
            .default("0"),
        flag("SETTLE", "With `CAST`: it travels to its actor's `START` state on the way.")
            .default("false"),
    ],
    shared: &[&PLACE],
    text: Content::Cells,
    ..EMPTY
};

static INSTANCE2: ElementRule = ElementRule {
    tag: "INSTANCE2",
    help: "The thesis's name for an `INSTANCE` of a task.",
    own: &[
        INSTANCE_ID,
        name("ACTOR", "Its task.").refers(&[NameKind::Task]).required(),
        BODY,
        INSTANCE_MOTION,
        TAGS,
    ],
    shared: &[&PLACE],
    text: Content::Parameters,
    ..EMPTY
};

static CROWD: ElementRule = ElementRule {
    tag: "CROWD",
    help: "Many instances of a task. Each faces a random way unless `ROTY` or `ROT` is given.",
    own: &[
        id(
            NameKind::Instance,
            "Its members are named `ID.0`, `ID.1` and so on, and have this tag.",
        ),
        name("ACTOR", "The task of each member.").refers(&[NameKind::Task]).required(),
        BODY,
        INSTANCE_MOTION,
        TAGS,
        count("COUNT", "How many members it has.").required(),
        attribute("AREA", Type::Pair, "In place of `RADIUS`: half its size along X and along Z."),
        radius("The radius of the disc that they are scattered over.").default_note("√`COUNT`"),
        duration("PHASE", "The longest random delay before a member starts.").default("1000"),
    ],
    shared: &[&PLACE],
    text: Content::Parameters,
    ..EMPTY
};

static TAPE: ElementRule = ElementRule {
    tag: "TAPE",
    help: "Cells that any tape can play: `@ID;` once, and `@ID*3;` three times.",
    own: &[id(NameKind::Tape, "Its name.")],
    text: Content::Cells,
    definition: true,
    ..EMPTY
};

static NEVER: ElementRule = ElementRule {
    tag: "NEVER",
    help: "Its text is a condition that must stay false.",
    own: &[name("ID", "Its name in reports.").declares(NameKind::Never).default_note("its text")],
    text: Content::Condition,
    ..EMPTY
};

static LIGHT: ElementRule = ElementRule {
    tag: "LIGHT",
    help: "A light. Without any, the scene is lit automatically.",
    own: &[
        attribute(
            "TYPE",
            Type::Choice(&["sun", "point", "ambient"]),
            "A sun shines toward the origin from its position, or from (2, 5, 3) if it has none.",
        )
        .default("sun")
        .shown(),
        X,
        Y,
        Z,
        attribute("COLOR", Type::Color, "Its colour.").default("white").shown(),
        amount("INTENSITY", "Its strength. 1 lights a scene well.").default("1").shown(),
        flag("SHADOWS", "Whether it casts shadows.")
            .default_note("true for a sun, and otherwise false"),
    ],
    ..EMPTY
};

static BACKGROUND: ElementRule = ElementRule {
    tag: "BACKGROUND",
    help: "What lies behind and under the scene.",
    own: &[
        attribute("COLOR", Type::Color, "The colour of the sky.").shown(),
        attribute(
            "FLOOR",
            Type::Color,
            "The colour of the floor under the lowest shape, or `none`.",
        )
        .shown(),
    ],
    single: true,
    ..EMPTY
};
