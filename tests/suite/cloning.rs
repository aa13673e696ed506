//! Cloning characters, storing them in Bevy's scene files, and taking their components off.

use crate::harness::*;
use aga_bevy::Joint;
use bevy::ecs::entity::EntityHashMap;
use bevy::world_serialization::serde::WorldDeserializer;
use serde::de::DeserializeSeed;

#[derive(Component, Clone, Reflect)]
#[reflect(Component)]
struct Sword;

#[derive(Component, Clone, Reflect)]
#[reflect(Component)]
struct Ring;

/// A fighter 100 ms into a dodge, with a sword attached to its hand and a ring that is a plain child of it.
fn armed(game: &mut Game) -> Entity {
    let actor = game.load("cast.aga#FIGHTER");
    let fighter = game.spawn((AgaActor(actor), Transform::from_xyz(3.0, 0.0, 0.0)));
    game.finish_loading();
    game.spawn((Sword, AttachTo::new(fighter, "HAND")));
    game.spawn((Ring, Transform::default(), ChildOf(game.joint(fighter, "HAND"))));
    game.tape(fighter).send("DODGE");
    game.step(100);
    fighter
}

#[track_caller]
fn assert_armed_and_dodging(game: &mut Game, fighter: Entity) {
    assert_degrees(game.angle(fighter, "ARM"), 15.0);
    let held = game.get::<Children>(game.joint(fighter, "HAND"));
    assert_eq!(
        (
            held.len(),
            held.iter().any(|own| game.has::<Sword>(own)),
            held.iter().any(|own| game.has::<Ring>(own))
        ),
        (2, true, true)
    );
    assert_eq!(game.get::<Children>(fighter).len(), 1);
}

#[test]
fn a_linked_clone_has_one_skeleton_and_its_own_sword_and_plays_on() {
    let root = files();
    let mut game = Game::in_folder(root.path());
    let fighter = armed(&mut game);
    let clone = game.clone_tree(fighter);
    game.put(clone, [7.0, 0.0, 0.0]);
    game.step(50);
    [fighter, clone].into_iter().for_each(|fighter| assert_armed_and_dodging(&mut game, fighter));
    assert_at(game.at(clone), [7.0, 0.0, 0.0]);
    assert_eq!((game.all::<Joint>().len(), game.all::<Transform>().len()), (4, 10));
}

/// Stores every entity that has a place as one of Bevy's scene files, and reads that into another game.
fn through_a_scene_file(from: &mut Game, to: &mut Game) -> EntityHashMap<Entity> {
    let entities = from.all::<Transform>();
    let registry = from.world().resource::<AppTypeRegistry>().clone();
    let builder = DynamicWorldBuilder::from_world(from.world(), &registry.read())
        .extract_entities(entities.into_iter())
        .build();
    let text = builder.serialize(&registry.read()).unwrap();
    let mut assets = to.world().resource::<AssetServer>().clone();
    let reader = WorldDeserializer { type_registry: &registry.read(), load_from_path: &mut assets };
    let world = reader.deserialize(&mut ron::Deserializer::from_str(&text).unwrap()).unwrap();
    let mut map = EntityHashMap::default();
    world.write_to_world(to.world(), &mut map).unwrap();
    to.finish_loading();
    map
}

#[test]
fn a_world_goes_through_a_scene_file_with_its_entities_mapped() {
    let root = files();
    let [mut first, mut second] = [(); 2].map(|()| Game::in_folder(root.path()));
    let fighter = armed(&mut first);
    let hunter = AgaTask::new(first.load("cast.aga#HUNTER")).with("PREY", fighter);
    let hunter = first.spawn(hunter);
    first.finish_loading();
    // The second game has another character by the prey's name, and in the other direction.
    let decoy = second.actor(FIGHTER, "FIGHTER");
    second.put(decoy, [-9.0, 0.0, 0.0]);
    let map = through_a_scene_file(&mut first, &mut second);
    second.step(50);
    assert_armed_and_dodging(&mut second, map[&fighter]);
    second.step(950);
    assert_at(second.at(map[&hunter]), [1.0, 0.0, 0.0]);
}

#[test]
fn a_copy_of_a_scene_has_each_instance_and_boid_once() {
    let root = files();
    let [mut game, mut other] = [(); 2].map(|()| Game::in_folder(root.path()));
    let file = game.load("square.aga");
    let scene = game.spawn(AgaScene(file));
    game.finish_loading();
    game.step(350);
    let count = game.all::<Transform>().len();
    let stored = through_a_scene_file(&mut game, &mut other)[&scene];
    let clone = game.clone_tree(scene);
    for (game, copy, copies) in [(&mut game, clone, 2), (&mut other, stored, 1)] {
        game.step(0);
        assert_eq!(game.all::<Transform>().len(), copies * count);
        let knight = game.player(copy).instance("A").unwrap();
        assert_degrees(game.angle(knight, "ARM"), 45.0);
    }
}

#[test]
fn a_clone_of_a_scenes_instance_plays_the_rest_of_its_tape() {
    let mut game = Game::new();
    game.scene(&square());
    game.step(350);
    let knight = game.find("A");
    let clone = game.clone_tree(knight);
    game.step(800);
    assert_degrees(game.angle(clone, "ARM"), 45.0);
    assert_at(game.at(clone), game.at(knight));
}

#[test]
fn taking_the_actor_off_in_any_way_leaves_only_the_games_entities() {
    let removals: [fn(&mut EntityWorldMut); 3] = [
        |own| _ = own.remove::<AgaActor>(),
        |own| _ = own.remove_with_requires::<AgaActor>(),
        |own| _ = own.retain::<Children>(),
    ];
    for remove in removals {
        let mut game = Game::with(AgaPlugin::default(), |app| {
            app.init_asset::<Image>().init_asset::<Mesh>().init_asset::<StandardMaterial>();
        });
        let fighter = game.actor(&FIGHTER.replacen("<JOINT", "<BOX/><JOINT", 1), "FIGHTER");
        let ring = game.spawn((Ring, Transform::default(), ChildOf(game.joint(fighter, "HAND"))));
        game.tape(fighter).send("DODGE");
        game.step(100);
        assert_eq!(game.all::<Mesh3d>().len(), 2);
        remove(&mut game.world().entity_mut(fighter));
        game.run(20, &[10]);
        assert_eq!(game.get::<Children>(fighter).to_vec(), [ring]);
        assert_eq!((game.all::<Mesh3d>().len(), game.stage().instances().count()), (0, 0));
        assert_eq!(game.heard("marker").last().unwrap(), "100 marker safe End restored");
    }
}
