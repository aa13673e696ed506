//! The `World` dialect: boids, groups, paths and obstacles.
//!
//! A running flock applies the defaults of boids and groups, and it never sees a file's version.
//! So those defaults must be the same in every version.

use super::attribute::{
    AttributeGroup, AttributeRule, amount, attribute, count, duration, flag, name, number, point,
    positive,
};
use super::common::RADIUS_ALIASES;
use super::element::{EMPTY, ElementRule};
use super::value::{NameKind, Range, Type};
use crate::limits;

/// `World`.
pub static WORLD: ElementRule = ElementRule {
    tag: "World",
    help: "Boids, their groups, paths and obstacles.",
    holds: &[&[&BOID, &GROUP, &PATH, &FRIENDS, &OBSTACLE]],
    ..EMPTY
};

const fn id(kind: NameKind) -> AttributeRule {
    name("id", "Its name.").declares(kind).required()
}

/// `Boid`.
pub static BOID: ElementRule = ElementRule {
    tag: "Boid",
    help: "One boid. It takes its own value, else its group's, else the default.",
    own: &[id(NameKind::Boid)],
    shared: &[&STEERING, &BOID_SETTINGS],
    holds: &[&[&BOID_ATTRIBUTE]],
    ..EMPTY
};

static BOID_ATTRIBUTE: ElementRule = ElementRule {
    tag: "Attribute",
    context: "boid",
    help: "Settings of the boid.",
    shared: &[&STEERING, &BOID_SETTINGS],
    ..EMPTY
};

/// `Group`.
pub static GROUP: ElementRule = ElementRule {
    tag: "Group",
    help: "Boids that steer together: those that it generates, and those that it adds.",
    own: &[id(NameKind::Group)],
    shared: &[&STEERING, &GROUP_SETTINGS],
    holds: &[&[&GROUP_ATTRIBUTE]],
    ..EMPTY
};

static GROUP_ATTRIBUTE: ElementRule = ElementRule {
    tag: "Attribute",
    context: "group",
    help: "Settings of the group and its boids.",
    shared: &[&STEERING, &GROUP_SETTINGS],
    ..EMPTY
};

const fn weight(key: &'static str, help: &'static str) -> AttributeRule {
    amount(key, help).default("1")
}

/// What goes on a boid or on a group, with the same default.
pub static STEERING: AttributeGroup = AttributeGroup {
    name: "steering",
    attributes: &[
        amount("velocity", "Top speed; 1 is 10 units a second. On a boid, 0 means its group's.")
            .default("0.5"),
        amount("acceleration", "The most that steering changes `velocity` in one cycle.")
            .default("0.1"),
        amount("space", "How far it keeps other boids away.").default("10"),
        amount(
            "steeringDeadZone",
            "Degrees by which its course may differ from its facing before it turns.",
        )
        .default("10"),
        amount("maxSteeringBySecond", "The fastest that its facing turns, in degrees a second.")
            .default("180"),
        amount("minVelocity", "Least speed, in the unit of `velocity`.").default("0"),
        flag("forwardOnly", "Whether it goes only the way that it faces, so that `maxSteeringBySecond` limits its course too.").default("false"),
        amount("bank", "The most degrees by which it rolls into a turn.").range(Range::Between(0.0, 90.0)).default("0"),
        amount("boundary", "Half the edge of the cube that it stays in. 0 means no boundary.")
            .default("50"),
        point("centerOfBoundary", "The middle of that cube.").default("(0, 0, 0)"),
        count("dim", "0 moves freely; 1, 2 or 3 fixes x, y or z.")
            .range(Range::Between(0.0, 3.0))
            .default("0"),
        number("coord2D", "The value of the fixed coordinate.").default("0"),
        name("path_id", "The path that it follows.").aliases(&["pathId"]).refers(&[NameKind::Path]),
        flag("repeat", "Whether it starts the path again at its end.").default_note("the path's"),
        point("position", "Where a boid starts, or the middle of a group's start.")
            .default_note("scattered in the boundary"),
        point("targetPos", "Where it goes."),
        attribute("arrival", Type::Choice(&["stop", "circle", "land"]), "What it does there.").default("stop"),
        name("leaderId", "The boid or instance that it follows.")
            .aliases(&["liderId", "liderld"])
            .refers(&[NameKind::Boid, NameKind::Instance]),
        attribute(
            "predatorId",
            Type::CommaNames,
            "Boids or instances that it flees. Repeat it or use commas, for up to 32.",
        )
        .refers(&[NameKind::Boid, NameKind::Instance]),
        attribute("predatorsGroup", Type::CommaNames, "Groups whose members it flees, up to 32.")
            .refers(&[NameKind::Group]),
        weight("flockWeight", "The weight of cohesion: toward the middle of its neighbours."),
        weight("disperseWeight", "The weight of separation: away from each boid in its space."),
        weight("matchWeight", "The weight of alignment: toward its neighbours' mean velocity."),
        weight("followLeaderWeight", "The weight of following its leader.")
            .aliases(&["followLiderWeight"]),
        weight("followPathWeight", "The weight of following its path."),
        amount("randomWeight", "The weight of a random drift.")
            .aliases(&["ramdomWeight"])
            .default("0"),
        weight(
            "avoidObstaclesWeight",
            "The weight of avoiding obstacles. At 0 it goes through them.",
        ),
        weight("avoidPredatorsWeight", "The weight of fleeing predators."),
        weight("targetWeight", "The weight of going to its target."),
        weight("boundaryWeight", "The weight of staying in its boundary."),
        attribute(
            "property",
            Type::Property,
            "Text for the game; may be repeated. `( actor : BIRD )` gives it a body.",
        )
        .refers(&[NameKind::Actor, NameKind::Task]),
    ],
};

const SIGHT: AttributeRule = amount("sight", "How far it sees its group, predators and obstacles.");

static BOID_SETTINGS: AttributeGroup =
    AttributeGroup { name: "boid", attributes: &[SIGHT.default("20")] };

static GROUP_SETTINGS: AttributeGroup = AttributeGroup {
    name: "group",
    attributes: &[
        SIGHT.default("40"),
        count("number", "How many boids it generates, named `id.0`, `id.1` and so on.")
            .range(Range::Between(0.0, limits::BOIDS as f64))
            .default("0"),
        name("add", "Takes in a `Boid`; may be repeated. A boid is in at most one group.")
            .refers(&[NameKind::Boid]),
        duration("cycleTime", "Time between steering decisions. Less than 1 counts as 1.")
            .default("10"),
        amount("spread", "Half the edge of the cube that its boids start in.")
            .default("10")
            .default_note("`boundary`, unless it has a `position`"),
    ],
};

pub(super) static PATH: ElementRule = ElementRule {
    tag: "Path",
    help: "A Catmull-Rom spline for boids to follow, from its second point to its last but one.",
    own: &[id(NameKind::Path)],
    shared: &[&PATH_SETTINGS],
    holds: &[&[&PATH_ATTRIBUTE]],
    ..EMPTY
};

static PATH_ATTRIBUTE: ElementRule = ElementRule {
    tag: "Attribute",
    context: "path",
    help: "A point or a setting of the path.",
    shared: &[&PATH_SETTINGS],
    ..EMPTY
};

static PATH_SETTINGS: AttributeGroup = AttributeGroup {
    name: "path",
    attributes: &[
        point("point", "A point of the spline, which needs four or more."),
        flag("repeat", "Whether a boid starts it again at its end.").default("true"),
    ],
};

pub(super) static OBSTACLE: ElementRule = ElementRule {
    tag: "Obstacle",
    help: "A box along the axes, from `min` to `max`, or a sphere with `center` and `radius`.",
    own: &[id(NameKind::Obstacle)],
    shared: &[&OBSTACLE_SETTINGS],
    holds: &[&[&OBSTACLE_ATTRIBUTE]],
    ..EMPTY
};

static OBSTACLE_ATTRIBUTE: ElementRule = ElementRule {
    tag: "Attribute",
    context: "obstacle",
    help: "Settings of the obstacle.",
    shared: &[&OBSTACLE_SETTINGS],
    ..EMPTY
};

static OBSTACLE_SETTINGS: AttributeGroup = AttributeGroup {
    name: "obstacle",
    attributes: &[
        point("min", "The lowest corner of a box."),
        point("max", "The highest corner of a box."),
        point("center", "The middle of a sphere."),
        positive("radius", "The radius of a sphere.").aliases(RADIUS_ALIASES),
    ],
};

pub(super) static FRIENDS: ElementRule = ElementRule {
    tag: "Friends",
    help: "An event for boid `A` when boid `B` enters its `space`.",
    own: &[
        name("A", "The boid that gets the event.").refers(&[NameKind::Boid]).required(),
        name("B", "The boid that comes near.").refers(&[NameKind::Boid]).required(),
        name("ID", "A name for people. Nothing reads it."),
    ],
    ..EMPTY
};
