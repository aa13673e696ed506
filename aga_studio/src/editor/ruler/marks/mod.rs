//! What lies along one clip, wherever it is written.

mod change;

use crate::editor::session::{Session, clips_of, inherited, number, players_of, span_of};
use crate::language::tree::id_of;
use aga_core::Name;
use aga_core::document::Markup;
use aga_core::info::ClipInfo;
use aga_core::motion::{Actor, Edge, State};
use aga_core::source::Span;
use aga_core::time::Nanos;
use std::sync::Arc;

/// The kinds of mark. Each has rows of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Marker,
    Span,
    Window,
    Warp,
    /// This foot is down.
    Contact(Name),
}

/// From a clip's own time to the time that an element writes, which a `RANGE` or a `SPEED` makes another.
#[derive(Clone, Copy, Debug)]
struct Clock {
    /// The written milliseconds at the clip's start, and for each millisecond of it.
    start: f64,
    rate: f64,
}

impl Clock {
    const PLAIN: Self = Self { start: 0.0, rate: 1.0 };

    fn shown(self, written: f64) -> Nanos {
        Nanos::from_ms((written - self.start) / self.rate)
    }

    /// Both ends of a stretch as they are written, the earlier first.
    fn written(self, from: Nanos, to: Nanos) -> [f64; 2] {
        let [a, b] =
            [from, to].map(|time| (self.start + time.as_ms() * self.rate).round().max(0.0));
        [a.min(b), a.max(b)]
    }
}

/// A moment or a stretch of a clip.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub kind: Kind,
    pub label: String,
    /// In the clip's own time. A marker's are the same.
    pub from: Nanos,
    pub to: Nanos,
    /// `None` for a contact that was measured, and for a marker that comes with the clip from elsewhere.
    pub element: Option<Span>,
    clock: Clock,
}

/// The selected clip, with the marks that it has in one state.
pub(crate) struct Marks {
    actor: Arc<Actor>,
    pub clip: Name,
    pub length: Nanos,
    /// The layer and the state that play it: the selected one if that does, and else the first.
    pub player: Option<(usize, State)>,
    pub all: Vec<Mark>,
    pub feet: Vec<Name>,
    /// Of the `CLIP` that makes it.
    source_clock: Clock,
}

impl Mark {
    pub fn can_move(&self) -> bool {
        self.element.is_some() || matches!(self.kind, Kind::Contact(_))
    }
}

impl Marks {
    /// The session must be current.
    pub fn selected(session: &Session) -> Option<Self> {
        let (actor, (index, clip)) = (session.actor()?, session.clip()?);
        let selected = session.state().filter(|state| clips_of(state).contains(&index));
        let player = selected.map(|state| (session.selection.layer, state)).or_else(|| {
            players_of(&actor, index)
                .next()
                .map(|(layer, state)| (layer, actor.layers[layer].states[state].clone()))
        });
        let info = ClipInfo::measure(&actor, &clip);
        let (name, length) = (clip.name.clone(), clip.duration);
        let mut marks = Self {
            actor,
            clip: name,
            length,
            player,
            all: Vec::new(),
            feet: info.feet.clone(),
            source_clock: Clock::PLAIN,
        };
        for tag in ["ACTION", "GAIT", "CLIP"] {
            let Some(span) =
                inherited(session, session.scene()?, &marks.actor.name, tag, &clip.name)
            else {
                continue;
            };
            let (_, markup) = session.element(span)?;
            let clock = if tag == "CLIP" { source_clock(markup, length) } else { Clock::PLAIN };
            marks.source_clock = clock;
            marks.read(span, markup, clock);
        }
        if let Some((layer, state)) = marks.player.clone() {
            for span in session.state_elements(layer, &state) {
                for markup in
                    session.ancestors(span).into_iter().filter(|markup| markup.is("STATE"))
                {
                    marks.read(span, markup, Clock::PLAIN);
                }
            }
            marks.read_windows(layer, &state);
        }
        marks.add_unwritten(index, &info);
        Some(marks)
    }

    /// Whether a state of the base plays the clip. A layer does not move the root.
    pub fn can_warp(&self) -> bool {
        matches!(self.player, Some((0, _)))
    }

    /// Takes the marks among an element's children.
    fn read(&mut self, within: Span, holder: &Markup, clock: Clock) {
        for child in holder
            .elements()
            .filter(|child| child.get("CLIP").is_none_or(|clip| clip.trim() == self.clip))
        {
            let time = |key| child.get(key).and_then(number).map(|ms| clock.shown(ms));
            let (kind, label) = match child.name.to_ascii_uppercase().as_str() {
                "MARKER" => (Kind::Marker, id_of(child)),
                "SPAN" => (Kind::Span, id_of(child)),
                "WARP" => (Kind::Warp, child.get("TARGET")),
                "CONTACT" => {
                    let Some(foot) =
                        child.get("FOOT").and_then(|foot| self.actor.skeleton.find(foot.trim()))
                    else {
                        continue;
                    };
                    (Kind::Contact(self.actor.skeleton.joints[foot].name.clone()), None)
                }
                _ => continue,
            };
            let (a, b) = (
                time("AT").or(time("FROM")).unwrap_or_default(),
                time("AT").or(time("TO")).unwrap_or(self.length),
            );
            let (label, element) =
                (label.unwrap_or_default().to_owned(), Some(span_of(within.file, child)));
            self.all.push(Mark { kind, label, from: a.min(b), to: a.max(b), element, clock });
        }
    }

    /// A window counts from the entry into its state, at that state's pace.
    fn window_clock(&self, state: &State) -> Clock {
        let Some(playback) = &state.playback else { return Clock::PLAIN };
        let (from, to) = playback.range.unwrap_or((Nanos::ZERO, self.length));
        let first = if playback.speed < 0.0 { to } else { from };
        let rate = Some(1.0 / playback.speed).filter(|rate| rate.is_finite()).unwrap_or(1.0);
        Clock { start: -first.as_ms() * rate, rate }
    }

    fn read_windows(&mut self, layer: usize, state: &State) {
        let (actor, clock) = (self.actor.clone(), self.window_clock(state));
        let layer = &actor.layers[layer];
        for (_, exit) in layer.state(&state.name).into_iter().flat_map(|state| layer.exits(state)) {
            let label = format!(
                "{} to {}",
                exit.symbol.as_deref().unwrap_or_default(),
                layer.states[exit.to].name
            );
            if let Some(name) = &exit.window_span {
                let spans = self.all.iter_mut().filter(|mark| mark.kind == Kind::Span);
                spans
                    .filter(|mark| mark.label.split(" · ").next() == Some(name))
                    .for_each(|mark| mark.label += &format!(" · {label}"));
            } else if let Some(window) = exit.window {
                let [a, b] = [window.opens, window.closes].map(|time| clock.shown(time.as_ms()));
                self.all.push(Mark {
                    kind: Kind::Window,
                    label,
                    from: a.min(b),
                    to: a.max(b),
                    element: Some(exit.span),
                    clock,
                });
            }
        }
    }

    /// The contacts that were measured, and the markers that come with the clip.
    fn add_unwritten(&mut self, clip: usize, info: &ClipInfo) {
        let mut found = Vec::new();
        let mut add = |kind: Kind, label: &str, from, to| {
            if self.all.iter().all(|mark| mark.kind != kind || !mark.label.starts_with(label)) {
                found.push(Mark {
                    kind,
                    label: label.into(),
                    from,
                    to,
                    element: None,
                    clock: self.source_clock,
                });
            }
        };
        for contact in &info.foot_contacts {
            add(
                Kind::Contact(contact.foot.clone()),
                "",
                Nanos::from_ms(contact.from_ms),
                Nanos::from_ms(contact.to_ms),
            );
        }
        let markers = &self.actor.clip_markers[clip];
        for (index, marker) in markers.iter().enumerate() {
            match (marker.edge, markers.get(index + 1)) {
                (Edge::Moment, _) => add(Kind::Marker, &marker.name, marker.at, marker.at),
                (Edge::Begin, Some(end)) => add(Kind::Span, &marker.name, marker.at, end.at),
                _ => {}
            }
        }
        self.all.extend(found);
    }
}

/// A `CLIP` writes the times of its source.
fn source_clock(clip: &Markup, length: Nanos) -> Clock {
    let rate =
        clip.get("SPEED").and_then(number).filter(|speed: &f64| speed.is_normal()).unwrap_or(1.0);
    let from =
        clip.get("RANGE").and_then(|range| number(range.split_whitespace().next()?)).unwrap_or(0.0);
    Clock { start: if rate < 0.0 { from - length.as_ms() * rate } else { from }, rate }
}
