//! Sliders for the groups of a flock, and handles for its paths, targets and obstacles.

mod handle;
#[cfg(test)]
mod tests;
mod written;

pub(crate) use handle::{Handle, drag, handles};

use super::session::{Session, number, unused};
use aga_core::Name;
use aga_core::document::{Edit, Tag, decimal};
use aga_core::grammar::{self, Version};
use aga_core::source::FileId;
use bevy_egui::egui::{Id, ScrollArea, Slider, SliderClamping, Ui};
use written::Written;

/// The least width of a column of sliders, in points.
const COLUMN: f32 = 270.0;

/// One slider.
struct Setting {
    label: &'static str,
    /// An attribute of a `Group`. The grammar has its spellings, its default and its help.
    key: &'static str,
    /// The slider's far end. More can be typed.
    most: f32,
    decimals: usize,
}

const fn weight(label: &'static str, key: &'static str) -> Setting {
    Setting { label, key, most: 5.0, decimals: 2 }
}

const fn setting(label: &'static str, key: &'static str, most: f32, decimals: usize) -> Setting {
    Setting { label, key, most, decimals }
}

const SECTIONS: [(&str, &[Setting]); 4] = [
    (
        "Flocking weights",
        &[
            weight("Cohesion", "flockWeight"),
            weight("Alignment", "matchWeight"),
            weight("Separation", "disperseWeight"),
            weight("Random", "randomWeight"),
            weight("Boundary", "boundaryWeight"),
        ],
    ),
    (
        "Goal and danger weights",
        &[
            weight("Target", "targetWeight"),
            weight("Leader", "followLeaderWeight"),
            weight("Path", "followPathWeight"),
            weight("Predators", "avoidPredatorsWeight"),
            weight("Obstacles", "avoidObstaclesWeight"),
        ],
    ),
    (
        "Motion",
        &[
            setting("Top speed", "velocity", 5.0, 2),
            setting("Acceleration", "acceleration", 1.0, 3),
            setting("Turn rate", "maxSteeringBySecond", 720.0, 0),
            setting("Dead zone", "steeringDeadZone", 90.0, 0),
            setting("Cycle time", "cycleTime", 200.0, 0),
        ],
    ),
    (
        "Size",
        &[
            setting("Boids", "number", 2000.0, 0),
            setting("Sight", "sight", 100.0, 1),
            setting("Space", "space", 30.0, 1),
            setting("Bounds", "boundary", 200.0, 1),
        ],
    ),
];

/// The flock panel.
#[derive(Default)]
pub(crate) struct FlockPanel {
    /// The group whose sliders are shown. The first, if there is none of this name.
    group: Name,
}

/// A slider that moved, its label, and the splice that writes its value.
type Slide = (Id, &'static str, (FileId, Edit));

impl FlockPanel {
    /// Draws the panel, and makes the edits that the user asks for.
    pub(crate) fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let groups = written::all(session, "Group");
        let shown = groups.iter().find(|group| self.group == group.id).or(groups.first()).copied();
        let (mut adds, mut slide) = (false, None);
        // The sliders read the text and not the scene, so they can mend an error that they made.
        ui.horizontal_wrapped(|ui| {
            for group in &groups {
                let is_shown = shown.is_some_and(|shown| shown.id == group.id);
                if ui.selectable_label(is_shown, group.id).clicked() {
                    self.group = group.id.into();
                }
            }
            adds = ui.button("Add group").clicked();
            ui.separator();
            ui.weak("Drag paths, targets and obstacles by their handles in the viewport.");
        });
        ui.separator();
        if let Some(group) = shown {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| slide = sliders(ui, &group));
        } else {
            ui.weak("This scene has no group of boids.");
        }
        if let Some((id, label, splice)) = slide {
            session.edit_dragging(id, &format!("Set {}", label.to_lowercase()), vec![splice]);
        } else if adds && self.add_group(session).is_none() {
            session.say("A group goes in a file whose root is AGA3D or World.");
        }
    }

    fn add_group(&mut self, session: &mut Session) -> Option<()> {
        let taken = [written::all(session, "Group"), written::all(session, "Boid")].concat();
        let name = unused("flock", |name| taken.iter().any(|other| other.id == name));
        let document = session.sources().document(FileId(0))?;
        let root = document.root().filter(|root| root.is("AGA3D") || root.is("World"))?;
        let world = root.elements().find(|child| child.is("World")).unwrap_or(root);
        let group = Tag::new("Group").attr("id", &name).attr("number", 50).attr("space", 3);
        let edit = document.append_child(world, &group);
        session.edit("Add group", vec![(FileId(0), edit)]);
        self.group = name.into();
        Some(())
    }
}

fn sliders(ui: &mut Ui, group: &Written) -> Option<Slide> {
    let across = ((ui.available_width() / COLUMN) as usize).clamp(1, SECTIONS.len());
    let mut slide = None;
    for sections in SECTIONS.chunks(across) {
        ui.columns(across, |columns| {
            for (column, (title, settings)) in columns.iter_mut().zip(sections) {
                column.push_id(title, |ui| {
                    ui.strong(*title);
                    ui.spacing_mut().slider_width = (ui.available_width() - 160.0).max(40.0);
                    for setting in *settings {
                        slide = slider(ui, group, setting).or(slide.take());
                    }
                });
            }
        });
    }
    slide
}

fn slider(ui: &mut Ui, group: &Written, setting: &Setting) -> Option<Slide> {
    let rule = grammar::GROUP.attribute(setting.key)?;
    let spellings: Vec<&str> = rule.spellings().collect();
    // A flock's defaults are the same in every version.
    let default = rule.default_in(Version::LATEST).and_then(number::<f32>);
    let old = group.number(&spellings).or(default)?;
    let least = rule.range.least() as f32;
    let mut value = old;
    let slider = Slider::new(&mut value, least..=setting.most)
        .clamping(SliderClamping::Never)
        .max_decimals(setting.decimals)
        .update_while_editing(false)
        .text(setting.label);
    let response =
        ui.add(slider).on_hover_text(format!("{}: {}", rule.key, rule.help.replace('`', "")));
    let value = value.max(least);
    if !response.changed() || value == old || !value.is_finite() {
        return None;
    }
    Some((response.id, setting.label, group.set(&spellings, decimal(value))?))
}
