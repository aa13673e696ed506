//! Measuring an actor's clips as its states come to play them: how fast each travels, and where its steps fall.

use super::actor::Draft;
use crate::math::extent;
use crate::motion::actor::feet::{Contact, FOOTSTEP, Footwork};
use crate::motion::actor::playback::{Pace, Sign, Steps};
use crate::motion::actor::travel::RootAxes;
use crate::motion::pose::evaluate::{Scratch, evaluate};
use crate::motion::pose::plan::{Plan, PoseStep};
use crate::motion::pose::sides::Sides;
use crate::motion::retarget::Retarget;
use crate::motion::stance::{ClipFacts, Legs, Stance};
use crate::motion::{Actor, Blend, Clip, ClipMarker, Edge, Playback, Source};
use crate::rig::WRAPPER;
use crate::time::Nanos;
use glam::{Quat, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// A clip travels if its root gets this share of the body's size away, or its feet pass this share of a leg a second.
const LEAST_TRAVEL: f32 = 0.02;
const LEAST_SPEED: f32 = 0.1;
/// How many moments of a blend's cycle are looked at for the signs of its rotations.
const LOOKS: usize = 32;
/// The cosine of half the angle from rest within which all rotations lie on one side of each other.
const NEAR_REST: f32 = 0.75;

/// What has been measured so far.
#[derive(Default)]
pub(super) struct Gauge {
    /// `Some(None)` once it is known that the body has no legs.
    pub stance: Option<Option<Stance>>,
    facts: FxHashMap<usize, ClipFacts>,
    /// For each clip that `CLIPS` has brought, its lender's own clip and how that was fitted.
    pub originals: FxHashMap<usize, (Arc<Clip>, Arc<Retarget>)>,
}

impl Draft {
    /// The clips that show how the rig itself stands.
    pub(super) fn clips_of_its_build(&self) -> &[Arc<Clip>] {
        if self.own_clips.is_empty() { &self.actor.clips } else { &self.own_clips }
    }

    /// What the legs show of a clip, if the body has any.
    fn facts(&mut self, clip: usize) -> Option<&ClipFacts> {
        if self.gauge.stance.is_none() {
            self.gauge.stance =
                Some(Stance::humanoid(&self.actor.skeleton, self.clips_of_its_build()));
        }
        let stance = self.gauge.stance.as_ref()?.as_ref()?;
        let unmeasured = match self.gauge.facts.entry(clip) {
            Entry::Occupied(known) => return Some(known.into_mut()),
            Entry::Vacant(unmeasured) => unmeasured,
        };
        let own = &self.actor.clips[clip];
        self.budget.spend(ClipFacts::frames_of(own) * stance.skeleton.rest.len())?;
        let mut facts = stance.facts(own);
        // Stiff or stubby legs may show no stride where the lender's do.
        let is_still = |legs: &Legs| facts.ground_velocity.length() < LEAST_SPEED * legs.length;
        if stance.legs.as_ref().is_some_and(is_still)
            && let Some((original, retarget)) = self.gauge.originals.get(&clip)
        {
            self.budget.spend(ClipFacts::frames_of(original) * retarget.source_slots())?;
            facts.ground_velocity = retarget.ground_velocity(original);
        }
        Some(unmeasured.insert(facts))
    }

    /// How fast a clip passes over the ground, along the actor's X and Z. It is 0 for one that does not travel.
    pub(super) fn ground_velocity(&mut self, clip: usize) -> Vec2 {
        let (skeleton, seconds) = (&self.actor.skeleton, self.actor.clips[clip].seconds());
        if let Some(path) = self.actor.root_paths.get(clip) {
            let [from, to] = [0.0, seconds].map(|time| path.at(time, RootAxes::default()).shift);
            let joints = skeleton.placed(&skeleton.rest).into_iter().map(|joint| joint.translation);
            let size = extent(joints.chain([Vec3::ZERO]));
            if from.distance(to) > LEAST_TRAVEL * size {
                return (to - from).xz() / seconds;
            }
        }
        let wrapper = skeleton.find(WRAPPER).map(|top| skeleton.rest[top]).unwrap_or_default();
        let Some(velocity) = self.facts(clip).map(|facts| facts.ground_velocity) else {
            return Vec2::ZERO;
        };
        let legs = self.gauge.stance.iter().flatten().find_map(|stance| stance.legs.as_ref());
        if legs.is_none_or(|legs| velocity.length() < LEAST_SPEED * legs.length) {
            return Vec2::ZERO;
        }
        (wrapper.rotation * (wrapper.scale * (wrapper.rotation.conjugate() * velocity))).xz()
    }

    /// With `FEET`, notes what the feet do in a clip, and gives it a `footstep` for each landing unless it has its own.
    fn note_footwork(&mut self, clip: usize) {
        let is_known =
            self.actor.footwork.get(clip).is_some_and(|known| !known.contacts.is_empty());
        if self.actor.feet.is_none() || is_known {
            return;
        }
        let Some(facts) = self.facts(clip).cloned() else { return };
        let (length, actor) = (self.actor.clips[clip].seconds(), &mut self.actor);
        let Some(stance) = self.gauge.stance.iter().flatten().next() else { return };
        let carried = if actor.root_motion.is_some() { facts.travel / length } else { Vec3::ZERO };
        let contacts = facts.contacts.iter().map(|(foot, times)| {
            let whole = times.iter().map(|time| {
                let places = [time.start, time.end]
                    .map(|seconds| stance.pelvis_and_foot(&actor.clips[clip], *foot, seconds));
                Contact {
                    down: time.clone(),
                    lands: time.start > 0.0,
                    lifts: time.end < length * 0.999,
                    ends: places.map(|[pelvis, foot]| foot - pelvis),
                    sweep: places[1][1] - places[0][1] - carried * (time.end - time.start),
                }
            });
            let mut contacts: Vec<Contact> = whole.collect();
            match (facts.nearly_closes, &mut contacts[..]) {
                (false, _) | (true, []) => {}
                (true, [first, .., last]) if !first.lands && !last.lifts => {
                    last.down.end = length + first.down.end;
                    last.ends[1] = first.ends[1];
                    last.sweep += first.sweep;
                    last.lifts = true;
                    contacts.remove(0);
                }
                (true, [only]) if !only.lands && !only.lifts => {}
                // The foot is in the air on the other side of the seam.
                (true, all) => {
                    all.iter_mut().for_each(|contact| (contact.lands, contact.lifts) = (true, true))
                }
            }
            contacts
        });
        let footwork = Footwork { contacts: contacts.collect() };
        let markers = &mut actor.clip_markers[clip];
        if markers.iter().all(|marker| marker.name != FOOTSTEP) {
            let landings = footwork.contacts.iter().flatten().filter(|contact| contact.lands);
            markers.extend(landings.map(|contact| {
                footstep(Nanos::from_ms(f64::from(contact.down.start * 1e3).round()))
            }));
        }
        if actor.footwork.len() <= clip {
            actor.footwork.resize(clip + 1, Footwork::default());
        }
        actor.footwork[clip] = footwork;
    }

    /// Works out how a playback's clips keep time with each other, and with those of other states.
    pub(super) fn fit(&mut self, playback: &mut Playback) {
        let clips: Vec<usize> = match &playback.source {
            Source::Clip(clip) => vec![*clip],
            Source::Blend(blend) => blend.entries.iter().map(|(clip, _)| *clip).collect(),
            Source::Frames(..) => return,
        };
        clips.iter().for_each(|&clip| self.note_footwork(clip));
        if let Source::Clip(clip) = playback.source {
            let walks = self.actor.feet.is_some() && self.ground_velocity(clip) != Vec2::ZERO;
            playback.steps = steps_of(&self.actor, playback, clip).filter(|_| walks);
            return;
        }
        let velocities: Vec<Vec2> = clips.iter().map(|&clip| self.ground_velocity(clip)).collect();
        let (actor, any_travels) = (&self.actor, velocities.iter().any(|v| *v != Vec2::ZERO));
        let paces = clips.iter().zip(velocities).map(|(&clip, velocity)| {
            let length = playback.length(actor, clip);
            if velocity != Vec2::ZERO {
                let steps = steps_of(actor, playback, clip).unwrap_or(Steps::PLAIN);
                Pace::Travels { stride: velocity * (length * 1e-9 / steps.count) as f32, steps }
            } else if any_travels && playback.looping && length > 0.0 {
                Pace::Own { period: length / playback.speed.abs() }
            } else {
                Pace::Shared
            }
        });
        let paces = paces.collect();
        let signs = self.signs(playback, &clips);
        let Source::Blend(blend) = &mut playback.source else { return };
        blend.paces = paces;
        blend.signs = signs;
        let footsteps = footsteps_of(&self.actor, playback);
        playback.steps = footsteps.is_some().then_some(Steps::PLAIN);
        if let Source::Blend(blend) = &mut playback.source {
            blend.footsteps = footsteps.map(|fractions| (footstep(Nanos(1)), fractions));
        }
    }

    /// See [`Blend::signs`].
    fn signs(&mut self, playback: &Playback, clips: &[usize]) -> Vec<Vec<Sign>> {
        // The actor is still changing, so what posing keeps of it may be out of date.
        self.actor.tables = Default::default();
        // Nothing is kept of these samples, so they cost a quarter of those that are baked.
        if self.budget.spend(clips.len() * LOOKS * self.actor.skeleton.rest.len() / 4).is_none() {
            return vec![Vec::new(); clips.len()];
        }
        let (actor, is_base) = (&self.actor, self.actor.layers.is_empty());
        let (rest, mut scratch) = (&actor.skeleton.rest, Scratch::default());
        let mut rotations_at = |clip: usize, look: usize| -> Vec<Quat> {
            let seconds = playback.seconds(actor, clip, look as f64 / LOOKS as f64);
            let (mut plan, mut pose) = (Plan::new(), rest.clone());
            PoseStep::in_place(actor, clip, seconds, playback.axes, !is_base, &mut plan);
            evaluate(&plan, actor, Sides { known: &[], found: None }, &mut pose, &mut scratch);
            pose.iter().map(|local| local.rotation).collect()
        };
        let films: Vec<Vec<Vec<Quat>>> = clips
            .iter()
            .map(|&clip| (0..=LOOKS).map(|look| rotations_at(clip, look)).collect())
            .collect();
        let mut signs = vec![Vec::new(); clips.len()];
        for (slot, rest) in rest.iter().enumerate() {
            let track = |entry: usize| films[entry].iter().map(move |frame| frame[slot]);
            let nearness = |entry: usize| track(entry).map(|own| own.dot(rest.rotation));
            if (0..clips.len()).flat_map(nearness).all(|near| near.abs() > NEAR_REST) {
                continue;
            }
            // All go by the entry that keeps nearest to rest, and their order plays no part in that.
            let rank = |entry: usize| {
                (nearness(entry).sum::<f32>().abs(), &actor.clips[clips[entry]].name)
            };
            let by_rank = |a: &usize, b: &usize| {
                rank(*a).0.total_cmp(&rank(*b).0).then(rank(*a).1.cmp(rank(*b).1))
            };
            let guide = (0..clips.len()).max_by(by_rank).unwrap_or(0);
            let side = nearness(guide).sum::<f32>().signum();
            for (entry, &clip) in clips.iter().enumerate() {
                // In a layer, what shows in place of a missing track, or a difference, has no sign of its own.
                let clip = &actor.clips[clip];
                if is_base || (clip.animates(slot) && clip.reference.is_none()) {
                    let agreement: f32 =
                        track(entry).zip(track(guide)).map(|(a, b)| a.dot(b)).sum();
                    let alternates = films[entry][0][slot].dot(films[entry][LOOKS][slot]) < 0.0;
                    signs[entry].push(Sign {
                        slot,
                        is_negated: agreement * side < 0.0,
                        alternates,
                    });
                }
            }
        }
        signs
    }
}

fn footstep(at: Nanos) -> ClipMarker {
    ClipMarker {
        name: FOOTSTEP.into(),
        at,
        edge: Edge::Moment,
        clip: None,
        cue: Default::default(),
    }
}

/// The fractions of a playback's cycle at which each foot lands in a clip.
fn landings(actor: &Actor, playback: &Playback, clip: usize) -> Vec<Vec<f64>> {
    let (from, to) = playback.ends(actor, clip);
    let fraction = |contact: &Contact| {
        let time = if from < to {
            contact.down.start
        } else {
            contact.down.end % actor.clips[clip].seconds()
        };
        (f64::from(time) - from.as_secs()) / (to - from).as_secs()
    };
    let legs = actor.footwork.get(clip).into_iter().flat_map(|footwork| &footwork.contacts);
    let of_leg = |contacts: &Vec<Contact>| {
        let fractions = contacts.iter().filter(|contact| contact.lands).map(fraction);
        fractions.filter(|fraction| (0.0..=1.0).contains(fraction)).map(f64::fract).collect()
    };
    legs.map(of_leg).collect()
}

/// Where the strides of a clip lie, if the playback repeats it and its feet land.
fn steps_of(actor: &Actor, playback: &Playback, clip: usize) -> Option<Steps> {
    let legs = landings(actor, playback, clip);
    let first = *legs.first()?.first().filter(|_| playback.looping)?;
    // A foot that scuffs the floor lands once more than the others.
    let count = legs.iter().map(Vec::len).filter(|count| *count > 0).min()?;
    Some(Steps { first, count: count as f64 })
}

/// The fractions of a blend's cycle at which a foot lands, as its slowest walk has them.
fn footsteps_of(actor: &Actor, playback: &Playback) -> Option<Vec<f64>> {
    let Source::Blend(blend) = &playback.source else { return None };
    let (entry, _) = Blend::slowest(blend)?;
    let steps = steps_of(actor, playback, playback.clip(entry))?;
    let legs = landings(actor, playback, playback.clip(entry));
    let firsts = legs.iter().filter_map(|fractions| fractions.first());
    Some(firsts.map(|fraction| ((fraction - steps.first) * steps.count).rem_euclid(1.0)).collect())
}
