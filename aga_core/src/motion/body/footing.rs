//! What the base layer's clips ask of each foot at an instant.

use super::machine::Body;
use crate::motion::Actor;
use crate::motion::actor::feet::Contact;
use crate::motion::actor::playback::Pace;
use crate::time::Nanos;
use glam::Vec3;

/// A lift or a landing that is more than this many seconds away counts as this far.
pub(crate) const FAR: f32 = 0.15;
/// The same for the time until a foot lands, and the time that it then stays down.
const LONGEST: f32 = 1.0;
/// Once this share of a blend travels, its feet keep the time of those entries alone.
const WALKS: f32 = 0.05;

/// One foot, weighed over the clips that play. Times are in seconds of the instance's clock.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cue {
    /// In the air, the time to the nearer of its lift and its landing. On the ground, less than 0 by as much.
    pub aloft: f32,
    pub until_landing: f32,
    /// How long it then stays down, if it is to lift again.
    pub stance: f32,
    /// From the pelvis to the ankle as it lands, on the level.
    pub lands_at: Vec3,
    /// In a clip that repeats, `stance` again, and how far the ankle goes in that time as the root sees it.
    pub cycle_stance: f32,
    pub sweep: Vec3,
}

/// Where a clip is, in its own seconds.
#[derive(Clone, Copy)]
struct Moment {
    time: f32,
    length: f32,
    /// Its seconds for each of the instance's. Below 0 it plays backward.
    rate: f32,
    repeats: bool,
}

impl Moment {
    fn cue(self, contacts: &[Contact]) -> Cue {
        let slowness = 1.0 / self.rate.abs().max(1e-6);
        let mut cue = Cue { aloft: FAR, until_landing: LONGEST, ..Cue::default() };
        for contact in contacts {
            let (span, is_backward) = (contact.down.end - contact.down.start, self.rate < 0.0);
            let mut since = self.time - contact.down.start;
            // A contact may last over the end of a cycle.
            if since < 0.0 && (self.repeats || since + self.length <= span) {
                since += self.length;
            }
            let (mut to_start, mut to_end) = (-since, since - span);
            if self.repeats && to_end > 0.0 {
                to_start += self.length;
            }
            let is_down = to_start <= 0.0 && to_end <= 1e-4;
            let until = if is_down {
                to_start = if contact.lands { to_start } else { -f32::MAX };
                to_end = if contact.lifts { to_end } else { -f32::MAX };
                cue.aloft = (to_start.max(to_end) * slowness).clamp(-FAR, 0.0);
                let is_leaving = (to_end > to_start) != is_backward;
                if is_leaving && self.repeats {
                    self.length - span - to_start.max(to_end)
                } else {
                    0.0
                }
            } else {
                cue.aloft = cue.aloft.min(to_start.abs().min(to_end.abs()) * slowness);
                if is_backward { to_end } else { to_start }
            };
            if until >= 0.0 && (until * slowness < cue.until_landing || cue.lands_at == Vec3::ZERO)
            {
                cue.until_landing = (until * slowness).min(LONGEST);
                cue.stance = if contact.lands && contact.lifts {
                    (span * slowness).min(LONGEST)
                } else {
                    0.0
                };
                cue.lands_at = contact.ends[usize::from(is_backward)];
                cue.cycle_stance = if self.repeats { cue.stance } else { 0.0 };
                cue.sweep = contact.sweep * (cue.cycle_stance * self.rate / span);
            }
        }
        cue
    }
}

impl Body {
    /// Fills in a cue for each leg of the actor's `FEET`.
    pub fn footing(&self, actor: &Actor, now: Nanos, cues: &mut [Cue]) {
        cues.fill(Cue::default());
        let mut unplayed = 1.0;
        for (playhead, share) in self.layers[0].shares(now) {
            let Some(playback) = playhead.playback(&actor.layers[0]) else { continue };
            let weights = playback.weights(playhead.blend_at(playback, now));
            let travels = |entry| matches!(playback.pace(entry), Pace::Travels { .. });
            let walking: f32 =
                weights.iter().filter(|(entry, _)| travels(*entry)).map(|(_, weight)| weight).sum();
            let lead = (walking / WALKS).min(1.0);
            for &(entry, weight) in &weights {
                let clip = playback.clip(entry);
                let Some(footwork) =
                    actor.footwork.get(clip).filter(|known| !known.contacts.is_empty())
                else {
                    continue;
                };
                let (phase, (from, to)) =
                    (playhead.phase_of(playback, entry, now), playback.ends(actor, clip));
                let has_ended = !playback.looping && phase >= 1.0;
                let moment = Moment {
                    time: playback.seconds(actor, clip, playback.fraction(phase)),
                    length: actor.clips[clip].seconds(),
                    rate: if has_ended {
                        0.0
                    } else {
                        (playhead.rate_of(playback, entry) * (to - from).0 as f64) as f32
                    },
                    repeats: playback.looping && playback.range.is_none(),
                };
                let timing = share
                    * weight
                    * if travels(entry) {
                        lead / walking
                    } else {
                        (1.0 - lead) / (1.0 - walking).max(1e-6)
                    };

                unplayed -= timing;
                for (sum, contacts) in cues.iter_mut().zip(&footwork.contacts) {
                    let cue = moment.cue(contacts);
                    sum.aloft += cue.aloft * timing;
                    sum.until_landing += cue.until_landing * timing;
                    sum.stance += cue.stance * timing;
                    sum.cycle_stance += cue.cycle_stance * timing;
                    sum.sweep += cue.sweep * (share * weight);
                    sum.lands_at += cue.lands_at * (share * weight);
                }
            }
        }
        // With no clip, a foot is down if it is on the floor.
        cues.iter_mut().for_each(|cue| cue.aloft -= FAR * unplayed);
    }
}
