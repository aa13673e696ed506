//! The characters that are measured, as a person who has looked at them knows them.

use crate::play::compile_in;
use aga_core::scene::Scene;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Character {
    pub name: &'static str,
    model: PathBuf,
    /// An idle, a walk and a run.
    pub clips: [&'static str; 3],
    /// The hip, the knee, the ankle and the ball of the foot, or the ankle again. `%` stands for the side.
    leg: [&'static str; 4],
    sides: [&'static str; 2],
    /// The heights of the ankle and the ball while it stands.
    pub standing: [f32; 2],
    pub hips: &'static str,
    pub attack: &'static str,
}

impl Character {
    pub fn hero() -> Self {
        Self {
            name: "hero",
            model: Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets/models/hero.glb"),
            clips: ["Idle", "Walk", "Run"],
            leg: ["THIGH_%", "KNEE_%", "FOOT_%", "FOOT_%"],
            sides: ["L", "R"],
            standing: [0.08; 2],
            hips: "HIPS",
            attack: "Jump",
        }
    }

    pub fn knight() -> Self {
        Self {
            name: "knight",
            model: sample("Knight.glb"),
            clips: ["Idle", "Walking_A", "Running_A"],
            leg: ["upperleg.%", "lowerleg.%", "foot.%", "toes.%"],
            sides: ["l", "r"],
            standing: [0.145, 0.026],
            hips: "hips",
            attack: "1H_Melee_Attack_Chop",
        }
    }

    pub fn mannequin() -> Self {
        Self {
            name: "mannequin",
            model: sample("AnimationLibrary_Godot_Standard.gltf"),
            clips: ["Idle_Loop", "Walk_Loop", "Jog_Fwd_Loop"],
            leg: ["DEF-thigh.%", "DEF-shin.%", "DEF-foot.%", "DEF-toe.%"],
            sides: ["L", "R"],
            standing: [0.104, 0.015],
            hips: "DEF-hips",
            attack: "Sword_Attack_RM",
        }
    }

    pub fn legs(&self) -> [[String; 4]; 2] {
        self.sides.map(|side| self.leg.map(|joint| joint.replace('%', side)))
    }

    /// A scene whose instance `A` is this character. Its actor has these attributes and contents, and `more` follows.
    #[track_caller]
    pub fn scene(&self, attributes: &str, inside: &str, more: &str) -> Arc<Scene> {
        let model = self.model.file_name().unwrap().to_str().unwrap();
        let text = format!(
            r#"<AGA3D VERSION="2"><ACTOR ID="C" MODEL="{model}" {attributes}>{inside}</ACTOR>
            <INSTANCE ID="A" ACTOR="C"/>{more}</AGA3D>"#
        );
        compile_in(self.model.parent().unwrap(), &text)
    }
}

fn sample(name: &str) -> PathBuf {
    let shared = std::env::var_os("AGA_SHARED").expect("AGA_SHARED names the folder of samples");
    Path::new(&shared).join("samples/characters").join(name)
}

/// Runs a check as a test on our hero, and as one on each of the two bought characters.
macro_rules! on_each_character {
    ($($check:ident),+) => {$(
        mod $check {
            use crate::cast::Character;

            #[test]
            fn hero() {
                super::$check(&Character::hero());
            }

            #[test]
            #[ignore = "needs AGA_SHARED"]
            fn knight() {
                super::$check(&Character::knight());
            }

            #[test]
            #[ignore = "needs AGA_SHARED"]
            fn mannequin() {
                super::$check(&Character::mannequin());
            }
        }
    )+};
}
pub(crate) use on_each_character;
