//! What ten times as many cost.

use crate::mingle::{crowd, second, usual_crowd};
use crate::race::{self, FRAME, Threads, median, play, scene, time};
use aga_bevy::core::stage::Stage;
use aga_bevy::prelude::*;
use bevy::prelude::*;

/// Prints how each of the times that `measure` gives grows from `few` to ten times that.
fn compare<const N: usize>(what: [&str; N], few: usize, measure: impl Fn(usize) -> [f64; N]) {
    let runs: Vec<_> = (0..5).map(|_| [measure(few), measure(10 * few)]).collect();
    for (index, what) in what.into_iter().enumerate() {
        let [less, more] =
            [0, 1].map(|size| median(runs.iter().map(|run| run[size][index]).collect()));
        say!("{what:<46}{few:>7}: {less:>8.2} ms; ten times: {more:>8.2} ms, {:.1}x", more / less);
    }
}

/// A game, and a file that it has loaded.
fn game(text: &str) -> (App, AgaFile) {
    let mut app = race::app(true);
    app.add_plugins(AgaPlugin::default()).update();
    (app, AgaFile::from_text(text).expect("the file compiles"))
}

/// The time of a change to the world, and of the frame that follows it.
fn change(app: &mut App, work: impl FnOnce(&mut World)) -> f64 {
    let and_frame = || {
        work(app.world_mut());
        play(app, FRAME);
    };
    time(and_frame).0
}

fn despawn(entities: &[Entity]) -> impl FnOnce(&mut World) {
    move |world| entities.iter().for_each(|entity| _ = world.despawn(*entity))
}

fn scenes(count: usize) -> [f64; 6] {
    let (mut app, file) = game(
        r#"<AGA3D><ACTOR ID="BODY"><JOINT ID="J"/></ACTOR>
        <TASK ID="WATCH" ACTOR="BODY" START="S"><STATE ID="S"><TO STATE="S" EVENT="SEE stranger"/></STATE></TASK>
        <INSTANCE ID="A" ACTOR="BODY">_,9000,STEP 0 0 1;</INSTANCE><INSTANCE ID="B" ACTOR="WATCH"/></AGA3D>"#,
    );
    let scene = AgaScene(app.world_mut().resource_mut::<Assets<AgaFile>>().add(file));
    let mut roots = Vec::new();
    let spawn =
        change(&mut app, |world| roots.extend(world.spawn_batch(vec![scene.clone(); count])));
    let playing = time(|| (0..10).for_each(|_| play(&mut app, FRAME))).0;
    let (saving, bytes) = time(|| app.world().resource::<AgaStage>().save().to_json());
    let save = Save::from_json(&bytes).expect("the save is sound");
    let restore = change(&mut app, |world| {
        world.resource_mut::<AgaStage>().restore(&save).expect("the save fits");
    });
    let load = change(&mut app, |world| world.resource_mut::<AgaStage>().load(save));
    let despawning = change(&mut app, despawn(&roots));
    assert_eq!(app.world().resource::<AgaStage>().scenes().count(), 0);
    [spawn, playing, saving, restore, load, despawning]
}

/// Each looks at the next by its name, or at the nearest with its tag. Half of them go, and then the rest.
fn reachers(count: usize) -> [f64; 2] {
    [false, true].map(|by_tag| {
        let (mut app, file) = game(
            r#"<ACTOR ID="BODY" TAGS="folk"><JOINT ID="NECK"><JOINT ID="HEAD" Y="1"/></JOINT>
            <CHAIN ID="GAZE" ROOT="NECK" TIP="HEAD" AIM="0 0 1"/></ACTOR>"#,
        );
        let actor = file.actor("BODY").expect("the file has it");
        let actor = AgaActor(app.world_mut().resource_mut::<Assets<ActorAsset>>().add(actor));
        let spawn = |index: usize| {
            let target =
                if by_tag { "folk".into() } else { format!("p{:06}", (index + 1) % count) };
            let mut tape = Tape::default();
            tape.append(&format!("_,10,IK GAZE {target};")).expect("a sound tape");
            let side = count.isqrt();
            let place = Transform::from_xyz((index % side) as f32, 0.0, (index / side) as f32);
            (actor.clone(), Name::new(format!("p{index:06}")), tape, place)
        };
        let roots: Vec<_> = app.world_mut().spawn_batch((0..count).map(spawn)).collect();
        (0..3).for_each(|_| play(&mut app, FRAME));
        assert!(app.world().resource::<AgaStage>().instances().all(|view| view.has_reaches()));
        let half = |first| roots[first..].iter().copied().step_by(2).collect::<Vec<_>>();
        change(&mut app, despawn(&half(0))) + change(&mut app, despawn(&half(1)))
    })
}

fn nevers(count: usize) -> Stage {
    let watched =
        |index| format!(r#"<INSTANCE ID="I{index}" ACTOR="T"/><NEVER>not I{index} in S</NEVER>"#);
    let mut stage = Stage::new(1);
    let text = format!(
        r#"<AGA3D><ACTOR ID="BODY"/><TASK ID="T" ACTOR="BODY" START="S"><OUTPUT ID="O">_,100;</OUTPUT>
        <STATE ID="S"><TO STATE="S">O;</TO></STATE></TASK>{}</AGA3D>"#,
        (0..count).map(watched).collect::<String>()
    );
    stage.spawn_scene(scene(&text), Default::default());
    stage
}

pub fn run() {
    let what = [
        "spawning scenes",
        "playing them for ten frames",
        "saving them",
        "restoring them",
        "loading them",
        "despawning them",
    ];
    compare(what, 500, scenes);
    compare(["despawning instances that reach for a name", "the same for a tag"], 1000, reachers);
    let threads = Threads::new();
    let later_second = |mut stage: Stage| {
        second(&mut stage, &threads);
        [second(&mut stage, &threads).0]
    };
    compare(["a second of SEE, at the same density"], 10_000, |count| {
        later_second(usual_crowd(count))
    });
    compare(["a second of SEE, in the same circle"], 1000, |count| {
        later_second(crowd(count, 10.0, 10.0))
    });
    compare(["a second of tasks with a NEVER each"], 100, |count| later_second(nevers(count)));
}
