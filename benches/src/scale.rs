//! Ten times as many characters that sense each other, at the same density.

use crate::race::{median, scene, time};
use aga_bevy::core::stage::{Alone, Stage};
use aga_bevy::core::time::Nanos;

fn crowd(count: usize) -> Stage {
    let radius = (count as f32 * 4.0).sqrt();
    let text = format!(
        r#"<AGA3D><ACTOR ID="BODY"/>
        <ACTOR2 ID="MINGLE" ACTOR="BODY" START="ROAM">
          <OUTPUT ID="WALK">_,700,STEP 0 0 1;</OUTPUT><OUTPUT ID="VEER">_,300,TURN 50;</OUTPUT><OUTPUT ID="SHY">_,400,TURN 140,STEP 0 0 0.5;</OUTPUT>
          <STATE ID="ROAM"><TO STATE="ROAM" PROB="3">WALK;</TO><TO STATE="ROAM">VEER;</TO><TO STATE="AWAY" EVENT="SEE folk" INTERRUPT="true">SHY;</TO></STATE>
          <STATE ID="AWAY"><TO STATE="ROAM">WALK;</TO></STATE>
        </ACTOR2>
        <CROWD ID="folk" ACTOR="MINGLE" COUNT="{count}" RADIUS="{radius}">SIGHT=2;</CROWD></AGA3D>"#
    );
    let mut stage = Stage::new(1);
    stage.spawn_scene(scene(&text), Default::default());
    stage
}

/// Plays a second in frames of 20 ms.
fn second(stage: &mut Stage) {
    for _ in 0..50 {
        stage.advance(stage.now() + Nanos::ms(20), &Alone);
        stage.drain_events().for_each(drop);
    }
}

pub fn sensing() {
    let (mut stages, mut times) = ([crowd(10_000), crowd(100_000)], [Vec::new(), Vec::new()]);
    stages.iter_mut().for_each(second);
    for _ in 0..3 {
        stages
            .iter_mut()
            .zip(&mut times)
            .for_each(|(stage, times)| times.push(time(|| second(stage)).0));
    }
    let [few, many] = times.map(median);
    println!(
        "a second of scene time: 10,000 tasks {few:.0} ms, 100,000 tasks {many:.0} ms: {:.1}x",
        many / few
    );
}
