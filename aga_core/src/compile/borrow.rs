//! `CLIPS` and `MAP`: the clips of another skeleton, fitted to this one.

use super::actor::{Cast, Draft};
use super::shared::Lender;
use super::{Compiler, tagged};
use crate::Name;
use crate::motion::actor::definition::Borrowing;
use crate::motion::retarget::{Retarget, Rig};
use crate::motion::{Actor, Clip};
use crate::rig::Skeleton;
use crate::source::{Element, Span};
use smol_str::format_smolstr;
use std::sync::Arc;

/// A message lists this many names, and counts the rest.
const MOST_LISTED: usize = 12;
/// What [`Compiler::borrow`] gives.
pub(super) struct Borrowed {
    pub retarget: Arc<Retarget>,
    pub clips: Vec<Arc<Clip>>,
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a Name>) -> String {
    let more = names.len().saturating_sub(MOST_LISTED);
    let shown: Vec<String> = names.take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    let more = if more > 0 { format!(" and {more} more") } else { String::new() };
    shown.join(", ") + &more
}

impl Compiler<'_> {
    /// Plays the clips of the actor that this one extends on its model, and lets that actor's values move the model.
    pub(super) fn take_over(&mut self, draft: &mut Draft, element: &Element, base: Option<&Actor>) {
        let maps = tagged(&element.children, &["MAP"]);
        for map in &maps {
            map.check(&mut self.d);
        }
        if let (Some(map), None) = (maps.first(), base) {
            self.d.error(map.span, "`<MAP>` needs both `EXTENDS` and `MODEL` on its actor");
        }
        let Some(base) = base.filter(|_| !draft.blind) else { return };
        let lender =
            Lender { name: &base.name, rig: Rig { skeleton: &base.skeleton, clips: &base.clips } };
        let span = maps.first().map_or(element.span, |map| map.span);
        let Borrowed { retarget, clips } = self.borrow(draft, lender, &base.clips, &maps, span);
        for (clip, markers) in clips.into_iter().zip(&base.clip_markers) {
            draft.add_clip(clip, markers.clone());
        }
        retarget.adopt(&mut draft.actor.skeleton);
        let names = retarget
            .pairs()
            .iter()
            .map(|pair| (base.skeleton.joints[pair.from].name.clone(), pair.to));
        draft.joints.extend(names);
    }

    /// Carries out one `CLIPS`. `None` if its file or its actor can't be had.
    pub(super) fn borrow_all(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        cast: &mut Cast,
    ) -> Option<()> {
        let (file, actor);
        let (name, skeleton, own, markers) = match (element.get("FILE"), element.get("ACTOR")) {
            (Some(written), None) => {
                file = self.model_for_clips(written)?;
                (&file.0, &file.1.skeleton, &file.1.clips, &[][..])
            }
            (None, Some(written)) => {
                actor = self.actor_named(cast, &written.name(), written.span())?;
                (&actor.name, &actor.skeleton, &actor.clips, &actor.clip_markers[..])
            }
            _ => {
                self.d.error(element.span, "`<CLIPS>` takes either `FILE` or `ACTOR`");
                return None;
            }
        };
        if own.is_empty() {
            self.d.warning(element.span, format!("`{name}` has no clips"));
        }
        let lender = Lender { name, rig: Rig { skeleton, clips: own } };
        let Borrowed { retarget, mut clips } =
            self.borrow(draft, lender, own, &[element], element.span);
        if let Some(prefix) = element.name("PREFIX") {
            for clip in clips.iter_mut().map(Arc::make_mut) {
                clip.name = format_smolstr!("{prefix}{}", clip.name);
                clip.reference =
                    clip.reference.take().map(|name| format_smolstr!("{prefix}{name}"));
            }
        }
        let names = clips.iter().map(|clip| &clip.name);
        let taken: Vec<&Name> = names.filter(|name| draft.clips.contains_key(*name)).collect();
        if !taken.is_empty() {
            let taken = listed(taken.into_iter());
            self.d
                .warning(element.span, format!("the clips of `{name}` replace those with the same names: {taken}"))
                .hint("give them a `PREFIX`, or name each one as in `<CLIP ID=\"Run\" FILE=\"run.glb\"/>`");
        }
        for (index, clip) in clips.into_iter().enumerate() {
            let added = draft.add_clip(clip, markers.get(index).cloned().unwrap_or_default());
            draft.gauge.originals.insert(added, (own[index].clone(), retarget.clone()));
        }
        Some(())
    }

    /// Fits some of a lender's clips to the draft, and reports what is lost. `elements` have the pairs, and `IGNORE`.
    pub(super) fn borrow(
        &mut self,
        draft: &mut Draft,
        lender: Lender,
        wanted: &[Arc<Clip>],
        elements: &[&Element],
        span: Span,
    ) -> Borrowed {
        let source = lender.rig.skeleton;
        let mut written = Vec::new();
        for element in elements {
            for (from, to) in self.equations(&element.text, "source = target") {
                let from = self.their_joint(source, from.0.trim_matches('"'), from.1);
                written.extend(from.zip(self.joint(draft, to.0.trim_matches('"'), to.1)));
            }
        }
        let target = Rig { skeleton: &draft.actor.skeleton, clips: &draft.own_clips };
        let fitting = self.fittings.get(lender, target, written, &draft.root_motion);
        let retarget = fitting.retarget.clone();
        let clips = wanted.iter().map_while(|clip| fitting.clip(clip, &draft.budget)).collect();
        if draft.budget.is_overdrawn() {
            draft.blind = true;
            return Borrowed { retarget, clips };
        }

        let name_of = |joint: usize| &source.joints[joint].name;
        let mut lost = retarget.lost(wanted);
        draft.actor.borrowings.push(Borrowing {
            lender: lender.name.clone(),
            clips: wanted.iter().map(|clip| clip.name.clone()).collect(),
            joints: source.joints.iter().map(|joint| joint.name.clone()).collect(),
            pairs: retarget.pairs().to_vec(),
            lost: lost.clone(),
            ratio: retarget.ratio(),
        });
        for (name, span) in elements
            .iter()
            .filter_map(|element| element.get("IGNORE"))
            .flat_map(|ignore| ignore.names())
        {
            if let Some(top) = self.their_joint(source, &name, span) {
                lost.retain(|&joint| !source.is_under(joint, top));
            }
        }
        let moves_joints = !source.joints.is_empty() || wanted.is_empty();
        if retarget.pairs().is_empty() && moves_joints && !draft.blind {
            self.d
                .error(span, "no joint of the one skeleton is paired with a joint of the other")
                .hint("list the pairs as `source = target;`");
        } else if !lost.is_empty() && !draft.blind {
            let (lender, lost) = (lender.name, listed(lost.into_iter().map(name_of)));
            let is_humanoid =
                [source, &draft.actor.skeleton].map(|skeleton| skeleton.roles.is_humanoid());
            let remedy = match is_humanoid {
                [true, false] => {
                    "if this actor is a humanoid, name its hips and limbs in `<HUMANOID>`; or else pair them"
                }
                _ => "pair them",
            };
            self.d
                .warning(span, format!("these joints move in the clips of `{lender}`, but have no pair here: {lost}"))
                .hint(format!("{remedy} as `theirs = ours;`, or name them or a joint above them in `IGNORE`; `aga info` shows all the pairs"));
        }
        Borrowed { retarget, clips }
    }

    fn their_joint(&mut self, source: &Skeleton, name: &str, span: Span) -> Option<usize> {
        let found = source.find(name);
        if found.is_none() {
            self.d.unknown(
                span,
                "joint",
                name,
                source.joints.iter().map(|joint| joint.name.as_str()),
            );
        }
        found
    }
}
