//! The edits that move, add and remove the marks of a clip.

use super::{Clock, Kind, Marks};
use crate::editor::session::{Session, clips_of, inherited};
use aga_core::Name;
use aga_core::document::Tag;
use aga_core::source::Span;
use aga_core::time::Nanos;

impl Marks {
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
            Kind::Warp if self.can_warp() => {
                ("Add warp", stretch(Tag::new("WARP")).attr("TARGET", self.warp_target(session)))
            }
            Kind::Warp | Kind::Window => return None,
            Kind::Contact(_) => {
                return self.write_contacts(session, kind, None, Some((from, to.min(self.length))));
            }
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

    /// Writes a foot's measured contacts but the one at `without`, and a `new` one.
    ///
    /// One written contact puts all the measured ones of its foot aside, so the others must be written with it.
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
        // A contact of no length says that the foot is never down.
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
