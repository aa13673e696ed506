//! Key poses: the keys that an action's tracks have at one time, taken together.

use super::{Action, Track, between_neighbours};
use crate::editor::session::{Session, Statements, angles_of, dof_positions, in_file, unused};
use aga_core::document::{Edit, Tag, decimal};
use aga_core::glam::Vec3;
use aga_core::math::{euler, euler_near};
use aga_core::motion::Actor;
use aga_core::source::FileId;
use aga_core::time::Nanos;
use std::collections::{BTreeMap, BTreeSet};

const TURNS: [&str; 3] = ["ROTX", "ROTY", "ROTZ"];
const MOVES: [&str; 3] = ["X", "Y", "Z"];

/// Adds an empty action to the selected actor, and puts the playhead at its start.
pub(crate) fn add_action(session: &mut Session) -> Option<()> {
    let actor = session.actor()?;
    let name = unused("ACTION", |name| {
        name == "ACTION" || actor.clips.iter().any(|clip| clip.name == name)
    });
    session.add(
        "Add action",
        Some(actor.span),
        &Tag::new("ACTION").attr("ID", name).attr("EASE", "sine"),
    )?;
    session.scrub(Nanos::ZERO);
    Some(())
}

/// A value with no more digits than an author would write.
fn spelled(value: f32) -> String {
    let scale = if value.abs() > 2.0 { 10.0 } else { 1000.0 };
    decimal((value * scale).round() / scale)
}

/// A freedom that was turned by hand and has no track yet.
struct NewTrack {
    joint: usize,
    dof: String,
    rest: f32,
    value: f32,
}

impl Action {
    /// The times at which a track has keys, or with `None` any track, in order.
    pub(crate) fn times(&self, track: Option<usize>) -> Vec<Nanos> {
        let tracks = self
            .tracks
            .iter()
            .enumerate()
            .filter(|(index, _)| track.is_none_or(|own| own == *index));
        let times: BTreeSet<Nanos> =
            tracks.flat_map(|(_, track)| &track.keys).map(|key| key.time).collect();
        times.into_iter().collect()
    }

    /// The tracks of each `KEYS`, with the index of its first. With `track`, only those of its element.
    fn lists(&self, track: Option<usize>) -> impl Iterator<Item = (usize, &[Track])> {
        let lists = self
            .tracks
            .chunk_by(|a, b| a.span == b.span)
            .scan(0, |next, list| Some((std::mem::replace(next, *next + list.len()), list)));
        lists.filter(move |(first, list)| {
            track.is_none_or(|own| (*first..first + list.len()).contains(&own))
        })
    }

    /// Gives each of these `KEYS` a key at a time, in place of any that it has there. `value` is asked for each track.
    fn set_keys(
        &self,
        session: &Session,
        track: Option<usize>,
        time: Nanos,
        value: impl Fn(usize) -> f32,
    ) -> Vec<(FileId, Edit)> {
        let edits = self.lists(track).filter_map(|(first, list)| {
            let (keys, (document, markup)) = (&list[0].keys, session.element(list[0].span)?);
            let values: Vec<String> =
                (first..first + list.len()).map(|index| spelled(value(index))).collect();
            Some(match keys.binary_search_by_key(&time, |key| key.time) {
                Ok(at)
                    if list
                        .iter()
                        .zip(first..)
                        .all(|(own, index)| own.keys[at].value == value(index)) =>
                {
                    return None;
                }
                Ok(at) => Edit {
                    range: keys[at].value_word.start..list.last()?.keys[at].value_word.end,
                    text: values.join(" "),
                },
                Err(at) => {
                    let key = format!("{} {}", time.as_ms(), values.join(" "));
                    list[0].insertion(&Statements::of(document, markup), at, key)?
                }
            })
        });
        in_file(self.span.file, edits.chain(self.lengthening(session, time)).collect())
    }

    /// Repeats at `to` what a track, or every track, has at `from`.
    pub(crate) fn copy_keys(
        &self,
        session: &mut Session,
        track: Option<usize>,
        from: Nanos,
        to: Nanos,
    ) {
        session.edit(
            "Add keys",
            self.set_keys(session, track, to, |index| self.tracks[index].value_at(from)),
        );
    }

    /// The nearest time to `to` that keeps the keys at `from` between their neighbours.
    pub(crate) fn reachable(&self, track: Option<usize>, from: Nanos, to: Nanos) -> Nanos {
        between_neighbours(self.times(track).into_iter(), from, to)
    }

    /// Moves the keys at a time, or with `None` deletes them. A track goes with its last key.
    pub(crate) fn shift_keys(
        &self,
        session: &mut Session,
        track: Option<usize>,
        from: Nanos,
        to: Option<Nanos>,
    ) {
        let to = to.map(|to| self.reachable(track, from, to));
        let edits = self.lists(track).filter_map(|(_, list)| {
            let (keys, (document, markup)) = (&list[0].keys, session.element(list[0].span)?);
            let key = keys.iter().find(|key| key.time == from)?;
            Some(match to {
                Some(to) => key.move_to(to),
                None => list[0].removal(document, markup, key),
            })
        });
        let lengthening = to.and_then(|to| self.lengthening(session, to));
        let edits = in_file(self.span.file, edits.chain(lengthening).collect());
        session.edit(if to.is_some() { "Move keys" } else { "Delete keys" }, edits);
    }

    /// Keys the pose that the body shows, at the playhead: the joints that were turned by hand, and every track as it is.
    ///
    /// A freedom that gets its first key rests in all the other poses, so that those stay as they were.
    pub(crate) fn key_pose(&self, session: &mut Session) -> Option<()> {
        let (actor, time) =
            (session.actor()?, Nanos::from_ms(session.preview.time.as_ms().round()));
        let (values, new) = self.turned_by_hand(session, &actor, time);
        if new.is_empty() && self.tracks.is_empty() {
            session
                .say("There is no pose to key: click a joint in the viewport and turn it first.");
            return None;
        }
        let times: BTreeSet<Nanos> =
            self.times(None).into_iter().chain([Nanos::ZERO, time]).collect();
        session.keeping_selection("Key pose", |session| {
            let value = |index| {
                values.get(&index).copied().unwrap_or_else(|| self.tracks[index].value_at(time))
            };
            session.edit("", self.set_keys(session, None, time, value));
            for NewTrack { joint, dof, rest, value } in new {
                let keys = times.iter().map(|at| {
                    format!("{} {};", at.as_ms(), spelled(if *at == time { value } else { rest }))
                });
                let tag = Tag::new("KEYS")
                    .attr("JOINT", &actor.skeleton.joints[joint].name)
                    .attr("DOF", dof);
                session.add("", Some(self.span), &tag.text(keys.collect::<Vec<_>>().join(" ")))?;
            }
            Some(())
        })?;
        session.pose.turned.clear();
        session.scrub(time);
        session.say(format!("Keyed the pose at {} ms of {}", time.as_ms(), self.name));
        Some(())
    }

    /// The values of the joints that were turned by hand: by track for those that have one, and the others.
    fn turned_by_hand(
        &self,
        session: &Session,
        actor: &Actor,
        time: Nanos,
    ) -> (BTreeMap<usize, f32>, Vec<NewTrack>) {
        let (skeleton, pose) = (&actor.skeleton, session.working_pose(actor));
        let (mut values, mut new) = (BTreeMap::new(), Vec::new());
        for (name, by_hand) in &session.pose.turned {
            let Some(joint) = skeleton.find(name) else { continue };
            let track = |names: &[&str]| {
                let is_named =
                    |own: &Track| names.iter().any(|name| name.eq_ignore_ascii_case(&own.dof));
                self.tracks
                    .iter()
                    .position(|own| skeleton.find(&own.joint) == Some(joint) && is_named(own))
            };
            let dofs = &skeleton.joints[joint].dofs;
            let mut freedoms: Vec<(String, Option<usize>, f32, f32)> = if dofs.is_empty() {
                let tracks = [0, 1, 2].map(|axis| {
                    track(&["ROT"]).map(|first| first + axis).or(track(&[TURNS[axis]]))
                });
                // Of the angles that give this turn, those nearest to the curves keep the joint from spinning.
                let near = Vec3::from(
                    tracks.map(|own| own.map_or(0.0, |index| self.tracks[index].value_at(time))),
                );
                let angles = euler_near(euler(angles_of(skeleton, joint, &pose[joint])), near);
                (0..3).map(|axis| (TURNS[axis].into(), tracks[axis], 0.0, angles[axis])).collect()
            } else {
                let positions = dof_positions(skeleton, joint, &pose[joint]).to_array();
                let freedom = |(index, (dof, position)): (usize, (&aga_core::rig::Dof, f32))| {
                    (index.to_string(), track(&[&index.to_string(), &dof.name]), dof.rest, position)
                };
                dofs.iter().zip(positions).enumerate().map(freedom).collect()
            };
            for (axis, value) in by_hand.offset.iter().flat_map(Vec3::to_array).enumerate() {
                let own = track(&["MOV"]).map(|first| first + axis).or(track(&[MOVES[axis]]));
                freedoms.push((MOVES[axis].into(), own, 0.0, value));
            }
            for (dof, track, rest, value) in freedoms {
                let least = if TURNS.contains(&dof.as_str()) { 0.05 } else { 0.0005 };
                match track {
                    Some(index) => _ = values.insert(index, value),
                    None if (value - rest).abs() > least => {
                        new.push(NewTrack { joint, dof, rest, value })
                    }
                    None => {}
                }
            }
        }
        (values, new)
    }
}
