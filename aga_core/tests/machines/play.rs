//! Playing a scene, and telling what happened in a few words.

use aga_core::expr::Value;
use aga_core::motion::Edge;
use aga_core::scene::Scene;
use aga_core::source::Sources;
use aga_core::stage::{
    Alone, Event, EventKind, Input, InstanceId, InstanceView, Save, SceneId, Stage,
};
use aga_core::time::Nanos;
use std::sync::Arc;

/// A joint `J`, and clips that slide it along X by a unit in each second. `Far` slides it by 100.
pub const RIG: &str = r#"<JOINT ID="J"/>
  <ACTION ID="Half"><KEYS JOINT="J" DOF="X">0 0; 500 0.5;</KEYS></ACTION>
  <ACTION ID="One"><KEYS JOINT="J" DOF="X">0 0; 1000 1;</KEYS></ACTION>
  <ACTION ID="Two"><KEYS JOINT="J" DOF="X">0 0; 2000 2;</KEYS></ACTION>
  <ACTION ID="Far"><KEYS JOINT="J" DOF="X">0 0; 1000 100;</KEYS></ACTION>"#;

/// What `check` says of a text.
pub fn diagnostics(text: &str) -> String {
    let sources = Sources::from_text("scene.aga", text);
    aga_core::compile(&sources).diagnostics.render(&sources, "", false)
}

pub fn compile(text: &str) -> Arc<Scene> {
    let scene = aga_core::compile(&Sources::from_text("scene.aga", text)).scene;
    scene.unwrap_or_else(|| panic!("{}\n{text}", diagnostics(text)))
}

pub struct Play {
    pub stage: Stage,
    pub scene: SceneId,
    /// The first instance.
    pub id: InstanceId,
    pub events: Vec<Event>,
}

impl Play {
    pub fn of(scene: &Arc<Scene>) -> Self {
        let mut stage = Stage::new(0);
        let scene = stage.spawn_scene(scene.clone(), Default::default());
        let id = stage.scene(scene).unwrap().instances()[0];
        Self { stage, scene, id, events: Vec::new() }
    }

    pub fn new(text: &str) -> Self {
        Self::of(&compile(text))
    }

    /// An instance with this tape, of an actor of version 2 that has [`RIG`] and these elements.
    pub fn taped(elements: &str, tape: &str) -> Self {
        Self::new(&format!(
            r#"<AGA3D VERSION="2"><ACTOR ID="A" MIX="fade">{RIG}{elements}</ACTOR><INSTANCE ID="I" ACTOR="A">{tape}</INSTANCE></AGA3D>"#
        ))
    }

    pub fn actor(elements: &str) -> Self {
        Self::taped(elements, "")
    }

    /// Gives inputs written as `100:GO 250:speed=2.0`.
    pub fn given(mut self, inputs: &str) -> Self {
        for (ms, word) in inputs.split_whitespace().filter_map(|input| input.split_once(':')) {
            let input = match word.split_once('=') {
                Some((name, value)) => Input::Set(name.into(), Value::parse(value).unwrap()),
                None if self.view().task().is_some() => Input::Raise(word.into()),
                None => Input::Send(word.into()),
            };
            self.stage.input_at(Nanos::ms(ms.parse().unwrap()), self.id, input);
        }
        self
    }

    /// Plays up to a time and through it.
    pub fn until(&mut self, ms: i64) -> &mut Self {
        self.stage.advance(Nanos::ms(ms), &Alone);
        self.stage.settle(&Alone);
        self.events.extend(self.stage.drain_events());
        self
    }

    pub fn view(&self) -> InstanceView<'_> {
        self.stage.instance(self.id).unwrap()
    }

    pub fn named(&self, name: &str) -> InstanceView<'_> {
        self.stage.instance(self.stage.find(self.scene, name).unwrap()).unwrap()
    }

    /// Where an instance stands in its scene.
    pub fn at(&self, name: &str) -> aga_core::glam::Vec3 {
        self.named(name).root().translation
    }

    pub fn task_state(&self, name: &str) -> &str {
        self.named(name).task().unwrap().state()
    }

    pub fn saved(&self) -> Save {
        Save::from_json(&self.stage.save().to_json()).unwrap()
    }

    pub fn save_and_load(&mut self) -> &mut Self {
        let save = self.saved();
        self.stage.restore(&save).unwrap();
        self
    }

    /// How far `J` has slid at a time.
    pub fn slide_at(&mut self, ms: i64) -> f32 {
        let view = self.until(ms).view();
        let mut pose = view.role().actor().unwrap().skeleton.rest.clone();
        view.pose(&mut pose, &mut Default::default());
        (pose[0].translation.x * 1e3).round() / 1e3
    }

    /// `ms:word` for each event that `word` has one for.
    pub fn told(&self, word: impl Fn(&EventKind) -> Option<String>) -> String {
        let told = self
            .events
            .iter()
            .filter_map(|event| Some(format!("{}:{}", event.time.as_ms(), word(&event.kind)?)));
        told.collect::<Vec<_>>().join(" ")
    }

    /// Each transition as it starts, by its target.
    pub fn moves(&self) -> String {
        self.told(|kind| match kind {
            EventKind::Started { from, to, symbol, .. } if from != to || symbol.is_some() => {
                Some(to.to_string())
            }
            _ => None,
        })
    }

    pub fn task_moves(&self) -> String {
        self.told(|kind| match kind {
            EventKind::TaskStarted { to, .. } => Some(to.to_string()),
            _ => None,
        })
    }

    /// Each marker, with `+` for the beginning of a span and `-` for its end.
    pub fn markers(&self) -> String {
        self.told(|kind| match kind {
            EventKind::Marker { name, edge: Edge::Begin, .. } => Some(format!("+{name}")),
            EventKind::Marker { name, edge: Edge::End, .. } => Some(format!("-{name}")),
            EventKind::Marker { name, .. } => Some(name.to_string()),
            _ => None,
        })
    }

    pub fn ignored(&self) -> String {
        self.told(|kind| match kind {
            EventKind::SymbolIgnored { symbol, .. } => Some(symbol.to_string()),
            _ => None,
        })
    }
}

/// A small random stream, so that a failure repeats.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<'a>(&mut self, words: &[&'a str]) -> &'a str {
        words[self.below(words.len())]
    }
}
