//! From version 1 to the JSON of version 2.
//!
//! It names no type of today's, so a field that version 2 gains later needs nothing here: that takes its default.

use super::stage::*;
use super::tape::{Input, Nanos};
use crate::stage::save::exact::to_json as exact;
use serde::Serialize;
use serde_json::{Map, Value as Json, json};

/// The `stage` of a save of version 2 that holds the same.
pub(crate) fn upgrade(old: &Contents) -> Json {
    json!({
        "layouts": list(&old.layouts, layout),
        "layout_of_each_instance": old.roles,
        "state": state(&old.state),
    })
}

fn list<T>(items: &[T], convert: impl Fn(&T) -> Json) -> Json {
    items.iter().map(convert).collect()
}

fn ends<T: Serialize>([from, to]: &[T; 2]) -> Json {
    json!({ "from": from, "to": to })
}

fn layout(old: &Layout) -> Json {
    json!({
        "joints_and_morphs": old.slots,
        "chains": old.chains,
        "variables": old.variables,
        "layers": old.layers,
        "tasks": old.machines,
    })
}

fn state(old: &State) -> Json {
    let numbers = old.numbers.iter().map(|(name, (highest, returned))| {
        (name.clone(), json!({ "highest": highest, "returned": returned }))
    });
    let scenes = old.scenes.iter().map(|(id, old)| (id.0.to_string(), scene(old)));
    json!({
        "now": old.now,
        "seed": old.seed,
        "ids_given": old.serial,
        "instances": {
            "slots": list(&old.members, |slot| slot.as_deref().map(instance).into()),
            "free_slots": old.free,
            "name_numbers": Map::from_iter(numbers),
        },
        "scenes": Map::from_iter(scenes),
        "later_inputs": list(&old.later, timed_input),
    })
}

fn timed_input((time, instance, input): &(Nanos, InstanceId, Input)) -> Json {
    json!({ "time": time, "instance": instance, "input": exact(input) })
}

fn scene(old: &Show) -> Json {
    json!({
        "name": old.name,
        "started_at": old.epoch,
        "place": old.frame,
        "flock": old.flock,
        "flock_file_digest": old.world,
        "laps": { "count": old.laps.0, "latest_at": old.laps.1, "without_time": old.laps.2 },
        "finished": old.finished,
        "cast": old.cast,
        "despawned": old.gone,
        "broken_nevers": old.broken,
        "past_inputs": list(&old.journal, timed_input),
    })
}

fn instance(old: &Member) -> Json {
    json!({
        "name": old.name,
        "actor_or_task": old.role_name,
        "id": old.id,
        "scene": old.scene,
        "made_by": origin(&old.origin),
        "tags": old.tags,
        "dialect": old.dialect,
        "clock": clock(&old.clock),
        "random": old.rng,
        "stopped": old.failed,
        "parent_place": old.frame,
        "root": root(&old.root),
        "body": old.body.as_ref().map(body),
        "task": old.mind.as_ref().map(task),
        "boid": old.boid,
        "cutscene": old.loan.as_ref().map(loan),
    })
}

fn origin(old: &Origin) -> Json {
    match old {
        Origin::File => json!("file"),
        Origin::Boid => json!("boid"),
        Origin::Game(number) => json!({ "game": { "number": number } }),
    }
}

fn reading((stage, own): (Nanos, Nanos)) -> Json {
    json!({ "stage_time": stage, "own_time": own })
}

fn clock(old: &Clock) -> Json {
    json!({
        "latest_step": reading(old.last),
        "rate_changed": reading(old.anchor),
        "speed": old.speed,
        "paused": old.paused,
    })
}

fn loan(old: &Loan) -> Json {
    json!({
        "scene": old.scene,
        "part": old.part,
        "dialect": old.dialect,
        "waiting": list(&old.waiting, entry),
        "deferred_inputs": list(&old.deferred, exact),
    })
}

fn task(old: &Mind) -> Json {
    json!({
        "calls": list(&old.stack.0, call),
        "parameters": exact(&old.params),
        "raised_events": old.raised,
        "fired_events": old.lit,
        "timers": list(&old.timers, |(event, since)| json!({ "event": event, "since": since })),
        "wake_at": old.look_at,
        "not_before": old.not_before,
        "arrived_at": old.arrived,
        "bodies": old.bodies,
        "cell_ended": old.lost_cell,
        "awaits_body": old.awaits_body,
    })
}

fn call(old: &Frame) -> Json {
    json!({
        "task": old.machine,
        "state": old.state,
        "variables": old.vars,
        "running": old.doing,
    })
}

fn root(old: &Root) -> Json {
    json!({
        "start": old.start,
        "position": ends(&old.position),
        "scale": ends(&old.scale),
        "turn_in_scene_axes": track(&old.spin),
        "turn_in_own_axes": track(&old.own),
        "yaw": old.yaw,
        "moves_in_own_axes": old.steered,
        "tween": old.glide,
    })
}

fn track(old: &Track) -> Json {
    json!({
        "joint": old.slot,
        "form": form(&old.form),
        "from": old.from,
        "to": old.to,
        "last_angles": old.last,
        "start_weight": old.weight,
        "on": old.on,
    })
}

fn form(old: &Form) -> &'static str {
    match old {
        Form::Angles => "angles",
        Form::Axis => "axis",
        Form::Arc => "arc",
        Form::Offset => "offset",
        Form::Scale => "scale",
        Form::Dofs => "dofs",
        Form::Weight => "morph",
    }
}

fn body(old: &Body) -> Json {
    json!({
        "layers": list(&old.layers, layer),
        "variables": old.vars,
        "appearance": old.look,
        "reaches": list(&old.reaches, reach),
        "held_symbols": old.held,
        "jobs_begun": old.jobs,
        "root_motion_counted_to": old.travelled,
        "not_before": old.not_before,
    })
}

fn reach(old: &Reach) -> Json {
    json!({
        "chain": old.chain,
        "target": old.target,
        "last_found_at": old.found,
        "previous_point": old.from,
        "weight": ends(&old.weight),
        "tween": old.glide,
    })
}

fn layer(old: &LayerState) -> Json {
    json!({
        "state": old.state,
        "running": old.running.as_ref().map(running_cell),
        "cut_cell_target": old.aside,
        "waiting": list(&old.queue, entry),
        "buffered": old.buffered.as_ref().map(buffered),
        "entered_at": old.entered,
        "arrived_at": old.arrived,
        "wake_at": old.look_at,
        "tape_is_playing": old.playing,
        "playheads": list(&old.plays, playhead),
        "pose": { "tracks": list(&old.hand.tracks, track), "tween": old.hand.glide },
        "markers_fired_to": old.marked,
        "open_spans": old.open,
        "weight": ends(&old.weight),
        "weight_since": old.weight_since,
    })
}

fn running_cell(old: &Running) -> Json {
    json!({
        "from": old.from,
        "to": old.to,
        "transition": old.transition,
        "symbol": old.symbol,
        "start": old.start,
        "end": old.end,
        "markers_fired": old.marked,
        "is_fade": old.soft,
        "has_job": old.has_job,
        "written_by": old.owner,
    })
}

fn buffered((opens, old): &(Nanos, Entry)) -> Json {
    json!({ "window_opens": opens, "entry": entry(old) })
}

fn entry(old: &Entry) -> Json {
    match old {
        Entry::Symbol(symbol, sent, length) => {
            json!({ "symbol": { "symbol": symbol, "sent_at": sent, "length": length } })
        }
        Entry::Cell(cell, sent) => json!({ "cell": { "cell": cell, "sent_at": sent } }),
        Entry::Word(old) => json!({ "cells": { "cursor": cursor(old) } }),
        Entry::Travel(goal, route) => {
            json!({ "travel": { "goal": goal, "route_backward": route } })
        }
    }
}

fn cursor(old: &Cursor) -> Json {
    let source = match &old.source {
        WordSource::Script => json!("file"),
        WordSource::Output(task, output) => json!({ "output": { "task": task, "output": output } }),
        WordSource::Text(text) => json!({ "game": { "text": text } }),
    };
    let author = old
        .owner
        .as_ref()
        .map(|(task, params)| json!({ "task": task, "parameters": exact(params) }));
    json!({ "source": source, "next_cell": old.next, "written_by": author })
}

fn playback_owner(old: &Owner) -> Json {
    match old {
        Owner::State(index) => json!({ "state": { "index": index } }),
        Owner::Transition(index) => json!({ "transition": { "index": index } }),
        Owner::Nothing => json!("nothing"),
    }
}

fn playhead(old: &Play) -> Json {
    json!({
        "plays": playback_owner(&old.owner),
        "fade": old.fade,
        "phase": old.phase,
        "phase_at": old.anchor,
        "period": old.period,
        "first_end_phase": old.first_end,
        "blend_from": old.blend[0],
        "blend_to": old.blend[1],
        "blend_since": old.steered,
    })
}
