//! Tasks.

use super::actor::VAR;
use super::attribute::{AttributeRule, attribute, count, duration, flag, id, name, names};
use super::common::{
    DESCRIPTION, EXCEPT, GUARD, HISTORY, MERGE, MOTION, NODE, ONLY, PARENT_START, RESTART, SET,
    START, STATE_DESCRIPTION, TAGS, TARGET,
};
use super::element::{Content, EMPTY, ElementRule};
use super::value::{NameKind, Range, Type};
use super::version::Version;

/// The two tags of a task.
pub static TASKS: [&ElementRule; 2] = [&TASK, &ACTOR2];

/// `TASK`.
pub static TASK: ElementRule = ElementRule {
    tag: "TASK",
    help: "A task: an automaton that writes the tape of a body as it goes.",
    own: &[
        id(NameKind::Task, "Its name, which is also its asset label: `file.aga#ID`."),
        START,
        name("ACTOR", "Its body, unless an instance gives another. A task with none is a director.")
            .refers(&[NameKind::Actor])
            .shown(),
        name("EXTENDS", "A task that it starts as a copy of.").refers(&[NameKind::Task]),
        names("OMIT", "With `EXTENDS`: the ids of what to leave out of that task.").refers(&[
            NameKind::State,
            NameKind::Output,
            NameKind::Variable,
            NameKind::Parameter,
            NameKind::Goal,
        ]),
        attribute(
            "REFUSED",
            Type::Choice(&["play", "skip"]),
            "What a cell does if the body refuses its symbol: runs its operations, or only takes its time and raises `refused`.",
        )
        .default("play")
        .default_from(Version::Two, "skip"),
        MOTION.default_note("that of `AGA3D`"),
        TAGS,
        DESCRIPTION,
    ],
    holds: &[&[&VAR, &PARAM, &OUTPUT, &GOAL, &REMEMBER, &STATE, &ANY]],
    definition: true,
    ..EMPTY
};

pub(super) static ACTOR2: ElementRule =
    ElementRule { tag: "ACTOR2", help: "The thesis's name for `TASK`.", ..TASK };

static PARAM: ElementRule = ElementRule {
    tag: "PARAM",
    help: "A parameter, written `:ID` where it is used.",
    own: &[
        id(NameKind::Parameter, "Its name."),
        attribute("VALUE", Type::Literal, "Its default. Without one, every instance must give it.")
            .refers(&[NameKind::Instance, NameKind::Boid, NameKind::Group])
            .shown(),
    ],
    ..EMPTY
};

static OUTPUT: ElementRule = ElementRule {
    tag: "OUTPUT",
    help: "Cells that transitions play.",
    own: &[
        id(NameKind::Output, "The name that transitions list."),
        attribute("BODY", Type::NameOrParameter, "The instance, or the `:PARAM`, that plays them.")
            .refers(&[NameKind::Instance])
            .default_note("the task's own body"),
    ],
    text: Content::Cells,
    ..EMPTY
};

/// `RESOURCE`.
pub(super) static RESOURCE: ElementRule = ElementRule {
    tag: "RESOURCE",
    help: "Something that only so many tasks of a scene can have at once: a turn to attack, a seat, a door.",
    own: &[
        id(NameKind::Resource, "The name that `HOLDS` lists."),
        count("COUNT", "How many tasks may hold it.").default("1").shown(),
    ],
    definition: true,
    ..EMPTY
};

const fn formula(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Formula, help).range(Range::AtLeast(0.0)).default("1")
}

static GOAL: ElementRule = ElementRule {
    tag: "GOAL",
    help: "Something that the task plans to make true, by its own transitions.",
    own: &[
        id(NameKind::Goal, "Its name."),
        attribute("UNTIL", Type::Condition, "What is true once it is met.").required(),
        formula(
            "WEIGHT",
            "How much it matters now. The heaviest comes first, and one of 0 is left alone.",
        )
        .shown(),
    ],
    ..EMPTY
};

static REMEMBER: ElementRule = ElementRule {
    tag: "REMEMBER",
    help: "Keeps in parameters what a sense last found. Until then they are `nobody`.",
    own: &[
        attribute(
            "EVENT",
            Type::Condition,
            "`SEE x`, `REACH x`, the name of a noise, or a sense of the game's with its subject.",
        )
        .required(),
        name("WHO", "The parameter for the nearest that was sensed.")
            .declares(NameKind::Parameter)
            .shown(),
        name("WHERE", "The parameter for the place where that one was.")
            .declares(NameKind::Parameter)
            .shown(),
    ],
    ..EMPTY
};

static STATE: ElementRule = ElementRule {
    tag: "STATE",
    context: "task",
    help: "A state of a task. One with no transitions finishes the task.",
    own: &[
        id(NameKind::State, "Its name."),
        STATE_DESCRIPTION,
        flag("END", "Staying here for good is no deadlock.").default("false").shown(),
        names(
            "HOLDS",
            "The resources that the task has while it is in the state, entering it or leaving it.",
        )
        .refers(&[NameKind::Resource])
        .shown(),
        PARENT_START,
        HISTORY,
        NODE,
        MERGE,
    ],
    holds: &[&[&TO, &STATE]],
    ..EMPTY
};

static ANY: ElementRule = ElementRule {
    tag: "ANY",
    context: "task",
    help: "Transitions out of many states.",
    own: &[ONLY, EXCEPT],
    holds: &[&[&TO]],
    ..EMPTY
};

static TO: ElementRule = ElementRule {
    tag: "TO",
    context: "task",
    help: "A transition of a task. Its text lists outputs.",
    own: &[
        TARGET,
        formula("PROB", "Its weight in a draw.").shown(),
        formula("COST", "What it adds to the cost of a plan.").shown(),
        attribute(
            "EVENT",
            Type::Condition,
            "A condition that it needs, and that gives it priority.",
        )
        .shown(),
        GUARD,
        SET,
        attribute("SEND", Type::Message, "Offers a value: `channel!expression`."),
        attribute(
            "RECEIVE",
            Type::Message,
            "In place of `SEND`, takes one: `channel?variable` or `channel?label`.",
        ),
        duration("FOR", "How long `EVENT` must have been true without a break."),
        duration("AFTER", "How long the task must have been in the state."),
        flag(
            "INTERRUPT",
            "Lets it cut the running transition. Needs `EVENT`, `SEND` or `RECEIVE`.",
        )
        .default("false"),
        RESTART,
        name("CALL", "A task to run after the cells, with the same body and parameters.")
            .refers(&[NameKind::Task]),
    ],
    text: Content::Outputs,
    ..EMPTY
};
