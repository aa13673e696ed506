//! `MARKER` and `SPAN`, and what they carry.

use super::actor::Draft;
use super::{Compiler, Namespace, tagged};
use crate::expr::Params;
use crate::limits;
use crate::motion::actor::playback::Cue;
use crate::motion::{ClipMarker, Edge, MarkerData, Output};
use crate::source::Element;
use crate::time::Nanos;
use std::sync::Arc;

impl Compiler<'_> {
    /// The operations and the `DATA` of a marker or a span.
    pub(super) fn cue(&mut self, draft: &Draft, element: &Element) -> Cue {
        let mut output = Output::default();
        if element.tag == "MARKER" {
            self.output(draft, &element.text, &mut output);
        }
        if !output.joints.is_empty() {
            self.d
                .error(element.text.span(), "a marker moves no joint")
                .hint("it holds operations such as `PLAY`, `SHOW` and `EMIT`");
        }
        let (mut data, mut names) = (Params::new(), Namespace::default());
        if let Some(written) = element.get("DATA") {
            for ((name, span), value) in self.equations(&written.value, "name = value") {
                if names.declare("value", &name.into(), span, &mut self.d) {
                    data.extend(self.value(value).map(|value| (name.into(), value)));
                }
            }
        }
        Cue { ops: output.ops, data: MarkerData((!data.is_empty()).then(|| Arc::new(data))) }
    }

    /// Warns of each marker so far that lies past its clip. One of a parent does if it is past those of all its states.
    pub(super) fn warn_of_late_markers(&mut self) {
        for (span, (name, longest)) in std::mem::take(&mut self.marker_clips) {
            if let Some(length) = longest {
                self.d.warning(
                    span,
                    format!("`{name}` never fires: the clip ends at {} ms", length.as_ms()),
                );
            }
        }
    }

    /// The `MARKER` and `SPAN` children of a state or an action, whose clip is `length` long. A span gives its beginning, and then its end.
    pub(super) fn clip_markers(
        &mut self,
        draft: &Draft,
        element: &Element,
        length: Option<Nanos>,
    ) -> Vec<ClipMarker> {
        let mut markers = Vec::new();
        let written = tagged(&element.children, &["MARKER", "SPAN"]);
        for child in self.at_most(limits::MARKERS, "markers in a state or an action", written) {
            let edges: &[_] = if child.tag == "SPAN" {
                &[("FROM", Edge::Begin), ("TO", Edge::End)]
            } else {
                &[("AT", Edge::Moment)]
            };
            child.check(&mut self.d);
            let name = child.name("ID").unwrap_or_default();
            let clip =
                child.get("CLIP").and_then(|clip| self.clip(draft, clip.text(), clip.span()));
            let (mut before, mut cue) = (None, self.cue(draft, child));
            for &(key, edge) in edges {
                let Some((written, at)) = child
                    .given(key)
                    .and_then(|written| Some((written, written.time(&mut self.d)?)))
                else {
                    continue;
                };
                if before.replace(at).is_some_and(|before| before >= at) {
                    self.d.error(written.span(), "a span must end after it begins");
                }
                let late = length.filter(|length| at > *length + Nanos::ms(1));
                if edge != Edge::End {
                    let (_, longest) =
                        self.marker_clips.entry(written.span()).or_insert((name.clone(), late));
                    *longest = longest.zip(late).map(|(longest, own)| longest.max(own));
                }
                // A span ends with its clip at the latest.
                let at = length
                    .filter(|_| late.is_none() || edge == Edge::End)
                    .map_or(at, |length| at.min(length));
                let cue = std::mem::take(&mut cue);
                markers.push(ClipMarker { name: name.clone(), at, edge, clip, cue });
            }
        }
        markers
    }
}
