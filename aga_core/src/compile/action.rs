//! An actor's clips: those of other files and actors, and the actions that it writes.

use super::actor::{Cast, Draft};
use super::{Compiler, Namespace, tagged};
use crate::Name;
use crate::diagnostic::ParseError;
use crate::math::euler;
use crate::motion::clip::{Curve, Freedom, Interpolation, Key, Track};
use crate::motion::retarget::Retarget;
use crate::motion::tape::parse::{Fault, Scanner, Token};
use crate::motion::{Actor, Clip, ClipMarker};
use crate::rig::Skeleton;
use crate::source::{self, Element, Span};
use crate::time::Nanos;
use glam::Vec3;
use std::sync::Arc;

/// What one `KEYS` moves.
#[derive(Clone, Copy, PartialEq)]
enum KeyedValue {
    One(Freedom),
    Scale,
    Rotation,
    Offset,
}

impl Compiler<'_> {
    pub(super) fn clips(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        source: Option<&Actor>,
        cast: &mut Cast,
    ) {
        draft.actor.clip_markers.resize(draft.actor.clips.len(), Vec::new());
        // Of a model's clips that share a name, the first counts.
        let of_model = draft.actor.clips.iter().enumerate().rev();
        draft.clips = of_model.map(|(index, clip)| (clip.name.clone(), index)).collect();
        let maps = tagged(&element.children, &["MAP"]);
        for map in &maps {
            map.check(&mut self.d);
        }
        if let Some(source) = source.filter(|_| !draft.blind) {
            let retarget = self.pairing(&source.skeleton, draft, &maps, element.span);
            let own = draft.actor.skeleton.clone();
            add_clips(
                draft,
                &retarget,
                &source.skeleton,
                source.clips.iter().map(|clip| &**clip),
                &source.clip_markers,
                "",
            );
            retarget.adopt(&source.skeleton, &mut draft.actor.skeleton);
            // Limits that this actor writes for its own joints stand.
            for (joint, before) in draft
                .actor
                .skeleton
                .joints
                .iter_mut()
                .zip(own.joints)
                .filter(|(_, before)| before.limits.is_some())
            {
                joint.limits = before.limits;
            }
            draft.joints.extend(
                retarget
                    .pairs()
                    .iter()
                    .map(|&(from, to)| (source.skeleton.joints[from].name.clone(), to)),
            );
        } else if let (Some(map), None) = (maps.first(), source) {
            self.d.error(map.span, "`<MAP>` needs both `EXTENDS` and `MODEL` on its actor");
        }
        for clips in tagged(&element.children, &["CLIPS"]) {
            clips.check(&mut self.d);
            draft.blind |= self.borrow_clips(draft, clips, cast).is_none();
        }
        for (name, action) in
            Namespace::of("action", tagged(&element.children, &["ACTION"]), &mut self.d).1
        {
            let clip = self.action(draft, name, action);
            let markers = self.clip_markers(draft, action, Some(clip.duration));
            add_clip(draft, clip, markers);
        }
    }

    fn borrow_clips(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        cast: &mut Cast,
    ) -> Option<()> {
        let prefix = element.name("PREFIX").unwrap_or_default();
        match (element.get("FILE"), element.get("ACTOR")) {
            (Some(file), None) => {
                let (_, model) = self.model(file)?;
                let retarget = self.pairing(&model.skeleton, draft, &[element], element.span);
                add_clips(draft, &retarget, &model.skeleton, &model.clips, &[], &prefix);
            }
            (None, Some(name)) => {
                let other = self.actor_named(cast, &name.name(), name.span())?;
                let retarget = self.pairing(&other.skeleton, draft, &[element], element.span);
                add_clips(
                    draft,
                    &retarget,
                    &other.skeleton,
                    other.clips.iter().map(|clip| &**clip),
                    &other.clip_markers,
                    &prefix,
                );
            }
            _ => {
                self.d.error(element.span, "`<CLIPS>` takes either `FILE` or `ACTOR`");
                return None;
            }
        }
        Some(())
    }

    /// Pairs the joints of `source` with the draft's: as the `source = target;` lines say, and the rest by name.
    fn pairing(
        &mut self,
        source: &Skeleton,
        draft: &Draft,
        maps: &[&Element],
        span: Span,
    ) -> Retarget {
        let mut pairs = Vec::new();
        for map in maps {
            for (from, to) in self.equations(&map.text, "source = target") {
                let found = source.find(from.0.trim_matches('"'));
                if found.is_none() {
                    self.d.unknown(
                        from.1,
                        "joint",
                        from.0,
                        source.joints.iter().map(|joint| joint.name.as_str()),
                    );
                }
                pairs.extend(found.zip(self.joint(draft, to.0.trim_matches('"'), to.1)));
            }
        }
        let retarget = Retarget::new(source, &draft.actor.skeleton, &pairs);
        if retarget.pairs().is_empty() && !draft.blind {
            self.d
                .error(span, "no joint of the one skeleton is paired with a joint of the other")
                .hint("list the pairs as `source = target;`");
        }
        retarget
    }

    fn curve(&mut self, element: &Element, default: Curve) -> Curve {
        let Some(written) = element.get("EASE") else { return default };
        written
            .text()
            .parse()
            .map_err(|ParseError(why)| _ = self.d.error(written.span(), why))
            .unwrap_or(default)
    }

    fn action(&mut self, draft: &Draft, name: Name, element: &Element) -> Clip {
        element.check(&mut self.d);
        let default = element.default_text("EASE").parse().unwrap_or(Curve::Linear);
        let (curve, mut tracks, mut last) = (self.curve(element, default), Vec::new(), Nanos::ZERO);
        let mut seen = Namespace::default();
        for keys in tagged(&element.children, &["KEYS"]) {
            keys.check(&mut self.d);
            let Some((slot, keyed_value)) = self.keyed_value(draft, keys) else { continue };
            let key = smol_str::format_smolstr!(
                "{} {}",
                keys.name("JOINT").unwrap_or_default(),
                keys.name("DOF").unwrap_or_default()
            );
            seen.declare("track", &key, keys.span, &mut self.d);
            let curve = self.curve(keys, curve);
            last = last.max(self.keys(
                &draft.actor.skeleton,
                slot,
                keyed_value,
                curve,
                keys,
                &mut tracks,
            ));
        }
        Clip::new(
            name,
            element.written_time("TIME", &mut self.d).unwrap_or(last),
            tracks,
            &draft.actor.skeleton,
        )
    }

    fn keyed_value(&mut self, draft: &Draft, keys: &Element) -> Option<(usize, KeyedValue)> {
        let [joint, dof] = ["JOINT", "DOF"].map(|key| keys.given(key));
        let (joint, dof) = (self.joint(draft, joint?.text(), joint?.span())?, dof?);
        let upper = dof.text().to_ascii_uppercase();
        if let Some(morph) = upper.starts_with("MORPH ").then(|| dof.text()[6..].trim()) {
            return Some((
                self.morph(draft, joint, morph, dof.span())?,
                KeyedValue::One(Freedom::Weight),
            ));
        }
        let axis = |names: [&str; 3]| names.iter().position(|name| *name == upper);
        let own = draft.actor.skeleton.joints[joint].dofs.iter().any(|own| own.name == dof.text());
        let keyed_value = match upper.as_str() {
            _ if own => None,
            "ROT" => Some(KeyedValue::Rotation),
            "MOV" => Some(KeyedValue::Offset),
            "SCALE" => Some(KeyedValue::Scale),
            _ => axis(["ROTX", "ROTY", "ROTZ"])
                .map(Freedom::Angle)
                .or(axis(["X", "Y", "Z"]).map(Freedom::Offset))
                .map(KeyedValue::One),
        };
        let keyed_value = keyed_value.or_else(|| {
            self.freedom(draft, joint, dof.text(), dof.span())
                .map(|index| KeyedValue::One(Freedom::Dof(index)))
        })?;
        Some((joint, keyed_value))
    }

    /// Adds the tracks of one `KEYS`, and gives the time of its last key.
    fn keys(
        &mut self,
        skeleton: &Skeleton,
        slot: usize,
        keyed_value: KeyedValue,
        curve: Curve,
        element: &Element,
        tracks: &mut Vec<Track>,
    ) -> Nanos {
        let (mut keys, mut times, mut vectors, mut last) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        let mut scanner = Scanner::new(element.text.as_str(), &[';']);
        while let Some(statement) = scanner.statement() {
            let read = statement.and_then(|tokens| {
                let Some((first, rest)) = tokens.split_first() else { return Ok(()) };
                let time = source::duration(&first.text).map_err(|why| first.fault(why))?;
                if last.replace(time).is_some_and(|last| last >= time) {
                    return Err(first.fault("each key must come later than the one before"));
                }
                match (keyed_value, rest) {
                    (KeyedValue::Rotation | KeyedValue::Offset, [x, y, z]) => {
                        let (seconds, vector) = (
                            time.as_secs() as f32,
                            Vec3::new(x.number()?, y.number()?, z.number()?),
                        );
                        if times.last() != Some(&seconds) {
                            times.push(seconds);
                            vectors.push(vector);
                        }
                    }
                    (KeyedValue::Rotation | KeyedValue::Offset, _) => {
                        return Err(first.fault("this key is `milliseconds x y z`"));
                    }
                    (_, [value, words @ ..]) => {
                        keys.push(Key {
                            time,
                            value: value.number()?,
                            curve: key_curve(words)?.unwrap_or(curve),
                        });
                        if let KeyedValue::One(freedom) = keyed_value {
                            self.check_limit(
                                skeleton,
                                slot,
                                freedom,
                                value.number()?,
                                element.text.span_of(value.range.clone()),
                            );
                        }
                    }
                    _ => {
                        return Err(
                            first.fault("a key is `milliseconds value`, and perhaps a curve")
                        );
                    }
                }
                Ok(())
            });
            read.unwrap_or_else(|fault| fault.report(&element.text, &mut self.d));
        }
        let interpolation = Interpolation::Linear;
        match keyed_value {
            KeyedValue::One(freedom) => tracks.push(Track::Keys { slot, freedom, keys }),
            KeyedValue::Scale => tracks.extend((0..3).map(|axis| Track::Keys {
                slot,
                freedom: Freedom::Scale(axis),
                keys: keys.clone(),
            })),
            KeyedValue::Rotation => {
                let values = vectors
                    .into_iter()
                    .map(|angles| skeleton.turned(slot, euler(angles)))
                    .collect();
                tracks.push(Track::Rotation { slot, times, values, interpolation });
            }
            KeyedValue::Offset => {
                let values =
                    vectors.into_iter().map(|offset| skeleton.moved(slot, offset)).collect();
                tracks.push(Track::Translation { slot, times, values, interpolation });
            }
        }
        last.unwrap_or_default()
    }
}

fn key_curve(words: &[Token]) -> Result<Option<Curve>, Fault> {
    let Some(first) = words.first() else { return Ok(None) };
    let text = words.iter().map(|word| &*word.text).collect::<Vec<_>>().join(" ");
    text.parse().map(Some).map_err(|ParseError(why)| first.fault(why))
}

/// Adds a clip. One of the same name that came before makes way.
fn add_clip(draft: &mut Draft, clip: Clip, markers: Vec<ClipMarker>) {
    let actor = &mut draft.actor;
    match draft.clips.get(&clip.name) {
        Some(&index) => (actor.clips[index], actor.clip_markers[index]) = (Arc::new(clip), markers),
        None => {
            draft.clips.insert(clip.name.clone(), actor.clips.len());
            actor.clips.push(Arc::new(clip));
            actor.clip_markers.push(markers);
        }
    }
}

fn add_clips<'c>(
    draft: &mut Draft,
    retarget: &Retarget,
    source: &Skeleton,
    clips: impl IntoIterator<Item = &'c Clip>,
    markers: &[Vec<ClipMarker>],
    prefix: &str,
) {
    for (index, clip) in clips.into_iter().enumerate() {
        let mut moved = retarget.clip(source, clip, &draft.actor.skeleton);
        moved.name = smol_str::format_smolstr!("{prefix}{}", clip.name);
        add_clip(draft, moved, markers.get(index).cloned().unwrap_or_default());
    }
}
