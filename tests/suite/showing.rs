//! `SHOW`, `HIDE` and their kin, as the `Visibility` of entities.

use crate::harness::*;

/// A shape's entity has no `Name`, so each shape has an `X` of its own: 1 for the first of `SHAPES`, and so on.
const GUARD: &str = r#"
<ACTOR ID="GUARD">
  <BOX ID="BODY" X="1"/>
  <BOX ID="HALO" X="2" VISIBLE="false"/>
  <JOINT ID="ARM" Y="1"><BOX ID="SLEEVE" X="3"/>
    <JOINT ID="HAND" Y="1"><BOX ID="GLOVE" X="4"/></JOINT></JOINT>
  <PART ID="SWORD"><BOX ID="HILT" X="5"/><BOX ID="BLADE" X="6"/></PART>
</ACTOR>"#;

const SHAPES: [&str; 6] = ["BODY", "HALO", "SLEEVE", "GLOVE", "HILT", "BLADE"];

/// A game that makes meshes, though nothing draws them.
fn game_with_meshes() -> Game {
    Game::with(AgaPlugin::default(), |app| {
        app.init_asset::<Image>().init_asset::<Mesh>().init_asset::<StandardMaterial>();
    })
}

fn start() -> (Game, Entity) {
    let mut game = game_with_meshes();
    let guard = game.actor(GUARD, "GUARD");
    (game, guard)
}

/// Plays a cell that has these operations.
fn perform(game: &mut Game, guard: Entity, operations: &str) {
    game.tape(guard).append(&format!("_,10,{operations};")).unwrap();
    game.step(10);
    assert_eq!(game.heard("fault"), NOTHING);
}

/// An entity, its parent, and so on.
fn lineage(game: &Game, entity: Entity) -> Vec<Entity> {
    let parent = |own: &Entity| game.app.world().get::<ChildOf>(*own).map(ChildOf::parent);
    std::iter::successors(Some(entity), parent).collect()
}

/// The names of the guard's shapes that Bevy would draw, in the order of `SHAPES`.
fn drawn(game: &mut Game, guard: Entity) -> String {
    let mut indices = Vec::new();
    for mesh in game.all::<Mesh3d>() {
        let line = lineage(game, mesh);
        // The nearest entity that does not inherit decides, as in Bevy.
        let mut settings = line.iter().map(|entity| *game.get::<Visibility>(*entity));
        let decided = settings.find(|setting| *setting != Visibility::Inherited);
        if line.contains(&guard) && decided != Some(Visibility::Hidden) {
            indices.push(game.get::<Transform>(mesh).translation.x as usize - 1);
        }
    }
    indices.sort_unstable();
    indices.into_iter().map(|index| SHAPES[index]).collect::<Vec<_>>().join(" ")
}

fn joint_visibility(game: &Game, guard: Entity) -> [Visibility; 2] {
    ["ARM", "HAND"].map(|name| *game.get::<Visibility>(game.joint(guard, name)))
}

#[test]
fn a_shape_is_shown_and_hidden_in_one_instance_only() {
    let mut game = game_with_meshes();
    let actor = AgaActor(game.add(compile(GUARD).actor("GUARD").unwrap()));
    let [guard, other] = [(); 2].map(|()| game.spawn(actor.clone()));
    assert_eq!(drawn(&mut game, guard), "BODY SLEEVE GLOVE");
    perform(&mut game, guard, "SHOW HALO,HIDE SLEEVE");
    assert_eq!(drawn(&mut game, guard), "BODY HALO GLOVE");
    assert_eq!(drawn(&mut game, other), "BODY SLEEVE GLOVE");
    perform(&mut game, guard, "HIDE HALO,SHOW SLEEVE");
    assert_eq!(drawn(&mut game, guard), "BODY SLEEVE GLOVE");
}

#[test]
fn a_hidden_joint_hides_all_that_hangs_from_it() {
    let (mut game, guard) = start();
    perform(&mut game, guard, "HIDE ARM");
    assert_eq!(joint_visibility(&game, guard), [Visibility::Hidden, Visibility::Inherited]);
    assert_eq!(drawn(&mut game, guard), "BODY");
    perform(&mut game, guard, "SHOW GLOVE,SHOW HAND");
    assert_eq!(drawn(&mut game, guard), "BODY");
    perform(&mut game, guard, "SHOW ARM,HIDE HAND");
    assert_eq!(joint_visibility(&game, guard), [Visibility::Inherited, Visibility::Hidden]);
    assert_eq!(drawn(&mut game, guard), "BODY SLEEVE");
}

#[test]
fn a_part_is_drawn_while_it_is_attached_and_not_hidden() {
    let (mut game, guard) = start();
    for (operations, expected) in [
        ("SHOW SWORD", "BODY SLEEVE GLOVE"),
        ("ATTACH SWORD HAND", "BODY SLEEVE GLOVE HILT BLADE"),
        ("HIDE BLADE", "BODY SLEEVE GLOVE HILT"),
        ("HIDE SWORD,SHOW BLADE", "BODY SLEEVE GLOVE"),
        ("SHOW SWORD", "BODY SLEEVE GLOVE HILT BLADE"),
        ("HIDE HAND", "BODY SLEEVE"),
        ("ATTACH SWORD ARM", "BODY SLEEVE HILT BLADE"),
        ("DETACH SWORD", "BODY SLEEVE"),
        ("REPLACE SLEEVE SWORD", "BODY HILT BLADE"),
    ] {
        perform(&mut game, guard, operations);
        assert_eq!(drawn(&mut game, guard), expected, "after {operations}");
    }
}

#[test]
fn a_name_that_a_shape_and_a_joint_share_means_the_shape() {
    let mut game = game_with_meshes();
    let guard = game.actor(&GUARD.replace("SLEEVE", "ARM"), "GUARD");
    perform(&mut game, guard, "HIDE ARM");
    assert_eq!(drawn(&mut game, guard), "BODY GLOVE");
}

#[test]
fn hiding_the_whole_body_forgets_nothing() {
    let (mut game, guard) = start();
    perform(&mut game, guard, "HIDE GLOVE,VISIBLE N");
    assert_eq!(drawn(&mut game, guard), "");
    perform(&mut game, guard, "SHOW HALO");
    assert_eq!(drawn(&mut game, guard), "");
    perform(&mut game, guard, "VISIBLE Y");
    assert_eq!(drawn(&mut game, guard), "BODY HALO SLEEVE");
}

#[test]
fn a_game_hides_a_shape_with_no_cell() {
    let (mut game, guard) = start();
    game.tape(guard).apply(Op::Show("BODY".into(), false));
    game.step(0);
    assert_eq!(drawn(&mut game, guard), "SLEEVE GLOVE");
}

#[test]
fn a_restore_shows_what_was_shown_at_the_save() {
    let (mut game, guard) = start();
    let untouched = game.stage().save();
    perform(&mut game, guard, "SHOW HALO,HIDE BODY,HIDE HAND,ATTACH SWORD ARM");
    let changed = game.stage().save();

    game.stage().restore(&untouched).unwrap();
    game.step(0);
    assert_eq!(joint_visibility(&game, guard), [Visibility::Inherited; 2]);
    assert_eq!(drawn(&mut game, guard), "BODY SLEEVE GLOVE");

    // The second game has never played the cell.
    for (mut game, guard) in [(game, guard), start()] {
        game.stage().restore(&changed).unwrap();
        game.step(0);
        assert_eq!(joint_visibility(&game, guard), [Visibility::Inherited, Visibility::Hidden]);
        assert_eq!(drawn(&mut game, guard), "HALO SLEEVE HILT BLADE");
    }
}
