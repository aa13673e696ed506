//! Finding again the cells that waiting tapes play, after their definitions have changed.

use super::remap::{Remap, Remaps};
use crate::Name;
use crate::id::{InstanceId, SceneId};
use crate::motion::body::layer::{Cursor, Entry, WordSource};
use crate::motion::{Actor, Word};
use crate::stage::state::{RunningInstance, State};
use crate::task::Task;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Points every waiting cursor at its cells in the present definitions, now that `remaps` have been applied.
///
/// Gives a line for each instance whose place in its cells could not be found again. It goes on at the same count.
pub(crate) fn relink(state: &mut State, remaps: &Remaps) -> Vec<String> {
    let mut misfits = Vec::new();
    let scripts: FxHashMap<(SceneId, &Name), _> = (state.scenes.iter())
        .flat_map(|(id, scene)| {
            scene.def.instances.iter().map(move |def| ((*id, &def.name), &def.tape))
        })
        .collect();
    let script_of =
        |scene, name: &Name| scripts.get(&(scene, name)).and_then(|tape| (*tape).clone());
    let with_task = state.instances.iter().filter(|instance| instance.task.is_some());
    let tasks = with_task.filter_map(|instance| Some((instance.id, instance.role.task()?.clone())));
    let tasks: FxHashMap<_, _> = tasks.collect();
    for instance in state.instances.iter_mut() {
        let links = Links {
            remaps,
            tasks: &tasks,
            is_spawned_by_game: instance.is_spawned_by_game(),
            actor: instance.role.actor().map(Arc::as_ref),
        };
        let own = script_of(instance.scene, &instance.name);
        let playing = match &instance.loan {
            Some(loan) => script_of(loan.scene, &loan.part),
            None => own.clone(),
        };
        let layers = instance.body.iter_mut().flat_map(|body| &mut body.layers);
        let mut is_found = true;
        for entry in layers.flat_map(|layer| &mut layer.queue) {
            is_found &= links.relink(entry, playing.as_ref());
        }
        for entry in instance.loan.iter_mut().flat_map(|loan| &mut loan.waiting) {
            is_found &= links.relink(entry, own.as_ref());
        }
        if !is_found {
            misfits.push(format!(
                "the tape of `{}` has changed too much to go on from the same place",
                instance.name
            ));
        }
    }
    misfits
}

/// The same for one instance whose cells are all its own. `script` is the tape that its scene gives it.
pub(crate) fn relink_one(
    instance: &mut RunningInstance,
    remap: Arc<Remap>,
    script: Option<&Arc<Word>>,
) {
    let links = Links {
        remaps: &Remaps::from_iter([(instance.id, remap)]),
        tasks: &instance.role.task().map(|task| (instance.id, task.clone())).into_iter().collect(),
        is_spawned_by_game: instance.is_spawned_by_game(),
        actor: instance.role.actor().map(Arc::as_ref),
    };
    let layers = instance.body.iter_mut().flat_map(|body| &mut body.layers);
    layers.flat_map(|layer| &mut layer.queue).for_each(|entry| _ = links.relink(entry, script));
}

/// Where one instance's cells may come from.
struct Links<'a> {
    remaps: &'a Remaps,
    /// The definition of each running task.
    tasks: &'a FxHashMap<InstanceId, Arc<Task>>,
    is_spawned_by_game: bool,
    actor: Option<&'a Actor>,
}

impl Links<'_> {
    /// `script` is the tape that a file gives the instance. Cells that are gone become an empty word.
    ///
    /// Returns false if the cells are there, but not the place in them.
    fn relink(&self, entry: &mut Entry, script: Option<&Arc<Word>>) -> bool {
        let author = entry.owner();
        let Entry::Word { cursor: Cursor { source, word, next, bookmark, .. } } = entry else {
            return true;
        };
        let found = match source {
            // The tape that the game spawned it with is in no file, so it stays.
            WordSource::Script
                if self.is_spawned_by_game && script.is_none() && !word.is_empty() =>
            {
                return true;
            }
            WordSource::Script => script.cloned(),
            WordSource::Text { text } => Word::parse(text, self.actor).ok().map(Arc::new),
            WordSource::Output { machine, output } => {
                let task = author.and_then(|author| self.tasks.get(&author));
                let remap = author.and_then(|author| self.remaps.get(&author));
                match (task, remap) {
                    // Its task has not changed.
                    (Some(_), None) => return true,
                    (Some(task), Some(remap)) => {
                        let outputs =
                            remap.machines.each.get(*machine as usize).map(|own| &own.outputs);
                        let new_output = outputs.and_then(|outputs| outputs.get(*output));
                        remap.machines.indices.get(*machine).zip(new_output).map(
                            |(new_machine, new_output)| {
                                *machine = new_machine;
                                *output = new_output;
                                task.machines[new_machine as usize].outputs[new_output as usize]
                                    .word
                                    .clone()
                            },
                        )
                    }
                    (None, _) => None,
                }
            }
        };
        let old = std::mem::replace(word, found.unwrap_or_default());
        let is_edited = !old.is_empty() && !Arc::ptr_eq(&old, word);
        let mark =
            bookmark.take().map(|mark| *mark).or_else(|| is_edited.then(|| old.bookmark(*next)));
        let place =
            mark.filter(|_| !word.is_empty()).map_or(Some(*next), |mark| word.find(&mark, *next));
        *next = place.unwrap_or(*next);
        place.is_some()
    }
}
