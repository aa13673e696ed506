//! The inspector's window as plain egui: it reads a stage, and returns what the user asked for.

use super::details::Details;
use super::graph::{Diagram, Gesture, GraphView, Highlight};
use super::search::mentions;
use aga_core::Name;
use aga_core::motion::IgnoreReason;
use aga_core::scene::Role;
use aga_core::stage::{Host, Input, InstanceId, InstanceView, Stage};
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Align, Button, CentralPanel, Layout, Panel, ScrollArea, Slider, TextEdit, TextWrapMode, Ui,
};

/// The height of a row in the list of instances.
const ROW: f32 = 20.0;

/// What the user asks of the stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Give an instance this input.
    Input(InstanceId, Input),
    /// Stop or restart every machine.
    Pause(bool),
    /// Play one frame, and stay paused.
    Step,
    /// Put back the snapshot nearest this time, paused.
    Rewind(Nanos),
}

/// What the controls of time show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transport {
    /// Whether the stage is paused.
    pub paused: bool,
    /// The times of the oldest and the newest snapshot, if there are any.
    pub past: Option<(Nanos, Nanos)>,
}

/// One of an instance's automata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tab {
    /// The task's machine at this depth of calls.
    Task(usize),
    Layer(usize),
}

/// The graph on show, and what it was made from.
#[derive(Debug)]
struct Shown {
    role: Role,
    /// The tab, with the machine's name for a task: another may be called at the same depth.
    key: (Tab, String),
    diagram: Diagram,
    graph: GraphView,
}

/// The contents of the inspector's window, for any egui `Ui`.
#[derive(Debug, Default)]
pub struct InspectorView {
    /// The instance on show.
    pub selected: Option<InstanceId>,
    search: String,
    details: Details,
    tab: Option<Tab>,
    shown: Option<Shown>,
}

impl InspectorView {
    /// Tells it of a [`SymbolIgnored`](crate::events::SymbolIgnored), so that it can show the reason beside the symbols.
    #[doc(hidden)]
    pub fn note_refusal(
        &mut self,
        view: InstanceView,
        symbol: &Name,
        state: &Name,
        reason: IgnoreReason,
    ) {
        if self.selected == Some(view.id()) {
            self.details.note_refusal(view, symbol, state, reason);
        }
    }

    /// Fills `ui`, and returns what the user asked for. `host` answers the game's own senses.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        stage: &Stage,
        host: &dyn Host,
        transport: Transport,
    ) -> Vec<Action> {
        let (mut actions, mut inputs, id) = (Vec::new(), Vec::new(), ui.id());
        Panel::top(id.with("time"))
            .show(ui, |ui| actions.extend(controls(ui, stage.now(), transport)));
        Panel::left(id.with("instances")).default_size(150.0).show(ui, |ui| self.list(ui, stage));
        let Some(view) = self.selected.and_then(|id| stage.instance(id)) else {
            CentralPanel::default().show(ui, |ui| {
                ui.centered_and_justified(|ui| ui.weak("Pick an instance from the list."));
            });
            return actions;
        };
        Panel::right(id.with("details")).default_size(250.0).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.push_id(view.id(), |ui| {
                    inputs = self.details.show(ui, view, host);
                });
            });
        });
        CentralPanel::default().show(ui, |ui| inputs.extend(self.automaton(ui, view)));
        actions.extend(inputs.into_iter().map(|input| Action::Input(view.id(), input)));
        actions
    }

    fn list(&mut self, ui: &mut Ui, stage: &Stage) {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            let label = ui.label("Find");
            let field = TextEdit::singleline(&mut self.search).desired_width(ui.available_width());
            ui.add(field).labelled_by(label.id);
        });
        let wanted = self.search.trim();
        let is_wanted = |view: &InstanceView| {
            mentions(view.name(), wanted) || mentions(&view.role().name(), wanted)
        };
        let found: Vec<InstanceView> = stage.instances().filter(is_wanted).collect();
        ui.weak(format!("{} found", found.len()));
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW, found.len(), |ui, rows| {
            ui.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
            ui.spacing_mut().interact_size.y = ROW;
            ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                for view in found.get(rows).unwrap_or_default() {
                    let is_selected = self.selected == Some(view.id());
                    let row = ui.selectable_label(is_selected, view.name().as_str());
                    if row.clicked() {
                        self.selected = Some(view.id());
                    }
                    let scene = stage.scene(view.scene()).map_or("", |it| it.name().as_str());
                    if !scene.is_empty() {
                        row.on_hover_text(format!("In {scene}"));
                    }
                }
            });
        });
    }

    /// The tabs and the live graph. A click on a state of the body gives a travel.
    fn automaton(&mut self, ui: &mut Ui, view: InstanceView) -> Option<Input> {
        let machines: Vec<_> = view.task().into_iter().flat_map(|task| task.machines()).collect();
        let layers: Vec<_> = view.layers().collect();
        let of_task = machines.iter().enumerate();
        let of_task = of_task.map(|(depth, it)| (Tab::Task(depth), format!("Task {}", it.0.name)));
        let of_body = layers.iter().enumerate().map(|(index, layer)| {
            let title = layer.def.name.as_ref().map(|name| format!("Layer {name}"));
            (Tab::Layer(index), title.unwrap_or_else(|| "Body".to_owned()))
        });
        let tabs: Vec<(Tab, String)> = of_task.chain(of_body).collect();
        let Some(key) = tabs.iter().find(|(tab, _)| Some(*tab) == self.tab).or(tabs.first()) else {
            ui.centered_and_justified(|ui| ui.weak("A landmark has a place, and no automaton."));
            return None;
        };
        let (layer, machine) = match key.0 {
            Tab::Task(depth) => (None, machines.get(depth)),
            Tab::Layer(index) => (layers.get(index), None),
        };
        self.shown.take_if(|shown| !shown.role.is(view.role()) || shown.key != *key);
        let shown = self.shown.get_or_insert_with(|| Shown {
            role: view.role().clone(),
            key: key.clone(),
            diagram: (layer.map(|layer| Diagram::of_layer(layer.def)))
                .or(machine.map(|machine| Diagram::of_machine(machine.0)))
                .unwrap_or_default(),
            graph: GraphView::default(),
        });
        let (running, transition) = (layer.map(|layer| (layer.state(), layer.transition())))
            .or(machine.map(|&(_, state, transition)| (state, transition)))
            .map_or((None, None), |(state, transition)| (Some(state), transition));
        ui.horizontal_wrapped(|ui| {
            for (tab, title) in &tabs {
                if ui.selectable_label(*tab == key.0, title.as_str()).clicked() {
                    self.tab = Some(*tab);
                }
            }
            ui.separator();
            shown.graph.tools(ui);
            if layer.is_some() {
                ui.weak("Click a state to travel there.");
            }
        });
        let highlight = Highlight { running, transition, ..Highlight::default() };
        match shown.graph.show(ui, &shown.diagram, &highlight, false)? {
            Gesture::ClickNode(node) if layer.is_some() => {
                let node = shown.diagram.nodes.get(node)?;
                node.state.map(|_| Input::Travel(node.name.clone()))
            }
            _ => None,
        }
    }
}

fn controls(ui: &mut Ui, now: Nanos, Transport { paused, past }: Transport) -> Option<Action> {
    let mut action = None;
    ui.horizontal(|ui| {
        let title = if paused { "Play" } else { "Pause" };
        if ui.add_sized([52.0, ROW], Button::new(title)).clicked() {
            action = Some(Action::Pause(!paused));
        }
        if ui.add_sized([52.0, ROW], Button::new("Step")).on_hover_text("One frame").clicked() {
            action = Some(Action::Step);
        }
        ui.monospace(format!("{:8.2} s", now.as_secs()));
        let (oldest, newest) = past.unwrap_or((now, now));
        let (oldest, newest) = (oldest.min(now).as_secs(), newest.max(now).as_secs());
        let (label, mut time) = (ui.label("Rewind"), now.as_secs());
        ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(40.0);
        let slider = Slider::new(&mut time, oldest..=newest).show_value(false).smart_aim(false);
        let slider = ui.add_enabled(oldest < newest, slider.trailing_fill(true));
        if slider.labelled_by(label.id).changed() {
            action = Some(Action::Rewind(Nanos::from_secs(time)));
        }
    });
    action
}
