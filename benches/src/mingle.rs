//! Tasks that sense each other. The release that the `sense` row is measured against compiles this file too.

use crate::aga_core::source::Sources;
use crate::aga_core::stage::{Host, Stage};
use crate::aga_core::{compile, time::Nanos};
use std::time::Instant;

/// The frames in a second.
pub const FRAMES: u32 = 50;

/// So many in a circle, each seeing so far.
pub fn crowd(count: usize, radius: f32, sight: f32) -> Stage {
    let text = format!(
        r#"<AGA3D><ACTOR ID="BODY"/>
        <ACTOR2 ID="MINGLE" ACTOR="BODY" START="ROAM">
          <OUTPUT ID="WALK">_,700,STEP 0 0 1;</OUTPUT><OUTPUT ID="VEER">_,300,TURN 50;</OUTPUT><OUTPUT ID="SHY">_,400,TURN 140,STEP 0 0 0.5;</OUTPUT>
          <STATE ID="ROAM"><TO STATE="ROAM" PROB="3">WALK;</TO><TO STATE="ROAM">VEER;</TO><TO STATE="AWAY" EVENT="SEE folk" INTERRUPT="true">SHY;</TO></STATE>
          <STATE ID="AWAY"><TO STATE="ROAM">WALK;</TO></STATE>
        </ACTOR2>
        <CROWD ID="folk" ACTOR="MINGLE" COUNT="{count}" RADIUS="{radius}">SIGHT={sight};</CROWD></AGA3D>"#
    );
    let scene = compile(&Sources::from_text("mingle.aga", &text)).scene;
    let mut stage = Stage::new(1);
    stage.spawn_scene(scene.expect("the crowd compiles"), Default::default());
    stage
}

/// So many at the usual density.
pub fn usual_crowd(count: usize) -> Stage {
    crowd(count, (count as f32 * 4.0).sqrt(), 2.0)
}

/// Plays a second. Gives the milliseconds that it takes, and the number of its events.
pub fn second(stage: &mut Stage, host: &dyn Host) -> (f64, usize) {
    let (began, mut events) = (Instant::now(), 0);
    for _ in 0..FRAMES {
        stage.advance(stage.now() + Nanos::ms(1000 / i64::from(FRAMES)), host);
        events += stage.drain_events().count();
    }
    (began.elapsed().as_secs_f64() * 1e3, events)
}
