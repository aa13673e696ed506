//! Saves whose checksum has been made to fit altered contents.

use super::*;
use crate::source::Sources;
use crate::stage::{Alone, Input};
use crate::time::Nanos;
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
    let mut contents = serde_json::to_value(live.save().contents).unwrap();
    let (mut changes, mut accepted) = (Vec::new(), 0);
    forgeries(&contents, "", &mut changes);
    for (at, other) in changes {
        let kept = std::mem::replace(contents.pointer_mut(&at).unwrap(), other);
        if let Ok(forged) = Contents::deserialize(&contents) {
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
    contents.state.scenes.values_mut().for_each(|show| show.epoch = Nanos(i64::MIN));
    let refusal = RestoreError::Damaged("its clocks are out of range".into());
    assert_eq!(stage.restore(&Save::of(contents)), Err(refusal));
}
