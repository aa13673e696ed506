//! V-ART: a scene gives the body, and each action file a state.

mod action;
mod curve;
mod mesh;
mod scene;
#[cfg(test)]
mod tests;
mod xml;

use super::body::check_size;
use super::content::Content;
use super::input::{Files, TextFile};
use super::output::{self, Ids, Places};
use super::problem::{Problem, Warnings};
use crate::document::{Tag, decimal, quote};
use action::Action;
use curve::{Keys, Tick};
use indexmap::IndexSet;
use mesh::Meshes;
use scene::{Movable, Scene};
use xml::Xml;

/// Milliseconds of cross-fade between two actions.
const FADE: u32 = 200;

/// The keys of each joint and degree of freedom, by their indices.
type Tracks = Vec<((usize, usize), Keys)>;

pub(super) fn import(
    inputs: &[TextFile],
    mut actor: Tag,
    files: &mut dyn Files,
    warnings: &mut Warnings,
) -> Result<Content, Problem> {
    let roots = inputs.iter().map(Xml::parse).collect::<Result<Vec<_>, _>>()?;
    let (mut scene, mut actions) = (None, Vec::new());
    for (input, root) in inputs.iter().zip(&roots) {
        match root.tag.as_str() {
            "scene" if scene.is_some() => return Err(root.problem("import one scene at a time")),
            "scene" => scene = Some((input.path, root)),
            "action" => actions.push((input.path, Action::read(root, warnings)?)),
            "aga3d" => return Err(root.problem("this file is AGA2ML already")),
            other => {
                return Err(root.problem(format!("expected <scene> or <action>, found <{other}>")));
            }
        }
    }
    let scene = match scene {
        Some((path, root)) => Scene::read(root, &mut Meshes::new(files, path, ""), warnings)?,
        None => find_scene(&actions, files, warnings)?,
    };
    let joints = scene.write(&mut actor);

    let mut taken = Ids::default();
    let ids: Vec<String> = actions
        .iter()
        .map(|(path, action)| match action.root.get("action_name") {
            Some(name) => taken.claim(name),
            None => taken.claim(&output::stem(path)),
        })
        .collect();
    let Some(start) = ids.first() else {
        let actor = actor.attr("START", "REST").child(Tag::new("STATE").attr("ID", "REST"));
        return Ok(Content { actor, tape: String::new() });
    };
    actor.set("START", start);
    let mut cells = Vec::new();
    for ((_, action), id) in actions.iter().zip(&ids) {
        let ms = write_action(&mut actor, action, id, &joints, &mut taken, warnings)?;
        let symbol = if cells.is_empty() { "_".to_owned() } else { quote(id) };
        // A cell's length is its cross-fade, so a short one enters the state and `_` plays it out.
        let fade = if cells.is_empty() { ms } else { ms.min(FADE.into()) };
        cells.push(format!("{symbol},{};", Places(3).number(fade)));
        if ms - fade >= 0.001 {
            cells.push(format!("_,{};", Places(3).number(ms - fade)));
        }
    }
    Ok(Content { actor, tape: cells.join(" ") })
}

/// The scene that an action's `model` names, or else plain joints.
fn find_scene(
    actions: &[(&str, Action)],
    files: &mut dyn Files,
    warnings: &mut Warnings,
) -> Result<Scene, Problem> {
    let mut reason = "no scene was given".to_owned();
    for (beside, action) in actions {
        let Some(model) = action.root.get("model") else { continue };
        let model = model.replace('\\', "/");
        match files.read(beside, &model) {
            Ok(bytes) => {
                let path = mesh::relative(beside, &model);
                let text = crate::encoding::decode(&bytes).0;
                if text.trim_start().starts_with('<') {
                    let root = Xml::parse(&TextFile { path: &path, text })?;
                    if root.tag == "scene" {
                        return Scene::read(
                            &root,
                            &mut Meshes::new(files, beside, &model),
                            warnings,
                        );
                    }
                }
                reason = format!("the model `{model}` is not a V-ART scene");
            }
            Err(why) => reason = format!("the model `{model}` cannot be read ({why})"),
        }
    }
    let path = actions.first().map_or("", |(path, _)| *path);
    let names: IndexSet<String> =
        actions.iter().flat_map(|(_, action)| action.joint_names()).collect();
    check_size(names.len(), 1).map_err(|why| Problem::of(path, why))?;
    let message =
        format!("{reason}, so the joints stand in a row, each turning from -90 to 90 degrees");
    warnings.push(Problem::of(path, message));
    Ok(Scene::plain(&Vec::from_iter(names)))
}

/// Adds an action's states, keys and transition. Returns the milliseconds that one pass lasts.
fn write_action(
    actor: &mut Tag,
    action: &Action,
    id: &str,
    joints: &[Movable],
    taken: &mut Ids,
    warnings: &mut Warnings,
) -> Result<f64, Problem> {
    let known = warnings.0.len();
    let changes = action.bind(joints, warnings);
    if changes.is_empty() {
        let why =
            warnings.0.get(known).map(|first| format!(": {}", first.message)).unwrap_or_default();
        return Err(action
            .root
            .problem(format!("the action `{id}` moves no joint of the scene{why}")));
    }
    let (mut first, mut later): (Tracks, Tracks) = (Vec::new(), Vec::new());
    for (&(joint, dof), changes) in &changes {
        if action.framed {
            first.push(((joint, dof), Keys::of_frames(changes)));
        } else {
            let rest = joints[joint].rests[dof];
            let keys = Keys::of_movements(changes, rest);
            later.push((
                (joint, dof),
                Keys::of_movements(changes, keys.last_value().unwrap_or(rest)),
            ));
            first.push(((joint, dof), keys));
        }
    }
    let length: Tick =
        first.iter().map(|(_, keys)| keys.end()).fold(action.length.max(1000), Tick::max);
    let ms = length as f64 / 1000.0;

    let state = |id: &str, looped: bool| {
        let state = Tag::new("STATE").attr("ID", id).attr("CLIP", id).attr("LOOP", looped);
        if action.speed == 1.0 { state } else { state.attr("SPEED", decimal(action.speed as f32)) }
    };
    let keyed = |id: &str, tracks: &Tracks| {
        let mut tag = Tag::new("ACTION").attr("ID", id).attr("TIME", Places(3).number(ms));
        for ((joint, dof), keys) in tracks {
            tag.push(keys.text().finish(&joints[*joint].id, &dof.to_string()));
        }
        tag
    };
    let mut any = Tag::new("ANY").child(output::transition(id, FADE));
    actor.push(keyed(id, &first));
    if action.cycle && !action.framed && later != first {
        // The first pass starts from rest, and every later one from where a pass ends.
        let again = taken.claim(&format!("{id}_cycle"));
        let onward = Tag::new("TO").attr("STATE", &again).attr("AFTER", "clip").attr("TIME", "0");
        actor.push(keyed(&again, &later));
        actor.push(state(id, false).child(onward));
        actor.push(state(&again, true));
        any.set("EXCEPT", quote(&again));
    } else {
        actor.push(state(id, action.cycle));
    }
    actor.push(any);
    Ok(ms / action.speed)
}
