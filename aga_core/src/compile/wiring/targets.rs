//! Checking the names that cells and warps go to against those of the scene.

use super::Known;
use crate::compile::Compiler;
use crate::expr::Params;
use crate::motion::actor::travel::WarpTarget;
use crate::motion::{Target, Word};
use crate::scene::Scene;
use crate::source::Span;
use rustc_hash::FxHashSet;

impl Compiler<'_> {
    /// Warns of each target that is nearly the name of something in the file.
    pub(super) fn check_targets(&mut self, word: &Word, params: &Params, known: &Known) {
        let mut seen = FxHashSet::default();
        for cell in self.cells_to_check(word) {
            for op in &cell.ops {
                if let Some(target) = op.target()
                    && let Ok(Target::Named(name)) = target.bound(params)
                    && seen.insert(name.clone())
                {
                    self.check_target(&name, known, cell.span);
                }
            }
        }
    }

    pub(super) fn check_target(&mut self, name: &str, known: &Known, span: Span) {
        if !name.contains('.') {
            self.instance(name, known, span, false);
        }
        let splits = || name.match_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
        let with_joint = |(owner, joint)| Some((known.instances.get(owner)?.role.actor()?, joint));
        if known.instances.contains_key(name) || known.boids.contains(name) {
            return;
        }
        match splits().filter_map(with_joint).next_back() {
            Some((actor, joint)) if actor.skeleton.find(joint).is_none() => {
                let joints = actor.skeleton.joints.iter().map(|joint| joint.name.as_str());
                let message =
                    format!("`{name}` names nothing: `{}` has no joint `{joint}`", actor.name);
                self.d.warn_near(span, message, joint, joints);
            }
            Some(_) => {}
            None => {
                if let Some((owner, _)) = splits().next_back() {
                    self.warn_of_tag(owner, "a joint", known, span);
                }
            }
        }
    }

    /// Warns if a name is only a tag, where `what` needs one instance. Returns whether it did.
    pub(super) fn warn_of_tag(
        &mut self,
        name: &str,
        what: &str,
        known: &Known,
        span: Span,
    ) -> bool {
        let is_tag = known.tags.contains(name) && !known.instances.contains_key(name);
        if is_tag {
            self.d
                .warning(span, format!("`{name}` is a tag, but {what} needs one instance"))
                .hint("only senses and targets pick the nearest member of a tag");
        }
        is_tag
    }

    /// The same for the targets of `WARP`s, which may also be meant for variables.
    pub(super) fn check_warps(&mut self, scene: &Scene, known: &Known) {
        for actor in &scene.actors {
            for state in actor.layers.iter().flat_map(|layer| &layer.states) {
                for warp in state.playback.iter().flat_map(|playback| &playback.warps) {
                    let WarpTarget::Written(Target::Named(name)) = &warp.target else { continue };
                    if name.contains('.')
                        || known.tags.contains(name.as_str())
                        || self.instance(name, known, state.span, false).is_some()
                    {
                        continue;
                    }
                    if let Some(near) = self.d.nearest(
                        name,
                        actor.variables.iter().map(|variable| variable.name.as_str()),
                    ) {
                        let message = format!(
                            "this state's `WARP` homes on `{name}`, which the game must supply"
                        );
                        self.d
                            .warning(state.span, message)
                            .hint(format!("did you mean the variable `{near}`?"));
                    }
                }
            }
        }
    }
}
