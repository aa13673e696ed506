//! States within states.

use crate::play::{Play, RIG, compile};
use aga_core::builder::{ActorBuilder, StateBuilder, ToBuilder};
use aga_core::report::{Graph, abilities};
use aga_core::stage::Input;
use aga_core::time::Nanos;

const WORK: &str = r#"
  <STATE ID="WORK" HISTORY="true"><TO STATE="REST" SYMBOL="BREAK" TIME="0"/>
    <STATE ID="DIG"><TO STATE="CARRY" SYMBOL="NEXT" TIME="0"/></STATE>
    <STATE ID="CARRY"><STATE ID="LIFT"><TO STATE="WALK" SYMBOL="NEXT" TIME="0"/></STATE><STATE ID="WALK"/></STATE>
  </STATE>
  <STATE ID="REST"><TO STATE="WORK" SYMBOL="BACK" TIME="0"/></STATE>"#;

fn file(states: &str) -> String {
    format!(r#"<ACTOR ID="A">{RIG}{states}</ACTOR><INSTANCE ID="I" ACTOR="A"/>"#)
}

#[test]
fn the_innermost_transition_that_can_be_taken_wins_and_any_comes_last() {
    let states = r#"<VAR ID="n" VALUE="0"/>
      <STATE ID="P"><TO STATE="MIDDLE" SYMBOL="GO" GUARD="n lt 2" PROB="1000"/>
        <STATE ID="S"><TO STATE="INNER" SYMBOL="GO" GUARD="n lt 1"/></STATE></STATE>
      <STATE ID="INNER"/><STATE ID="MIDDLE"/><STATE ID="LAST"/><ANY><TO STATE="LAST" SYMBOL="GO"/></ANY>"#;
    for (n, target) in ["INNER", "MIDDLE", "LAST"].into_iter().enumerate() {
        assert_eq!(
            Play::actor(states).given(&format!("0:n={n} 0:GO")).until(500).moves(),
            format!("0:{target}")
        );
    }
}

#[test]
fn a_state_in_no_parent_hides_any_even_with_a_false_guard() {
    let states = r#"<STATE ID="S"><TO STATE="T" SYMBOL="GO" GUARD="false"/></STATE><STATE ID="T"/><ANY><TO STATE="T" SYMBOL="GO"/></ANY>"#;
    assert_eq!(Play::actor(states).given("0:GO").until(500).ignored(), "0:GO");
}

#[test]
fn history_leads_back_to_the_innermost_state_after_a_reload_too() {
    let mut play = Play::new(&file(WORK)).given("10:NEXT 20:NEXT 30:BREAK 50:BACK");
    play.until(40);
    play.stage.reload_scene(play.scene, compile(&file(&format!(r#"<STATE ID="NEW"/>{WORK}"#))));
    assert_eq!(play.until(100).moves(), "10:LIFT 20:WALK 30:REST 50:WALK");
    let forgetful = WORK.replace(r#"HISTORY="true""#, "");
    assert!(
        Play::actor(&forgetful)
            .given("10:NEXT 30:BREAK 50:BACK")
            .until(100)
            .moves()
            .ends_with("50:DIG")
    );
}

#[test]
fn a_state_that_an_edit_makes_a_parent_is_entered() {
    let mut play = Play::new(&file(r#"<STATE ID="S" CLIP="One"/>"#));
    play.until(250);
    play.stage.reload_scene(
        play.scene,
        compile(&file(r#"<STATE ID="S" CLIP="One"><STATE ID="INSIDE"/></STATE>"#)),
    );
    assert_eq!(play.slide_at(500), 0.5);
    assert_eq!(play.view().state().unwrap(), "INSIDE");
}

#[test]
fn poses_playback_and_markers_are_inherited_and_a_states_own_come_first() {
    let states = r#"<BOX ID="B"/>
      <STATE ID="P" CLIP="One" SPEED="2" LOOP="false"><POSE>EMIT outer;</POSE><MARKER ID="m" AT="200"/><MARKER ID="n" AT="400"/>
        <STATE ID="S"><TO STATE="T" AFTER="clip" TIME="0"/></STATE>
        <STATE ID="T" CLIP="Two" SPEED="1"><POSE>EMIT inner;</POSE><MARKER ID="m" AT="100"/></STATE></STATE>"#;
    let mut play = Play::actor(states);
    assert_eq!(play.slide_at(5000), 2.0);
    assert_eq!(play.markers(), "100:m 200:n 500:outer 500:inner 600:m 900:n");
}

#[test]
fn playing_a_parent_enters_it_unless_the_layer_is_there() {
    let mut play = Play::actor(WORK).given("10:NEXT 30:BREAK");
    for at in [20, 40] {
        let input =
            Input::Play { state: "WORK".into(), layer: None, from: None, fade: Nanos::ZERO };
        play.stage.input_at(Nanos::ms(at), play.id, input);
    }
    assert_eq!(play.until(100).moves(), "10:LIFT 30:REST 40:LIFT");
}

#[test]
fn a_layer_reads_the_base() {
    let layer = r#"<LAYER ID="L"><STATE ID="CALM"><TO STATE="SWEAT" WHEN="base in CARRY" TIME="0"/></STATE>
      <STATE ID="SWEAT"><TO STATE="CALM" WHEN="Base.state == REST" TIME="0"/></STATE></LAYER>"#;
    let mut play = Play::actor(&format!("{WORK}{layer}")).given("10:NEXT 30:BREAK");
    assert_eq!(play.until(100).moves(), "10:LIFT 10:SWEAT 30:REST 30:CALM");
}

#[test]
fn an_actor_that_extends_another_reaches_into_its_parents() {
    let text = format!(
        r#"<ACTOR ID="A">{WORK}</ACTOR>
        <ACTOR ID="B" EXTENDS="A" OMIT="CARRY"><STATE ID="DIG" MERGE="true"><TO STATE="REST" SYMBOL="TIRE"/></STATE></ACTOR>"#
    );
    let scene = compile(&text);
    let layer = &scene.actor("B").unwrap().layers[0];
    let dig = layer.state("DIG").unwrap();
    assert_eq!(
        layer.exits(dig).filter_map(|(_, exit)| exit.symbol.as_deref()).collect::<Vec<_>>(),
        ["TIRE", "BREAK"]
    );
    assert_eq!(layer.states.len(), 3);
}

#[test]
fn a_states_list_of_exits_has_the_shared_ones_too() {
    let scene = compile(&file(&format!(
        r#"{WORK}<ANY ONLY="CARRY"><TO STATE="DIG" SYMBOL="DROP"/></ANY>"#
    )));
    let layer = &scene.actors[0].layers[0];
    let symbols = layer.states[layer.state("LIFT").unwrap()]
        .exits
        .iter()
        .map(|exit| layer.transitions[*exit].symbol.as_deref().unwrap());
    assert_eq!(symbols.collect::<Vec<_>>(), ["NEXT", "BREAK", "DROP"]);
}

#[test]
fn a_graph_draws_each_transition_once_and_a_parent_round_its_states() {
    let scene = compile(&file(&format!(
        r#"{WORK}<ANY EXCEPT="CARRY"><TO STATE="DIG" SYMBOL="DROP"/></ANY>"#
    )));
    let graph = Graph::of_actor(&scene.actors[0]);
    for text in [graph.dot(), graph.mermaid()] {
        assert_eq!(
            ["BREAK", "DROP", "any but CARRY"].map(|label| text.matches(label).count()),
            [1; 3],
            "{text}"
        );
        assert_eq!(text.matches("subgraph").count(), 3);
    }
    assert_eq!(graph.dot().matches('{').count(), graph.dot().matches('}').count());
    assert_eq!(graph.mermaid().matches(" end\n").count(), 3);
}

#[test]
fn a_parent_is_reached_with_its_first_state() {
    let expected = "A WORK: the start\nA DIG: the start\nA CARRY: by NEXT\nA LIFT: by NEXT\nA WALK: by NEXT NEXT\nA REST: by BREAK\n";
    assert_eq!(abilities(&compile(&file(WORK)).actors[0]).to_string(), expected);
}

#[test]
fn the_builder_nests_states() {
    let parent = StateBuilder::new("P")
        .start("B")
        .history(true)
        .state(StateBuilder::new("A"))
        .state(StateBuilder::new("B"));
    let actor = ActorBuilder::new("X")
        .state(parent)
        .any_only(&["B"], ToBuilder::new("A").symbol("GO"))
        .buffer("GO", 100.0);
    let actor = actor.build().unwrap();
    let layer = &actor.layers[0];
    assert_eq!((layer.start, layer.route(0, 1)), (2, Some(vec![0])));
}

#[test]
fn an_actors_own_pose_is_how_it_starts() {
    let mut play = Play::actor(r#"<BOX ID="B"/><POSE>HIDE B; J MOV 3 0 0; EMIT born;</POSE>"#);
    assert_eq!(play.view().look().unwrap().shown.get("B"), Some(&false));
    assert_eq!(play.slide_at(0), 3.0);
    assert_eq!(play.until(1000).markers(), "0:born");
}

#[test]
fn a_parent_and_then_its_state_can_both_be_merged() {
    let more = r#"<STATE ID="WORK" MERGE="true"><TO STATE="REST" SYMBOL="A"/></STATE><STATE ID="WALK" MERGE="true"><TO STATE="DIG" SYMBOL="B"/></STATE>"#;
    let scene = compile(&format!(
        r#"<ACTOR ID="A">{WORK}</ACTOR><ACTOR ID="B" EXTENDS="A">{more}</ACTOR>"#
    ));
    let layer = &scene.actor("B").unwrap().layers[0];
    let symbols =
        layer.exits(layer.state("WALK").unwrap()).filter_map(|(_, exit)| exit.symbol.as_deref());
    assert_eq!(symbols.collect::<Vec<_>>(), ["B", "A", "BREAK"]);
}

#[test]
fn any_comes_last_in_a_state_that_only_names() {
    for (only, moves) in [(r#"ONLY="I""#, "0:Y"), ("", "")] {
        let states = format!(
            r#"<STATE ID="I"><TO STATE="X" SYMBOL="GO" GUARD="false"/></STATE><STATE ID="X"/><STATE ID="Y"/>
            <ANY {only}><TO STATE="Y" SYMBOL="GO"/></ANY>"#
        );
        assert_eq!(Play::actor(&states).given("0:GO").until(10).moves(), moves);
    }
}

#[test]
fn a_state_with_no_description_has_its_parents() {
    let states = r#"<STATE ID="P" DESCRIPTION="attacking"><STATE ID="A"/><STATE ID="B" DESCRIPTION="kicking"/></STATE><STATE ID="C"/>"#;
    let told = Play::actor(states).view().role().actor().unwrap().layers[0]
        .states
        .iter()
        .map(|state| state.description.to_string())
        .collect::<Vec<_>>();
    assert_eq!(told, ["attacking", "attacking", "kicking", "C"]);
}
