//! `CONTACT`: when a foot is down in a clip, where the author knows better than the measurement.

use super::actor::Draft;
use super::{Compiler, tagged};
use crate::limits;
use crate::motion::Clip;
use crate::motion::stance::Stance;
use crate::source::Element;
use crate::time::Nanos;
use std::collections::BTreeMap;
use std::ops::Range;

impl Compiler<'_> {
    /// Gives a clip the contacts that a `CLIP` lists, in place of any that it had for those feet.
    pub(super) fn contacts(&mut self, draft: &Draft, element: &Element, clip: &mut Clip) {
        let written = tagged(&element.children, &["CONTACT"]);
        if written.is_empty() {
            return;
        }
        let feet = feet_of(draft);
        let mut contacts: BTreeMap<usize, Vec<Range<f32>>> = BTreeMap::new();
        for contact in self.at_most(limits::MARKERS, "contacts in a clip", written) {
            let [from, to] = ["FROM", "TO"].map(|key| contact.given(key)?.time(&mut self.d));
            let Some(named) = contact.given("FOOT") else { continue };
            let Some(foot) = self.joint(draft, named.text(), named.span()) else { continue };
            let Some((from, to)) = from.zip(to) else { continue };
            if !feet.contains(&foot) {
                self.d
                    .error(named.span(), format!("`{}` is no foot", named.text()))
                    .hint("name a humanoid's foot, or the tip of a leg's chain");
            } else if to < from {
                self.d.error(contact.span, "a foot can't lift before it lands");
            } else if to > clip.duration + Nanos::ms(1) {
                self.d.warning(contact.span, format!("the contact goes past the end of the clip, at {:.0} ms", clip.duration.as_ms()))
 .hint("for a foot that stays down into the next pass, add a second `CONTACT` from 0");
            }
            let down = from.as_secs() as f32..to.min(clip.duration).as_secs() as f32;
            contacts.entry(foot).or_default().extend(Some(down).filter(|down| !down.is_empty()));
        }
        for (foot, mut times) in contacts {
            times.sort_by(|a, b| a.start.total_cmp(&b.start));
            times.dedup_by(|later, earlier| {
                let touches = later.start <= earlier.end;
                if touches {
                    earlier.end = earlier.end.max(later.end);
                }
                touches
            });
            clip.contacts.insert(foot, times);
        }
    }
}

/// The joints that may turn out to be feet. `FEET` is read after the clips, so the tip of any chain counts.
fn feet_of(draft: &Draft) -> Vec<usize> {
    let stance = Stance::new(&draft.actor.skeleton, draft.clips_of_its_build());
    let found = stance.legs.iter().flat_map(|legs| &legs.feet).map(|foot| foot.joint);
    let tips = draft.actor.chains.iter().filter_map(|chain| chain.joints.last().copied());
    found.chain(tips).collect()
}
