//! What lies along one clip, wherever it is written, and the edits that move, add and remove it.

use crate::editor::session::{Session, clips_of, inherited, number, players_of, span_of};
use crate::language::tree::id_of;
use aga_core::Name;
use aga_core::document::{Markup, Tag};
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
            for markup in
                session.ancestors(state.span).into_iter().filter(|markup| markup.is("STATE"))
            {
                marks.read(state.span, markup, Clock::PLAIN);
            }
            marks.read_windows(layer, &state);
        }
        marks.add_unwritten(index, &info);
        Some(marks)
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

    /// Gives a mark other times, or with `None` removes it.
    pub fn change(
        &self,
        session: &mut Session,
        index: usize,
        times: Option<(Nanos, Nanos)>,
    ) -> Option<()> {
        let mark = self.all.get(index)?;
        let Some(element) = mark.element else {
            return self.write_contacts(session, &mark.kind, Some(index), times);
        };
        let Some([from, to]) = times.map(|(from, to)| mark.clock.written(from, to)) else {
            match mark.kind {
                Kind::Window => session.set_attribute(element, "WINDOW", None),
                _ => session.delete(element),
            }
            return Some(());
        };
        session.as_one_step("Move mark", |session| {
            session.selection.element = Some(element);
            let values = match mark.kind {
                Kind::Marker => vec![("AT", from.to_string())],
                Kind::Window => vec![("WINDOW", format!("{from} {to}"))],
                _ => vec![("FROM", from.to_string()), ("TO", to.max(from + 1.0).to_string())],
            };
            values.iter().for_each(|(key, value)| session.set_attribute(element, key, Some(value)));
            Some(())
        })
    }

    /// Adds a mark: to the state if there is one, or else to the clip. A window needs [`Self::add_window`].
    pub fn add(&self, session: &mut Session, kind: &Kind, from: Nanos, to: Nanos) -> Option<()> {
        let clock = if self.player.is_some() { Clock::PLAIN } else { self.source_clock };
        let [start, end] = clock.written(from, to);
        let stretch = |tag: Tag| tag.attr("FROM", start).attr("TO", end.max(start + 1.0));
        let (label, mut tag) = match kind {
            Kind::Marker => (
                "Add marker",
                Tag::new("MARKER").attr("ID", session.fresh_name("marker")).attr("AT", start),
            ),
            Kind::Span => {
                ("Add span", stretch(Tag::new("SPAN").attr("ID", session.fresh_name("span"))))
            }
            Kind::Warp if self.player.is_some() => {
                ("Add warp", stretch(Tag::new("WARP")).attr("TARGET", self.warp_target(session)))
            }
            Kind::Warp | Kind::Window => return None,
            Kind::Contact(_) => return self.write_contacts(session, kind, None, Some((from, to))),
        };
        if *kind != Kind::Warp
            && self.player.as_ref().is_some_and(|(_, state)| clips_of(state).len() > 1)
        {
            tag.set("CLIP", &self.clip);
        }
        self.in_place(session, label, |session| {
            let holder = match &self.player {
                Some((layer, state)) => {
                    session.own_state(session.layer_element(*layer)?, &state.name, state.span)
                }
                None => self.clip_element(session, &["CLIP", "ACTION", "GAIT"]),
            };
            session.add(label, Some(holder?), &tag)
        })
    }

    /// The symbol and the element of each way out of the state that has no window yet.
    pub fn windowless_exits(&self) -> Vec<(String, Span)> {
        let Some((layer, state)) = &self.player else { return Vec::new() };
        let layer = &self.actor.layers[*layer];
        let exits = layer.state(&state.name).into_iter().flat_map(|state| layer.exits(state));
        let free =
            exits.filter(|(index, exit)| exit.window.is_none() && !layer.chart.is_shared(*index));
        free.filter_map(|(_, exit)| {
            Some((
                format!("{} to {}", exit.symbol.as_ref()?, layer.states[exit.to].name),
                exit.span,
            ))
        })
        .collect()
    }

    pub fn add_window(
        &self,
        session: &mut Session,
        transition: Span,
        from: Nanos,
        to: Nanos,
    ) -> Option<()> {
        let [opens, closes] = self.window_clock(&self.player.as_ref()?.1).written(from, to);
        session.selection.element = Some(transition);
        session.set_attribute(transition, "WINDOW", Some(&format!("{opens} {closes}")));
        Some(())
    }

    /// A variable that holds a target, or another instance, or else a point ahead.
    fn warp_target(&self, session: &Session) -> String {
        let held = self.actor.variables.iter().find(|own| {
            matches!(own.start, aga_core::expr::Value::Point(_)) || own.name == "target"
        });
        let instances = session.scene().into_iter().flat_map(|scene| &scene.instances);
        let mut others =
            instances.filter(|other| other.role.name() != self.actor.name).map(|other| &other.name);
        held.map(|own| &own.name)
            .or_else(|| others.next())
            .map_or("(0, 0, 1)".into(), Name::to_string)
    }

    /// The element that makes the clip, of the first of these tags that it has. A `CLIP` is added if it has none.
    fn clip_element(&self, session: &mut Session, tags: &[&str]) -> Option<Span> {
        let written = tags.iter().find_map(|tag| {
            inherited(session, session.scene()?, &self.actor.name, tag, &self.clip)
        });
        written.or_else(|| session.child_or_new(self.actor.span, "CLIP", Some(&self.clip)))
    }

    /// Writes a foot's measured contacts but the one at `without`, and a `new` one. They count only once they are all written.
    fn write_contacts(
        &self,
        session: &mut Session,
        kind: &Kind,
        without: Option<usize>,
        new: Option<(Nanos, Nanos)>,
    ) -> Option<()> {
        let Kind::Contact(foot) = kind else { return None };
        let measured = self.all.iter().enumerate().filter(|(at, mark)| {
            mark.kind == *kind && mark.element.is_none() && Some(*at) != without
        });
        let mut times: Vec<(Nanos, Nanos)> =
            measured.map(|(_, mark)| (mark.from, mark.to)).chain(new).collect();
        times.sort();
        if times.is_empty() {
            times.push(Default::default());
        }
        self.in_place(session, "Set contacts", |session| {
            let (holder, mut chosen) = (self.clip_element(session, &["CLIP"])?, None);
            for (from, to) in times {
                let [lands, lifts] = self.source_clock.written(from, to);
                let tag =
                    Tag::new("CONTACT").attr("FOOT", foot).attr("FROM", lands).attr("TO", lifts);
                let added = session.add("", Some(holder), &tag);
                chosen = if new.is_none_or(|new| new == (from, to)) { added } else { chosen };
            }
            chosen
        })
    }

    /// Does some work as one step and selects the element that it gives. The ruler stays on its clip and its state.
    fn in_place(
        &self,
        session: &mut Session,
        label: &str,
        work: impl FnOnce(&mut Session) -> Option<Span>,
    ) -> Option<()> {
        session.as_one_step(label, |session| {
            let before = session.selection.clone();
            let element = work(session)?;
            session.selection = before;
            session.selection.element = Some(element);
            Some(())
        })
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
