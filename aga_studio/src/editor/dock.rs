//! The tabs, and where they start.

use super::session::{Request, Session, Tab};
use super::{
    blend, clips, curves, flock, graph, model, outline, properties, ruler, source, timeline,
    viewport,
};
use aga_bevy::inspector::Details;
use aga_core::stage::{Alone, Stage};
use bevy_egui::egui;
use egui_dock::{DockArea, DockState, NodeIndex, TabStyle, TabViewer};

/// What the panels see of the running engine.
#[derive(Clone, Copy)]
pub(super) struct Engine<'a> {
    pub stage: &'a Stage,
    pub surfaces: &'a dyn viewport::Surfaces,
}

/// What each tab remembers.
#[derive(Default)]
pub(super) struct Panels {
    pub viewport: viewport::ViewportPanel,
    pub source: source::SourcePanel,
    pub live: Details,
    outline: outline::OutlinePanel,
    model: model::ModelPanel,
    clips: clips::ClipsPanel,
    ruler: ruler::RulerPanel,
    blend: blend::BlendPanel,
    properties: properties::PropertiesPanel,
    graph: graph::GraphPanel,
    timeline: timeline::TimelinePanel,
    curves: curves::CurvePanel,
    flock: flock::FlockPanel,
}

/// How the tabs are arranged.
pub(super) struct Dock(DockState<Tab>);

impl Default for Dock {
    fn default() -> Self {
        let mut state = DockState::new(vec![Tab::Viewport, Tab::Source]);
        let tree = state.main_surface_mut();
        let [rest, right] = tree.split_right(NodeIndex::root(), 0.78, vec![Tab::Properties]);
        tree.split_below(right, 0.5, vec![Tab::Live]);
        let below =
            vec![Tab::Graph, Tab::Ruler, Tab::Blend, Tab::Timeline, Tab::Curves, Tab::Flock];
        let [top, _] = tree.split_below(rest, 0.58, below);
        tree.split_left(top, 0.25, vec![Tab::Outline, Tab::Model, Tab::Clips]);
        Self(state)
    }
}

impl Dock {
    /// Fills what is left of `ui`.
    pub fn ui(
        &mut self,
        ui: &mut egui::Ui,
        panels: &mut Panels,
        session: &mut Session,
        engine: Engine,
    ) {
        let mut style = egui_dock::Style::from_egui(ui.style());
        style.tab_bar.corner_radius = egui::CornerRadius::ZERO;
        style.tab.tab_body.corner_radius = egui::CornerRadius::ZERO;
        DockArea::new(&mut self.0)
            .style(style)
            .show_close_buttons(false)
            .show_leaf_close_all_buttons(false)
            .show_leaf_collapse_buttons(false)
            .tab_context_menus(false)
            .show_inside(ui, &mut Viewer { panels, session, engine });
    }

    /// Brings a tab to the front.
    pub fn show(&mut self, tab: Tab) {
        if let Some(path) = self.0.find_tab(&tab) {
            _ = self.0.set_active_tab(path);
        }
    }
}

struct Viewer<'a> {
    panels: &'a mut Panels,
    session: &'a mut Session,
    engine: Engine<'a>,
}

impl TabViewer for Viewer<'_> {
    type Tab = Tab;

    fn id(&mut self, tab: &mut Tab) -> egui::Id {
        egui::Id::new(("tab", *tab))
    }

    fn title(&mut self, tab: &mut Tab) -> egui::WidgetText {
        format!("{tab:?}").into()
    }

    fn ui(&mut self, ui: &mut egui::Ui, tab: &mut Tab) {
        let (panels, session) = (&mut *self.panels, &mut *self.session);
        match tab {
            Tab::Outline => panels.outline.ui(ui, session),
            Tab::Viewport => {
                panels.viewport.ui(ui, session, self.engine.stage, self.engine.surfaces)
            }
            Tab::Model => panels.model.ui(ui, session),
            Tab::Clips => panels.clips.ui(ui, session),
            Tab::Ruler => panels.ruler.ui(ui, session),
            Tab::Blend => panels.blend.ui(ui, session),
            Tab::Live => match viewport::subject(session, self.engine.stage) {
                Some(view) => session
                    .requests
                    .extend(panels.live.show(ui, view, &Alone).into_iter().map(Request::Try)),
                None => {
                    _ = ui.weak("Select an actor or an instance to try its variables and symbols.")
                }
            },
            Tab::Source => panels.source.ui(ui, session),
            Tab::Properties => panels.properties.ui(ui, session),
            Tab::Graph => panels.graph.ui(ui, session),
            Tab::Timeline => {
                panels.timeline.seed = self.engine.stage.seed();
                panels.timeline.ui(ui, session);
            }
            Tab::Curves => panels.curves.ui(ui, session),
            Tab::Flock => panels.flock.ui(ui, session),
        }
        // The other panels have things of their own to delete.
        if matches!(tab, Tab::Outline | Tab::Viewport) && super::keys::presses_delete(ui) {
            session.delete_selected();
        }
    }

    fn is_closeable(&self, _: &Tab) -> bool {
        false
    }

    /// The scene's picture lies behind the panels, so a floating window would hide it.
    fn allowed_in_windows(&self, tab: &mut Tab) -> bool {
        *tab != Tab::Viewport
    }

    fn clear_background(&self, tab: &Tab) -> bool {
        *tab != Tab::Viewport
    }

    fn tab_style_override(&self, tab: &Tab, usual: &TabStyle) -> Option<TabStyle> {
        (*tab == Tab::Viewport).then(|| {
            let mut style = usual.clone();
            style.tab_body.inner_margin = egui::Margin::ZERO;
            style
        })
    }

    fn scroll_bars(&self, tab: &Tab) -> [bool; 2] {
        [false, matches!(tab, Tab::Properties | Tab::Live)]
    }
}
