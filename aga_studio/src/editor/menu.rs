//! The menus, the shortcuts, the toolbar and the status line.

use super::session::{Request, Session};
use aga_core::diagnostic::Severity;
use bevy_egui::egui::{self, Button, Key, KeyboardShortcut, Modifiers};

/// What a menu, a shortcut or a toolbar button asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    New,
    Open,
    Import,
    Save,
    SaveAs,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    KeyPose,
    ShowScene,
    ToggleCameras,
    PlayOrPause,
    Rewind,
    FrameAll,
    ResetPose,
    ResetLayout,
}

const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// Those with Shift come first, since a shortcut without it matches them too.
const SHORTCUTS: [(Modifiers, Key, Command); 17] = [
    (SHIFTED, Key::S, Command::SaveAs),
    (SHIFTED, Key::Z, Command::Redo),
    (Modifiers::COMMAND, Key::S, Command::Save),
    (Modifiers::COMMAND, Key::Z, Command::Undo),
    (Modifiers::COMMAND, Key::Y, Command::Redo),
    (Modifiers::COMMAND, Key::N, Command::New),
    (Modifiers::COMMAND, Key::O, Command::Open),
    (Modifiers::COMMAND, Key::I, Command::Import),
    (Modifiers::COMMAND, Key::Q, Command::Quit),
    (Modifiers::COMMAND, Key::D, Command::Duplicate),
    (Modifiers::COMMAND, Key::X, Command::Cut),
    (Modifiers::COMMAND, Key::C, Command::Copy),
    (Modifiers::COMMAND, Key::V, Command::Paste),
    (Modifiers::NONE, Key::K, Command::KeyPose),
    (Modifiers::NONE, Key::Space, Command::PlayOrPause),
    (Modifiers::NONE, Key::Home, Command::Rewind),
    (Modifiers::NONE, Key::F, Command::FrameAll),
];

/// Takes the shortcut that was pressed, if any. Plain keys are left to a widget that has the focus.
pub(super) fn shortcut(context: &egui::Context) -> Option<Command> {
    let typing = context.egui_wants_keyboard_input();
    let is_for_text = |command| {
        matches!(command, Command::Cut | Command::Copy | Command::Paste | Command::Duplicate)
    };
    let mut open = SHORTCUTS
        .into_iter()
        .filter(|(modifiers, _, command)| !typing || modifiers.any() && !is_for_text(*command));
    open.find(|&(modifiers, key, _)| context.input_mut(|input| input.consume_key(modifiers, key)))
        .map(|(.., command)| command)
}

/// The menus and the toolbar, in one row.
pub(super) fn bar(ui: &mut egui::Ui, session: &Session, is_directed: bool) -> Option<Command> {
    let mut chosen = None;
    let mut item = |ui: &mut egui::Ui, label: &str, command: Command, enabled: bool| {
        let keys = SHORTCUTS
            .into_iter()
            .find(|entry| entry.2 == command)
            .map(|(with, key, _)| ui.ctx().format_shortcut(&KeyboardShortcut::new(with, key)));
        let button = Button::new(label).shortcut_text(keys.unwrap_or_default());
        if ui.add_enabled(enabled, button).clicked() {
            chosen = Some(command);
        }
    };
    let mut pressed = None;
    let usual = ui.style().clone();
    egui::MenuBar::new().ui(ui, |ui| {
        ui.menu_button("File", |ui| {
            item(ui, "New…", Command::New, true);
            item(ui, "Open…", Command::Open, true);
            item(ui, "Import…", Command::Import, true);
            ui.separator();
            item(ui, "Save", Command::Save, true);
            item(ui, "Save as…", Command::SaveAs, true);
            ui.separator();
            item(ui, "Quit", Command::Quit, true);
        });
        ui.menu_button("Edit", |ui| {
            let steps =
                [(Command::Undo, session.undo_label()), (Command::Redo, session.redo_label())];
            for (command, step) in steps {
                let label = step.map_or(format!("{command:?}"), |s| format!("{command:?}: {s}"));
                item(ui, &label, command, step.is_some());
            }
            ui.separator();
            let has_element =
                session.selection.element.is_some() && !session.is_models_joint_selected();
            item(ui, "Cut", Command::Cut, has_element);
            item(ui, "Copy", Command::Copy, has_element);
            item(ui, "Paste", Command::Paste, session.clipboard.is_some());
            item(ui, "Duplicate", Command::Duplicate, has_element);
            item(ui, "Delete", Command::Delete, has_element);
            ui.separator();
            item(ui, "Key pose", Command::KeyPose, true);
        });
        ui.menu_button("View", |ui| {
            item(ui, "Frame all", Command::FrameAll, true);
            let cameras = if is_directed {
                "Look through my own camera"
            } else {
                "Look through the scene's cameras"
            };
            item(ui, cameras, Command::ToggleCameras, true);
            item(ui, "Reset layout", Command::ResetLayout, true);
        });
        ui.set_style(usual);
        ui.separator();
        let tools = [
            (
                if session.live.playing || session.preview.is_playing { "Pause" } else { "Play" },
                Command::PlayOrPause,
                true,
            ),
            ("Rewind", Command::Rewind, true),
            ("Reset pose", Command::ResetPose, !session.pose.turned.is_empty()),
        ];
        for (label, command, enabled) in tools {
            let button = Button::new(label).min_size(egui::vec2(56.0, 0.0));
            if ui.add_enabled(enabled, button).clicked() {
                pressed = Some(command);
            }
        }
        match session.previewed() {
            None => _ = ui.monospace(format!("{:7.2} s", session.live.time.as_secs())),
            Some(clip) => {
                pressed = pressed
                    .or(ui.button("Back to the scene").clicked().then_some(Command::ShowScene));
                ui.weak(format!("Showing the clip {}", clip.name));
            }
        }
    });
    chosen.or(pressed)
}

/// The last message, and a count of problems that leads to the first.
pub(super) fn status_line(ui: &mut egui::Ui, session: &mut Session) {
    let (errors, warnings): (Vec<_>, Vec<_>) =
        session.diagnostics().iter().partition(|found| found.severity == Severity::Error);
    let (noun, colour, worst) = if errors.is_empty() {
        ("warning", ui.visuals().warn_fg_color, warnings)
    } else {
        ("error", ui.visuals().error_fg_color, errors)
    };
    let (count, first) =
        (worst.len(), worst.first().map(|found| (found.span, found.message.clone())));
    ui.horizontal(|ui| {
        if let Some((span, message)) = &first {
            let text = format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
            let button = Button::new(egui::RichText::new(text).color(colour)).frame(false);
            if ui.add(button).on_hover_text(message).clicked() {
                session.requests.push(Request::Reveal(*span));
            }
        } else {
            ui.weak("No problems");
        }
        ui.separator();
        let error = first.as_ref().filter(|_| !session.is_current());
        let text = error.map_or(session.status(), |(_, message)| message.as_str());
        ui.add(egui::Label::new(text).truncate());
    });
}
