//! Putting a scene at another time.

use crate::harness::*;

#[test]
fn a_seek_either_way_equals_having_played_there() {
    let sequel = |game: &mut Game| {
        let now = game.stage().elapsed();
        game.step(900);
        let events = game.events().into_iter();
        events.map(|event| Heard { time: event.time - now, ..event }).collect::<Vec<_>>()
    };
    for from in [0, 400, 5000] {
        let (mut played, mut sought) = (Game::new(), Game::new());
        played.scene(&square());
        played.step(1234);
        played.events();

        let scene = sought.scene(&square());
        sought.step(from);
        sought.events();
        sought.player(scene).seek(ms(1234));
        sought.step(0);
        assert_eq!(sought.heard("start end state task marker scene"), NOTHING);
        assert_eq!(sought.player(scene).time(), ms(1234));
        assert_same_poses(&sought.poses(), &played.poses());
        assert_eq!(sequel(&mut sought), sequel(&mut played), "from {from} ms");
    }
}

#[test]
fn a_seek_plays_the_games_inputs_again_and_keeps_the_entities() {
    let mut game = Game::new();
    let scene =
        game.scene(&format!(r#"{KNIGHT}<INSTANCE ID="A" ACTOR="KNIGHT">_,100;</INSTANCE>"#));
    let knight = game.find("A");
    game.step(300);
    game.tape(knight).send("RAISE");
    game.step(1000);
    game.player(scene).seek(ms(350));
    game.step(0);
    assert_eq!(game.state(knight), "IDLE");
    assert_degrees(game.angle(knight, "ARM"), 22.5);
}

#[test]
fn a_seek_closes_an_open_span() {
    let mut game = Game::new();
    let scene = game.scene(
        r#"<ACTOR ID="BLADE" START="OUT"><STATE ID="OUT"><SPAN ID="hitbox" FROM="100" TO="400"/></STATE></ACTOR>
        <INSTANCE ID="A" ACTOR="BLADE">_,1000;</INSTANCE>"#,
    );
    game.step(200);
    game.player(scene).seek(ms(800));
    game.step(10);
    assert_eq!(game.heard("marker"), ["100 marker hitbox Begin", "200 marker hitbox End"]);
}
