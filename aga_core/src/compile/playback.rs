//! What a state or a transition plays.

use super::actor::{Draft, Swaps};
use super::budget::FRAME;
use super::state::SOURCES;
use super::{Compiler, tagged};
use crate::grammar::{self, PLAYBACK, Version};
use crate::motion::clip::frames::FrameRun;
use crate::motion::tape::scan::{Fault, Scanner, Token};
use crate::motion::{Blend, Clip, Frame, Playback, Source};
use crate::source::{Attribute, Element, Span};
use crate::time::Nanos;
use glam::Vec2;
use std::sync::Arc;

/// The most frames that one `FRAMES` lists.
const FRAMES: usize = 65_536;
/// The most clips in one `BLEND`.
const BLEND_ENTRIES: usize = 256;

/// The place that the numbers after a clip's name give it in a blend of so many variables, if there are any.
fn written_place(name: &Token, numbers: &[Token], variables: usize) -> Result<Option<Vec2>, Fault> {
    match (numbers, variables) {
        ([], _) => Ok(None),
        ([x], 1) => Ok(Some(Vec2::new(x.number()?, 0.0))),
        ([x, y], 2) => Ok(Some(Vec2::new(x.number()?, y.number()?))),
        _ => {
            Err(name
                .fault("an entry of a blend is a clip, then a number for each variable or none"))
        }
    }
}

/// The error for an entry of a blend whose measured place is that of another.
fn same_speed(name: &Token, place: Vec2, other: &Clip) -> Fault {
    let (own, speed, other) = (&name.text, place.length(), &other.name);
    let message =
        format!("`{own}` travels at {speed:.2} units a second, which is the place of `{other}`");
    name.fault(message).hint(
        "give it a number; a speed is measured from `ROOTMOTION`, a humanoid's feet, or those of `FEET`",
    )
}

impl Compiler<'_> {
    /// One form of what an element plays: at this speed, and with these clips swapped.
    pub(super) fn playback_with(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        speed: f32,
        swaps: &Swaps,
    ) -> Option<Playback> {
        let blends = tagged(&element.children, &["BLEND"]);
        let given: Vec<_> = SOURCES.iter().filter_map(|key| element.get(key)).collect();
        if given.len() + blends.len() > 1 {
            self.d.error(
                element.span,
                "only one of `CLIP`, `<BLEND>`, `FRAMES`, `IMAGE` and `IMAGES` can play at once",
            );
        }
        let source = match (given.first(), blends.first()) {
            (Some(clip), _) if clip.key == "CLIP" => {
                let clip = self.clip(draft, clip.text(), clip.span())?;
                Source::Clip(swaps.get(&clip).copied().unwrap_or(clip))
            }
            (Some(frames), _) => {
                let frames = self.frames(draft, element, frames)?;
                // Version 1 has no limit on the frames of all its states together.
                if element.version != Version::One {
                    draft.budget.spend(FRAME * frames.len())?;
                }
                Source::Frames(frames, element.number("FPS", &mut self.d).into())
            }
            (None, Some(blend)) => Source::Blend(self.blend(draft, element, blend, swaps)?),
            (None, None) => {
                if let Some(idle) =
                    PLAYBACK.attributes.iter().find_map(|rule| element.get(rule.key))
                {
                    self.d.warning(
                        idle.key_span,
                        format!("`{}` does nothing, since nothing plays here", idle.key),
                    );
                }
                self.warps(draft, element, None);
                return None;
            }
        };
        let range = element.get("RANGE").and_then(|written| {
            let Source::Clip(clip) = source else {
                self.d.error(written.key_span, "`RANGE` needs `CLIP`");
                return None;
            };
            self.clip_range(written, draft.actor.clips[clip].duration)
        });
        let loops = |clip: usize| draft.actor.clips[clip].loops;
        let usually = match &source {
            Source::Clip(clip) => loops(*clip),
            Source::Blend(blend) => blend.entries.iter().any(|(clip, _)| loops(*clip)),
            Source::Frames(..) => true,
        };
        let looping =
            element.written_flag("LOOP", &mut self.d).unwrap_or(usually) && element.tag == "STATE";
        let mut playback = Playback {
            source,
            speed: speed.into(),
            looping,
            range,
            sync: element.name("SYNC"),
            axes: self.root_axes(draft, element),
            warps: Vec::new(),
            steps: None,
            rate: None,
            variants: Vec::new(),
        };
        draft.fit(&mut playback);
        self.warps(draft, element, Some(&mut playback));
        Some(playback)
    }

    pub(super) fn speed(&mut self, element: &Element) -> f32 {
        let speed = element.number("SPEED", &mut self.d);
        if speed == 0.0 {
            self.d
                .error(element.span, "this `SPEED` plays nothing")
                .hint("to hold one moment of a clip, give a `RANGE` of no length");
        }
        speed
    }

    /// The `RANGE` of a clip that is `length` long.
    pub(super) fn clip_range(
        &mut self,
        written: &Attribute,
        length: Nanos,
    ) -> Option<(Nanos, Nanos)> {
        let [from, to] = self.range(written)?.map(|ms| Nanos::from_ms(ms.into()));
        if from < Nanos::ZERO || to > length + Nanos::ms(1) {
            self.d.error(written.span(), format!("the clip runs from 0 to {} ms", length.as_ms()));
            return None;
        }
        Some((from, to))
    }

    pub(super) fn frames(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        written: &Attribute,
    ) -> Option<Vec<Frame>> {
        let mut frames = Vec::new();
        if written.key != "FRAMES" {
            if draft.frames.is_none() {
                // Images need a sprite to show on.
                let rule = grammar::element(&grammar::ACTOR, "SPRITE");
                let sprite = Element::empty(rule, element.version, written.key_span);
                draft.actor.shapes.push(self.shape(&sprite));
                draft.actor.index_names();
                draft.frames = Some(1);
            }
            let names = if written.key == "IMAGE" {
                vec![(written.name(), written.span())]
            } else {
                written.names()
            };
            frames.extend(
                names
                    .into_iter()
                    .filter_map(|(name, span)| self.image(&name, span))
                    .map(Frame::Image),
            );
            return Some(frames).filter(|frames| !frames.is_empty());
        }
        let Some(count) = draft.frames else {
            self.d
                .error(written.key_span, "`FRAMES` needs a `<SPRITE>` in the actor")
                .hint("such as `<SPRITE FILE=\"hero.png\" COLUMNS=\"8\" ROWS=\"2\"/>`");
            return None;
        };
        self.frame_runs(written.text(), written.span(), count)
    }

    /// The frames that `0 2 8-15` lists, of a sheet that has `count`.
    fn frame_runs(&mut self, text: &str, span: Span, count: u32) -> Option<Vec<Frame>> {
        let mut frames = Vec::new();
        for run in text.split([' ', ',']).filter(|run| !run.is_empty()) {
            let (first, last) = run.split_once('-').unwrap_or((run, run));
            match (first.parse::<u32>(), last.parse::<u32>()) {
                (Ok(first), Ok(last)) if first.max(last) < count => {
                    if frames.len() + first.abs_diff(last) as usize >= FRAMES {
                        let message = format!("this passes the limit of {FRAMES} frames");
                        self.d.error(span, message);
                        return None;
                    }
                    frames.extend((0..=first.abs_diff(last)).map(|step| {
                        Frame::Index(if first < last { first + step } else { first - step })
                    }));
                }
                _ => {
                    _ = self.d.error(
                        span,
                        format!(
                            "`{run}` is not a frame or a run of frames from 0 to {}",
                            count - 1
                        ),
                    )
                }
            }
        }
        Some(frames).filter(|frames| !frames.is_empty())
    }

    /// The clip that an entry of a blend names. A run of frames, such as `0-3`, becomes a clip at the state's `FPS`.
    fn entry(
        &mut self,
        draft: &mut Draft,
        state: &Element,
        name: &str,
        span: Span,
    ) -> Option<usize> {
        let is_run = name.chars().all(|sign| sign.is_ascii_digit() || "- ,".contains(sign));
        let Some(count) = draft.frames.filter(|_| is_run && !draft.clips.contains_key(name)) else {
            return self.clip(draft, name, span);
        };
        let fps = state.number("FPS", &mut self.d);
        let run = FrameRun::at_rate(self.frame_runs(name, span, count)?, fps.into());
        let name = smol_str::format_smolstr!("{name} at {fps}");
        Some(draft.add_clip(Arc::new(Clip::of_frames(name, run)), Vec::new()))
    }

    fn blend(
        &mut self,
        draft: &mut Draft,
        state: &Element,
        element: &Element,
        swaps: &Swaps,
    ) -> Option<Blend> {
        element.check(&mut self.d);
        let written = element.given("BY")?;
        let by: Vec<_> = written
            .names()
            .iter()
            .map(|(name, _)| self.variable(draft, name, written))
            .collect::<Option<_>>()?;
        if by.len() > 2
            || by.iter().any(|&index| draft.actor.variables[index].start.as_f64().is_none())
        {
            self.d.error(
                written.span(),
                "type error: a blend goes by one or two variables that hold numbers",
            );
            return None;
        }
        let mut entries: Vec<(usize, Vec2)> = Vec::new();
        let mut is_measured = false;
        // The state reports a faulty one itself.
        let speed = state.number("SPEED", &mut Default::default());
        let (mut scanner, mut any) = (Scanner::new(element.text.as_str(), &[';']), false);
        while let Some(statement) = scanner.statement() {
            any = true;
            let read = statement.and_then(|tokens| {
                let Some((name, numbers)) = tokens.split_first() else { return Ok(()) };
                let place = written_place(name, numbers, by.len())?;
                let span = element.text.span_of(name.range.clone());
                let Some(clip) = self.entry(draft, state, &name.text, span) else { return Ok(()) };
                let clip = swaps.get(&clip).copied().unwrap_or(clip);
                let is_placed = place.is_some();
                is_measured |= !is_placed;
                let place = place.unwrap_or_else(|| {
                    let velocity = draft.ground_velocity(clip) * speed;
                    // Along one variable, a walk backward has a speed below 0.
                    let sign = if velocity.y < -velocity.x.abs() { -1.0 } else { 1.0 };
                    if by.len() == 2 { velocity } else { Vec2::X * velocity.length() * sign }
                });
                let taken = entries.iter().find(|(_, other)| other.distance_squared(place) < 1e-12);
                match taken {
                    // With no budget left no speed is measured, and that has its own error.
                    Some(_) if draft.budget.is_overdrawn() => return Ok(()),
                    Some((other, _)) if !is_placed => {
                        return Err(same_speed(name, place, &draft.actor.clips[*other]));
                    }
                    None if entries.len() < BLEND_ENTRIES => {}
                    Some(_) | None => {
                        return Err(name.fault(format!(
                            "a blend has up to {BLEND_ENTRIES} entries, each at a place of its own"
                        )));
                    }
                }
                entries.push((clip, place));
                Ok(())
            });
            read.unwrap_or_else(|fault| fault.report(&element.text, &mut self.d));
        }
        if !any {
            self.d
                .error(element.span, "this blend has no clips")
                .hint("list them as `Walk 1.5; Run 5;`");
        }
        entries.sort_by(|a, b| a.1.x.total_cmp(&b.1.x).then(a.1.y.total_cmp(&b.1.y)));
        let smooth = element.time("SMOOTH", &mut self.d);
        (!entries.is_empty()).then_some(Blend {
            by,
            smooth,
            entries,
            is_measured,
            paces: Vec::new(),
            signs: Vec::new(),
            footsteps: None,
        })
    }
}
