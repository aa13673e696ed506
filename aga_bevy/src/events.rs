//! What the plugin reports. Each comes both as a message and as an event on its entity, exactly once.
//!
//! Every one but [`AllLoaded`] and [`SaveLoaded`] has `entity`, its exact `time` on the clock of [`AgaStage::elapsed`](crate::AgaStage::elapsed),
//! and the `layer` that it happened in, which is `None` for the base.

use crate::Id;
use aga_core::expr::Value;
use aga_core::motion::{Edge, IgnoreReason, Op};
use aga_core::stage::RestoreError;
use bevy::prelude::*;
use std::time::Duration;

/// All that has been spawned has begun, or has failed to load. It comes as a message and as a global event.
///
/// It comes again after later spawns. Then is the time to [restore](crate::AgaStage::restore) a save.
#[derive(Event, Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AllLoaded {
    /// The scenes, actors and tasks whose file is missing or has errors, and the instances with a model that
    /// can't be drawn. The cause is logged.
    pub failed: Vec<Entity>,
}

/// [`AgaStage::load`](crate::AgaStage::load) is over. It comes as a message and as a global event.
#[derive(Event, Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SaveLoaded {
    /// Why the save was refused, if it was. Then nothing has changed. It is logged too.
    pub error: Option<RestoreError>,
}

macro_rules! events {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty,)* })*) => {
        $(
            $(#[$doc])*
            #[derive(EntityEvent, Message, Clone, Debug, PartialEq)]
            #[non_exhaustive]
            pub struct $name {
                /// The instance, the boid or the scene that it happened to.
                pub entity: Entity,
                /// Its exact time.
                pub time: Duration,
                /// The `LAYER`, or the called task, that it happened in. `None` is the base.
                pub layer: Option<Id>,
                $($(#[$field_doc])* pub $field: $kind,)*
            }
        )*

        pub(crate) fn plugin(app: &mut App) {
            app.add_message::<AllLoaded>().add_message::<SaveLoaded>();
            $(app.add_message::<$name>();)*
        }
    };
}

events! {
    /// An instance has its joints and has begun. It comes again after a reload.
    InstanceReady {}
    /// The plugin has spawned this entity, to bring back an actor, a task or a scene that a load or a rollback holds.
    ///
    /// It has none of the game's own components: now is the time to add them.
    Respawned {
        /// The `ID` of its actor or task. A scene has its own name here.
        id: Id,
    }
    /// A cell began, `_` included. [`TransitionFinished`] or [`TransitionInterrupted`] follows.
    TransitionStarted {
        /// The state that it leaves.
        from: Id,
        /// The state that it leads to.
        to: Id,
        /// Its symbol. `_`, `WHEN` and `AFTER` have none.
        symbol: Option<Id>,
        /// How long it will last at the instance's normal speed, unless it waits for a job.
        duration: Option<Duration>,
    }
    /// A cell ran to its end.
    TransitionFinished {
        /// The state that it left.
        from: Id,
        /// The state that it led to.
        to: Id,
        /// Its symbol.
        symbol: Option<Id>,
    }
    /// A cell was cut. It reports no arrival, and its later markers never fire.
    TransitionInterrupted {
        /// The state that it was leaving.
        from: Id,
        /// The state that it was leading to.
        to: Id,
        /// Its symbol.
        symbol: Option<Id>,
    }
    /// An actor arrived in another state.
    StateChanged {
        /// The state last reported.
        from: Id,
        /// The new state.
        to: Id,
    }
    /// A task arrived in another state.
    TaskChanged {
        /// The `ID` of the task, or of the one that it called.
        task: Id,
        /// The state last reported.
        from: Id,
        /// The new state.
        to: Id,
    }
    /// A `MARKER`, an `EMIT`, or either end of a `SPAN`.
    Marker {
        /// Its name.
        name: Id,
        /// Which of those it is.
        edge: Edge,
        /// Its `DATA`. The end of a span has none.
        data: aga_core::motion::MarkerData,
        /// Whether it only tells of what a load, a rollback or an [`Automaton`](crate::Automaton) has changed.
        restored: bool,
    }
    /// A `CUT` or a `GLIDE` began. An `AgaCamera` follows it.
    CameraChanged {
        /// The camera as the operation names it. `None` is `OFF`.
        camera: Option<Id>,
        /// How long the view takes to get there.
        duration: Duration,
    }
    /// A `PLAY`. With the `audio` feature the sound plays too.
    SoundCue {
        /// The sound.
        path: bevy::asset::AssetPath<'static>,
    }
    /// An operation changed what a body shows: its words, its parts, its sprite.
    Restyled {
        /// The operation.
        op: Op,
    }
    /// No layer took a symbol.
    SymbolIgnored {
        /// The symbol.
        symbol: Id,
        /// The state in which it was looked up.
        state: Id,
        /// Why it was not taken.
        reason: IgnoreReason,
    }
    /// [`Tape::travel`](crate::Tape::travel) found no way.
    NoRoute {
        /// Where it would have begun.
        from: Id,
        /// Its goal.
        to: Id,
    }
    /// A tape played its last cell. Cells that a task wrote do not count.
    TapeFinished {}
    /// A `DO` hands the game a job. Answer with [`Tape::end_job`](crate::Tape::end_job).
    JobStarted {
        /// Its number.
        job: u64,
        /// What is asked.
        name: Id,
        /// Its arguments, with parameters filled in.
        arguments: Vec<Value>,
        /// Whether it only tells of what a load, a rollback or an [`Automaton`](crate::Automaton) has changed.
        restored: bool,
    }
    /// A job's cell was cut, or ran out of time.
    JobCancelled {
        /// Its number.
        job: u64,
        /// Whether it only tells of what a load, a rollback or an [`Automaton`](crate::Automaton) has changed.
        restored: bool,
    }
    /// A scene starts over.
    SceneLooped {}
    /// A scene has played for the last time, or was skipped.
    SceneFinished {}
    /// A `NEVER` of a scene came true.
    NeverBroken {
        /// Its `ID`.
        name: Id,
    }
    /// A friend entered a boid's space.
    FriendMet {
        /// The friend.
        friend: Entity,
    }
    /// A boid came to the end of its path.
    LapFinished {
        /// The path.
        path: Id,
        /// How many laps it has done.
        lap: u32,
    }
    /// A boid reached its target.
    BoidArrived {}
    /// A boid began or ceased to flee.
    BoidFleeing {
        /// Whether it flees now.
        fleeing: bool,
    }
    /// Something went wrong while playing. It is logged too.
    Fault {
        /// What, and where in the file if that is known.
        message: String,
        /// Whether the instance has stopped until a reload. Otherwise only an input was refused.
        stopped: bool,
    }
}
