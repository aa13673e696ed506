//! The stored form of saves, and saves whose checksum has been made to fit altered contents.

use super::checksum::Checksum;
use super::contents::Contents;
use super::record::{Record, Saved, struct_record};
use super::v2::ContentsRecord;
use super::{RestoreError, Save, v1};
use crate::scene::Instance;
use crate::source::Sources;
use crate::stage::{Alone, Input, SceneOptions, Stage};
use crate::time::Nanos;
use serde::Deserialize;
use serde_json::{Value, json};

const SCENE: &str = r#"<AGA3D LOOP="2">
  <ACTOR ID="A" START="S">
    <VAR ID="v" VALUE="0.5"/>
    <JOINT ID="J"><JOINT ID="K" Y="1"><DOF AXIS="0 0 1" RANGE="0 90"/><TEXT ID="T"/></JOINT></JOINT>
    <CHAIN ID="C" ROOT="J" TIP="K"/>
    <ACTION ID="X"><KEYS JOINT="J" DOF="ROTX">0 0; 400 40;</KEYS><MARKER ID="m" AT="100"/></ACTION>
    <STATE ID="S" CLIP="X"><TO STATE="U" SYMBOL="GO">K DOF 0 1;</TO><SPAN ID="s" FROM="10" TO="90"/></STATE>
    <STATE ID="U"><BLEND BY="v">X 0; X 1;</BLEND><TO STATE="S" SYMBOL="GO" WINDOW="0 300" BUFFER="50"/></STATE>
    <LAYER ID="L" MASK="K" MODE="add"><STATE ID="P"><POSE>K ROT 30 0 0 1;</POSE></STATE></LAYER>
  </ACTOR>
  <ACTOR2 ID="P" ACTOR="A" START="S">
    <VAR ID="n" VALUE="0"/><OUTPUT ID="O">GO,100,STEP 0 0 1; GO,100;</OUTPUT>
    <STATE ID="S">
      <TO STATE="S" SEND="c!n" SET="n = (n + 1) % 3">O;</TO>
      <TO STATE="S" EVENT="SEE I" FOR="50" INTERRUPT="true">O;</TO>
    </STATE>
  </ACTOR2>
  <ACTOR2 ID="Q" START="S"><VAR ID="n" VALUE="0"/><STATE ID="S"><TO STATE="S" RECEIVE="c?n"/></STATE></ACTOR2>
  <INSTANCE ID="I" ACTOR="A" Z="3">GO,100,TURN 9; _,300,IK C 0 1 1,TEXT T hi; GO,100;</INSTANCE>
  <INSTANCE ID="PART" CAST="star" ALIGN="50">GO,400; GO,100;</INSTANCE>
  <INSTANCE2 ID="P1" ACTOR="P"/>
  <INSTANCE2 ID="Q1" ACTOR="Q"/>
  <NEVER ID="n">Q1.n gt 2</NEVER>
  <World><Group id="g" number="1" property="( actor : A )"/><Obstacle id="o" center="(9, 0, 0)" radius="1"/></World>
</AGA3D>"#;

/// A stage with something in each part of its state.
fn busy_stage() -> Stage {
    let scene = crate::compile(&Sources::from_text("a.aga", SCENE)).scene.unwrap();
    let mut stage = Stage::new(1);
    let [star, gone, _] =
        [(); 3].map(|()| stage.spawn(Instance::new("star", scene.role("A").unwrap())));
    stage.input(star, Input::Append("GO,100; GO,100;".into()));
    let cast = vec![("star".into(), star)];
    let id = stage.spawn_scene(scene, SceneOptions { cast, ..SceneOptions::default() });
    stage.despawn(gone);
    stage.advance(Nanos::ms(230), &Alone);
    let plain = stage.find(id, "I").unwrap();
    for input in [Input::Travel("U".into()), Input::Append("GO,50,MOV 1 0 0;".into())] {
        stage.input(plain, input.clone());
        stage.input(star, input.clone());
        stage.input_at(Nanos::ms(400), plain, input);
    }
    stage
}

/// Each place in `value`, as a JSON pointer, with something else that could stand there.
fn forgeries(value: &Value, at: &str, out: &mut Vec<(String, Value)>) {
    let mut others = vec![Value::Null];
    match value {
        Value::Bool(flag) => others.push(json!(!flag)),
        Value::String(_) => others.push(json!("?")),
        Value::Number(_) => others.extend([0, 99, -1].map(Value::from)),
        Value::Array(items) => {
            others.extend([json!([]), json!([&items[..], items].concat())]);
            items
                .iter()
                .enumerate()
                .for_each(|(i, item)| forgeries(item, &format!("{at}/{i}"), out));
        }
        Value::Object(fields) => {
            others.push(json!({}));
            fields.iter().for_each(|(key, field)| forgeries(field, &format!("{at}/{key}"), out));
        }
        Value::Null => {}
    }
    out.extend(others.into_iter().filter(|other| other != value).map(|other| (at.into(), other)));
}

fn go_on(stage: &mut Stage) {
    for _ in 0..3 {
        for view in stage.instances() {
            let rest = view.role().actor().map(|actor| actor.skeleton.rest.clone());
            view.pose(&mut rest.unwrap_or_default(), &mut Default::default());
            view.world_root();
            view.layers().for_each(|layer| layer.waiting().for_each(drop));
        }
        stage.advance(stage.now() + Nanos::ms(250), &Alone);
    }
}

#[test]
fn a_forged_save_is_refused_or_plays_on() {
    let live = busy_stage();
    let mut contents = serde_json::to_value(live.save().contents.to_record()).unwrap();
    let (mut changes, mut accepted) = (Vec::new(), 0);
    forgeries(&contents, "", &mut changes);
    for (at, other) in changes {
        let kept = std::mem::replace(contents.pointer_mut(&at).unwrap(), other);
        if let Ok(forged) = ContentsRecord::deserialize(&contents).map(Contents::from_record) {
            let mut stage = live.clone();
            if stage.restore(&Save::of(forged)).is_ok() {
                accepted += 1;
                go_on(&mut stage);
            } else {
                assert_eq!(stage.digest(), live.digest(), "{at}");
            }
        }
        *contents.pointer_mut(&at).unwrap() = kept;
    }
    assert!(accepted > 1000, "only {accepted} got past the checks");
}

#[test]
fn a_flock_beyond_the_end_of_time_is_refused() {
    let mut stage = busy_stage();
    let mut contents = stage.save().contents;
    contents.state.scenes.values_mut().for_each(|scene| scene.epoch = Nanos(i64::MIN));
    let refusal = RestoreError::Damaged("its clocks are out of range".into());
    assert_eq!(stage.restore(&Save::of(contents)), Err(refusal));
}

fn checksum(json: &str) -> String {
    serde_json::from_str::<Checksum>(json).unwrap().to_string()
}

#[test]
fn the_checksum_is_of_the_data_and_never_changes() {
    // Worked out in Python, from the rules in `checksum`.
    assert_eq!(checksum(r#"{"a":[1,2.5,null,true],"b":{"c":"d"},"e":-7}"#), "a3dff7ecbae89273");
    assert_eq!(checksum(r#"{"a":1.0,"b":[0.25]}"#), checksum(r#"{ "b": [25e-2], "\u0061": 1 }"#));
    let different = [
        "[1,2]",
        "[2,1]",
        "[[1],2]",
        r#"{"a":1,"b":2}"#,
        r#"{"a":2,"b":1}"#,
        "1",
        r#""1""#,
        "[]",
        "{}",
        "null",
    ];
    let sums: std::collections::BTreeSet<_> = different.map(checksum).into();
    assert_eq!(sums.len(), different.len());
}

#[test]
fn a_save_is_read_back_exactly() {
    let mut stage = busy_stage();
    for _ in 0..40 {
        let save = stage.save();
        let mut room = vec![0; 1 << 16];
        let read = [
            Save::from_json(&save.to_json()).unwrap(),
            Save::from_json(&serde_json::to_vec_pretty(&save).unwrap()).unwrap(),
            serde_json::from_slice(&save.to_json()).unwrap(),
            postcard::from_bytes(postcard::to_slice(&save, &mut room).unwrap()).unwrap(),
        ];
        for read in read {
            assert_eq!(read.check(), Ok(()));
            assert_eq!(crate::math::digest_of(&read.contents.state), stage.digest());
        }
        stage.advance(stage.now() + Nanos(33_333_333), &Alone);
    }
}

#[test]
fn a_damaged_save_stays_damaged_when_it_is_written_again() {
    let json = String::from_utf8(busy_stage().save().to_json()).unwrap();
    let damaged = Save::from_json(json.replace(r#""seed":1,"#, r#""seed":2,"#).as_bytes()).unwrap();
    let refusal = RestoreError::Damaged("its checksum does not match its contents".into());
    assert_eq!(damaged.check(), Err(refusal.clone()));
    assert_eq!(Save::from_json(&damaged.to_json()).unwrap().check(), Err(refusal));
}

#[test]
fn a_field_that_a_later_release_has_added_is_passed_over() {
    let mut stage = busy_stage();
    let mut save = serde_json::to_value(stage.save()).unwrap();
    save["stage"]["state"]["instances"]["slots"][0]["stamina"] = json!(0.5);
    save["checksum"] = checksum(&save["stage"].to_string()).into();
    assert_eq!(stage.restore(&Save::from_json(save.to_string().as_bytes()).unwrap()), Ok(()));
}

#[test]
fn one_line_adds_a_field_that_older_saves_lack() {
    #[derive(Debug, PartialEq)]
    struct Grown {
        old: u32,
        new: Vec<Nanos>,
    }
    struct_record!(GrownRecord for Grown {
        old => old: u32,
        #[serde(default)] new => new: Vec<Nanos>,
    });
    let read = |json| serde_json::from_str(json).map(Grown::from_record).ok();
    assert_eq!(read(r#"{"old":3}"#), Some(Grown { old: 3, new: Vec::new() }));
    assert_eq!(read(r#"{"old":3,"new":[4]}"#), Some(Grown { old: 3, new: vec![Nanos(4)] }));
    assert_eq!(read(r#"{"new":[4]}"#), None);
}

/// Fails if `part` has a key or a value that `whole` lacks.
fn assert_within(part: &Value, whole: &Value, at: &str) {
    match part {
        Value::Object(fields) => {
            for (key, field) in fields {
                let other = whole.get(key).unwrap_or_else(|| panic!("{at}/{key} is lost"));
                assert_within(field, other, &format!("{at}/{key}"));
            }
        }
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                assert_within(item, &whole[index], &format!("{at}/{index}"));
            }
        }
        _ => assert_eq!(part, whole, "{at}"),
    }
}

/// A missing key whose field is an `Option` would be read as `None`, with no error.
#[test]
fn version_2_reads_every_key_that_the_upgrade_writes() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../aga_studio/tests/compat/v1");
    for name in ["actors", "flock", "game", "tapes", "tasks"] {
        let old: Value =
            serde_json::from_slice(&std::fs::read(format!("{folder}/{name}.json")).unwrap())
                .unwrap();
        let upgraded = v1::upgrade(&v1::Contents::deserialize(&old["contents"]).unwrap());
        let read = Contents::from_record(ContentsRecord::deserialize(&upgraded).unwrap());
        assert_within(&upgraded, &serde_json::to_value(read.to_record()).unwrap(), name);
    }
}
