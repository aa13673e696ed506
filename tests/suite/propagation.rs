//! The plugin places joints itself. Whatever a game does, each entity ends where its `Transform`s and parents put it.

use crate::harness::*;
use aga_bevy::Joint;
use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::transform::systems::{
    mark_dirty_trees, propagate_parent_transforms, sync_simple_transforms,
};

/// An entity and all above it.
fn line(world: &World, entity: Entity) -> impl Iterator<Item = Entity> {
    std::iter::successors(Some(entity), |own| world.get::<ChildOf>(*own).map(ChildOf::parent))
}

fn assert_all_in_place(world: &mut World, when: &str) {
    let mut all = world.query::<(Entity, &GlobalTransform)>();
    for (entity, found) in all.iter(world) {
        let locals =
            line(world, entity).map(|own| world.get::<Transform>(own).unwrap().compute_affine());
        let due = locals.reduce(|inner, outer| outer * inner).unwrap();
        let name = world.get::<Name>(entity);
        assert!(
            found.affine().abs_diff_eq(due, 1e-3),
            "{when}: {name:?} is at {found:?}, and not at {due}"
        );
    }
}

/// Makes one change at random: to a pose, a place, the hierarchy, or the way in which a body is posed.
fn meddle(game: &mut Game, dice: &mut Dice, bodies: &[Entity]) -> usize {
    let all = game.all::<Transform>();
    let [any, other] = [(); 2].map(|()| all[dice.below(all.len())]);
    let body = bodies[dice.below(bodies.len())];
    let place = Transform::from_xyz(dice.below(3) as f32, 0.5, 0.0)
        .with_rotation(Quat::from_rotation_z(dice.below(6) as f32));
    let of_jointless = |game: &Game, entity| {
        let world = game.app.world();
        game.has::<Joint>(entity)
            && line(world, entity).skip(1).any(|own| game.has::<Jointless>(own))
    };
    let is_below = |game: &Game, top| line(game.app.world(), other).any(|own| own == top);
    let kind = dice.below(11);
    match kind {
        0 => game.tape(body).append("RAISE,100,STEP 0 0 0.3; LOWER,100,TURN 20;").unwrap(),
        // Moving a joint of a jointless body has no effect.
        1 | 2 if !of_jointless(game, any) => *game.world().get_mut(any).unwrap() = place,
        3 => _ = game.world().spawn((place, ChildOf(any))),
        4 => _ = game.world().spawn((place, AttachTo::new(body, "HAND"))),
        5 | 6 if !is_below(game, any) && !game.has::<Joint>(any) && !game.has::<AttachTo>(any) => {
            game.insert(any, ChildOf(other));
        }
        7 if !game.has::<Joint>(any) => _ = game.world().entity_mut(any).remove::<ChildOf>(),
        8 => game.insert(body, CrowdMode),
        9 => game.insert(body, Jointless),
        10 => _ = game.world().entity_mut(body).remove::<(CrowdMode, Jointless)>(),
        _ => {}
    }
    kind
}

fn play_at_random(more: fn(&mut App)) {
    for seed in 0..12 {
        let (mut game, mut dice) = (Game::with(AgaPlugin::default(), more), Dice(seed));
        let bodies = [(); 4].map(|()| game.actor(KNIGHT, "KNIGHT"));
        for frame in 0..60 {
            let kinds = [(); 2].map(|()| meddle(&mut game, &mut dice, &bodies));
            game.step(40);
            assert_all_in_place(
                game.world(),
                &format!("seed {seed}, frame {frame}, after {kinds:?}"),
            );
        }
    }
}

#[test]
fn everything_is_where_its_parents_put_it() {
    play_at_random(|_| {});
}

#[test]
fn everything_is_in_place_for_a_game_with_a_sparse_disabling_component() {
    #[derive(Component)]
    #[component(storage = "SparseSet")]
    struct Pooled;

    play_at_random(|app| {
        let pooled = app.world_mut().register_component::<Pooled>();
        app.world_mut().resource_mut::<DefaultQueryFilters>().register_disabling_component(pooled);
    });
}

#[test]
fn a_joint_follows_the_parent_that_a_game_gives_it() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    let (hand, shelf) =
        (game.joint(knight, "HAND"), game.spawn(Transform::from_xyz(5.0, 0.0, 0.0)));
    let ring = game.spawn((Transform::from_xyz(0.0, 0.0, 1.0), ChildOf(hand)));
    game.insert(hand, ChildOf(shelf));
    game.step(10);
    assert_at(game.at(ring), [5.0, 1.0, 1.0]);
    game.put(shelf, [7.0, 0.0, 0.0]);
    game.step(10);
    assert_at(game.at(ring), [7.0, 1.0, 1.0]);
}

/// Physics plugins do this before their step.
#[test]
fn joints_are_placed_wherever_a_game_runs_bevys_propagation() {
    let mut game = Game::with(AgaPlugin::default(), |app| {
        let check = |world: &mut World| assert_all_in_place(world, "in the game's own schedule");
        let propagation = (mark_dirty_trees, propagate_parent_transforms, sync_simple_transforms);
        app.add_systems(PreUpdate, (propagation, check).chain());
    });
    let knight = game.actor(KNIGHT, "KNIGHT");
    let sword = game.spawn((Transform::from_xyz(0.0, 0.0, 1.0), AttachTo::new(knight, "HAND")));
    game.put(knight, [3.0, 0.0, 0.0]);
    game.step(10);
    assert_at(game.at(sword), [3.0, 2.0, 1.0]);
}

/// The plugin then leaves the joints of plain bodies to Bevy, as it does in a build for one thread.
#[test]
fn everything_is_in_place_for_a_game_that_propagates_twice_in_one_schedule() {
    play_at_random(|app| {
        let once = || (mark_dirty_trees, propagate_parent_transforms).chain();
        app.add_systems(PreUpdate, (once(), once()).chain());
    });
}
