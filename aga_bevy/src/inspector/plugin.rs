//! The inspector in a Bevy app: its window, its key, and the carrying out of its actions.

use super::past::Past;
use super::{Action, InspectorView, Transport};
use crate::events::SymbolIgnored;
use crate::stage::{InstanceTable, WorldHost};
use crate::{AgaInstance, AgaStage};
use bevy::ecs::message::MessageCursor;
use bevy::prelude::*;
use bevy_egui::{EguiContext, EguiPlugin, EguiPrimaryContextPass, PrimaryEguiContext, egui};
use std::time::Duration;

/// The time that the Step button plays.
const FRAME: Duration = Duration::from_nanos(16_666_667);

/// Adds a window that shows and steers the running machines. [`AgaInspector`] controls it.
///
/// Add it after `DefaultPlugins`, and after `EguiPlugin` if the game has its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct AgaInspectorPlugin;

/// What the inspector shows. A game may change it at any time.
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct AgaInspector {
    /// Whether the window is open, as it is at first. The past is recorded only while it is.
    pub open: bool,
    /// The key that opens and closes the window. It is F12 unless set.
    pub key: Option<KeyCode>,
    /// The instance on show.
    pub selected: Option<Entity>,
}

impl Default for AgaInspector {
    fn default() -> Self {
        Self { open: true, key: Some(KeyCode::F12), selected: None }
    }
}

impl Plugin for AgaInspectorPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<EguiPlugin>() {
            app.add_plugins(EguiPlugin::default());
        }
        app.init_resource::<AgaInspector>()
            .add_systems(Update, toggle)
            .add_systems(EguiPrimaryContextPass, inspect.run_if(resource_exists::<AgaStage>));
    }
}

fn toggle(keys: Option<Res<ButtonInput<KeyCode>>>, mut inspector: ResMut<AgaInspector>) {
    if keys.zip(inspector.key).is_some_and(|(keys, key)| keys.just_pressed(key)) {
        inspector.open = !inspector.open;
    }
}

/// What the window keeps between frames.
#[derive(Default)]
struct Memory {
    view: InspectorView,
    past: Past,
    /// [`AgaInspector::selected`] as it was left.
    entity: Option<Entity>,
    refusals: MessageCursor<SymbolIgnored>,
}

fn inspect(
    world: &mut World,
    contexts: &mut QueryState<&mut EguiContext, With<PrimaryEguiContext>>,
    mut memory: Local<Memory>,
) {
    let Memory { view, past, entity, refusals } = &mut *memory;
    let AgaInspector { mut open, mut selected, .. } = *world.resource::<AgaInspector>();
    if !open {
        if std::mem::take(past).range().is_some() {
            world.resource_mut::<AgaStage>().explain(false);
        }
        return;
    }
    let Ok(context) = contexts.single_mut(world).map(|mut it| it.get_mut().clone()) else { return };
    // An entity is looked up each frame: it may not have loaded yet, and a rewind may renumber it.
    if selected.is_some() || entity.is_some() {
        view.selected = selected.and_then(|it| world.get::<AgaInstance>(it)).map(AgaInstance::id);
    }
    let before = view.selected;
    // The game's senses are asked without the stage in the world, as in an update.
    world.resource_scope(|world, mut own: Mut<AgaStage>| {
        own.explain(true);
        past.record(&own);
        for refusal in refusals.read(world.resource()) {
            let instance = world.get::<AgaInstance>(refusal.entity);
            if let Some(instance) = instance.and_then(|instance| own.instance(instance.id())) {
                view.note_refusal(instance, &refusal.symbol, &refusal.state, refusal.reason);
            }
        }
        let transport = Transport { paused: own.is_paused(), past: past.range() };
        let (host, mut actions) = (WorldHost::new(world), Vec::new());
        egui::Window::new("AGA inspector")
            .open(&mut open)
            .default_size([920.0, 380.0])
            .show(&context, |ui| actions = view.show(ui, &own, &host, transport));
        for action in actions {
            match action {
                Action::Input(id, input) => own.input(id, input),
                Action::Pause(paused) => own.set_paused(paused),
                Action::Step => {
                    own.set_paused(true);
                    own.step(FRAME);
                }
                Action::Rewind(time) => past.rewind(&mut own, time),
            }
        }
    });
    if view.selected != before {
        selected = view.selected.and_then(|id| world.resource::<InstanceTable>().entity(id));
    }
    *entity = selected;
    let mut inspector = world.resource_mut::<AgaInspector>();
    if (inspector.open, inspector.selected) != (open, selected) {
        (inspector.open, inspector.selected) = (open, selected);
    }
}
