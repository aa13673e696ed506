//! `GAIT`: a clip that is made from the way that its feet go.

use super::actor::Draft;
use super::{Compiler, Namespace, tagged};
use crate::motion::clip::gait::{Baked, Gait, Leg};
use crate::motion::tape::scan::{Fault, Scanner, Token};
use crate::source::{Element, Span};
use crate::time::Nanos;
use crate::{Name, limits};
use std::sync::Arc;

const SHORTEST_PERIOD: Nanos = Nanos(1_000_000);

/// The legs that a gait lists.
#[derive(Default)]
struct Listed {
    legs: Vec<Leg>,
    /// For each, the name of its chain and where that is written.
    names: Vec<(Name, Span)>,
}

impl Compiler<'_> {
    /// Adds a clip for each `GAIT`. The draft must have its chains.
    pub(super) fn gaits(&mut self, draft: &mut Draft, actor: &Element) {
        let written = tagged(&actor.children, &["GAIT"]);
        let written = self.at_most(limits::GAITS, "gaits in an actor", written);
        for (name, element) in Namespace::of("gait", written, &mut self.d).1 {
            element.check(&mut self.d);
            let gait = self.gait(element);
            let is_refused = draft.actor.skeleton.joints.len() > limits::JOINTS;
            let Listed { legs, names } =
                if is_refused { Listed::default() } else { self.gait_legs(draft, element) };
            let Baked { clip, misses } = gait.bake(name, &draft.actor.skeleton, &legs);
            for ((chain, span), miss) in names.into_iter().zip(misses) {
                let Some(miss) = miss else { continue };
                let message = format!(
                    "in the gait `{}`, the foot of `{chain}` misses its path by up to {miss:.3}",
                    clip.name
                );
                self.d.warning(span, message).hint(
                    "lowering the body is not enough: lessen `STROKE` or `LIFT`, or widen the limits of the leg's joints",
                );
            }
            let markers = self.clip_markers(draft, element, Some(clip.duration));
            draft.add_clip(Arc::new(clip), markers);
        }
    }

    fn gait(&mut self, element: &Element) -> Gait {
        let period = element.time("PERIOD", &mut self.d);
        if let Some(written) = element.get("PERIOD").filter(|_| period < SHORTEST_PERIOD) {
            self.d.error(written.span(), "`PERIOD` must be at least 1 millisecond");
        }
        Gait {
            period: period.max(SHORTEST_PERIOD),
            duty: element.number("DUTY", &mut self.d),
            stroke: element.number("STROKE", &mut self.d),
            lift: element.number("LIFT", &mut self.d),
        }
    }

    fn gait_legs(&mut self, draft: &Draft, element: &Element) -> Listed {
        let mut listed = Listed::default();
        let (mut scanner, mut count) = (Scanner::new(element.text.as_str(), &[';']), 0);
        while let Some(statement) = scanner.statement() {
            count += 1;
            if count > limits::LEGS {
                let message = format!("this passes the limit of {} legs in a gait", limits::LEGS);
                self.d.error(element.span, message);
                return Listed::default();
            }
            let read =
                statement.and_then(|tokens| self.gait_leg(draft, element, &tokens, &mut listed));
            read.unwrap_or_else(|fault| fault.report(&element.text, &mut self.d));
        }
        if count == 0 {
            self.d
                .error(element.span, "this gait has no legs")
                .hint("list each one's chain and phase, as in `LEG_L 0; LEG_R 0.5;`");
        }
        listed
    }

    /// Adds the leg of one statement, such as `LEG_R 0.5`.
    fn gait_leg(
        &mut self,
        draft: &Draft,
        element: &Element,
        tokens: &[Token],
        listed: &mut Listed,
    ) -> Result<(), Fault> {
        let Some((first, rest)) = tokens.split_first() else { return Ok(()) };
        let [written] = rest else {
            return Err(first
                .fault("a leg of a gait is a chain, then the phase at which its foot lands")
                .hint("end each with `;`, as in `LEG_L 0; LEG_R 0.5;`"));
        };
        let phase = written.number()?;
        if !(0.0..=1.0).contains(&phase) {
            return Err(written.fault("a phase is a part of the period, from 0 to 1"));
        }
        let (name, span) = (first.name(), element.text.span_of(first.range.clone()));
        let (chains, skeleton) = (&draft.actor.chains, &draft.actor.skeleton);
        let Some(chain) = chains.iter().find(|chain| chain.name == name) else {
            if !draft.blind && !draft.omitted.contains(&name) {
                let known = chains.iter().map(|chain| chain.name.as_str());
                self.d.unknown(span, "chain", &name, known);
            }
            return Ok(());
        };
        if chain.aim.is_some() {
            return Err(first.fault(format!("`{name}` has `AIM`, so it looks and can't be a leg")));
        }
        if chain.joints.len() > limits::LEG_JOINTS {
            let limit = limits::LEG_JOINTS;
            return Err(first.fault(format!("this passes the limit of {limit} joints in a leg")));
        }
        // A chain with no joints has been reported, or they were left out on purpose.
        let Some(leg) = Leg::new(skeleton, chain, phase.fract()) else { return Ok(()) };
        if let Some(index) = listed.legs.iter().position(|other| other.overlaps(&leg, skeleton)) {
            let (other, other_span) = &listed.names[index];
            let message = if *other == name {
                format!("the leg `{name}` is listed twice")
            } else {
                format!("the legs `{other}` and `{name}` overlap: one would move the other")
            };
            self.d.error(span, message).related(*other_span, "here is the first");
            return Ok(());
        }
        listed.legs.push(leg);
        listed.names.push((name, span));
        Ok(())
    }
}
