//! The automaton: a state and a symbol for each clip, or for each group that faces several ways.

use super::clip::Clip;
use super::facing::{Group, groups};
use crate::document::{Tag, quote};
use crate::import::naming::idle;
use crate::import::output::{Ids, Places};
use glam::IVec2;

/// The state for tags that are named by a direction alone.
const BARE_GROUP: &str = "facing";

struct State<'a> {
    id: String,
    loops: bool,
    /// Without one, it plays the clip that has its id.
    group: Option<&'a Group>,
}

/// The unit vector along a direction, as `x` and `y` are written.
fn unit(direction: IVec2) -> [String; 2] {
    direction.as_dvec2().normalize().to_array().map(|part| Places(4).number(part))
}

impl State<'_> {
    fn write(&self, clips: &[Clip]) -> Tag {
        let state = Tag::new("STATE").attr("ID", &self.id);
        let Some(group) = self.group else { return state.attr("CLIP", &self.id) };
        let entries = group.members.iter().map(|member| {
            let [x, y] = unit(member.direction);
            format!("{} {x} {y};", quote(&clips[member.index].id))
        });
        let blend = Tag::new("BLEND").attr("BY", "x y").text(entries.collect::<Vec<_>>().join(" "));
        let state = if self.loops { state } else { state.attr("LOOP", false) };
        state.child(blend)
    }
}

/// Adds `x` and `y`, facing down if the group can.
fn add_variables(actor: &mut Tag, group: &Group) {
    let directions = group.members.iter().map(|member| member.direction);
    let lowest = directions.min_by_key(|direction| (direction.y, direction.x.abs()));
    for (name, value) in ["x", "y"].into_iter().zip(unit(lowest.unwrap_or(IVec2::NEG_Y))) {
        // Without a point, the variable would hold only whole numbers.
        let point = if value.contains('.') { "" } else { ".0" };
        actor.push(Tag::new("VAR").attr("ID", name).attr("VALUE", format!("{value}{point}")));
    }
}

/// Adds the variables, states and transitions. `ids` holds those of the clips.
pub(super) fn add(actor: &mut Tag, clips: &[Clip], mut ids: Ids, warn: &mut dyn FnMut(String)) {
    let names: Vec<&str> = clips.iter().map(|clip| clip.name.as_str()).collect();
    let groups = groups(&names);
    // A group's state takes the place of its first clip's.
    let mut states: Vec<Option<State>> = clips
        .iter()
        .map(|clip| Some(State { id: clip.id.clone(), loops: clip.loops, group: None }))
        .collect();
    for group in &groups {
        let name = if group.name.is_empty() { BARE_GROUP } else { group.name.as_str() };
        let id = ids.claim(name);
        if id != name {
            warn(format!("the state for the directions of {name:?} is named `{id}`"));
        }
        let loops = group.members.iter().any(|member| clips[member.index].loops);
        let mut state = Some(State { id, loops, group: Some(group) });
        for member in &group.members {
            states[member.index] = state.take();
        }
    }
    let states: Vec<State> = states.into_iter().flatten().collect();

    let state_ids: Vec<&str> = states.iter().map(|state| state.id.as_str()).collect();
    let start = idle(&state_ids)
        .and_then(|id| states.iter().find(|state| state.id == id))
        .or_else(|| states.iter().find(|state| state.loops))
        .or(states.first());
    let Some(start) = start else { return };
    actor.set("START", &start.id);
    if let Some(group) = start.group.or(groups.first()) {
        add_variables(actor, group);
    }
    let mut any = Tag::new("ANY");
    for state in &states {
        actor.push(state.write(clips));
        any.push(Tag::new("TO").attr("STATE", &state.id).attr("SYMBOL", &state.id));
    }
    actor.push(any);
}
