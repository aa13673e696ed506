//! `aga export`.

use crate::args::{Input, rate};
use crate::failure::{Failure, Outcome, tell};
use crate::output::write_file;
use crate::run::{Options, Run, frames};
use aga_bevy::prelude::{AgaInstance, Joints, Restyled};
use aga_core::export::Bake;
use aga_core::math::Trs;
use aga_core::motion::{Look, Op, Scratch};
use aga_core::source::Request;
use aga_core::time::Nanos;
use bevy::prelude::*;
use std::collections::HashMap;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Export {
    #[command(flatten)]
    input: Input,
    /// The binary glTF file to write
    #[arg(short, long, value_name = "OUT.glb")]
    output: PathBuf,
    /// Keys a second [default: the file's FRAMERATE]
    #[arg(long, value_parser = rate)]
    fps: Option<f64>,
    #[command(flatten)]
    run: Options,
}

/// An operation that changed what an instance shows.
struct Change {
    instance: aga_core::Name,
    time: Nanos,
    op: Op,
}

/// The changes since the last frame, which get keys at their own times.
#[derive(Resource, Default)]
struct Changes(Vec<Change>);

fn note_change(event: On<Restyled>, instances: Query<&AgaInstance>, mut changes: ResMut<Changes>) {
    if let Ok(instance) = instances.get(event.entity) {
        changes.0.push(Change {
            instance: instance.name().clone(),
            time: event.time.into(),
            op: event.op.clone(),
        });
    }
}

/// Copies joints into a pose as the plugin has written them, since it has run their modifiers.
fn read_joints(world: &World, joints: &Joints, pose: &mut [Trs]) {
    for (slot, entity) in pose.iter_mut().zip(joints.entities()) {
        if let Some(&Transform { translation, rotation, scale }) = world.get::<Transform>(*entity) {
            *slot = Trs { translation, rotation, scale };
        }
    }
}

impl Export {
    pub fn run(self) -> Outcome {
        if !self.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("glb")) {
            return Err(Failure::Usage("the output must end in `.glb`".into()));
        }
        let loaded = self.input.load()?;
        self.run.guard(&loaded)?.check(&self.output)?;
        let (fps, end) =
            (self.fps.unwrap_or(loaded.scene.framerate), Run::length(&loaded, &self.run)?);
        let (mut run, mut bake) = (Run::headless(&loaded, &self.run)?, Bake::new(fps));
        run.app.init_resource::<Changes>().add_observer(note_change);
        let mut nodes: HashMap<aga_core::Name, usize> = HashMap::new();
        let plain = Look::default();
        let (start, mut pose, mut scratch) = (run.now(), Vec::new(), Scratch::default());
        let mut bodies = run.app.world_mut().query::<(&AgaInstance, &Joints)>();
        for time in frames(start, end, fps) {
            run.show(time)?;
            let changes = std::mem::take(&mut run.app.world_mut().resource_mut::<Changes>().0);
            for change in changes {
                if let Some(&node) = nodes.get(&change.instance) {
                    bake.restyle(node, change.time - start, &change.op);
                }
            }
            let (stage, Some(scene)) = (run.stage(), run.view()) else { break };
            let modified: HashMap<_, _> = bodies
                .iter(run.app.world())
                .filter(|(_, joints)| joints.actor().is_some_and(|actor| actor.has_modifiers()))
                .map(|(instance, joints)| (instance.id(), joints))
                .collect();
            for view in scene.instances().into_iter().filter_map(|id| stage.instance(id)) {
                let Some(actor) = view.role().actor().filter(|actor| !actor.name.is_empty()) else {
                    continue;
                };
                let node = *nodes
                    .entry(view.name().clone())
                    .or_insert_with(|| bake.add(view.name(), Some(actor)));
                pose.clone_from(&actor.skeleton.rest);
                view.pose(&mut pose, &mut scratch);
                if let Some(joints) = modified.get(&view.id()) {
                    read_joints(run.app.world(), joints, &mut pose);
                }
                bake.sample(node, time - start, &view.root(), &pose);
                bake.sample_look(node, time - start, view.look().unwrap_or(&plain));
            }
            let bare =
                scene.flock().boids().filter(|boid| stage.body_of(scene.id(), *boid).is_none());
            for (name, place) in bare.filter_map(|boid| {
                scene.flock().name(boid).zip(scene.flock().placement(boid, scene.time()))
            }) {
                let node = *nodes.entry(name.clone()).or_insert_with(|| bake.add(name, None));
                bake.sample(node, time - start, &place, &[]);
            }
        }
        let file = bake.finish(&mut |path| {
            loaded.project.read(&Request::new(path, aga_core::limits::BINARY_BYTES))
        });
        write_file(&self.output, &file.map_err(Failure::said)?)?;
        bake.notes().iter().for_each(|note| tell(format_args!("note: {note}")));
        run.save()
    }
}
