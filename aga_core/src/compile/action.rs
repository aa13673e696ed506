//! `ACTION`: a clip written as keys.

use super::actor::Draft;
use super::{Compiler, Namespace, tagged};
use crate::Name;
use crate::diagnostic::ParseError;
use crate::math::euler;
use crate::motion::Clip;
use crate::motion::clip::{Curve, Freedom, Interpolation, Key, Track};
use crate::motion::tape::scan::{Fault, Scanner, Token};
use crate::rig::Skeleton;
use crate::source::{self, Element};
use crate::time::Nanos;
use glam::Vec3;

/// What one `KEYS` moves.
#[derive(Clone, Copy, PartialEq)]
enum KeyedValue {
    One(Freedom),
    Scale,
    Rotation,
    Offset,
}

impl Compiler<'_> {
    fn curve(&mut self, element: &Element, default: Curve) -> Curve {
        let Some(written) = element.get("EASE") else { return default };
        written
            .text()
            .parse()
            .map_err(|ParseError(why)| _ = self.d.error(written.span(), why))
            .unwrap_or(default)
    }

    pub(super) fn action(&mut self, draft: &Draft, name: Name, element: &Element) -> Clip {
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
