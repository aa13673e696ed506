//! What the game has been told is going on. The plugin compares it with the stage, so that events pair up whatever happens.

use crate::Id;
use aga_core::motion::Job;
use aga_core::stage::InstanceView;

/// The open spans and the running job of one instance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ongoing {
    pub spans: Vec<OpenSpan>,
    pub job: Option<Job>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OpenSpan {
    pub layer: Option<Id>,
    pub name: Id,
}

impl Ongoing {
    /// As the stage has them.
    pub fn of(view: InstanceView) -> Self {
        let spans = view.layers().flat_map(|layer| {
            layer
                .open_spans()
                .iter()
                .map(move |name| OpenSpan { layer: layer.def.name.clone(), name: name.clone() })
        });
        Self { spans: spans.collect(), job: view.running_job().cloned() }
    }
}

/// Why an instance's state has changed with no events for the way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Leap {
    /// A save was restored. The game's work on a job is not in it, so the job is announced again.
    Restore,
    /// A clone of the stage was put back. It holds all that the game had answered by then.
    Rollback,
    /// It was given an `Automaton` or enabled, or its scene was put at another time.
    Other,
}
