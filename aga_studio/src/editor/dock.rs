//! The tabs, and where they start.

use super::session::Session;
use super::{curves, flock, graph, outline, properties, source, timeline, viewport};
use aga_core::stage::Stage;
use bevy_egui::egui;
use egui_dock::{DockArea, DockState, NodeIndex, TabStyle, TabViewer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Tab {
    Outline,
    Viewport,
    Source,
    Properties,
    Graph,
    Timeline,
    Curves,
    Flock,
}

/// What each tab remembers.
#[derive(Default)]
pub(super) struct Panels {
    pub viewport: viewport::ViewportPanel,
    pub source: source::SourcePanel,
    outline: outline::OutlinePanel,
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
        let [rest, _] = tree.split_right(NodeIndex::root(), 0.78, vec![Tab::Properties]);
        let below = vec![Tab::Graph, Tab::Timeline, Tab::Curves, Tab::Flock];
        let [top, _] = tree.split_below(rest, 0.58, below);
        tree.split_left(top, 0.23, vec![Tab::Outline]);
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
        stage: &Stage,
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
            .show_inside(ui, &mut Viewer { panels, session, stage });
    }

    /// Brings the source to the front.
    pub fn show_source(&mut self) {
        if let Some(path) = self.0.find_tab(&Tab::Source) {
            _ = self.0.set_active_tab(path);
        }
    }
}

struct Viewer<'a> {
    panels: &'a mut Panels,
    session: &'a mut Session,
    stage: &'a Stage,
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
            Tab::Viewport => panels.viewport.ui(ui, session, self.stage),
            Tab::Source => panels.source.ui(ui, session),
            Tab::Properties => panels.properties.ui(ui, session),
            Tab::Graph => panels.graph.ui(ui, session),
            Tab::Timeline => panels.timeline.ui(ui, session),
            Tab::Curves => panels.curves.ui(ui, session),
            Tab::Flock => panels.flock.ui(ui, session),
        }
        // The other panels have things of their own to delete.
        if matches!(tab, Tab::Outline | Tab::Viewport)
            && ui.rect_contains_pointer(ui.max_rect())
            && !ui.ctx().egui_wants_keyboard_input()
            && ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Delete))
        {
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
        [false, *tab == Tab::Properties]
    }
}
