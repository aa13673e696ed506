//! What is written from outside a task and may not fit: by a flock, by the game, and by `REMEMBER`.

use super::cast::{Cast, Character};
use super::outcome::Stop;
use crate::expr::{Value, Variable};
use crate::flock::FED;
use glam::Vec3;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Checks each kind of character once.
pub(super) fn check(cast: &Cast) -> Result<(), Stop> {
    let kinds =
        || cast.characters.chunk_by(|a, b| Arc::ptr_eq(&a.script, &b.script)).map(|kind| &kind[0]);
    kinds().try_for_each(check_fed)?;
    kinds().try_for_each(|character| {
        check_remembered(character).and_then(|()| check_namesakes(character))
    })
}

/// Those of its body, and of its task and all that this calls.
fn variables(character: &Character) -> impl Iterator<Item = &Variable> {
    let of_body = character.role.actor().into_iter().flat_map(|actor| &actor.variables);
    of_body.chain(character.machines().flat_map(|machine| &machine.variables))
}

/// A flock stops a body that can't take what it writes.
fn check_fed(character: &Character) -> Result<(), Stop> {
    for variable in variables(character).filter(|_| character.script.flocks) {
        let values = match FED.iter().position(|name| variable.name == *name) {
            Some(0 | 1) => [0.37, 1.41].map(Value::Float),
            Some(_) => [false, true].map(Value::Bool),
            None => continue,
        };
        if let Some(why) = values.into_iter().find_map(|value| variable.admit(value).err()) {
            let (name, variable) = (&character.name, &variable.name);
            return Err(Stop::Fault(format!(
                "`{name}` fails when its flock sets `{variable}`: {why}"
            )));
        }
    }
    Ok(())
}

/// A remembered parameter is a name at first, and a `WHERE` later a point. Each cell must do with both.
fn check_remembered(character: &Character) -> Result<(), Stop> {
    let Some(task) = character.role.task().filter(|task| task.remembered().next().is_some()) else {
        return Ok(());
    };
    let mut later = (*character.params).clone();
    let memories = task.used().flat_map(|machine| &machine.memories);
    later.extend(memories.filter_map(|own| Some((own.place.clone()?, Value::Point(Vec3::ONE)))));
    for params in [&*character.params, &later] {
        for output in task.used().flat_map(|machine| &machine.outputs) {
            let of_body =
                output.body.as_ref().and_then(|body| body.bound(params).err()).map(String::from);
            let of_cells =
                || output.word.written().into_iter().find_map(|cell| cell.bound(params).err());
            if let Some(why) = of_body.or_else(of_cells) {
                let (name, output) = (&character.name, &output.name);
                return Err(Stop::Unknown(format!(
                    "`{name}` fails if it plays `{output}` when {why}"
                )));
            }
        }
    }
    Ok(())
}

/// The game sets every variable of one name at once, so a `RANGE` on one lets it write them all.
fn check_namesakes(character: &Character) -> Result<(), Stop> {
    let open: FxHashSet<_> =
        variables(character).filter(|own| own.range.is_some()).map(|own| &own.name).collect();
    match variables(character).find(|own| own.range.is_none() && open.contains(&own.name)) {
        Some(variable) => Err(Stop::Unknown(format!(
            "`{}` has several variables named `{}`, which the game sets together; give each a `RANGE`",
            character.name, variable.name
        ))),
        None => Ok(()),
    }
}
