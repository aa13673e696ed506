//! Firing markers, and keeping the open spans true.

use super::layer::LayerState;
use super::machine::Body;
use super::schedule::{Pass, Upcoming};
use super::step::Step;
use crate::Name;
use crate::event::EventKind;
use crate::expr::Params;
use crate::motion::actor::playback::Cue;
use crate::motion::pose::tween::Tween;
use crate::motion::{Actor, ClipMarker, Ease, Edge, Layer, MarkerData};
use crate::time::Nanos;
use smallvec::SmallVec;

/// How long an `IK` or a `GLIDE` in a marker takes, since no cell gives it a length.
const OPERATION_TIME: Nanos = Nanos::ms(200);

impl LayerState {
    /// When the next marker of the state fires, and whether that is as a cycle begins.
    pub(super) fn next_state_marker(&self, actor: &Actor, layer: &Layer) -> Option<(Nanos, bool)> {
        let mut next: Option<(Nanos, bool)> = None;
        self.upcoming(actor, layer, self.markers_fired_to?, |upcoming| {
            for Pass { time, is_opening, .. } in upcoming.passes() {
                next = Some(next.map_or((time, is_opening), |next| next.min((time, is_opening))));
            }
        });
        next
    }

    /// The beginning of each span that the state is in the middle of.
    fn spans_under_way<'a>(
        &self,
        actor: &'a Actor,
        layer: &'a Layer,
    ) -> SmallVec<[&'a ClipMarker; 2]> {
        let mut spans = SmallVec::new();
        if let Some(fired_to) = self.markers_fired_to {
            self.upcoming(actor, layer, fired_to, |upcoming| {
                spans.extend(upcoming.is_under_way().then_some(upcoming.marker));
            });
        }
        spans
    }

    /// The `DATA` of an open span.
    pub(crate) fn span_data(&self, actor: &Actor, layer: &Layer, name: &str) -> MarkerData {
        let span = self.spans_under_way(actor, layer).into_iter().find(|span| span.name == name);
        span.map(|span| span.cue.data.clone()).unwrap_or_default()
    }

    fn begin_span(&mut self, span: &ClipMarker, step: &mut Step) {
        if !self.open_spans.contains(&span.name) {
            self.open_spans.push(span.name.clone());
            let (name, data) = (span.name.clone(), span.cue.data.clone());
            step.emit(EventKind::Marker { name, edge: Edge::Begin, data });
        }
    }

    fn end_spans(&mut self, step: &mut Step, ends: impl Fn(&Name) -> bool) {
        for name in self.open_spans.extract_if(.., |name| ends(name)) {
            step.emit(EventKind::marker(name, Edge::End));
        }
    }

    /// Ends every span that has begun, and fires no more of the state's markers.
    pub(crate) fn close_spans(&mut self, step: &mut Step) {
        self.markers_fired_to = None;
        self.end_spans(step, |_| true);
    }

    /// When the next marker of the running transition fires.
    pub(super) fn next_transition_marker(&self, layer: &Layer) -> Option<Nanos> {
        let running = self.running.as_ref()?;
        let (fraction, _) = layer.transitions[running.transition? as usize]
            .markers
            .get(running.markers_fired as usize)?;
        let end =
            if running.has_job { self.pose_tween.tween.end.min(running.end) } else { running.end };
        Some(running.start + (end - running.start).scaled(*fraction))
    }
}

impl Body {
    /// Whether the base has turned the layer at work `OFF`.
    pub(super) fn is_silent(&self, step: &Step) -> bool {
        step.def().off.binary_search(&self.layers[0].target()).is_ok()
    }

    /// Reports a marker, and carries out its operations.
    fn fire(&mut self, name: &Name, cue: &Cue, step: &mut Step) -> Result<(), String> {
        if self.is_silent(step) {
            return Ok(());
        }
        let (actor, data) = (step.actor, cue.data.clone());
        step.emit(EventKind::Marker { name: name.clone(), edge: Edge::Moment, data });
        let tween = Tween::new(step.now, OPERATION_TIME, Ease::Sine);
        // A clip that was borrowed from another actor may name parts that this one lacks.
        let mut ops = cue.ops.iter().filter(|op| actor.names.check_op(op).is_ok());
        ops.try_for_each(|op| self.apply(op, &Params::new(), tween, step))
    }

    pub(super) fn fire_transition_marker(&mut self, step: &mut Step) -> Result<(), String> {
        let Some(running) = &mut self.layers[step.layer].running else { return Ok(()) };
        let Some(index) = running.transition else { return Ok(()) };
        let transition = &step.def().transitions[index as usize];
        let mut markers = transition.markers.iter().zip(&transition.cues);
        let next = markers.nth(running.markers_fired as usize);
        running.markers_fired += 1;
        next.map_or(Ok(()), |((_, name), cue)| self.fire(name, cue, step))
    }

    /// Fires those of the state's markers that are due first.
    pub(super) fn fire_state_markers(&mut self, step: &mut Step) -> Result<(), String> {
        let is_silent = self.is_silent(step);
        let layer = &mut self.layers[step.layer];
        let Some(fired_to) = layer.markers_fired_to else { return Ok(()) };
        let mut all = SmallVec::<[Upcoming; 8]>::new();
        layer.upcoming(step.actor, step.def(), fired_to, |upcoming| all.push(upcoming));
        let due = all.iter().flat_map(Upcoming::passes).filter(|pass| pass.time <= step.now);
        let Some(first) = due.map(|pass| pass.phase).reduce(f64::min) else { return Ok(()) };
        layer.markers_fired_to = Some(first);
        let is_first = |pass: Option<Pass>| pass.is_some_and(|pass| pass.phase == first);
        // Where a span ends and begins again at one instant, its end goes first. Spans of one name that overlap are one.
        layer.end_spans(step, |name| {
            let mut own =
                all.iter().filter(|span| span.marker.name == *name && span.is_under_way());
            own.all(|span| is_first(span.end))
        });
        for Upcoming { marker, .. } in all.iter().filter(|upcoming| is_first(upcoming.begin)) {
            match marker.edge {
                Edge::Moment => self.fire(&marker.name, &marker.cue, step)?,
                Edge::Begin if !is_silent => self.layers[step.layer].begin_span(marker, step),
                Edge::Begin | Edge::End => {}
            }
        }
        Ok(())
    }

    /// Opens just the spans that the layer at work is in the middle of.
    ///
    /// That is news when it has skipped their edges: it has begun partway, its blend has another heaviest clip, it has
    /// turned round, or it has been turned on or `OFF`.
    pub(super) fn settle_spans(&mut self, step: &mut Step) {
        let is_silent = self.is_silent(step);
        let layer = &mut self.layers[step.layer];
        let mut spans = layer.spans_under_way(step.actor, step.def());
        spans.retain(|_| !is_silent);
        layer.end_spans(step, |name| spans.iter().all(|span| span.name != *name));
        for span in spans {
            layer.begin_span(span, step);
        }
    }
}
