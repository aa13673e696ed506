//! `aga edit`: panels around the real engine, which edit the same text that people write by hand.

mod action;
mod blend;
mod clips;
mod context;
mod curves;
mod dialog;
mod dock;
mod flock;
mod graph;
#[cfg(test)]
mod harness;
mod keys;
mod lanes;
mod layers;
mod menu;
mod model;
mod outline;
mod pace;
mod picker;
mod playhead;
mod properties;
mod ruler;
mod scale;
mod session;
mod shell;
mod source;
#[cfg(test)]
mod tests;
mod timeline;
mod tree_rows;
mod viewport;

use crate::failure::{Failure, Outcome};
use crate::project::Project;
use crate::window::fonts;
use aga_bevy::AgaStage;
use bevy::camera::CameraOutputMode;
use bevy::camera::visibility::RenderLayers;
use bevy::prelude::*;
use bevy::render::render_resource::BlendState;
use bevy::window::{PrimaryWindow, WindowCloseRequested};
use bevy_egui::egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use bevy_egui::{
    EguiContexts, EguiGlobalSettings, EguiPlugin, EguiPrimaryContextPass, PrimaryEguiContext, egui,
};
use shell::Editor;

/// Opens the editor's window, and returns when it is closed.
pub(crate) fn run(project: Project, seed: u64) -> Outcome {
    let editor = Editor::new(session::Session::open(project.clone()).map_err(Failure::said)?);
    let mut app = crate::window::open(&project, &editor.title(), (1280, 720), seed)?;
    app.add_plugins((EguiPlugin::default(), viewport::plugin, pace::plugin))
        .insert_resource(ClearColor(Color::srgb(0.1, 0.1, 0.1)))
        .insert_resource(editor)
        .add_systems(Startup, spawn_ui_camera)
        .add_systems(Update, (follow_window, find_fonts))
        .add_systems(EguiPrimaryContextPass, draw);
    app.world_mut().resource_mut::<EguiGlobalSettings>().auto_create_primary_context = false;
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err(Failure::Reported),
    }
}

/// The panels have a camera of their own, which draws over the scene's.
fn spawn_ui_camera(mut commands: Commands) {
    let camera = Camera {
        order: 1,
        output_mode: CameraOutputMode::Write {
            blend_state: Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            clear_color: ClearColorConfig::None,
        },
        clear_color: ClearColorConfig::Custom(Color::NONE),
        ..default()
    };
    commands.spawn((PrimaryEguiContext, Camera2d, RenderLayers::none(), camera));
}

fn draw(
    mut contexts: EguiContexts,
    mut editor: ResMut<Editor>,
    stage: Res<AgaStage>,
    meshes: viewport::Meshes,
) {
    let Ok(context) = contexts.ctx_mut() else { return };
    context.set_theme(egui::Theme::Dark);
    // A cursor that blinks would keep the editor awake.
    if context.global_style().visuals.text_cursor.blink {
        context.global_style_mut(|style| {
            style.visuals.text_cursor.blink = false;
            style.visuals.slider_trailing_fill = true;
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(190);
            style.visuals.widgets.inactive.fg_stroke.color = egui::Color32::from_gray(205);
            style.visuals.weak_text_color = Some(egui::Color32::from_gray(135));
            style.interaction.selectable_labels = false;
        });
    }
    let whole = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    editor.ui(
        &mut egui::Ui::new(context.clone(), egui::Id::new("editor"), whole),
        dock::Engine { stage: &stage, surfaces: &meshes },
    );
}

/// Gives the panels and the speech bubbles an installed font for each new letter that theirs lacks.
fn find_fonts(
    mut commands: Commands,
    mut contexts: EguiContexts,
    editor: Res<Editor>,
    mut search: Local<(fonts::Search, Option<(u64, u64)>)>,
) {
    let (Ok(context), version) =
        (contexts.ctx_mut(), Some((editor.opened, editor.session.revision())))
    else {
        return;
    };
    if std::mem::replace(&mut search.1, version) == version {
        return;
    }
    let faces = search.0.faces_for(editor.session.sources());
    for face in &faces {
        let data =
            egui::FontData { index: face.index, ..egui::FontData::from_owned(face.bytes.clone()) };
        let families = [egui::FontFamily::Proportional, egui::FontFamily::Monospace];
        let families =
            families.map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
        context.add_font(FontInsert::new(&face.name, data, families.into()));
    }
    commands.queue(|world: &mut World| fonts::give_to_speech(world, faces));
}

fn follow_window(
    mut editor: ResMut<Editor>,
    mut windows: Query<&mut Window, With<PrimaryWindow>>,
    mut closes: ResMut<Messages<WindowCloseRequested>>,
    mut exit: MessageWriter<AppExit>,
) {
    // Bevy would close the window if it saw the request, with no chance to save.
    if closes.drain().count() > 0 {
        editor.quit();
    }
    if editor.is_done() {
        exit.write(AppExit::Success);
    }
    let title = editor.title();
    for mut window in &mut windows {
        if window.title != title {
            window.title.clone_from(&title);
        }
    }
}
