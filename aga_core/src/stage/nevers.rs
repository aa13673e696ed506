//! Which of a scene's `NEVER`s may have changed since they were last tested.

use super::state::{RunningInstance, RunningScene};
use crate::expr::{Expr, Value};
use crate::id::{InstanceId, SceneId};
use crate::scene::Scene;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An entry for each scene whose `NEVER`s have been tested.
#[derive(Clone, Debug, Default)]
pub(super) struct Nevers(FxHashMap<SceneId, Watch>);

/// Its numbers are indices into [`Scene::nevers`].
#[derive(Clone, Debug)]
struct Watch {
    /// The scene's file and roster that it was made for.
    def: Arc<Scene>,
    roster: u64,
    /// Those that ask about each of the scene's own instances, and whether they are in `due`.
    about: FxHashMap<InstanceId, (Vec<usize>, bool)>,
    /// Those that ask about anything else, whose changes are not followed.
    always: Vec<usize>,
    /// The instances that have changed.
    due: Vec<InstanceId>,
}

impl Watch {
    fn new(scene: &RunningScene) -> Self {
        let (mut about, mut always) = (FxHashMap::<_, (Vec<_>, _)>::default(), Vec::new());
        for (index, never) in scene.def.nevers.iter().enumerate() {
            never.condition.tree.walk(&mut |part| {
                let Expr::Ask(_, subject) = part else { return };
                let own = match subject.as_deref() {
                    Some(Expr::Const(Value::Name(name))) => scene.names.get(name),
                    _ => None,
                };
                own.map_or(&mut always, |id| &mut about.entry(*id).or_default().0).push(index);
            });
        }
        Self { def: scene.def.clone(), roster: scene.roster, about, always, due: Vec::new() }
    }
}

impl Nevers {
    /// Notes that an instance has changed.
    #[inline]
    pub fn note(&mut self, instance: &RunningInstance) {
        if let Some(watch) = self.0.get_mut(&instance.scene)
            && let Some((_, is_due)) = watch.about.get_mut(&instance.id)
            && !std::mem::replace(is_due, true)
        {
            watch.due.push(instance.id);
        }
    }

    /// Has all of a scene's tested the next time.
    pub fn forget(&mut self, scene: SceneId) {
        self.0.remove(&scene);
    }

    /// Those of a scene that must be tested now, in the order of its file.
    pub fn take_due(&mut self, id: SceneId, scene: &RunningScene) -> Vec<usize> {
        let is_current = |watch: &&mut Watch| {
            Arc::ptr_eq(&watch.def, &scene.def) && watch.roster == scene.roster
        };
        let Some(watch) = self.0.get_mut(&id).filter(is_current) else {
            self.0.insert(id, Watch::new(scene));
            return (0..scene.def.nevers.len()).collect();
        };
        let mut due = watch.always.clone();
        for instance in watch.due.drain(..) {
            if let Some((nevers, is_due)) = watch.about.get_mut(&instance) {
                due.extend_from_slice(nevers);
                *is_due = false;
            }
        }
        due.sort_unstable();
        due.dedup();
        due
    }
}
