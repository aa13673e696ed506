//! An actor's body: joints, shapes, parts and chains.

use super::attribute::{
    AttributeGroup, AttributeRule, amount, attribute, count, duration, flag, fraction, id, name,
    number, point, positive,
};
use super::camera::CAMERA;
use super::common::{PLACE, radius};
use super::element::{EMPTY, ElementRule};
use super::value::{FileKind, NameKind, Range, Type};

pub(super) static JOINT: ElementRule = ElementRule {
    tag: "JOINT",
    help: "A frame that turns, with all that hangs from it. Its place is its rest pose.",
    own: &[
        id(NameKind::Joint, "Its name. With that of a model's joint, it adds to that joint."),
        attribute("LIMITX", Type::Interval, "The least and most degrees from rest about X."),
        attribute("LIMITY", Type::Interval, "The least and most degrees from rest about Y."),
        attribute("LIMITZ", Type::Interval, "The least and most degrees from rest about Z."),
        attribute(
            "AXES",
            Type::Choice(&["parent", "body"]),
            "With `body`, its place is in the actor's units, and along the body's axes in a T-pose. It then suits any rig.",
        )
        .default("parent"),
    ],
    shared: &[&PLACE],
    holds: &[&SHAPES, &[&JOINT, &DOF, &CAMERA]],
    ..EMPTY
};

static DOF: ElementRule = ElementRule {
    tag: "DOF",
    help: "A degree of freedom: a bounded turn about an axis. A joint has up to three.",
    own: &[
        name("ID", "Its name. Without one, only its index from 0 names it.")
            .declares(NameKind::Dof)
            .shown(),
        attribute("AXIS", Type::Direction, "The direction of the hinge.").required(),
        point("PIVOT", "A point on the hinge.").default("0 0 0"),
        attribute("RANGE", Type::Interval, "The angles at positions 0 and 1.")
            .default("-180 180")
            .shown(),
        fraction("REST", "Its position at rest.").default_note("the position nearest to 0°"),
    ],
    ..EMPTY
};

pub(super) static PART: ElementRule = ElementRule {
    tag: "PART",
    help: "Shapes that are absent until `ATTACH` or `REPLACE` mounts them.",
    own: &[id(NameKind::Part, "Its name.")],
    holds: &[&SHAPES],
    ..EMPTY
};

pub(super) static CHAIN: ElementRule = ElementRule {
    tag: "CHAIN",
    help: "Joints that reach for a target with the operation `IK`.",
    own: &[
        id(NameKind::Chain, "The name that `IK` uses."),
        name("ROOT", "Its first joint.").refers(&[NameKind::Joint]).required(),
        name("TIP", "A descendant of the root. In a look-at it may be the root itself.")
            .refers(&[NameKind::Joint])
            .required(),
        attribute("POLE", Type::Direction, "Where the elbow or knee points, in the actor's axes."),
        attribute(
            "AIM",
            Type::Direction,
            "Makes it a look-at: this axis of the tip turns to the target.",
        ),
        attribute(
            "AXES",
            Type::Choice(&["tip", "body"]),
            "With `body`, `AIM` is along the body's axes in a T-pose, so that `0 0 1` is ahead on any rig.",
        )
        .default("tip"),
        number("CONE", "The degrees from where the clip looks, past which a look-at lets go.")
            .range(Range::Between(0.0, 180.0)),
        attribute("WEIGHT", Type::NumberOrVariable, "How much it shows: a number or a variable.")
            .range(Range::Between(0.0, 1.0))
            .refers(&[NameKind::Variable])
            .default("1"),
        duration("FADE", "How long a change of weight takes.").default("200"),
        attribute(
            "ORIENT",
            Type::Choice(&["parent", "clip", "target"]),
            "Whether the tip turns with its parent, stays as the clip has it, or turns as the target does.",
        )
        .default("parent"),
        point("TIPROT", "Degrees about the tip's own X, Y and Z, on top of that.").default("0 0 0"),
    ],
    ..EMPTY
};

/// Every shape.
pub static SHAPES: [&ElementRule; 8] =
    [&BOX, &SPHERE, &CYLINDER, &CONE, &CAPSULE, &MESH, &TEXT, &SPRITE];

/// A shape's name and material.
pub static SURFACE: AttributeGroup = AttributeGroup {
    name: "surface",
    attributes: &[
        name("ID", "Its name, for operations such as `SHOW`.").declares(NameKind::Shape).shown(),
        attribute("COLOR", Type::Color, "Its colour.").shown(),
        attribute("TEXTURE", Type::File(FileKind::Image), "An image for its surface."),
        fraction("ROUGHNESS", "How dull its surface is.").default("0.7"),
        fraction("METALLIC", "How much like metal its surface is.").default("0"),
        amount("GLOW", "How much of its colour it gives off as light.").default("0"),
        flag("VISIBLE", "Whether it shows at the start.").default("true"),
    ],
};

const RADIUS: AttributeRule = radius("Its radius.").default("0.5").shown();
const HEIGHT: AttributeRule = amount("HEIGHT", "Its height along Y.").default("1").shown();

static BOX: ElementRule = ElementRule {
    tag: "BOX",
    help: "A box.",
    own: &[
        amount("SX", "Half its edge along X.").default("0.5").shown(),
        amount("SY", "Half its edge along Y.").default("0.5").shown(),
        amount("SZ", "Half its edge along Z.").default("0.5").shown(),
    ],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

static SPHERE: ElementRule = ElementRule {
    tag: "SPHERE",
    help: "A sphere.",
    own: &[RADIUS],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

static CYLINDER: ElementRule = ElementRule {
    tag: "CYLINDER",
    help: "A cylinder, upright and centred.",
    own: &[RADIUS, HEIGHT],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

static CONE: ElementRule = ElementRule {
    tag: "CONE",
    help: "A cone, centred, with its point up.",
    own: &[RADIUS, HEIGHT],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

static CAPSULE: ElementRule = ElementRule {
    tag: "CAPSULE",
    help: "A cylinder with round caps, upright and centred. Its height leaves out the caps.",
    own: &[RADIUS, HEIGHT],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

static MESH: ElementRule = ElementRule {
    tag: "MESH",
    help: "A glTF file, shown whole, or an OBJ file, whose materials are not read.",
    own: &[
        attribute(
            "FILE",
            Type::File(FileKind::Model),
            "A `.glb` or `.gltf` file. Any other is read as OBJ.",
        )
        .required(),
        name("OBJECT", "One object of an OBJ file."),
    ],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

static TEXT: ElementRule = ElementRule {
    tag: "TEXT",
    help: "A speech bubble that faces the camera.",
    own: &[
        attribute("TEXT", Type::Text, "Its words at the start.").shown(),
        positive("SIZE", "A line is `SIZE` / 200 units high in 3D, and `SIZE` pixels in 2D.")
            .default("30")
            .shown(),
        attribute(
            "FONT",
            Type::File(FileKind::Font),
            "A `.ttf`, `.otf` or `.ttc` file for its letters.",
        )
        .default_note("a built-in font, with Latin, Greek and Cyrillic"),
    ],
    shared: &[&SURFACE, &PLACE],
    ..EMPTY
};

/// Frames along one side of a sprite's sheet.
pub(crate) const SHEET_SIDE: Range = Range::Clamped(1.0, 4096.0);

static SPRITE: ElementRule = ElementRule {
    tag: "SPRITE",
    help: "An image, or a sheet of frames numbered from 0.",
    own: &[
        attribute("FILE", Type::File(FileKind::Image), "The image.").shown(),
        count("COLUMNS", "Frames across the sheet.").range(SHEET_SIDE).default("1").shown(),
        count("ROWS", "Frames down the sheet.").range(SHEET_SIDE).default("1").shown(),
        count("FRAME", "The frame that shows at the start.").default("0").shown(),
    ],
    shared: &[&SURFACE, &PLACE],
    holds: &[&[&FRAME]],
    ..EMPTY
};

static FRAME: ElementRule = ElementRule {
    tag: "FRAME",
    help: "The next frame of a packed sheet, in place of `COLUMNS` and `ROWS`. Lengths are pixels.",
    own: &[
        count("X", "From the image's left edge to its own.").default("0").shown(),
        count("Y", "From the image's top edge down to its own.").default("0").shown(),
        count("WIDTH", "Its width in the image.").required(),
        count("HEIGHT", "Its height in the image.").required(),
        attribute(
            "OFFSET",
            Type::Pair,
            "`x y`: where its middle is drawn, right of and above the sprite's place.",
        )
        .default("0 0"),
        flag("ROTATED", "Whether it lies in the image turned a quarter clockwise.")
            .default("false"),
    ],
    ..EMPTY
};
