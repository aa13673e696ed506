//! The order of the plugin's systems.

use crate::harness::*;
use bevy::ecs::schedule::{InternedScheduleLabel, LogLevel, ScheduleBuildSettings, ScheduleLabel};

/// A game with every system of the plugin, those that draw included, and a modifier in each set.
fn whole_game(schedule: InternedScheduleLabel) -> Game {
    fn modify(_: Query<&mut PoseBuffer>) {}
    Game::with(AgaPlugin::new(schedule), |app| {
        app.init_asset::<Image>()
            .init_asset::<Mesh>()
            .init_asset::<StandardMaterial>()
            .init_asset::<TextureAtlasLayout>()
            .set_ground::<Query<&Transform>>(|_, _, _, _| None)
            .add_systems(
                schedule,
                (modify.in_set(AgaSystems::ModifyBeforeIk), modify.in_set(AgaSystems::Modify)),
            );
    })
}

#[test]
fn no_two_systems_that_share_data_run_in_either_order() {
    for schedule in [Update.intern(), FixedUpdate.intern(), PostUpdate.intern()] {
        let mut game = whole_game(schedule);
        let world = game.world();
        let mut schedules = world.remove_resource::<Schedules>().unwrap();
        let mut checked = Vec::new();
        for (_, own) in schedules.iter_mut() {
            let name = format!("{:?}", own.label());
            if own.label() == schedule
                || own.label() == PostUpdate.intern()
                || name.starts_with("Aga")
            {
                let settings =
                    ScheduleBuildSettings { ambiguity_detection: LogLevel::Error, ..default() };
                own.set_build_settings(settings);
                if let Err(why) = own.initialize(world) {
                    panic!("in {name}: {}", why.to_string(own.graph(), world));
                }
                assert!(own.graph().conflicting_systems().is_empty(), "in {name}");
                checked.push(name);
            }
        }
        assert!(
            ["AgaPrepare", "AgaAdvance", "PostUpdate"]
                .iter()
                .all(|name| checked.iter().any(|own| own == name))
        );
    }
}

#[test]
fn posing_leaves_the_rest_of_the_world_to_the_games_systems() {
    let mut game = whole_game(Update.intern());
    let update = game.world().resource::<Schedules>().get(Update).unwrap();
    let exclusive = update.systems().unwrap().filter(|(_, system)| system.is_exclusive()).count();
    // One each for `Prepare`, `Advance` and `Report`, and Bevy's own that applies commands just before the last.
    assert_eq!(exclusive, 4);
}
