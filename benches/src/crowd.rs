//! 10,000 instances of 16 joints, all out of phase.

use crate::heap;
use crate::race::{self, Contender, FRAME, frames, median, play, race, time};
use crate::rig::{COUNT, Motion, aga, aga_app, floor, player, spawn_aga, spawn_bare};
use aga_bevy::AgaStage;
use bevy::app::App;
use bevy::ecs::hierarchy::ChildOf;
use bevy::ecs::schedule::{Schedules, SingleThreadedExecutor};
use std::collections::HashSet;

pub fn posing() {
    let ours = [aga("tapes", Motion::Tape, false, false), aga("clip", Motion::Clip, false, false)];
    race(
        [player(Motion::Clip, false)].into_iter().chain(ours).chain([floor(false)]).collect(),
        false,
        0.2,
    );
}

pub fn blending() {
    race(vec![player(Motion::Blend, false), aga("blend", Motion::Blend, false, false)], false, 0.2);
}

pub fn whole_frame() {
    let ours = [
        aga("frame_tapes", Motion::Tape, true, false),
        aga("frame_clip", Motion::Clip, true, false),
    ];
    race(
        [player(Motion::Clip, true)].into_iter().chain(ours).chain([floor(true)]).collect(),
        true,
        0.3,
    );
    say!("with the roots moving:");
    race(
        vec![player(Motion::Walk, true), aga("frame_crowd_mode", Motion::Walk, true, true)],
        true,
        0.3,
    );
}

pub fn at_rest() {
    let empty =
        Contender { name: "an app with nothing in it", app: race::app(false), joints: Vec::new() };
    // So few are not shared between threads.
    let mut few = aga("30 playing tapes", Motion::Tape, false, false);
    for joints in few.joints.split_off(30) {
        let world = few.app.world_mut();
        let root = world.get::<ChildOf>(joints[0]).expect("a joint has a parent").parent();
        world.despawn(root);
    }
    let mut contenders = [
        aga("all playing tapes", Motion::Tape, false, false),
        aga("all playing a clip", Motion::Clip, false, false),
        aga("all cut short again and again", Motion::Cut, false, false),
        aga("all at rest", Motion::Rest, false, false),
        few,
        empty,
    ];
    let times = frames(&mut contenders);
    for (contender, time) in contenders.iter_mut().zip(&times) {
        let allocations = |app: &mut App| {
            (0..100).for_each(|_| play(app, FRAME));
            heap::measure(|| (0..100).for_each(|_| play(app, FRAME))).1.allocations as f64 / 100.0
        };
        let usual = allocations(&mut contender.app);
        // Bevy's usual executor makes a task for each system that it runs.
        for (_, schedule) in contender.app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        let plain = allocations(&mut contender.app);
        say!(
            "{:<34}{time:>9.3} ms {:>7.1}x   {usual} allocations a frame, {plain} with plain schedules",
            contender.name,
            times[0] / time
        );
    }
}

pub fn spawning() {
    let bare = |app: &mut App| {
        (0..COUNT).for_each(|_| _ = spawn_bare(app.world_mut(), |_, _| ()));
        app.update();
    };
    let ours = |(app, actor): &mut (App, _), motion| {
        spawn_aga(app.world_mut(), actor, motion);
        app.update();
    };
    let (mut theirs, mut own) = (Vec::new(), Vec::new());
    for _ in 0..7 {
        let (mut plain, mut with_plugin) = (race::app(false), aga_app(false));
        plain.update();
        theirs.push(time(|| bare(&mut plain)).0);
        own.push(time(|| ours(&mut with_plugin, Motion::Rest)).0);
    }
    let (theirs, own) = (median(theirs), median(own));
    say!("bare entities {theirs:.1} ms, instances {own:.1} ms: {:.2}x as long", own / theirs);

    let mut plain = race::app(false);
    bare(&mut plain);
    let entities = weigh(plain);
    say!("bytes that an instance holds beyond its bare entities:");
    say!(
        "{:<8}{:>8}{:>8}{:>12}{:>12}{:>18}",
        "",
        "all",
        "stage",
        "components",
        "the rest",
        "Bevy's spare rows"
    );
    for (name, motion) in [("a tape", Motion::Tape), ("a clip", Motion::Clip)] {
        let mut with_plugin = aga_app(false);
        ours(&mut with_plugin, motion);
        (0..100).for_each(|_| play(&mut with_plugin.0, FRAME));
        let own = weigh(with_plugin.0);
        let [all, stage, components, spare] =
            std::array::from_fn(|part| (own[part] - entities[part]) / COUNT as f64);
        let rest = all - stage - components - spare;
        say!("{name:<8}{all:>8.0}{stage:>8.0}{components:>12.0}{rest:>12.0}{spare:>18.0}");
    }
}

/// The bytes that an app holds: in all, in its stage, in the used rows of its tables, and in their unused rows.
fn weigh(mut app: App) -> [f64; 4] {
    let world = app.world_mut();
    let (mut used, mut spare) = (0, 0);
    let mut seen = HashSet::new();
    for archetype in world.archetypes().iter().filter(|own| seen.insert(own.table_id().as_u32())) {
        let table = &world.storages().tables[archetype.table_id()];
        let sizes = archetype.table_components().filter_map(|id| world.components().get_info(id));
        // Each component has two ticks.
        let row: usize = sizes.map(|info| info.layout().size() + 8).sum();
        used += row * table.entity_count() as usize;
        spare += row * (table.entity_capacity() - table.entity_count() as usize);
    }
    // Each `Automaton` shares its instance with the stage, so that has to go last.
    let stage = world.remove_resource::<AgaStage>();
    let rest = -heap::measure(|| drop(app)).1.held;
    let stage = -heap::measure(|| drop(stage)).1.held;
    [rest + stage, stage, used as f64, spare as f64]
}
