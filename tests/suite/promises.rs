//! What holds for any actor, any inputs and any frame lengths.

use crate::harness::*;
use aga_core::stage::Input;
use proptest::collection::vec;
use proptest::prelude::{ProptestConfig, Strategy, any};
use proptest::{option, proptest};

/// Milliseconds in a run.
const END: u64 = 3000;
/// No transition lasts longer.
const LONGEST: u64 = 400;

/// Five states with poses or clips, symbols that may interrupt, timed transitions and a draw.
fn actors() -> impl Strategy<Value = String> {
    let exit = (0..5usize, 20..LONGEST, any::<bool>(), 0..3usize);
    let after = option::of((0..5usize, 0..300u64));
    let state = (-80..80i32, -80..80i32, 0..4usize, vec(option::of(exit), 3), after);
    vec(state, 5).prop_map(|states| {
        let mut text = String::from(
            r#"<ACTOR ID="R" START="S0">
            <JOINT ID="ARM" Y="1"><JOINT ID="HAND" Y="1"/></JOINT>
            <ACTION ID="SWAY"><KEYS JOINT="ARM" DOF="ROTZ">0 0; 170 50; 330 0;</KEYS>
              <SPAN ID="swing" FROM="50" TO="200"/></ACTION>
            <ANY><TO STATE="S1" SYMBOL="X3" PROB="1"/><TO STATE="S2" SYMBOL="X3" PROB="2"/></ANY>"#,
        );
        for (index, (a, b, kind, exits, after)) in states.into_iter().enumerate() {
            text += &match kind {
                0 => format!(r#"<STATE ID="S{index}" CLIP="SWAY">"#),
                1 => format!(r#"<STATE ID="S{index}"><POSE>HAND ROT {a} 1 0 1;</POSE>"#),
                _ => format!(r#"<STATE ID="S{index}"><POSE>ARM ROT {a} {b} 0; HAND ROTX {b};</POSE>"#),
            };
            for (symbol, exit) in exits.into_iter().enumerate() {
                let Some((to, time, cuts, ease)) = exit else { continue };
                let ease = ["linear", "sine", "hermite 0 2"][ease];
                text += &format!(
                    r#"<TO STATE="S{to}" SYMBOL="X{symbol}" TIME="{time}" INTERRUPT="{cuts}" EASE="{ease}"/>"#
                );
            }
            if let Some((to, wait)) = after {
                text += &format!(r#"<TO STATE="S{to}" AFTER="{wait}"/>"#);
            }
            text += "</STATE>";
        }
        text + "</ACTOR>"
    })
}

/// Inputs and their times, in order. Many fall on one instant.
fn inputs() -> impl Strategy<Value = Vec<(u64, Input)>> {
    let input = (0..END / 20, 0..11usize, 0..5usize).prop_map(|(tick, kind, state)| {
        let input = match kind {
            8 => Input::Travel(format!("S{state}").into()),
            9 => Input::Append(format!("X{},120,STEP 0 0 1,TURN 30; _,40;", state % 4).into()),
            10 => Input::Clear,
            _ => Input::Send(format!("X{}", kind % 4).into()),
        };
        (tick * 20, input)
    });
    vec(input, 5..40).prop_map(|mut inputs| {
        inputs.sort_by_key(|(at, _)| *at);
        inputs
    })
}

fn frames() -> impl Strategy<Value = Vec<u64>> {
    (vec(0..700u64, 0..5), 20..700u64).prop_map(|(mut frames, long)| {
        frames.push(long);
        frames
    })
}

fn start(actor: &str, inputs: &[(u64, Input)]) -> (Game, Entity) {
    let mut game = Game::new();
    let entity = game.actor(actor, "R");
    for (at, input) in inputs {
        game.tape(entity).input_at(ms(*at), input.clone());
    }
    (game, entity)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, max_shrink_iters: 200, ..default() })]

    #[test]
    fn the_frame_length_changes_nothing(actor in actors(), inputs in inputs(), frames in frames()) {
        let [mut whole, mut cut] = [&[END][..], &frames[..]].map(|frames| {
            let (mut game, _) = start(&actor, &inputs);
            game.scene(&square());
            game.run(END, frames);
            game
        });
        assert_eq!(cut.events(), whole.events());
        assert_same_poses(&cut.poses(), &whole.poses());
    }

    #[test]
    fn no_joint_jumps_at_an_input(actor in actors(), inputs in inputs()) {
        let (mut game, _) = start(&actor, &inputs);
        for (at, _) in &inputs {
            let Some(gap) = ms(*at).checked_sub(game.stage().elapsed()) else { continue };
            game.frame(gap);
            let before = game.poses();
            game.frame(Duration::from_micros(1));
            assert_same_poses(&game.poses(), &before);
        }
    }

    #[test]
    fn every_transition_ends_or_is_cut(actor in actors(), inputs in inputs(), frames in frames()) {
        let (mut game, entity) = start(&actor, &inputs);
        game.run(END, &frames);
        let (mut running, mut state, mut in_span) = (None, "S0".to_owned(), false);
        for Heard { time, what, .. } in game.events() {
            match what.split_once(' ').unwrap() {
                ("start", ends) => assert_eq!(running.replace((time, ends.to_owned())), None),
                ("end" | "cut", ends) => assert_eq!(running.take().unwrap().1, ends),
                ("state", ends) => {
                    let (from, to) = ends.split_once('>').unwrap();
                    assert_eq!(std::mem::replace(&mut state, to.to_owned()), from);
                }
                ("marker", edge) => {
                    in_span = !in_span;
                    assert_eq!(edge, if in_span { "swing Begin" } else { "swing End" });
                }
                (kind, _) => assert_ne!(kind, "fault", "{what}"),
            }
        }
        assert!(running.is_none_or(|(began, _)| began > ms(END - LONGEST)));
        assert_eq!(game.state(entity), state);
    }

    #[test]
    fn a_restored_game_goes_on_as_the_saved_one(
        actor in actors(),
        inputs in inputs(),
        frames in frames(),
        at in 1..END,
    ) {
        let (mut first, _) = start(&actor, &inputs);
        first.scene(&square());
        first.step(at);
        let bytes = first.stage().save().to_json();
        first.events();
        first.step(END - at);

        // Spawned in the other order, so that every id differs.
        let mut second = Game::new();
        second.scene(&square());
        second.actor(&actor, "R");
        second.step(77);
        second.stage().restore(&Save::from_json(&bytes).unwrap()).unwrap();
        second.step(0);
        second.events();
        second.run(END - at, &frames);
        assert_eq!(second.events(), first.events());
        assert_same_poses(&second.poses(), &first.poses());
    }
}

#[test]
fn an_actor_that_was_never_compiled_does_no_harm() {
    let mut game = Game::new();
    let hollow = game.add(ActorAsset::from(std::sync::Arc::<aga_core::motion::Actor>::default()));
    let entity = game.spawn(AgaActor(hollow));
    game.tape(entity).send("GO");
    game.step(10);
    assert_eq!(game.heard("fault"), ["0 fault `entity`: it has no body to play a tape"]);
}

#[test]
fn an_entity_that_loses_its_actor_stays_something_to_sense() {
    let mut game = Game::new();
    let actor = game.add(compile(KNIGHT).actor("KNIGHT").unwrap());
    let entity = game.spawn((AgaActor(actor), Sensed::named("statue")));
    game.world().entity_mut(entity).remove::<AgaActor>();
    game.step(10);
    assert_eq!(game.get::<Joints>(entity).iter().count(), 0);
    assert_eq!(game.get::<AgaInstance>(entity).name(), "statue");
}
