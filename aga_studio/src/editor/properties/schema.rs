//! Which attributes an element has, and which widget suits each.

use crate::editor::session::SHAPES;
use std::ops::RangeInclusive;

/// What the panel offers for one kind of element.
pub(super) struct Schema {
    /// Attributes that have a row even when they are not written.
    pub usual: Vec<&'static str>,
    /// Those that can be added.
    pub others: Vec<&'static str>,
    pub has_name: bool,
    pub has_text: bool,
}

const PLAYS: &str = "CLIP SPEED RANGE LOOP SYNC FRAMES FPS IMAGE IMAGES";

impl Schema {
    /// `tag` is in capitals.
    pub fn of(tag: &str, in_task: bool) -> Self {
        let (usual, others) = match tag {
            "AGA3D" => ("FRAMERATE LOOP", "WIDTH HEIGHT MOTION VERSION"),
            "INCLUDE" => ("FILE", "INSTANCES"),
            "ACTOR" => ("START DESCRIPTION", "EXTENDS OMIT MODEL SCALE TAGS ROOTMOTION"),
            "ACTOR2" => ("START ACTOR DESCRIPTION", "MOTION TAGS"),
            "JOINT" => ("", "LIMITX LIMITY LIMITZ"),
            "DOF" => ("AXIS RANGE", "PIVOT REST"),
            "BOX" => ("SX SY SZ", ""),
            "SPHERE" => ("RADIUS", ""),
            "CYLINDER" | "CONE" | "CAPSULE" => ("RADIUS HEIGHT", ""),
            "MESH" => ("FILE", "OBJECT"),
            "TEXT" => ("TEXT SIZE", ""),
            "SPRITE" => ("FILE COLUMNS ROWS FRAME", ""),
            "VAR" | "PARAM" => ("VALUE", ""),
            "CHAIN" => ("ROOT TIP", "POLE AIM"),
            "ACTION" => ("EASE", "TIME"),
            "KEYS" => ("JOINT DOF EASE", ""),
            "STATE" if in_task => ("DESCRIPTION END", ""),
            "STATE" => ("DESCRIPTION", ""),
            "TO" if in_task => {
                ("STATE EVENT GUARD PROB", "SET SEND RECEIVE FOR AFTER INTERRUPT CALL")
            }
            "TO" => (
                "STATE SYMBOL TIME EASE GUARD WHEN AFTER",
                "PROB INTERRUPT RESTART WINDOW BUFFER SET FADE",
            ),
            "ANY" => ("EXCEPT", ""),
            "LAYER" => ("START MASK", "OFF MODE WEIGHT FADE"),
            "BLEND" => ("BY", "SMOOTH"),
            "MARKER" => ("AT", ""),
            "SPAN" => ("FROM TO", ""),
            "OUTPUT" => ("", "BODY"),
            "INSTANCE" => ("ACTOR", "MOTION TAGS CAST ALIGN SETTLE"),
            "INSTANCE2" => ("ACTOR", "MOTION TAGS"),
            "CROWD" => ("ACTOR COUNT", "AREA RADIUS PHASE MOTION TAGS"),
            "CAMERA" => ("X Y Z LOOKAT", "FOV"),
            "LIGHT" => ("TYPE X Y Z COLOR INTENSITY", "SHADOWS"),
            "BACKGROUND" => ("COLOR FLOOR", ""),
            _ => ("", ""),
        };
        let (mut usual, mut others) = (vec![usual], vec![others]);
        let is_shape = SHAPES.contains(&tag);
        if is_shape {
            usual.push("COLOR");
            others.push("TEXTURE ROUGHNESS METALLIC GLOW VISIBLE");
        }
        if is_shape || matches!(tag, "JOINT" | "INSTANCE" | "INSTANCE2" | "CROWD") {
            usual.push("X Y Z ROTX ROTY ROTZ");
            others.push("ROT SCALE");
        }
        if !in_task && matches!(tag, "STATE" | "TO") {
            others.push(PLAYS);
        }
        let words = |lists: Vec<&'static str>| -> Vec<&'static str> {
            lists.into_iter().flat_map(str::split_whitespace).collect()
        };
        let texts = "TO POSE INSTANCE INSTANCE2 CROWD TAPE OUTPUT NEVER KEYS BLEND MAP CLIPS";
        Self {
            usual: words(usual),
            others: words(others),
            has_name: is_shape || tag == "DOF",
            has_text: texts.split(' ').any(|other| other == tag),
        }
    }
}

/// How an attribute is edited.
pub(super) enum Widget {
    Number {
        default: f64,
        speed: f64,
        decimals: usize,
        range: RangeInclusive<f64>,
    },
    Flag {
        default: bool,
    },
    Colour,
    Words(&'static [&'static str]),
    /// The `ID` of an element with one of these tags, in the scene or in the same actor.
    Reference {
        tags: &'static [&'static str],
        is_local: bool,
    },
    Text,
}

impl Widget {
    /// `tag` and `key` are in capitals.
    pub fn of(tag: &str, key: &str) -> Self {
        let number = |default: f64, speed: f64, decimals: usize, least: f64| Self::Number {
            default,
            speed,
            decimals,
            range: least..=f64::MAX,
        };
        match key {
            "X" | "Y" | "Z" => number(0.0, 0.01, 3, f64::MIN),
            "ROTX" | "ROTY" | "ROTZ" => number(0.0, 0.5, 1, f64::MIN),
            "LOOP" if tag == "AGA3D" => number(1.0, 0.05, 0, 0.0),
            "WIDTH" | "HEIGHT" if tag == "AGA3D" => number(540.0, 1.0, 0, 1.0),
            "SX" | "SY" | "SZ" | "RADIUS" | "HEIGHT" | "SCALE" | "INTENSITY" | "SPEED" | "PROB" => {
                number(1.0, 0.01, 3, 0.0)
            }
            "TIME" => number(200.0, 5.0, 0, 0.0),
            "FADE" | "BUFFER" | "FOR" | "ALIGN" | "PHASE" | "SMOOTH" | "FROM" | "TO" => {
                number(0.0, 5.0, 0, 0.0)
            }
            "FRAMERATE" | "FPS" => number(25.0, 0.2, 2, 1.0),
            "FOV" | "SIZE" => number(30.0, 0.2, 1, 1.0),
            "COUNT" | "COLUMNS" | "ROWS" => number(1.0, 0.1, 0, 1.0),
            "FRAME" => number(0.0, 0.1, 0, 0.0),
            "GLOW" => number(0.0, 0.01, 2, 0.0),
            "ROUGHNESS" | "METALLIC" | "REST" => {
                Self::Number { default: 0.5, speed: 0.005, decimals: 3, range: 0.0..=1.0 }
            }
            "VISIBLE" | "LOOP" | "INSTANCES" | "SHADOWS" => Self::Flag { default: true },
            "INTERRUPT" | "RESTART" | "END" | "SETTLE" => Self::Flag { default: false },
            "COLOR" | "FLOOR" => Self::Colour,
            "MOTION" => Self::Words(&["absolute", "relative"]),
            "MODE" => Self::Words(&["replace", "add"]),
            "TYPE" if tag == "LIGHT" => Self::Words(&["sun", "point", "ambient"]),
            "ACTOR" if matches!(tag, "INSTANCE2" | "CROWD") => {
                Self::Reference { tags: &["ACTOR2"], is_local: false }
            }
            "CALL" => Self::Reference { tags: &["ACTOR2"], is_local: false },
            "ACTOR" | "EXTENDS" => Self::Reference { tags: &["ACTOR"], is_local: false },
            "START" | "STATE" => Self::Reference { tags: &["STATE"], is_local: true },
            _ => Self::Text,
        }
    }
}
