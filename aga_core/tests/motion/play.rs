//! Plays one instance as a game would, and keeps what each frame shows.

use aga_core::expr::Value;
use aga_core::glam::{Quat, Vec3};
use aga_core::math::Trs;
use aga_core::motion::{Actor, Ground, Modifiers, Scratch};
use aga_core::scene::Scene;
use aga_core::source::Sources;
use aga_core::stage::{Alone, EventKind, Input, InstanceId, InstanceView, Save, Stage};
use aga_core::time::Nanos;
use std::path::Path;
use std::sync::Arc;

/// Compiles a file whose models are named by their whole paths.
#[track_caller]
pub fn compile(text: &str) -> Arc<Scene> {
    compile_in(Path::new("/"), text)
}

#[track_caller]
pub fn compile_in(folder: &Path, text: &str) -> Arc<Scene> {
    let mut sources = Sources::from_text("scene.aga", text);
    sources.fetch(|asked| std::fs::read(folder.join(&*asked.path)).map_err(|why| why.to_string()));
    let made = aga_core::compile(&sources);
    made.scene.unwrap_or_else(|| panic!("{}", made.diagnostics.render(&sources, "", false)))
}

/// What is drawn at one moment.
#[derive(Clone)]
pub struct Frame {
    pub root: Trs,
    /// Each joint in its parent's frame, and in the world.
    pub local: Vec<Trs>,
    pub world: Vec<Trs>,
}

/// The instance `A` of a scene.
pub struct Play {
    pub stage: Stage,
    pub id: InstanceId,
    pub actor: Arc<Actor>,
    pub ground: Option<Box<dyn Ground>>,
    modifiers: Modifiers,
}

impl Play {
    #[track_caller]
    pub fn new(text: &str) -> Self {
        Self::of(&compile(text))
    }

    pub fn of(scene: &Arc<Scene>) -> Self {
        let mut stage = Stage::new(1);
        let scene = stage.spawn_scene(scene.clone(), Default::default());
        let id = stage.find(scene, "A").unwrap();
        let actor = stage.instance(id).unwrap().role().actor().unwrap().clone();
        Self { stage, id, actor, ground: None, modifiers: Modifiers::default() }
    }

    fn view(&self) -> InstanceView<'_> {
        self.stage.instance(self.id).unwrap()
    }

    #[track_caller]
    pub fn joint(&self, name: &str) -> usize {
        self.actor.skeleton.find(name).expect(name)
    }

    pub fn input(&mut self, input: Input) {
        self.stage.input(self.id, input);
    }

    pub fn input_at(&mut self, ms: f64, input: Input) {
        self.stage.input_at(Nanos::from_ms(ms), self.id, input);
    }

    pub fn send_at(&mut self, ms: f64, symbol: &str) {
        self.input_at(ms, Input::Send(symbol.into()));
    }

    pub fn set(&mut self, variable: &str, value: f32) {
        self.input(Input::Set(variable.into(), Value::Float(value.into())));
    }

    /// Plays one frame, which ends at this time.
    pub fn at(&mut self, ms: f64) -> Frame {
        self.stage.advance(Nanos::from_ms(ms), &Alone);
        self.draw()
    }

    /// Plays one frame, at whose end the game puts the root here.
    pub fn placed_at(&mut self, ms: f64, root: Trs) -> Frame {
        self.stage.advance(Nanos::from_ms(ms), &Alone);
        self.input(Input::Place(root));
        self.draw()
    }

    /// Plays up to a time at a frame rate, and gives the last frame.
    pub fn run(&mut self, ms: f64, fps: f64) -> Frame {
        while self.stage.now().as_ms() + 1e3 / fps < ms {
            self.at(self.stage.now().as_ms() + 1e3 / fps);
        }
        self.at(ms)
    }

    fn draw(&mut self) -> Frame {
        let (view, skeleton) = (self.stage.instance(self.id).unwrap(), &self.actor.skeleton);
        let (root, mut local, mut world) = (view.world_root(), skeleton.rest.clone(), Vec::new());
        view.pose(&mut local, &mut Scratch::default());
        view.modify_before_ik(&mut self.modifiers, &root, self.ground.as_deref(), &mut local);
        view.modify(&mut self.modifiers, &root, &mut local);
        skeleton.world(&local, &root, &mut world);
        Frame { root, local, world }
    }

    /// Goes on from a save of this moment, written out and read back.
    pub fn save_and_load(&mut self) {
        let (name, json) = (self.view().name().clone(), self.stage.save().to_json());
        self.stage.restore(&Save::from_json(&json).unwrap()).unwrap();
        self.id = self.stage.instances().find(|view| *view.name() == name).unwrap().id();
    }

    /// The times in milliseconds of one marker, since the last call.
    pub fn markers(&mut self, wanted: &str) -> Vec<f64> {
        let events = self.stage.drain_events();
        events
            .filter(|event| matches!(&event.kind, EventKind::Marker { name, .. } if name == wanted))
            .map(|event| event.time.as_ms())
            .collect()
    }
}

/// The turn from one rotation to another, as an axis whose length is the angle in degrees.
pub fn turn_between(from: Quat, to: Quat) -> Vec3 {
    let turn = to.as_dquat() * from.as_dquat().conjugate();
    let angle = 2.0 * turn.xyz().length().atan2(turn.w.abs()).to_degrees();
    (turn.xyz().normalize_or_zero() * angle * turn.w.signum()).as_vec3()
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: [f32; 3], within: f32) {
    assert!(found.distance(expected.into()) <= within, "{found} is not {expected:?}");
}
