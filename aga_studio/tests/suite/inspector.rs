//! The inspector's window, driven by pointer and keys over a real stage.

use aga_bevy::inspector::{Action, InspectorView, Transport};
use aga_core::expr::Value;
use aga_core::source::Sources;
use aga_core::stage::{Alone, InstanceView, Stage};
use aga_core::time::Nanos;
use bevy_egui::egui::{Ui, accesskit::Role};
use egui_kittest::{Harness, kittest::Queryable};

const SCENE: &str = r#"<AGA3D>
  <ACTOR ID="DOOR" START="SHUT">
    <VAR ID="locked" VALUE="false"/>
    <STATE ID="SHUT"><TO STATE="AJAR" SYMBOL="PUSH" TIME="100"/></STATE>
    <STATE ID="AJAR"><TO STATE="WIDE" SYMBOL="SHOVE" TIME="100"/></STATE>
    <STATE ID="WIDE"><TO STATE="SHUT" SYMBOL="SLAM" GUARD="not locked" TIME="100"/></STATE>
  </ACTOR>
  <ACTOR2 ID="WATCH" START="CALM">
    <VAR ID="brave" VALUE="false"/>
    <STATE ID="CALM">
      <TO STATE="FIGHT" EVENT="alarm" GUARD="brave"/>
      <TO STATE="HIDE" EVENT="alarm" PROB="3"/>
    </STATE>
    <STATE ID="FIGHT" END="true"/>
    <STATE ID="HIDE" END="true"/>
  </ACTOR2>
  <INSTANCE ID="FRONT" ACTOR="DOOR"/>
  <INSTANCE2 ID="SENTRY" ACTOR="WATCH"/>
  <RESOURCE ID="oven"/>
  <TASK ID="COOK">
    <VAR ID="fed" VALUE="false"/>
    <GOAL ID="eat" UNTIL="fed"/>
    <OUTPUT ID="BAKE">_,60000;</OUTPUT>
    <STATE ID="IDLE"><TO STATE="BAKING" COST="3">BAKE;</TO></STATE>
    <STATE ID="BAKING" HOLDS="oven"><TO STATE="FULL" SET="fed = true"/></STATE>
    <STATE ID="FULL"/>
  </TASK>
  <INSTANCE ID="BAKER" ACTOR="COOK"/>
  CROWD
</AGA3D>"#;

struct Game {
    stage: Stage,
    view: InspectorView,
    /// The actions that are not inputs.
    asked: Vec<Action>,
}

type Window = Harness<'static, Game>;

fn open(crowd: usize) -> Window {
    let crowd: Vec<String> =
        (0..crowd).map(|n| format!(r#"<INSTANCE ID="CELL{n}" ACTOR="DOOR"/>"#)).collect();
    let text = SCENE.replace("CROWD", &crowd.concat());
    let compiled = aga_core::compile(&Sources::from_text("door.aga", text.as_str()));
    let mut stage = Stage::new(0);
    stage.explain(true);
    stage.spawn_scene(compiled.scene.expect("the scene compiles"), Default::default());
    stage.advance(Nanos::ms(1000), &Alone);
    let draw = |ui: &mut Ui, game: &mut Game| {
        let mut transport = Transport::default();
        transport.past = Some((Nanos::ZERO, game.stage.now()));
        for action in game.view.show(ui, &game.stage, &Alone, transport) {
            match action {
                Action::Input(id, input) => game.stage.input(id, input),
                other => game.asked.push(other),
            }
        }
    };
    let game = Game { stage, view: InspectorView::default(), asked: Vec::new() };
    Harness::builder().with_size([960.0, 480.0]).build_ui_state(draw, game)
}

fn click(window: &mut Window, role: Role, label: &str) {
    window.get_by_role_and_label(role, label).click();
    window.run_steps(3);
}

fn type_in(window: &mut Window, label: &str, text: &str) {
    click(window, Role::TextInput, label);
    window.get_by_role_and_label(Role::TextInput, label).type_text(text);
    window.run_steps(3);
}

fn play_a_second(window: &mut Window) {
    let stage = &mut window.state_mut().stage;
    stage.advance(stage.now() + Nanos::ms(1000), &Alone);
    window.run_steps(3);
}

fn selected(window: &Window) -> InstanceView<'_> {
    let game = window.state();
    game.view.selected.and_then(|id| game.stage.instance(id)).expect("an instance is selected")
}

fn state(window: &Window) -> &str {
    let layer = selected(window).layers().next().expect("it has a body");
    &layer.def.states[layer.state()].name
}

#[test]
fn a_symbol_is_sent_and_a_click_on_a_state_travels() {
    let mut window = open(0);
    for label in ["FRONT", "PUSH", "SHOVE"] {
        click(&mut window, Role::Button, label);
    }
    window.get_by_label_contains("Waiting: ");
    play_a_second(&mut window);
    assert_eq!(state(&window), "WIDE");
    click(&mut window, Role::Button, "AJAR");
    play_a_second(&mut window);
    assert_eq!(state(&window), "AJAR");
}

#[test]
fn a_refused_symbol_is_shown_with_its_cause() {
    let mut window = open(0);
    click(&mut window, Role::Button, "FRONT");
    window.get_by_role(Role::CheckBox).click();
    for symbol in ["PUSH", "SHOVE", "SLAM"] {
        click(&mut window, Role::Button, symbol);
    }
    play_a_second(&mut window);
    let Game { stage, view, .. } = window.state_mut();
    for event in stage.drain_events().collect::<Vec<_>>() {
        if let aga_core::stage::EventKind::SymbolIgnored { symbol, state, reason, .. } = event.kind
        {
            view.note_refusal(
                stage.instance(event.instance.unwrap()).unwrap(),
                &symbol,
                &state,
                reason,
            );
        }
    }
    window.run_steps(2);
    window.get_by_label("SLAM was refused: the guard `not locked` was false.");
}

#[test]
fn a_variable_is_edited() {
    let mut window = open(0);
    click(&mut window, Role::Button, "FRONT");
    window.get_by_role(Role::CheckBox).click();
    window.run_steps(3);
    assert_eq!(selected(&window).variables().next().map(|it| it.1), Some(&Value::Bool(true)));
}

#[test]
fn a_raised_event_leads_to_a_choice_with_its_reasons() {
    let mut window = open(0);
    click(&mut window, Role::Button, "SENTRY");
    assert!(window.query_all_by_label("alarm: no").next().is_some());
    type_in(&mut window, "Event", "alarm");
    click(&mut window, Role::Button, "Raise");
    play_a_second(&mut window);
    window.get_by_label("to HIDE: taken, weight 3");
    window.get_by_label("to FIGHT: the guard `brave` was false");
}

#[test]
fn a_tasks_goal_its_plan_and_what_it_holds_are_shown() {
    let mut window = open(0);
    click(&mut window, Role::Button, "BAKER");
    let plan = ["1. to BAKING, by BAKE", "2. to FULL", "The plan costs 4."];
    for label in ["eat: until fed", "Holds: oven"].iter().chain(&plan) {
        window.get_by_label(label);
    }
}

#[test]
fn a_long_list_draws_only_what_is_seen_and_is_searched() {
    let mut window = open(500);
    assert!(window.query_by_label("CELL499").is_none());
    type_in(&mut window, "Find", "cell499");
    click(&mut window, Role::Button, "CELL499");
    assert_eq!(selected(&window).name().as_str(), "CELL499");
}

#[test]
fn time_is_paused_stepped_and_scrubbed() {
    let mut window = open(0);
    click(&mut window, Role::Button, "Pause");
    click(&mut window, Role::Button, "Step");
    assert_eq!(window.state().asked, [Action::Pause(true), Action::Step]);
    window.get_by_role(Role::Slider).click();
    window.run_steps(3);
    let Some(Action::Rewind(time)) = window.state().asked.last() else { panic!("no rewind") };
    assert!((time.as_secs() - 0.5).abs() < 0.05, "the middle of one second is not {time:?}");
}
