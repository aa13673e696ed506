//! `aga pose`.

use crate::args::{Input, milliseconds};
use crate::failure::Outcome;
use crate::run::{Options, Run};
use aga_bevy::prelude::*;
use aga_core::time::Nanos;
use bevy::math::Affine3A;
use bevy::prelude::*;
use serde_json::{Map, Value, json};
use std::io::Write;

#[derive(clap::Args)]
pub(crate) struct Pose {
    #[command(flatten)]
    input: Input,
    /// The moment [default: the scene's end]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    at: Option<Nanos>,
    #[command(flatten)]
    run: Options,
}

/// Numbers with the digits that 32 bits hold, and no `-0`.
fn numbers(values: &[f32]) -> Value {
    values.iter().map(|value| (value + 0.0).to_string().parse::<f64>().ok()).collect()
}

fn placement(translation: Vec3, rotation: Quat) -> Map<String, Value> {
    Map::from_iter([
        ("translation".into(), numbers(&translation.to_array())),
        ("rotation".into(), numbers(&rotation.to_array())),
    ])
}

fn describe(world: &World, entity: EntityRef, root: &Transform) -> Map<String, Value> {
    let (actor, task) = (
        entity.get::<Joints>().and_then(Joints::actor).filter(|actor| !actor.name.is_empty()),
        entity.get::<TaskState>().map(TaskState::current),
    );
    let state = actor.and(entity.get::<ActorState>());
    let mut own =
        Map::from_iter([("state".into(), json!(state.map(ActorState::current).or(task)))]);
    own.extend(task.map(|task| ("task".into(), task.into())));
    let layers =
        actor.iter().flat_map(|actor| &actor.layers).filter_map(|layer| layer.name.as_ref());
    let layers: Map<_, _> = layers
        .map(|name| (name.to_string(), json!(state.and_then(|state| state.layer(name)))))
        .collect();
    own.extend((!layers.is_empty()).then(|| ("layers".into(), layers.into())));
    own.extend(placement(root.translation, root.rotation));
    // Matrices place the joints as Bevy draws them, even under an uneven scale.
    let (mut placed, mut joints) = (Vec::<(Affine3A, Quat)>::new(), Map::new());
    for (joint, entity) in actor
        .iter()
        .flat_map(|actor| &actor.skeleton.joints)
        .zip(entity.get::<Joints>().map_or(&[][..], Joints::entities))
    {
        let (above, turned) =
            joint.parent.map_or((root.compute_affine(), root.rotation), |parent| placed[parent]);
        let local = world.get::<Transform>(*entity).copied().unwrap_or_default();
        let (matrix, rotation) =
            (above * local.compute_affine(), (turned * local.rotation).normalize());
        placed.push((matrix, rotation));
        joints
            .insert(joint.name.to_string(), placement(matrix.translation.into(), rotation).into());
    }
    own.insert("joints".into(), joints.into());
    own
}

impl Pose {
    pub fn run(self) -> Outcome {
        let loaded = self.input.load()?;
        self.run.guard(&loaded)?;
        let mut run = Run::headless(&loaded, &self.run)?;
        match self.at {
            Some(at) => run.show(at).and_then(|()| run.save())?,
            None => run.show_end(&loaded)?,
        }
        let (world, mut out) = (run.app.world(), std::io::BufWriter::new(std::io::stdout().lock()));
        let children = world
            .get::<Children>(run.scene)
            .into_iter()
            .flatten()
            .map(|child| world.entity(*child));
        write!(out, "{{")?;
        for (index, (entity, name, root)) in children
            .filter_map(|entity| Some((entity, entity.get::<Name>()?, entity.get::<Transform>()?)))
            .enumerate()
        {
            write!(
                out,
                "{}\n  {}: {}",
                if index == 0 { "" } else { "," },
                json!(name.as_str()),
                Value::from(describe(world, entity, root))
            )?;
        }
        writeln!(out, "\n}}")?;
        Ok(out.flush()?)
    }
}
