//! Tasks.

use super::actor::VAR;
use super::attribute::{attribute, duration, flag, id, name, names};
use super::common::{
    DESCRIPTION, EXCEPT, GUARD, HISTORY, MERGE, MOTION, NODE, ONLY, PARENT_START, PROB, RESTART,
    SET, START, STATE_DESCRIPTION, TAGS, TARGET,
};
use super::element::{Content, EMPTY, ElementRule};
use super::value::{NameKind, Type};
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
    holds: &[&[&VAR, &PARAM, &OUTPUT, &STATE, &ANY]],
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

static STATE: ElementRule = ElementRule {
    tag: "STATE",
    context: "task",
    help: "A state of a task. One with no transitions finishes the task.",
    own: &[
        id(NameKind::State, "Its name."),
        STATE_DESCRIPTION,
        flag("END", "Staying here for good is no deadlock.").default("false").shown(),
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
        PROB.shown(),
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
