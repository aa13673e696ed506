//! What makes crowds cheap: crowd mode, pose rates, rest, and shared looks.

use crate::harness::*;
use bevy::ecs::system::SystemId;

#[test]
fn crowd_mode_puts_everything_where_bevys_propagation_does() {
    // A few bodies and many are written in different ways.
    for pairs in [1u8, 40] {
        let mut game = Game::new();
        let actor = AgaActor(game.add(compile(KNIGHT).actor("KNIGHT").unwrap()));
        let turned = Transform::from_xyz(1.0, 2.0, 3.0).with_rotation(Quat::from_rotation_y(1.0));
        // Each kind has a parent of its own, or the plain bodies would have Bevy redo the others.
        let carts = [(); 2].map(|()| game.spawn(turned.with_scale(Vec3::splat(2.0))));
        let mut twins = Vec::new();
        for pair in 0..pairs {
            let [plain, crowd] = carts.map(|cart| {
                let world = game.world();
                let place = Transform::from_xyz(f32::from(pair), 0.0, 0.0);
                let root = world.spawn((actor.clone(), place, ChildOf(cart))).id();
                let sword = world.spawn((AttachTo::new(root, "HAND"), turned)).id();
                let gem = world.spawn((Transform::from_xyz(0.0, 0.5, 0.0), ChildOf(sword))).id();
                let word = format!("_,{pair}; RAISE,300,STEP 0 0 1; _,200,TURN 50; LOWER,300;");
                game.tape(root).append(&word).unwrap();
                [root, sword, gem]
            });
            game.insert(crowd[0], CrowdMode);
            twins.push([plain, crowd]);
        }
        for frame in 0..30 {
            match frame {
                12 => carts.iter().for_each(|cart| game.put(*cart, Vec3::ZERO)),
                16 => twins[0].iter().for_each(|[root, ..]| game.put(*root, Vec3::ONE)),
                // By now the bodies are at rest.
                28 => twins[0].iter().for_each(|[root, ..]| {
                    let arm = game.joint(*root, "ARM");
                    game.put(arm, Vec3::X);
                }),
                _ => {}
            }
            game.step(33);
            for twin in &twins {
                let [plain, crowd] =
                    twin.map(|own| [&own[..], game.get::<Joints>(own[0]).entities()].concat());
                for (a, b) in plain.into_iter().zip(crowd) {
                    let [found, due] = [b, a].map(|own| game.get::<GlobalTransform>(own).affine());
                    assert!(found.abs_diff_eq(due, 1e-3), "frame {frame}: {found} for {due}");
                    assert_eq!(game.get::<Transform>(b), game.get::<Transform>(a));
                }
            }
        }
    }
}

#[test]
fn an_unposed_body_keeps_its_events_and_its_root_exact() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.insert(knight, PoseRate::Never);
    game.tape(knight).append("RAISE,200,STEP 0 0 2;").unwrap();
    game.run(300, &[30]);
    assert_eq!(game.heard("state marker"), ["100 marker half Moment", "200 state IDLE>RAISED"]);
    assert_at(game.at(game.joint(knight, "HAND")), [0.0, 2.0, 2.0]);
    game.insert(knight, PoseRate::Full);
    game.step(0);
    assert_at(game.at(game.joint(knight, "HAND")), [0.0, 1.0, 3.0]);
}

#[test]
fn a_slow_rate_poses_once_in_each_period() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.insert(knight, PoseRate::Every(ms(100)));
    game.tape(knight).append("RAISE,2000;").unwrap();
    game.run(200, &[10]);
    let mut angles = vec![game.angle(knight, "ARM")];
    for _ in 0..100 {
        game.step(10);
        angles.push(game.angle(knight, "ARM"));
    }
    angles.dedup();
    assert_eq!(angles.len(), 11);
    angles.windows(2).for_each(|pair| assert_degrees(pair[1] - pair[0], 4.5));
}

#[test]
fn a_slowly_posed_body_ends_in_its_true_pose() {
    let mut game = Game::new();
    let knight = game.actor(&KNIGHT.replace("ARM ROTX 40", "ARM ROTX 20"), "KNIGHT");
    game.insert(knight, PoseRate::Every(ms(500)));
    // The second cell moves nothing.
    game.tape(knight).append("SIT,100; LIE,100;").unwrap();
    game.run(1200, &[20]);
    assert_degrees(game.angle(knight, "ARM"), 20.0);
}

#[test]
fn only_what_moves_is_written() {
    let mut game = Game::new();
    let [moving, _] = [(); 2].map(|()| game.actor(KNIGHT, "KNIGHT"));
    game.tape(moving).send("RAISE");
    let written: SystemId<(), Vec<Entity>> =
        game.world().register_system(|changed: Query<Entity, Changed<Transform>>| {
            changed.iter().collect::<Vec<_>>()
        });
    let frame = |game: &mut Game| {
        game.step(100);
        game.world().run_system(written).unwrap()
    };
    frame(&mut game);
    assert_eq!(frame(&mut game), [game.joint(moving, "ARM")]);
    assert!(frame(&mut game).is_empty());
}

#[test]
fn instances_share_their_meshes_and_materials() {
    let mut game = Game::with(AgaPlugin::default(), |app| {
        app.init_asset::<Image>().init_asset::<Mesh>().init_asset::<StandardMaterial>();
    });
    game.scene(&format!(
        r#"{KNIGHT}{WANDER}<CROWD ID="folk" ACTOR="WANDER" COUNT="50" RADIUS="9"/>"#
    ));
    game.run(30, &[10]);
    assert_eq!(game.all::<Mesh3d>().len(), 50);
    assert_eq!(game.world().resource::<Assets<Mesh>>().len(), 1);
    assert_eq!(game.world().resource::<Assets<StandardMaterial>>().len(), 1);
}

/// Two knights under a parent, the second in crowd mode, each with its arm on the way up.
fn pair_under(game: &mut Game, parent: Entity) -> [Entity; 2] {
    let pair = [(); 2].map(|()| game.actor(KNIGHT, "KNIGHT"));
    game.insert(pair[1], CrowdMode);
    for knight in pair {
        game.insert(knight, ChildOf(parent));
        game.tape(knight).append("RAISE,1000,ROTY 90,MOV 1 0 1").unwrap();
    }
    game.run(300, &[100]);
    pair
}

#[test]
fn crowd_mode_agrees_with_bevy_under_uneven_scales() {
    let mut game = Game::new();
    let outer = game.spawn(Transform::from_scale(Vec3::new(3.0, 1.0, 0.5)));
    let inner = game.spawn((
        Transform::from_rotation(Quat::from_rotation_z(0.7)).with_scale(Vec3::new(1.0, 2.0, 1.0)),
        ChildOf(outer),
    ));
    let pair = pair_under(&mut game, inner);
    for [plain, crowd] in [pair, pair.map(|knight| game.joint(knight, "HAND"))] {
        let [plain, crowd] =
            [plain, crowd].map(|entity| game.get::<GlobalTransform>(entity).affine());
        assert!(plain.abs_diff_eq(crowd, 1e-4), "{plain} {crowd}");
    }
}

#[test]
fn in_crowd_mode_the_joints_below_a_disabled_one_stay_with_their_body() {
    let mut game = Game::new();
    let stranger = game.actor(KNIGHT, "KNIGHT");
    game.insert(stranger, (CrowdMode, Transform::from_xyz(50.0, 0.0, 0.0)));
    game.tape(stranger).append("RAISE,1000").unwrap();
    let parent = game.spawn(Transform::default());
    let pair = pair_under(&mut game, parent);
    game.set_disabled(game.joint(pair[1], "ARM"), true);
    game.step(100);
    assert_at(game.at(game.joint(pair[1], "HAND")), game.at(game.joint(pair[0], "HAND")));
}

#[test]
fn each_of_a_large_crowd_shows_its_own_clip_time_and_pose() {
    let mut game = Game::new();
    let actor = AgaActor(game.add(compile(FIGHTER).actor("FIGHTER").unwrap()));
    let mut crowd: Vec<_> =
        (0..1200).map(|index| (game.world().spawn(actor.clone()).id(), index % 100)).collect();
    for &(body, start) in &crowd {
        game.tape(body).play_from("DODGE", ms(start));
    }
    for frame in 1..=4 {
        game.step(50);
        for &(body, start) in &crowd {
            let due = start + 50 * frame;
            let time = game.get::<ActorState>(body).clip().unwrap().time;
            assert!(time.abs_diff(ms(due)) < ms(1), "{time:?} is not {due} ms");
            assert_degrees(game.angle(body, "ARM"), due as f32 / 10.0);
        }
        // The joints of the last bodies move into the rows of these.
        crowd.drain(..7).for_each(|(body, _)| _ = game.world().despawn(body));
    }
}
