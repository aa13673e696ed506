//! 10,000 instances of 16 joints, all out of phase.

use crate::heap;
use crate::race::{self, Contender, FRAME, frames, median, play, race, time};
use crate::rig::{COUNT, Motion, aga, aga_app, floor, player, spawn_aga, spawn_bare};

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
    let mut contenders = [
        aga("all playing tapes", Motion::Tape, false, false),
        aga("all playing a clip", Motion::Clip, false, false),
        aga("all at rest", Motion::Rest, false, false),
        empty,
    ];
    let times = frames(&mut contenders);
    for (contender, time) in contenders.iter_mut().zip(&times) {
        let (_, usage) = heap::measure(|| (0..100).for_each(|_| play(&mut contender.app, FRAME)));
        say!(
            "{:<34}{time:>9.3} ms {:>7.1}x   {} allocations a frame",
            contender.name,
            times[0] / time,
            usage.allocations / 100
        );
    }
}

pub fn spawning() {
    let bare = |app: &mut bevy::app::App| {
        (0..COUNT).for_each(|_| _ = spawn_bare(app.world_mut(), |_, _| ()));
        app.update();
    };
    let ours = |(app, actor): &mut (bevy::app::App, _), motion| {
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

    // What is freed when the app goes, less the same for bare entities, is what the instances held.
    let mut plain = race::app(false);
    bare(&mut plain);
    let entities = -heap::measure(|| drop(plain)).1.held;
    for (name, motion) in [("a tape", Motion::Tape), ("a clip", Motion::Clip)] {
        let mut with_plugin = aga_app(false);
        ours(&mut with_plugin, motion);
        (0..100).for_each(|_| play(&mut with_plugin.0, FRAME));
        let all = -heap::measure(|| drop(with_plugin)).1.held;
        let each = (all - entities) / COUNT as f64;
        say!("an instance that plays {name} holds {each:.0} bytes more than its bare entities");
    }
}
