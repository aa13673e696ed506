//! Saving, loading and starting again, at any moment.

use super::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Save,
    Load,
    Restart,
}

/// Where [`Order::Save`] writes and [`Order::Load`] reads.
#[derive(Resource)]
pub struct SaveFile(pub std::path::PathBuf);

/// What came of the last [`Order`], in words for the player.
#[derive(Resource, Default)]
pub struct Notice(pub String);

/// The stage before its first instant.
#[derive(Resource)]
pub struct Beginning(Save);

pub fn plugin(app: &mut App) {
    app.init_resource::<Notice>()
        .insert_resource(SaveFile(std::env::temp_dir().join("aga-arena-save.json")))
        .add_systems(PostUpdate, obey.run_if(resource_exists::<Beginning>))
        .add_observer(|loaded: On<SaveLoaded>, mut notice: ResMut<Notice>| {
            notice.0 = loaded.error.as_ref().map_or("Loaded.".into(), ToString::to_string);
        })
        .add_observer(|_: On<AllLoaded>, mut commands: Commands, stage: Res<AgaStage>| {
            if stage.elapsed().is_zero() {
                commands.insert_resource(Beginning(stage.save()));
            }
        });
}

fn obey(
    controls: Res<Controls>,
    mut stage: ResMut<AgaStage>,
    mut notice: ResMut<Notice>,
    file: Res<SaveFile>,
    beginning: Res<Beginning>,
    (loading, mut asked): (Res<aga_bevy::Loading>, Local<Option<Order>>),
) {
    // Goblins who still wait for their files would be missing from a save.
    *asked = controls.order.or(*asked);
    let Some(order) = asked.take_if(|_| loading.is_done()) else { return };
    let mut carry_out = || -> Result<(), Box<dyn std::error::Error>> {
        match order {
            Order::Save => std::fs::write(&file.0, stage.save().to_json())?,
            Order::Load => stage.load(Save::from_json(&std::fs::read(&file.0)?)?),
            Order::Restart => stage.load(beginning.0.clone()),
        }
        Ok(())
    };
    notice.0 = match carry_out() {
        Ok(()) => if order == Order::Save { "Saved." } else { "Loading." }.into(),
        Err(error) => format!("{}: {error}", file.0.display()),
    };
}
