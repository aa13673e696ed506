//! `CLIP`: a clip that is made from another, from a file, or from sprite frames.

use super::actor::Draft;
use super::budget::{FRAME, ITEM};
use super::shared::Lender;
use super::{Compiler, Namespace, tagged};
use crate::Name;
use crate::limits;
use crate::motion::clip::frames::FrameRun;
use crate::motion::retarget::{Mirror, Rig};
use crate::motion::stance::Stance;
use crate::motion::{Clip, ClipMarker, Edge};
use crate::rig::humanoid::mirrored_name;
use crate::source::{Attribute, Element};
use crate::time::Nanos;
use std::sync::Arc;

/// A clip, and its markers in its own time.
struct Marked {
    clip: Clip,
    markers: Vec<ClipMarker>,
}

/// The clip with this name, or with this index after a `#`.
fn find(clips: &[Arc<Clip>], name: &str) -> Option<usize> {
    let numbered = || name.strip_prefix('#')?.parse().ok().filter(|index| *index < clips.len());
    clips.iter().position(|clip| clip.name == name).or_else(numbered)
}

impl Compiler<'_> {
    /// Makes each `CLIP` after the one that it is made from.
    pub(super) fn derive_clips(&mut self, draft: &mut Draft, actor: &Element) {
        let (names, elements) =
            Namespace::of("clip", tagged(&actor.children, &["CLIP"]), &mut self.d);
        let made_from = |index: &usize| {
            let (name, element) = &elements[*index];
            let source = element.name("SOURCE").filter(|source| source != name);
            names.get(&source.filter(|_| element.get("FILE").is_none())?)
        };
        let (mut is_begun, mut mirror) = (vec![false; elements.len()], None);
        for index in 0..elements.len() {
            let line = std::iter::successors(Some(index), made_from);
            let line: Vec<usize> =
                line.take_while(|&index| !std::mem::replace(&mut is_begun[index], true)).collect();
            if let Some(first) =
                line.last().and_then(made_from).filter(|first| line.contains(first))
            {
                let (name, element) = &elements[first];
                self.d.error(
                    element.span,
                    format!("the clip `{name}` is part of a cycle: it is made from itself"),
                );
                draft.blind = true;
            }
            for (name, element) in line.into_iter().rev().map(|index| &elements[index]) {
                element.check(&mut self.d);
                for contact in tagged(&element.children, &["CONTACT"]) {
                    contact.check(&mut self.d);
                }
                match self.derive_clip(draft, name, element, &mut mirror) {
                    Some(Marked { clip, markers }) => _ = draft.add_clip(Arc::new(clip), markers),
                    None => {
                        draft.blind = true;
                        // Its markers may have faults of their own.
                        self.clip_markers(draft, element, None);
                    }
                }
            }
        }
        for reference in elements.iter().filter_map(|(_, element)| element.get("REFERENCE")) {
            self.clip(draft, reference.text(), reference.span());
        }
    }

    fn derive_clip(
        &mut self,
        draft: &mut Draft,
        name: &Name,
        element: &Element,
        mirror: &mut Option<Mirror>,
    ) -> Option<Marked> {
        draft.budget.spend(ITEM)?;
        let Marked { mut clip, mut markers } = self.source_of(draft, name, element)?;
        if element.flag("MIRROR", &mut self.d) {
            let skeleton = &draft.actor.skeleton;
            draft.budget.spend(clip.frames_to_bake() * skeleton.rest.len())?;
            let own = draft.clips_of_its_build();
            clip = mirror
                .get_or_insert_with(|| Mirror::new(&Stance::new(skeleton, own)))
                .clip(skeleton, &clip);
            for marker in &mut markers {
                marker.name = mirrored_name(&marker.name).map_or(marker.name.clone(), Name::from);
            }
        }
        let range =
            element.get("RANGE").and_then(|written| self.clip_range(written, clip.duration));
        let (from, to) = range.unwrap_or((Nanos::ZERO, clip.duration));
        self.contacts(draft, element, &mut clip);
        let own = self.clip_markers(draft, element, Some(to));
        for marker in own.iter().filter(|marker| marker.edge != Edge::Begin && marker.at < from) {
            let message =
                format!("`{}` never fires: the range starts at {} ms", marker.name, from.as_ms());
            self.d.warning(element.span, message);
        }
        // A marker that is written here takes the place of the source's by that name.
        if element.get("SOURCE").is_some() {
            markers.retain(|marker| own.iter().all(|own| own.name != marker.name));
        }
        markers.extend(own);
        if markers.len() > 2 * limits::MARKERS {
            self.d.error(
                element.span,
                format!("this passes the limit of {} markers in a clip", limits::MARKERS),
            );
            return None;
        }
        let speed = f64::from(self.speed(element));
        if (to - from).as_ms() > limits::DURATION_MS * speed.abs() && speed != 0.0 {
            self.d.error(element.span, "at this `SPEED` the clip would last for over a year");
            return None;
        }
        if (range.is_some() || speed != 1.0) && speed != 0.0 {
            clip = clip.cut(from, to, speed);
            markers = cut_markers(&markers, from, to, speed, clip.duration);
        }
        clip.name = name.clone();
        clip.loops = element.written_flag("LOOP", &mut self.d).unwrap_or(clip.loops);
        clip.reference = element.name("REFERENCE").or(clip.reference);
        Some(Marked { clip, markers })
    }

    /// What a `CLIP` starts from.
    fn source_of(&mut self, draft: &mut Draft, name: &Name, element: &Element) -> Option<Marked> {
        let [source, file, frames] = ["SOURCE", "FILE", "FRAMES"].map(|key| element.get(key));
        for (key, needed) in [("TIMES", "FRAMES"), ("IGNORE", "FILE")] {
            if let (Some(written), None) = (element.get(key), element.get(needed)) {
                self.d.error(written.key_span, format!("`{key}` needs `{needed}`"));
            }
        }
        let clip = match (frames, file) {
            (Some(frames), _) if source.or(file).is_some() => {
                self.d.error(frames.key_span, "a clip of `FRAMES` has no `SOURCE` or `FILE`");
                return None;
            }
            (Some(frames), _) => {
                Clip::of_frames(name.clone(), self.timed_frames(draft, element, frames)?)
            }
            (None, Some(file)) => self.clip_of_file(draft, name, element, file)?,
            (None, None) => {
                let (text, span) =
                    source.or(element.get("ID")).map(|written| (written.text(), written.span()))?;
                let numbered =
                    find(&draft.own_clips, text).filter(|_| !draft.clips.contains_key(text));
                let index = numbered.or_else(|| self.clip(draft, text, span))?;
                let (clip, markers) = (&draft.actor.clips[index], &draft.actor.clip_markers[index]);
                return Some(Marked { clip: Clip::clone(clip), markers: markers.clone() });
            }
        };
        Some(Marked { clip, markers: Vec::new() })
    }

    /// The clip that `SOURCE` names, or else the file's only one, or the one with the `CLIP`'s own name.
    fn clip_of_file(
        &mut self,
        draft: &mut Draft,
        name: &Name,
        element: &Element,
        file: &Attribute,
    ) -> Option<Clip> {
        let (path, model) = self.model_for_clips(file)?;
        let known = || model.clips.iter().map(|clip| clip.name.as_str());
        let index = match element.get("SOURCE") {
            Some(source) => find(&model.clips, source.text()).or_else(|| {
                self.d.unknown(source.span(), "clip", source.text(), known());
                None
            }),
            None if model.clips.len() == 1 => Some(0),
            None => find(&model.clips, name).or_else(|| {
                let error =
                    self.d.error(file.span(), format!("`{path}` has {} clips", model.clips.len()));
                if let Some(first) = known().next() {
                    error.hint(format!(
                        "say which, as in `SOURCE=\"{first}\"`; `aga info` lists them"
                    ));
                }
                None
            }),
        }?;
        let lender =
            Lender { name: &path, rig: Rig { skeleton: &model.skeleton, clips: &model.clips } };
        let borrowed =
            self.borrow(draft, lender, &model.clips[index..=index], &[element], element.span);
        borrowed.clips.first().map(|clip| Clip::clone(clip))
    }

    fn timed_frames(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        written: &Attribute,
    ) -> Option<FrameRun> {
        let frames = self.frames(draft, element, written)?;
        draft.budget.spend(FRAME * frames.len())?;
        let Some(written) = element.get("TIMES") else {
            return Some(FrameRun::at_rate(frames, element.number("FPS", &mut self.d).into()));
        };
        let times = written.numbers(&mut self.d)?;
        if times.iter().any(|ms| *ms <= 0.0) || ![1, frames.len()].contains(&times.len()) {
            let message = format!(
                "`TIMES` takes one time above 0, or one for each of the {} frames",
                frames.len()
            );
            self.d.error(written.span(), message);
            return None;
        }
        let times = times.iter().cycle().map(|ms| Nanos::from_ms((*ms).into()));
        Some(FrameRun::new(frames.into_iter().zip(times)))
    }
}

/// The markers of the part of a clip between two times, played at a speed. A span is cut to that part.
fn cut_markers(
    markers: &[ClipMarker],
    from: Nanos,
    to: Nanos,
    speed: f64,
    length: Nanos,
) -> Vec<ClipMarker> {
    let moved = |marker: &ClipMarker, edge: Edge| {
        let at = marker.at.max(from).min(to);
        let at = if speed < 0.0 { to - at } else { at - from };
        ClipMarker { at: at.scaled(1.0 / speed.abs()).min(length), edge, ..marker.clone() }
    };
    let (mut cut, mut markers) = (Vec::new(), markers.iter());
    while let Some(marker) = markers.next() {
        match marker.edge {
            Edge::Moment if (from..=to).contains(&marker.at) => {
                cut.push(moved(marker, Edge::Moment))
            }
            // A span's end follows its beginning in the list.
            Edge::Begin => {
                let Some(end) = markers.next().filter(|end| end.at > from && marker.at < to) else {
                    continue;
                };
                let (first, last) = if speed < 0.0 { (end, marker) } else { (marker, end) };
                let begin = ClipMarker { cue: marker.cue.clone(), ..moved(first, Edge::Begin) };
                cut.extend([begin, moved(last, Edge::End)]);
            }
            Edge::Moment | Edge::End => {}
        }
    }
    cut
}
