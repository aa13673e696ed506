//! What a scene does when it is left to itself, found by playing it unseen.

use aga_core::Name;
use aga_core::motion::{Actor, Source};
use aga_core::scene::Scene;
use aga_core::stage::{Alone, EventKind, InstanceView, Stage};
use aga_core::time::Nanos;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How far the stage goes between looks at the clock.
const STRIDE: Nanos = Nanos::ms(100);
/// A crowd's first instances stand for it.
const MOST_TRACKS: usize = 2000;

/// The time from the start of a transition into a state until the next one starts, or a camera's time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stay {
    /// The state or the camera. It is empty for the viewer's own camera.
    pub name: Name,
    pub start: Nanos,
    /// How long the transition or the glide into it takes.
    pub entry: Nanos,
    pub clip: Option<Played>,
}

/// What a state plays.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Played {
    pub name: Name,
    /// How long one pass takes. That of a blend depends on its variables.
    pub length: Option<Nanos>,
    pub repeats: bool,
}

/// Which automaton of an instance some stays are of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Machine {
    Task,
    Layer(usize),
}

/// One unseen run of a scene.
#[derive(Clone, Debug, Default)]
pub(crate) struct Forecast {
    /// In order of time, by instance.
    pub stays: BTreeMap<(Name, Machine), Vec<Stay>>,
    pub shots: Vec<Stay>,
    /// When the last thing happens, or the scene first starts over. `None` if that was not reached.
    pub length: Option<Nanos>,
    /// How far it was played. Nothing is known of what comes later, unless it has a `length`.
    pub reached: Nanos,
}

impl Forecast {
    /// Plays until all is quiet, or up to `horizon`, or until that has taken `patience`.
    pub fn of(scene: &Arc<Scene>, seed: u64, horizon: Nanos, patience: Duration) -> Self {
        let (mut stage, mut forecast, began) = (Stage::new(seed), Self::default(), Instant::now());
        stage.spawn_scene(scene.clone(), Default::default());
        for view in stage.instances() {
            let task = view.task().map(|task| (Machine::Task, task.state()));
            let layers = view
                .layers()
                .enumerate()
                .map(|(index, own)| (Machine::Layer(index), &own.def.states[own.def.start].name));
            for (machine, state) in task
                .into_iter()
                .chain(layers)
                .take(MOST_TRACKS.saturating_sub(forecast.stays.len()))
            {
                forecast.stays.insert(
                    (view.name().clone(), machine),
                    vec![stay(view, machine, state, Nanos::ZERO, Nanos::ZERO)],
                );
            }
        }
        let mut last = Nanos::ZERO;
        while forecast.reached < horizon && forecast.length.is_none() && began.elapsed() < patience
        {
            forecast.reached = forecast.reached + STRIDE;
            stage.advance(forecast.reached, &Alone);
            for event in stage.drain_events().collect::<Vec<_>>() {
                // A looping clip's markers go on for ever.
                if !matches!(event.kind, EventKind::Marker { .. } | EventKind::Sound { .. }) {
                    last = event.time;
                }
                if event.kind == EventKind::SceneLooped {
                    forecast.length = Some(event.time);
                } else if forecast.length.is_none() {
                    forecast.note(
                        event.instance.and_then(|id| stage.instance(id)),
                        event.layer,
                        event.time,
                        event.kind,
                    );
                }
            }
            if stage.is_quiet() && scene.world.is_empty() {
                forecast.length.get_or_insert(last);
            }
        }
        forecast
    }

    fn note(
        &mut self,
        view: Option<InstanceView>,
        layer: Option<Name>,
        time: Nanos,
        kind: EventKind,
    ) -> Option<()> {
        let (machine, to, entry, restarts) = match kind {
            EventKind::CameraChanged { camera, length, .. } => {
                self.shots.push(Stay {
                    name: camera.unwrap_or_default(),
                    start: time,
                    entry: length,
                    clip: None,
                });
                return None;
            }
            EventKind::TaskStarted { depth: 0, to, .. } => (Machine::Task, to, Nanos::ZERO, false),
            EventKind::Started { to, symbol, length, .. } => {
                let (index, own) =
                    view?.layers().enumerate().find(|(_, own)| own.def.name == layer)?;
                let state = own.def.state(&to)?;
                let restarts = symbol.is_some()
                    && own
                        .def
                        .exits(state)
                        .any(|(_, exit)| exit.to == state && exit.symbol == symbol);
                (Machine::Layer(index), to, length.unwrap_or_default(), restarts)
            }
            _ => return None,
        };
        let stays = self.stays.get_mut(&(view?.name().clone(), machine))?;
        if restarts || stays.last()?.name != to {
            stays.pop_if(|last| last.start == time);
            stays.push(stay(view?, machine, &to, time, entry));
        }
        Some(())
    }
}

fn stay(view: InstanceView, machine: Machine, state: &Name, start: Nanos, entry: Nanos) -> Stay {
    let clip = match (machine, view.role().actor()) {
        (Machine::Layer(layer), Some(actor)) => played(actor, layer, state),
        _ => None,
    };
    Stay { name: state.clone(), start, entry, clip }
}

fn played(actor: &Actor, layer: usize, state: &str) -> Option<Played> {
    let layer = &actor.layers[layer];
    let playback = layer.states[layer.state(state)?].playback.as_ref()?;
    let period =
        Some(playback.period(actor, Default::default())).filter(|period| period.is_normal());
    let length = period.map(|period| Nanos(period as i64));
    let (name, length) = match &playback.source {
        Source::Clip(clip) => (actor.clips[*clip].name.clone(), length),
        Source::Frames(..) => ("frames".into(), length),
        _ => ("blend".into(), None),
    };
    Some(Played { name, length, repeats: playback.looping })
}

#[cfg(test)]
mod tests {
    use super::*;
    use aga_core::source::Sources;

    fn forecast(root: &str, rest: &str) -> Forecast {
        let text = format!(
            r#"<AGA3D {root}><CAMERA ID="NEAR" Z="2"/><ACTOR ID="A"><JOINT ID="J"/>
            <ACTION ID="swing"><KEYS JOINT="J" DOF="ROTX">0 0; 800 9;</KEYS></ACTION>
            <STATE ID="IDLE"><TO STATE="HIT" SYMBOL="GO" TIME="100"/></STATE>
            <STATE ID="HIT" CLIP="swing" SPEED="2" LOOP="false"><TO STATE="IDLE" AFTER="clip" TIME="50"/></STATE></ACTOR>
            <INSTANCE ID="I" ACTOR="A">_,300; GO,100,CUT NEAR;</INSTANCE>{rest}</AGA3D>"#
        );
        let scene = aga_core::compile(&Sources::from_text("a.aga", &text)).scene.unwrap();
        Forecast::of(&scene, 0, Nanos::ms(5000), Duration::MAX)
    }

    #[test]
    fn a_state_lasts_as_long_as_its_clip_and_not_as_its_cell() {
        // 800 ms at twice the pace, from 300, and then 50 to get back.
        let found = forecast("", "");
        let stays = &found.stays[&("I".into(), Machine::Layer(0))];
        let starts: Vec<_> =
            stays.iter().map(|stay| (stay.name.as_str(), stay.start.as_ms())).collect();
        assert_eq!(starts, [("IDLE", 0.0), ("HIT", 300.0), ("IDLE", 700.0)]);
        assert_eq!(
            stays[1].clip,
            Some(Played { name: "swing".into(), length: Some(Nanos::ms(400)), repeats: false })
        );
        assert_eq!((found.length, found.shots[0].start), (Some(Nanos::ms(750)), Nanos::ms(300)));
    }

    #[test]
    fn a_loop_is_as_long_as_one_pass_and_a_flock_has_no_end() {
        assert_eq!(forecast(r#"LOOP="0""#, "").length, Some(Nanos::ms(750)));
        assert_eq!(forecast("", r#"<Group id="g" number="2"/>"#).length, None);
    }
}
