//! The small questions that the editor asks inside its window.

use super::menu::Command;
use bevy_egui::egui;
use std::path::{Path, PathBuf};

/// Asks a question, and gives the index of the answer once there is one. Escape gives `escape`.
pub(super) fn choose(
    context: &egui::Context,
    question: &str,
    answers: &[&str],
    escape: Option<usize>,
) -> Option<usize> {
    let modal = egui::Modal::new(egui::Id::new("question")).show(context, |ui| {
        ui.set_width(380.0);
        ui.label(question);
        ui.add_space(8.0);
        let row = ui.horizontal(|ui| {
            let clicks: Vec<_> =
                answers.iter().map(|answer| ui.button(*answer).clicked()).collect();
            clicks.into_iter().position(|clicked| clicked)
        });
        row.inner
    });
    modal.inner.or(escape.filter(|_| modal.should_close()))
}

/// How a [`FileDialog`] ends.
pub(super) enum Answer {
    Chosen(PathBuf),
    Cancelled,
}

/// Asks for a file, which is typed or picked from a folder's list.
pub(super) struct FileDialog {
    /// What the file is for.
    pub command: Command,
    /// Why the last answer would not do.
    pub error: Option<String>,
    folder: PathBuf,
    /// Folders first; their names end in `/`.
    entries: Vec<String>,
    name: String,
    wants_focus: bool,
}

impl FileDialog {
    pub fn new(command: Command, folder: &Path) -> Self {
        let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|e| e.path());
        let mut entries: Vec<_> = paths
            .filter_map(|path| {
                let name = path.file_name()?.to_str().filter(|name| !name.starts_with('.'))?;
                if path.is_dir() {
                    return Some(format!("{name}/"));
                }
                (name.ends_with(".aga") != (command == Command::Import)).then(|| name.to_owned())
            })
            .collect();
        entries.sort_by_cached_key(|name| (!name.ends_with('/'), name.to_lowercase()));
        entries.insert(0, "../".into());
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        Self { command, error: None, folder, entries, name: String::new(), wants_focus: true }
    }

    pub fn show(&mut self, context: &egui::Context) -> Option<Answer> {
        let modal = egui::Modal::new(egui::Id::new("file")).show(context, |ui| self.ui(ui));
        if modal.should_close() { Some(Answer::Cancelled) } else { modal.inner }
    }

    fn ui(&mut self, ui: &mut egui::Ui) -> Option<Answer> {
        let (title, verb) = match self.command {
            Command::New => ("New scene", "Create"),
            Command::Import => ("Import a model or a motion", "Import"),
            Command::SaveAs => ("Save as", "Save"),
            _ => ("Open a scene", "Open"),
        };
        ui.set_width(420.0);
        ui.heading(title);
        ui.add(egui::Label::new(self.folder.display().to_string()).truncate());
        ui.separator();
        let mut confirmed = false;
        let list = egui::ScrollArea::vertical().max_height(180.0).min_scrolled_height(180.0);
        list.auto_shrink(false).show(ui, |ui| {
            for entry in &self.entries {
                let response = ui.selectable_label(*entry == self.name, entry);
                if response.clicked() {
                    self.name.clone_from(entry);
                    confirmed = entry.ends_with('/') || response.double_clicked();
                }
            }
        });
        ui.separator();
        let field = egui::TextEdit::singleline(&mut self.name).hint_text("File name or path");
        let field = ui.add(field.desired_width(f32::INFINITY));
        confirmed |= field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            field.request_focus();
        }
        if let Some(error) = &self.error {
            ui.colored_label(ui.visuals().error_fg_color, error);
        }
        let buttons =
            ui.horizontal(|ui| (ui.button(verb).clicked(), ui.button("Cancel").clicked()));
        if buttons.inner.1 {
            return Some(Answer::Cancelled);
        } else if !(confirmed || buttons.inner.0) || self.name.trim().is_empty() {
            return None;
        }
        let mut path = self.folder.join(self.name.trim());
        if path.is_dir() {
            *self = Self::new(self.command, &path);
            return None;
        } else if path.extension().is_none() && self.command != Command::Import {
            path.set_extension("aga");
        }
        self.wants_focus = true;
        Some(Answer::Chosen(path))
    }
}
