//! What `FEET` and an inertial cut add to a frame of 1,000 characters, without Bevy's propagation of transforms and with it.
//!
//! `cargo bench -p aga_bevy --no-default-features --bench motion -- [MODEL IDLE WALK RUN]`. The default is our hero.

use aga_bevy::prelude::*;
use aga_core::source::Sources;
use aga_core::stage::Input;
use bevy::prelude::*;
use std::path::Path;
use std::time::{Duration, Instant};

const COUNT: usize = 1000;
const FRAMES: usize = 240;
const FRAME: Duration = Duration::from_millis(16);
/// In metres a second.
const SPEED: f32 = 1.6;
/// The rise of the slope for each unit along Z.
const GRADE: f32 = 0.2;

struct Crowd {
    app: App,
    /// The milliseconds that each frame took.
    times: Vec<f64>,
}

impl Crowd {
    /// `inside` is what the actor holds, and `tape` what each instance plays.
    fn new(model: &Path, inside: &str, tape: &str, propagates: bool) -> Result<Self, String> {
        let name = model.file_name().unwrap_or_default().to_string_lossy();
        let instances: String = (0..COUNT)
            .map(|index| format!(r#"<INSTANCE ID="I{index}" ACTOR="C">{tape}</INSTANCE>"#))
            .collect();
        let text = format!(
            r#"<AGA3D VERSION="2"><ACTOR ID="C" MODEL="{name}"><VAR ID="speed" VALUE="0.0"/>{inside}</ACTOR>{instances}</AGA3D>"#
        );
        let mut sources = Sources::from_text("a.aga", &text);
        sources.fetch(|asked| {
            std::fs::read(model.with_file_name(&*asked.path)).map_err(|why| why.to_string())
        });
        let made = aga_core::compile(&sources);
        let scene = made.scene.ok_or_else(|| made.diagnostics.render(&sources, "", false))?;

        let mut app = App::new();
        app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), AgaPlugin::default()));
        if propagates {
            app.add_plugins(TransformPlugin);
        }
        app.finish();
        let world = app.world_mut();
        world.resource_mut::<AgaStage>().set_paused(true);
        let file = world.resource_mut::<Assets<AgaFile>>().add(AgaFile::new(scene, sources));
        world.spawn(AgaScene(file));
        app.update();
        let mut crowd = Self { app, times: Vec::new() };
        // They set out one after another, so that they are out of step.
        crowd.tell(|index, tape| {
            let speed = Input::Set("speed".into(), Value::Float(SPEED.into()));
            tape.input_at(Duration::from_millis(index as u64), speed);
        });
        (0..100).for_each(|_| _ = crowd.frame());
        Ok(crowd)
    }

    fn on_slope(mut self) -> Self {
        self.app.set_ground::<()>(|_, _, from, depth| {
            let (height, normal) = (from.z * GRADE, Vec3::new(0.0, 1.0, -GRADE).normalize());
            (0.0..=depth).contains(&(from.y - height)).then_some(GroundHit::new(height, normal))
        });
        self
    }

    fn tell(&mut self, say: impl Fn(usize, &mut Tape)) {
        let world = self.app.world_mut();
        for (index, mut tape) in world.query::<&mut Tape>().iter_mut(world).enumerate() {
            say(index, &mut tape);
        }
    }

    /// Plays a frame, and gives the milliseconds that it took.
    fn frame(&mut self) -> f64 {
        let start = Instant::now();
        self.app.world_mut().resource_mut::<AgaStage>().step(FRAME);
        self.app.update();
        start.elapsed().as_secs_f64() * 1e3
    }
}

fn median(times: &mut [f64]) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() -> Result<(), String> {
    let mut arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if arguments.is_empty() {
        let hero = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/models/hero.glb");
        arguments = [hero, "Idle", "Walk", "Run"].map(String::from).into();
    }
    let [model, idle, walk, run] = &arguments[..] else {
        return Err("give a model, and the names of its idle, its walk and its run".into());
    };
    for (title, propagates) in [("deciding and posing", false), ("the whole frame", true)] {
        println!("{title}");
        compare(Path::new(model), [idle, walk, run], propagates)?;
    }
    Ok(())
}

fn compare(model: &Path, [idle, walk, run]: [&String; 3], propagates: bool) -> Result<(), String> {
    let crowd = |inside: &str, tape: &str| Crowd::new(model, inside, tape, propagates);
    let [level, uphill] =
        [0.0, GRADE].map(|rise| format!("_,10000,MOV 0 {} {};", 10.0 * SPEED * rise, 10.0 * SPEED));
    let blend =
        format!(r#"<STATE ID="GO"><BLEND BY="speed">{idle}; {walk}; {run};</BLEND></STATE>"#);
    let with_feet = format!("<FEET/>{blend}");
    let cuts = |mix: &str| {
        let exit = format!(r#"SYMBOL="CUT" TIME="350" INTERRUPT="true" MIX="{mix}""#);
        crowd(
            &format!(
                r#"<STATE ID="A" CLIP="{walk}"><TO STATE="B" {exit}/></STATE><STATE ID="B" CLIP="{run}"><TO STATE="A" {exit}/></STATE>"#
            ),
            "",
        )
    };
    // Each row, and the row that it is compared with.
    let mut rows = [
        ("a blend", 0, crowd(&blend, &level)?),
        ("with FEET, on the level", 0, crowd(&with_feet, &level)?),
        ("with FEET, on a slope", 0, crowd(&with_feet, &uphill)?.on_slope()),
        ("one clip", 3, cuts("inertial")?),
        ("during inertial fades", 3, cuts("inertial")?),
        ("during cross-fades", 3, cuts("fade")?),
    ];
    let mut cut_times = Vec::new();
    for frame in 0..FRAMES {
        if frame % 20 == 0 {
            for (.., crowd) in &mut rows[4..] {
                crowd.tell(|_, tape| tape.send("CUT"));
            }
            cut_times.push(rows[4].2.frame());
            rows[5].2.frame();
        }
        // The rows take turns, so that all meet the same noise.
        for (.., crowd) in &mut rows {
            let time = crowd.frame();
            crowd.times.push(time);
        }
    }
    let times = rows.each_mut().map(|(.., crowd)| median(&mut crowd.times));
    for ((name, against, _), time) in rows.iter().zip(times) {
        println!("{name:26}{time:6.2} ms a frame {:5.2}×", time / times[*against]);
    }
    println!("the frame in which all {COUNT} cut: {:.2} ms", median(&mut cut_times));
    Ok(())
}
