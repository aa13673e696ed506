//! One frame of the editor, and what its commands do.

use super::action::Action;
use super::dialog::{self, Answer, FileDialog};
use super::dock::{Dock, Engine, Panels};
use super::menu::{self, Command};
use super::session::{Request, Session, Tab};
use super::{context, source};
use crate::convert::{Replace, import_files};
use crate::project::Project;
use aga_core::document::Tag;
use aga_core::source::FileId;
use aga_core::time::Nanos;
use bevy::prelude::Resource;
use bevy_egui::egui;
use std::path::{Path, PathBuf};

/// Seconds between looks at the disk, and between recovery copies.
const UPKEEP: f64 = 0.5;

enum Dialog {
    File(FileDialog),
    /// Whether to save before a command that leaves the scene.
    Unsaved(Command),
}

/// The open scene, and the panels that show it.
#[derive(Resource)]
pub(super) struct Editor {
    pub session: Session,
    pub panels: Panels,
    /// Changes when another scene is opened.
    pub opened: u64,
    dock: Dock,
    dialog: Option<Dialog>,
    focus: Option<egui::Id>,
    last_upkeep: f64,
    done: bool,
}

impl Editor {
    pub fn new(session: Session) -> Self {
        Self {
            session,
            panels: Panels::default(),
            opened: 0,
            dock: Dock::default(),
            dialog: None,
            focus: None,
            last_upkeep: 0.0,
            done: false,
        }
    }

    /// The window's title.
    pub fn title(&self) -> String {
        let mark = if self.session.is_modified() { "*" } else { "" };
        format!("{}{mark} - aga edit", self.session.sources().path(FileId(0)))
    }

    /// Whether the window should close.
    pub fn is_done(&self) -> bool {
        self.done
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, engine: Engine) {
        let context = ui.ctx().clone();
        let is_asking = self.dialog.is_some() || self.session.conflict().is_some();
        let pressed = if is_asking { None } else { menu::shortcut(&context) };
        // A field that is being typed in commits its text first.
        if pressed.is_some() && self.focus != Some(source::text_id()) {
            context.memory_mut(|memory| memory.stop_text_input());
        }
        let chosen = egui::Panel::top("menu")
            .show(ui, |ui| menu::bar(ui, &self.session, self.panels.viewport.is_directed))
            .inner;
        egui::Panel::bottom("status").show(ui, |ui| menu::status_line(ui, &mut self.session));
        self.dock.ui(ui, &mut self.panels, &mut self.session, engine);
        self.ask(&context);
        if let Some(command) = pressed.or(chosen) {
            self.perform(&context, command);
        }
        for request in std::mem::take(&mut self.session.requests) {
            match request {
                Request::Reveal(span) => {
                    self.panels.source.reveal(span);
                    self.dock.show(Tab::Source);
                }
                Request::Show(tab) => self.dock.show(tab),
                Request::Seek(_) | Request::Play(_) | Request::Try(_) => {
                    self.session.requests.push(request)
                }
            }
        }
        let focus = context.memory(|memory| memory.focused());
        let (now, released) = context.input(|input| (input.time, input.pointer.any_released()));
        if std::mem::replace(&mut self.focus, focus) != focus || released {
            self.session.end_drag();
        }
        if now - self.last_upkeep >= UPKEEP && !self.done {
            self.last_upkeep = now;
            self.session.follow_disk();
            self.session.autosave();
        }
    }

    /// Asks to quit, as the window's own button does.
    pub fn quit(&mut self) {
        self.perform(&egui::Context::default(), Command::Quit);
    }

    fn perform(&mut self, context: &egui::Context, command: Command) {
        let session = &mut self.session;
        let element = session.selection.element.filter(|_| !session.is_models_joint_selected());
        match command {
            Command::New | Command::Open | Command::Quit if session.is_modified() => {
                self.dialog = Some(Dialog::Unsaved(command));
            }
            Command::New | Command::Open | Command::Quit | Command::Import | Command::SaveAs => {
                self.proceed(command);
            }
            Command::Save => _ = self.save(),
            Command::Undo => session.undo(),
            Command::Redo => session.redo(),
            Command::Delete => session.delete_selected(),
            Command::Cut | Command::Copy => {
                if let Some(element) = element {
                    context::copy(context, session, element, command == Command::Cut);
                }
            }
            Command::Paste => {
                // The keys bring what the system's clipboard holds, which another program may have put there.
                let pasted = context.input(|input| {
                    input.events.iter().rev().find_map(|event| match event {
                        egui::Event::Paste(text) | egui::Event::Text(text) => {
                            Some(text.clone()).filter(|text| text.contains('<'))
                        }
                        _ => None,
                    })
                });
                session.paste(
                    session.selection.element,
                    &pasted.or(session.clipboard.clone()).unwrap_or_default(),
                );
            }
            Command::Duplicate => {
                if let Some(element) = element {
                    session.duplicate(element);
                }
            }
            Command::KeyPose => match Action::selected(session).filter(|_| session.is_current()) {
                Some(action) => _ = action.key_pose(session),
                None => session.say(
                    "Select or add an action under Timeline > Key poses, to key the pose into it.",
                ),
            },
            Command::ShowScene => session.preview.is_shown = false,
            Command::ToggleCameras => self.panels.viewport.is_directed ^= true,
            Command::PlayOrPause if session.previewed().is_some() => {
                session.preview.is_playing ^= true
            }
            Command::Rewind if session.previewed().is_some() => session.preview.time = Nanos::ZERO,
            Command::PlayOrPause => session.requests.push(Request::Play(!session.live.playing)),
            Command::Rewind => session.requests.push(Request::Seek(Nanos::ZERO)),
            Command::FrameAll => self.panels.viewport.frame_all(),
            Command::ResetPose => session.pose.turned.clear(),
            Command::ResetLayout => self.dock = Dock::default(),
        }
    }

    fn save(&mut self) -> bool {
        self.session.save().map_err(|why| self.session.say(format!("Not saved: {why}"))).is_ok()
    }

    /// Goes on with a command once unsaved work is no longer in its way.
    fn proceed(&mut self, command: Command) {
        if command == Command::Quit {
            self.session.discard_recovery();
            self.done = true;
        } else {
            self.dialog = Some(Dialog::File(FileDialog::new(command, &self.folder())));
        }
    }

    fn folder(&self) -> PathBuf {
        let main = self.session.project().map(|project| project.path(&project.main));
        main.as_deref().and_then(Path::parent).unwrap_or(Path::new(".")).to_owned()
    }

    fn ask(&mut self, context: &egui::Context) {
        if let Some(file) = self.session.conflict() {
            let path = self.session.sources().path(file);
            let question = format!("{path} has changed on disk, and has unsaved changes here.");
            let answers = ["Keep my version", "Load the disk's version"];
            if let Some(answer) = dialog::choose(context, &question, &answers, None) {
                self.session.resolve(file, answer == 0);
            }
            return;
        }
        match self.dialog.take() {
            None => {}
            Some(Dialog::Unsaved(command)) => {
                let answers = ["Save", "Discard", "Cancel"];
                match dialog::choose(context, "Save your changes first?", &answers, Some(2)) {
                    None => self.dialog = Some(Dialog::Unsaved(command)),
                    Some(answer) => {
                        if answer == 1 || answer == 0 && self.save() {
                            self.proceed(command);
                        }
                    }
                }
            }
            Some(Dialog::File(mut dialog)) => {
                match dialog.show(context) {
                    Some(Answer::Cancelled) => return,
                    Some(Answer::Chosen(path)) => match self.use_file(dialog.command, &path) {
                        Ok(()) => return,
                        Err(why) => dialog.error = Some(why),
                    },
                    None => {}
                }
                self.dialog = Some(Dialog::File(dialog));
            }
        }
    }

    fn use_file(&mut self, command: Command, path: &Path) -> Result<(), String> {
        match command {
            Command::Import => return self.import(path),
            Command::New if path.exists() => return Err("That file already exists".into()),
            Command::Open if !path.is_file() => return Err("There is no such file".into()),
            _ => {}
        }
        let root = self.session.project().map(|project| project.root.clone());
        let project = Project::locate(path, root.as_deref())
            .or_else(|_| Project::locate(path, None))
            .map_err(|why| why.to_string())?;
        if command == Command::SaveAs {
            self.session.save_as(&project)?;
        }
        if root.is_some_and(|root| root != project.root) {
            // Bevy's asset root is fixed for the life of an app, so another root takes another.
            std::env::current_exe()
                .and_then(|aga| std::process::Command::new(aga).arg("edit").arg(path).spawn())
                .map_err(|why| format!("Cannot open a new window: {why}"))?;
            self.proceed(Command::Quit);
            return Ok(());
        }
        self.session.discard_recovery();
        self.session = Session::open(project)?;
        self.panels = Panels::default();
        self.opened += 1;
        Ok(())
    }

    /// Converts a file into one beside the scene, which then includes it.
    fn import(&mut self, input: &Path) -> Result<(), String> {
        let name = format!("{}.aga", input.file_stem().unwrap_or_default().to_string_lossy());
        let out = self.folder().join(&name);
        let is_main = self.session.project().is_some_and(|own| own.path(&own.main) == out);
        if is_main || out.exists() {
            return Err(format!("The import would replace {name}"));
        }
        let warnings =
            import_files(&[input.to_owned()], &out, &Default::default(), Replace::Untouched)
                .map_err(|why| why.to_string())?;
        self.session.add("Import", None, &Tag::new("INCLUDE").attr("FILE", &name));
        let session = &mut self.session;
        let mut actors = session.scene().into_iter().flat_map(|scene| &scene.actors);
        let imported = actors
            .rfind(|actor| session.sources().path(actor.span.file).ends_with(&name))
            .map(|actor| actor.span);
        if let Some(actor) = imported {
            session.select(actor);
        }
        let notes: String = warnings.iter().map(|warning| format!("; {warning}")).collect();
        self.session.say(format!("Imported into {name}{notes}"));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    #[test]
    fn quitting_with_unsaved_work_asks_and_saves() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new.aga");
        std::fs::write(&path, "<AGA3D>\n</AGA3D>\n").unwrap();
        let session = Session::open(Project::locate(&path, None).unwrap()).unwrap();
        let stage = aga_core::stage::Stage::new(0);
        let mut harness = Harness::builder().with_size([1280.0, 720.0]).build_ui_state(
            |ui, editor: &mut Editor| editor.ui(ui, Engine { stage: &stage, surfaces: &() }),
            Editor::new(session),
        );
        harness.get_by_label("Add actor").click();
        harness.run_steps(3);
        assert_eq!(harness.state().title(), "new.aga* - aga edit");
        harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::Q);
        harness.run_steps(4);
        assert!(!harness.state().is_done());
        harness.get_by_label("Save").click();
        harness.run_steps(3);
        assert!(harness.state().is_done());
        let text = std::fs::read_to_string(path).unwrap();
        assert_eq!(text, "<AGA3D>\n  <ACTOR ID=\"ACTOR1\"/>\n</AGA3D>\n");
    }
}
