//! `aga log --format events`.

use crate::support::{Folder, file, repository, scene};
use aga_core::stage::{Input, SceneOptions, Stage};
use aga_core::time::Nanos;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;

const BOXER: &str = r#"<ACTOR ID="BOXER" START="READY"><VAR ID="stamina" VALUE="3"/>
  <JOINT ID="ARM"><BOX ID="GLOVE"/></JOINT><TEXT ID="MOUTH"/><PART ID="BELT"><BOX/></PART>
  <STATE ID="READY">
    <TO STATE="JAB" SYMBOL="PUNCH" TIME="200"><MARKER ID="grunt" AT="0.25"/></TO></STATE>
  <STATE ID="JAB"><SPAN ID="fist" FROM="80" TO="160"/><TO STATE="READY" SYMBOL="REST" TIME="100"/></STATE>
  <STATE ID="DOWN"/>
  <ANY><TO STATE="DOWN" SYMBOL="HIT" TIME="60" INTERRUPT="true"/></ANY>
  <LAYER ID="EYES"><STATE ID="OPEN"><TO STATE="SHUT" SYMBOL="BLINK" TIME="30"/></STATE>
    <STATE ID="SHUT"/></LAYER>
</ACTOR>"#;

/// A boxer `A` that does only what it is sent.
const IDLE_BOXER: &str = r#"<INSTANCE ID="A" ACTOR="BOXER"/>"#;

/// `E` asks for a job at once, and then goes on by the game's answer, or by an alarm.
const ERRAND: &str = r#"<ACTOR2 ID="ERRAND" START="HOME" ACTOR="BOXER">
  <OUTPUT ID="GO">_,*,DO goto :PLACE 2 1.5 true "true" gate;</OUTPUT>
  <STATE ID="HOME"><TO STATE="OUT">GO;</TO></STATE>
  <STATE ID="OUT"><TO STATE="THERE" EVENT="succeeded"/><TO STATE="FLED" EVENT="alarm" INTERRUPT="true"/></STATE>
  <STATE ID="THERE"/><STATE ID="FLED"/>
</ACTOR2>
<INSTANCE2 ID="E" ACTOR="ERRAND">PLACE=(0.1, 0, -4);</INSTANCE2>
<NEVER ID="coward">E in FLED</NEVER>"#;

/// `hen` has a body and the others have none. It starts at its target, 3 from both `chick` and `fox`.
///
/// `cart` has 20 units of path before it, at 5 units a second.
const BOIDS: &str = r#"<World>
  <Boid id="hen" position="0 0 0" targetPos="0 0 0" predatorId="fox" property="( actor : BOXER )"/>
  <Boid id="chick" position="3 0 0"/><Boid id="fox" position="-3 0 0"/><Friends A="chick" B="hen"/>
  <Boid id="cart" position="-10 40 0" path_id="lane" space="1"/>
  <Path id="lane" repeat="false"><Attribute point="-30 40 0"/><Attribute point="-10 40 0"/>
    <Attribute point="10 40 0"/><Attribute point="30 40 0"/></Path>
</World>"#;

/// `D` draws for ever how long each of its cells lasts.
const DICE: &str = r#"<ACTOR2 ID="DICE" ACTOR="BOXER">
  <OUTPUT ID="SHORT">_,70,EMIT short;</OUTPUT><OUTPUT ID="LONG">PUNCH; REST;</OUTPUT>
  <STATE ID="S"><TO STATE="S">SHORT;</TO><TO STATE="S">LONG;</TO></STATE>
</ACTOR2><INSTANCE2 ID="D" ACTOR="DICE"/>"#;

const LOG: &str = "log scene.aga --format events";

#[track_caller]
fn events(folder: &Folder, options: &str) -> Vec<Value> {
    folder.run(&format!("{LOG} {options}")).rows()
}

/// The events of these kinds, each as its values in order: `80 A Marker null fist Begin`.
fn brief(events: &[Value], kinds: &str) -> Vec<String> {
    let wanted = events.iter().filter(|event| kinds.split(' ').any(|kind| event["event"] == kind));
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let values = |event: &Value| event.as_object().unwrap().values().map(text).collect::<Vec<_>>();
    wanted.map(|event| values(event).join(" ")).collect()
}

/// The events that a run prints before it fails.
#[track_caller]
fn events_of_failure(folder: &Folder, options: &str, cause: &str) -> Vec<Value> {
    let ran = folder.run(&format!("{LOG} {options}")).exits(1);
    assert!(ran.err.contains(cause), "{}", ran.err);
    ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_tape_gives_each_event_once_in_order_with_exact_times() {
    let s = scene(&[BOXER, r#"<INSTANCE ID="A" ACTOR="BOXER">PUNCH,170.5;</INSTANCE>"#]);
    let expected = [
        r#"{"time_ms":0,"instance":"A","event":"InstanceReady","layer":null}"#,
        r#"{"time_ms":0,"instance":null,"event":"AllLoaded","layer":null,"failed":[]}"#,
        r#"{"time_ms":0,"instance":"A","event":"TransitionStarted","layer":null,"from":"READY","to":"JAB","symbol":"PUNCH","duration":170.5}"#,
        r#"{"time_ms":42.625,"instance":"A","event":"Marker","layer":null,"name":"grunt","edge":"Moment"}"#,
        r#"{"time_ms":80,"instance":"A","event":"Marker","layer":null,"name":"fist","edge":"Begin"}"#,
        r#"{"time_ms":160,"instance":"A","event":"Marker","layer":null,"name":"fist","edge":"End"}"#,
        r#"{"time_ms":170.5,"instance":"A","event":"TransitionFinished","layer":null,"from":"READY","to":"JAB","symbol":"PUNCH"}"#,
        r#"{"time_ms":170.5,"instance":"A","event":"StateChanged","layer":null,"from":"READY","to":"JAB"}"#,
        r#"{"time_ms":170.5,"instance":"A","event":"TapeFinished","layer":null}"#,
        r#"{"time_ms":170.5,"instance":null,"event":"SceneFinished","layer":null}"#,
    ];
    s.run(LOG).prints(&(expected.join("\n") + "\n"));
}

#[test]
fn an_interrupt_ends_an_open_span_and_drops_one_that_has_not_begun() {
    let s = scene(&[BOXER, IDLE_BOXER]);
    let hit_at = |time: u32| {
        let all = events(&s, &format!("--send 1000:A:PUNCH --send {time}:A:HIT"));
        brief(&all, "Marker TransitionInterrupted StateChanged")
    };
    let in_the_span = [
        "1050 A Marker null grunt Moment",
        "1080 A Marker null fist Begin",
        "1100 A TransitionInterrupted null READY JAB PUNCH",
        "1100 A Marker null fist End",
        "1160 A StateChanged null READY DOWN",
    ];
    assert_eq!(hit_at(1100), in_the_span);
    let before_the_span = [
        "1040 A TransitionInterrupted null READY JAB PUNCH",
        "1100 A StateChanged null READY DOWN",
    ];
    assert_eq!(hit_at(1040), before_the_span);
}

#[test]
fn an_ignored_symbol_and_a_refused_input_are_reported_and_the_run_goes_on() {
    let s = scene(&[BOXER, IDLE_BOXER]);
    let all = events(&s, "--send 10:A:REST --send 20:A:stamna=1 --send 30:A:PUNCH");
    assert_eq!(
        brief(&all, "SymbolIgnored StateChanged"),
        ["10 A SymbolIgnored null REST READY NoTransition", "230 A StateChanged null READY JAB"]
    );
    let faults = brief(&all, "Fault");
    let [fault] = &faults[..] else { panic!("{faults:?}") };
    assert!(fault.starts_with("20 A Fault null ") && fault.ends_with(" false"), "{fault}");
    assert!(fault.contains("`stamna`"), "{fault}");
}

#[test]
fn a_refusal_at_the_start_belongs_to_the_scene() {
    let all = events(&scene(&[r#"<INSTANCE ID="PART" CAST="hero"/>"#]), "");
    let faults = brief(&all, "Fault");
    let [fault] = &faults[..] else { panic!("{faults:?}") };
    assert!(fault.starts_with("0 null Fault null nobody plays `PART`"), "{fault}");
}

#[test]
fn an_event_names_its_layer() {
    let s = scene(&[BOXER, IDLE_BOXER]);
    let all = events(&s, "--send 0:A:PUNCH --send 50:A:BLINK --send 90:A:BLINK");
    let expected = [
        "0 A TransitionStarted null READY JAB PUNCH 200",
        "50 A TransitionStarted EYES OPEN SHUT BLINK 30",
        "80 A StateChanged EYES OPEN SHUT",
        "90 A SymbolIgnored EYES BLINK SHUT NoTransition",
        "200 A StateChanged null READY JAB",
    ];
    assert_eq!(brief(&all, "TransitionStarted StateChanged SymbolIgnored"), expected);
}

#[test]
fn a_job_has_plain_values_and_its_task_hears_the_answer() {
    let all = events(&scene(&[BOXER, ERRAND]), "--send 300:E:succeeded");
    let expected = [
        "0 E TransitionStarted null READY READY null null",
        r#"0 E JobStarted null 1 goto [[0.1,0.0,-4.0],2,1.5,true,"true","gate"]"#,
        "300 E TaskChanged null ERRAND HOME OUT",
        "300 E TaskChanged null ERRAND OUT THERE",
    ];
    assert_eq!(brief(&all, "TransitionStarted JobStarted JobCancelled TaskChanged"), expected);
}

#[test]
fn an_interrupted_task_cancels_its_job() {
    let all = events(&scene(&[BOXER, ERRAND]), "--send 300:E:alarm");
    assert_eq!(brief(&all, "JobCancelled"), ["300 E JobCancelled null 1"]);
    assert_eq!(brief(&all, "TaskChanged"), ["300 E TaskChanged null ERRAND HOME FLED"]);
    assert_eq!(brief(&all, "NeverBroken"), ["300 null NeverBroken null coward"]);
}

#[test]
fn boids_go_by_their_names_with_a_body_or_without() {
    let all = events(&scene(&[BOXER, BOIDS]), "--until 8000");
    // All three are true at the first cycle.
    assert_eq!(brief(&all, "FriendMet")[0], "0 chick FriendMet null hen");
    assert_eq!(brief(&all, "BoidArrived")[0], "0 hen BoidArrived null");
    assert_eq!(brief(&all, "BoidFleeing")[0], "0 hen BoidFleeing null true");

    let laps: Vec<_> = all.iter().filter(|event| event["event"] == "LapFinished").collect();
    let [lap] = laps[..] else { panic!("{laps:?}") };
    assert_eq!(json!([lap["instance"], lap["path"], lap["lap"]]), json!(["cart", "lane", 1]));
    // The path takes 4 s at top speed. The cart needs time to turn, and its lap ends a little before the path does.
    assert!((3500.0..6000.0).contains(&lap["time_ms"].as_f64().unwrap()), "{lap}");
}

#[test]
fn an_operation_is_written_as_a_tape_would_write_it() {
    let operations = [
        "HIDE GLOVE",
        "SHOW ARM",
        "ATTACH BELT ARM",
        "DETACH BELT",
        "REPLACE GLOVE BELT",
        "VISIBLE N",
        "FLIP H V",
        "FLIP N",
        "MATRIX 1 0 0.1 1 -2 0",
        "ORDER -1.5",
        r#"TEXT MOUTH "Say ""when""; now""#,
    ];
    let cell =
        format!(r#"<INSTANCE ID="A" ACTOR="BOXER">_,10,{};</INSTANCE>"#, operations.join(","));
    let all = events(&scene(&[BOXER, &cell]), "");
    let expected = operations.map(|operation| format!("0 A Restyled null {operation}"));
    assert_eq!(brief(&all, "Restyled"), expected);
}

#[test]
fn awkward_text_stays_text() {
    let s = scene(&[
        r#"<ACTOR ID="X"><BOX ID="left hand"/><STATE ID="null"><TO STATE="1" SYMBOL="true"/></STATE>
        <STATE ID="1"/></ACTOR>
        <INSTANCE ID="Zoë &quot;}\" ACTOR="X">true,10,EMIT "a&#10;b",HIDE "left hand";</INSTANCE>"#,
    ]);
    let all = events(&s, "");
    let find = |kind: &str| all.iter().find(|event| event["event"] == kind).unwrap();
    let expected = json!({
        "time_ms": 10, "instance": "Zoë \"}\\", "event": "TransitionFinished", "layer": null,
        "from": "null", "to": "1", "symbol": "true",
    });
    assert_eq!(*find("TransitionFinished"), expected);
    assert_eq!(find("Marker")["name"], "a\nb");
    assert_eq!(find("Restyled")["op"], r#"HIDE "left hand""#);
}

#[test]
fn the_seed_changes_the_events_and_neither_the_step_nor_a_save_does() {
    let s = scene(&[BOXER, BOIDS, DICE, ERRAND]);
    let run = |more: &str| events(&s, &format!("--seed 3 --send 1300:E:alarm {more}"));
    let whole = run("--until 3000");
    assert!(brief(&whole, "Marker").len() >= 3000 / 300);
    assert_ne!(events(&s, "--seed 4 --send 1300:E:alarm --until 3000"), whole);
    for step in ["--step-ms 1 --threads 1", "--step-ms 16 --threads 2", "--step-ms 5000"] {
        assert_eq!(run(&format!("--until 3000 {step}")), whole, "{step}");
    }
    for cut in [0, 100, 1300, 2222] {
        let mut joined = run(&format!("--until {cut} --save cut.json"));
        let resumed = run("--until 3000 --resume cut.json").into_iter();
        let (restored, rest): (Vec<_>, Vec<_>) =
            resumed.partition(|event| event["restored"] == true);
        // The errand's job runs from the start until the alarm.
        assert_eq!(
            restored.iter().any(|event| event["event"] == "JobStarted"),
            [100, 1300].contains(&cut),
            "saved at {cut}"
        );
        joined.extend(rest);
        assert_eq!(joined, whole, "saved at {cut}");
    }
}

#[test]
fn a_fault_that_stops_an_instance_is_the_last_line_at_any_step() {
    let s = scene(&[
        BOXER,
        r#"<ACTOR2 ID="T"><VAR ID="n" VALUE="0"/>
        <STATE ID="S"><TO STATE="E" AFTER="100" SET="n = 1 / n"/></STATE><STATE ID="E"/></ACTOR2>
        <INSTANCE2 ID="BAD" ACTOR="T"/><INSTANCE ID="A" ACTOR="BOXER">PUNCH;</INSTANCE>"#,
    ]);
    for step in ["--step-ms 1", "--step-ms 5000"] {
        let all = events_of_failure(&s, step, "zero");
        let markers = ["50 A Marker null grunt Moment", "80 A Marker null fist Begin"];
        assert_eq!(brief(&all, "Marker"), markers, "{step}");
        let last = all.last().unwrap();
        let found = json!([last["time_ms"], last["instance"], last["event"], last["stopped"]]);
        assert_eq!(found, json!([100, "BAD", "Fault", true]), "{step}");
    }
}

#[test]
fn a_fault_at_the_first_instant_is_printed_too() {
    let s = file(
        r#"<AGA3D LOOP="0"><ACTOR2 ID="T"><STATE ID="S"/></ACTOR2>
        <CROWD ID="C" ACTOR="T" COUNT="100" PHASE="0"/></AGA3D>"#,
    );
    let all = events_of_failure(&s, "", "takes no time");
    assert_eq!(brief(&all, "InstanceReady").len(), 100);
    assert_eq!(all.last().unwrap()["event"], "Fault");
}

#[test]
fn a_wrong_flag_prints_no_event() {
    let s = scene(&[BOXER, IDLE_BOXER]);
    assert!(events_of_failure(&s, "--send 0:NOBODY:HIT", "`NOBODY`").is_empty());
    assert!(events_of_failure(&s, "--resume absent.json", "absent.json").is_empty());
}

#[test]
fn a_closed_pipe_stops_a_long_run_quietly_unless_it_has_a_save_to_write() {
    let s = scene(&[BOXER, DICE]);
    let run = |arguments: &str| {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut aga = std::process::Command::new(env!("CARGO_BIN_EXE_aga"));
        let ran =
            aga.current_dir(s.path("")).args(arguments.split(' ')).stdout(writer).output().unwrap();
        assert_eq!(
            (ran.status.code(), String::from_utf8(ran.stderr).unwrap().as_str()),
            (Some(0), "")
        );
    };
    // A year would take hours to play.
    run(&format!("{LOG} --until 30000000000"));
    s.run("log scene.aga --until 60000 --save whole.json").ok();
    for command in [
        LOG,
        "log scene.aga",
        "log scene.aga --format json",
        "query scene.aga",
        "narrate scene.aga",
    ] {
        run(&format!("{command} --until 60000 --save end.json"));
        assert_eq!(s.read("end.json"), s.read("whole.json"), "{command}");
        fs::remove_file(s.path("end.json")).unwrap();
    }
}

/// Each event of `aga_bevy/src/events.rs`, with its own fields.
fn declared_events() -> BTreeMap<String, Vec<String>> {
    let source = fs::read_to_string(repository().join("aga_bevy/src/events.rs")).unwrap();
    let (before, rest) = source.split_once("\nevents! {\n").unwrap();
    let (list, after) = rest.split_once("\n}\n").unwrap();
    for line in before.lines().chain(after.lines()) {
        let is_type = ["pub use ", "pub struct "].iter().any(|start| line.starts_with(start));
        assert!(
            !is_type || line.contains("AllLoaded") || line.contains("SaveLoaded"),
            "is this a new event? {line}"
        );
    }
    let mut declared = vec![("AllLoaded".to_owned(), vec!["failed".to_owned()])];
    for line in list.lines().map(str::trim).filter(|line| !line.starts_with(['/', '#'])) {
        if let Some((name, _)) = line.split_once(" {") {
            declared.push((name.to_owned(), Vec::new()));
        } else if let Some((field, _)) = line.split_once(':') {
            declared.last_mut().unwrap().1.push(field.to_owned());
        }
    }
    // Only a game's own load or rollback respawns anything, and `restored` and `data` are written only where they say something.
    declared.retain(|(name, _)| name != "Respawned");
    declared
        .iter_mut()
        .for_each(|(_, fields)| fields.retain(|field| field != "restored" && field != "data"));
    declared.into_iter().collect()
}

/// The events of a save in which a game has asked for a route that does not exist. No `--send` can ask for one.
fn events_of_a_hopeless_travel() -> Vec<Value> {
    let s = scene(&[BOXER, IDLE_BOXER]);
    let compiled = aga_bevy::AgaFile::from_text(&s.read("scene.aga")).unwrap();
    let mut options = SceneOptions::default();
    options.name = "scene".into();
    let mut stage = Stage::new(0);
    let scene_id = stage.spawn_scene(compiled.scene().clone(), options);
    let boxer = stage.find(scene_id, "A").unwrap();
    stage.input_at(Nanos::ms(10), boxer, Input::Send("HIT".into()));
    stage.input_at(Nanos::ms(100), boxer, Input::Travel("READY".into()));
    s.write("save.json", stage.save().to_json());
    events(&s, "--resume save.json")
}

#[test]
fn the_log_and_the_manual_have_every_event_with_all_its_fields() {
    let looping = file(&format!(
        r#"<AGA3D LOOP="2">{BOXER}<INSTANCE ID="A" ACTOR="BOXER">PUNCH,200,HIDE GLOVE,PLAY bell.wav; PUNCH,10,CUT ring;</INSTANCE><CAMERA ID="ring" Z="3"/></AGA3D>"#
    ));
    looping.write("bell.wav", "");
    let all = [
        events(&looping, ""),
        events(&scene(&[BOXER, BOIDS, ERRAND]), "--until 8000 --send 5:E:x=1 --send 10:E:alarm"),
        events_of_a_hopeless_travel(),
    ]
    .concat();
    assert_eq!(brief(&all, "NoRoute"), ["100 A NoRoute null DOWN READY"]);
    assert_eq!(brief(&all, "SceneLooped"), ["210 null SceneLooped null"]);
    assert_eq!(
        brief(&all, "SoundCue"),
        ["0 A SoundCue null bell.wav", "210 A SoundCue null bell.wav"]
    );

    let declared = declared_events();
    let logged: BTreeSet<_> = all.iter().map(|event| event["event"].as_str().unwrap()).collect();
    assert_eq!(
        logged,
        declared.keys().map(String::as_str).collect::<BTreeSet<_>>(),
        "a new event needs a line in `src/run/events.rs`, and a scene here that gives it"
    );
    for event in &all {
        let keys: Vec<_> = event.as_object().unwrap().keys().map(String::as_str).collect();
        assert_eq!(keys[..4], ["time_ms", "instance", "event", "layer"]);
        assert_eq!(keys[4..].join(" "), declared[event["event"].as_str().unwrap()].join(" "));
    }
    let manual = fs::read_to_string(repository().join("docs/commands.md")).unwrap();
    for name in declared.keys() {
        assert!(manual.contains(&format!("`{name}`")), "docs/commands.md lacks `{name}`");
    }
}
