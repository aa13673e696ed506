//! Between the session and the engine: what is played, when, in which pose, and seen from where.

use super::eye::Lens;
use super::pick::{played, subject};
use crate::editor::session::{LiveState, Request, Session};
use crate::editor::shell::Editor;
use aga_bevy::events::SymbolIgnored;
use aga_bevy::{
    AgaCamera, AgaFile, AgaInstance, AgaScene, AgaStage, AgaSystems, PoseBuffer, ScenePlayer,
    StageCamera, Staging, to_transform,
};
use aga_core::Name;
use aga_core::scene::{Instance, Scene};
use bevy::camera::{ScalingMode, Viewport};
use bevy::prelude::*;
use bevy::window::PrimaryWindow;
use std::sync::Arc;

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Update, (load, steer).chain().before(AgaSystems))
        .add_systems(Update, pose.in_set(AgaSystems::Modify))
        .add_systems(Update, (report, aim).chain().after(AgaSystems));
}

/// What the engine was last given.
struct Shown {
    opened: u64,
    scene: Arc<Scene>,
    stand_in: Option<Name>,
    entity: Entity,
    file: Handle<AgaFile>,
}

/// The selected actor, if no instance shows it. It is given one that is in no file.
fn stand_in(session: &Session, scene: &Scene) -> Option<Name> {
    let name = session.selection.role.clone().filter(|name| scene.actor(name).is_some())?;
    let is_wanted = session.selected_within(&["ACTOR"]).is_some()
        || session.preview.is_shown
        || scene.instances.is_empty() && scene.world.is_empty();
    (is_wanted && scene.instances.iter().all(|instance| instance.role.name() != name))
        .then_some(name)
}

fn load(
    mut commands: Commands,
    editor: Res<Editor>,
    mut files: ResMut<Assets<AgaFile>>,
    mut players: Query<&mut ScenePlayer>,
    mut shown: Local<Option<Shown>>,
) {
    if let Some(old) = shown.take_if(|shown| shown.opened != editor.opened) {
        commands.entity(old.entity).try_despawn();
    }
    let session = &editor.session;
    let Some(scene) = session.scene() else { return };
    let stand_in = stand_in(session, scene);
    if shown.as_ref().is_some_and(|old| Arc::ptr_eq(&old.scene, scene) && old.stand_in == stand_in)
    {
        return;
    }
    let mut staged = scene.clone();
    if let Some((name, role)) = stand_in.as_ref().and_then(|name| Some((name, scene.role(name)?))) {
        Arc::make_mut(&mut staged).instances.push(Instance::new(format!("({name})"), role));
    }
    let asset = AgaFile::new(staged, session.sources().clone());
    let (entity, file) = if let Some(old) = shown.take() {
        _ = files.insert(old.file.id(), asset);
        // A flock in flight takes new weights as it goes; a seek would fly it again from the start.
        if (!session.live.playing || scene.world.is_empty())
            && let Ok(mut player) = players.get_mut(old.entity)
        {
            player.seek(session.live.time.into());
        }
        (old.entity, old.file)
    } else {
        let file = files.add(asset);
        (commands.spawn((AgaScene(file.clone()), Staging)).id(), file)
    };
    *shown = Some(Shown { opened: editor.opened, scene: scene.clone(), stand_in, entity, file });
}

fn steer(
    mut editor: ResMut<Editor>,
    mut stage: ResMut<AgaStage>,
    mut players: Query<(&AgaScene, &mut ScenePlayer)>,
    files: Res<Assets<AgaFile>>,
    time: Res<Time>,
) {
    let session = &mut editor.session;
    // An input may name what the last edit has added, so it waits until the engine has that edit.
    let is_behind = players.iter().any(|(scene, player)| {
        let playing = player.id().and_then(|id| stage.scene(id));
        playing
            .zip(files.get(&scene.0))
            .is_some_and(|(view, file)| !Arc::ptr_eq(view.def(), file.scene()))
    });
    let requests = if is_behind { Vec::new() } else { std::mem::take(&mut session.requests) };
    for request in requests {
        // Whatever concerns the scene's own time ends the showing of a clip.
        session.preview.is_shown &= request == Request::Play(false);
        match request {
            Request::Seek(time) => {
                players.iter_mut().for_each(|(_, mut player)| player.seek(time.into()))
            }
            Request::Play(playing) => session.live.playing = playing,
            Request::Try(input) => {
                if let Some(id) = subject(session, &stage).map(|view| view.id()) {
                    stage.input(id, input);
                    session.live.playing = true;
                }
            }
            Request::Reveal(_) | Request::Show(_) => {}
        }
    }
    session.advance_preview(time.delta().into());
    stage.set_paused(!session.live.playing);
    stage.explain(true);
}

fn report(
    mut editor: ResMut<Editor>,
    stage: Res<AgaStage>,
    players: Query<&ScenePlayer>,
    instances: Query<&AgaInstance>,
    mut refusals: MessageReader<SymbolIgnored>,
) {
    let Editor { session, panels, .. } = &mut *editor;
    if let Some(player) = players.iter().find(|player| player.id().is_some()) {
        session.live.time = player.time().into();
    }
    let view = subject(session, &stage);
    session.live.subject = view.map(|view| LiveState {
        layers: view.layers().map(|layer| (layer.state(), layer.transition())).collect(),
        task: view.task().and_then(|task| task.machines().next()).map(|(_, at, going)| (at, going)),
        variables: view.variables().map(|(_, value)| value.clone()).collect(),
    });
    for refusal in refusals.read() {
        if let Some(view) =
            view.filter(|view| instances.get(refusal.entity).is_ok_and(|own| own.id() == view.id()))
        {
            panels.live.note_refusal(view, &refusal.symbol, &refusal.state, refusal.reason);
        }
    }
}

/// Shows the working pose in the place of the engine's, as a game's own system would.
fn pose(
    mut commands: Commands,
    mut editor: ResMut<Editor>,
    stage: Res<AgaStage>,
    mut bodies: Query<(Entity, &AgaInstance, Option<&mut PoseBuffer>)>,
) {
    let session = &mut editor.session;
    let Some(view) = subject(session, &stage) else { return session.pose.played.clear() };
    let Some(actor) = view.role().actor() else { return };
    session.pose.follow(&actor.name);
    session.pose.played = played(view, actor);
    let Some((entity, _, buffer)) = bodies.iter_mut().find(|(_, body, _)| body.id() == view.id())
    else {
        return;
    };
    let Some(mut buffer) = buffer else {
        commands.entity(entity).try_insert(PoseBuffer::default());
        return;
    };
    if session.pose.turned.is_empty() && session.previewed().is_none() {
        return;
    }
    let pose = session.working_pose(actor);
    let (joints, morphs) = pose.split_at(actor.skeleton.joints.len());
    for (index, local) in joints.iter().enumerate() {
        if let Some(own) = buffer.local_mut(index) {
            *own = to_transform(local);
        }
    }
    for (morph, slot) in actor.skeleton.morphs.iter().zip(morphs) {
        buffer.set_morph(&morph.name, slot.translation.x);
    }
}

/// Makes the scene's camera the panel's eye, and fits its picture to the panel.
fn aim(
    mut commands: Commands,
    mut editor: ResMut<Editor>,
    window: Single<&Window, With<PrimaryWindow>>,
    mut cameras: Query<(
        Entity,
        &ChildOf,
        Has<AgaCamera>,
        Ref<StageCamera>,
        &mut Camera,
        &mut Transform,
        &mut Projection,
    )>,
) {
    let panel = &mut editor.panels.viewport;
    let eye = &mut panel.eye;
    for (entity, scene, is_directed, staged, mut camera, mut place, mut projection) in &mut cameras
    {
        match (is_directed, panel.is_directed) {
            (true, false) => _ = commands.entity(entity).try_remove::<AgaCamera>(),
            (false, true) => _ = commands.entity(entity).try_insert(AgaCamera::of(scene.parent())),
            _ => {}
        }
        if staged.is_added() {
            (eye.place, eye.orbit.focus) = (*place, staged.focus);
            eye.lens = match &*projection {
                Projection::Perspective(lens) => Lens::Perspective(lens.fov),
                Projection::Orthographic(OrthographicProjection {
                    scaling_mode: ScalingMode::AutoMin { min_height, .. },
                    ..
                }) => Lens::Flat(*min_height),
                _ => eye.lens,
            };
        }
        *place = eye.place;
        match (&mut *projection, eye.lens) {
            (Projection::Perspective(lens), _) => {
                let distance = eye.place.translation.distance(eye.orbit.focus).max(0.01);
                (lens.near, lens.far) = (distance * 0.005, (distance + staged.radius) * 400.0);
            }
            (Projection::Orthographic(lens), Lens::Flat(viewport_height)) => {
                lens.scaling_mode = ScalingMode::FixedVertical { viewport_height };
            }
            _ => {}
        }
        // The GPU refuses a viewport that reaches outside the window, as one may during a resize.
        let [low, high] = [eye.rect.min, eye.rect.max].map(|corner| {
            let pixels = Vec2::new(corner.x, corner.y) * panel.pixels_per_point;
            pixels.round().as_uvec2().min(window.physical_size())
        });
        let size = high.saturating_sub(low);
        camera.viewport = (size.min_element() > 0).then(|| Viewport {
            physical_position: low,
            physical_size: size,
            ..default()
        });
    }
}
