//! `aga export`.

use crate::args::{Input, rate};
use crate::failure::{Failure, Outcome, tell};
use crate::output::write_file;
use crate::project::Loaded;
use crate::run::{Options, Run, frames};
use aga_core::export::Bake;
use aga_core::motion::Scratch;
use aga_core::source::Request;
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

impl Export {
    /// `knight.aga` often stands beside the `knight.glb` that it was imported from.
    fn spare_sources(&self, loaded: &Loaded) -> Outcome {
        let Ok(output) = self.output.canonicalize() else { return Ok(()) };
        let is_output =
            |path: &&str| loaded.project.path(path).canonicalize().is_ok_and(|real| real == output);
        match loaded.sources.paths().find(is_output) {
            Some(path) => Err(Failure::Usage(format!(
                "the output would replace `{path}`, which the scene uses"
            ))),
            None => Ok(()),
        }
    }

    pub fn run(self) -> Outcome {
        if !self.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("glb")) {
            return Err(Failure::Usage("the output must end in `.glb`".into()));
        }
        let loaded = self.input.load()?;
        self.spare_sources(&loaded)?;
        let (fps, end) =
            (self.fps.unwrap_or(loaded.scene.framerate), Run::length(&loaded, &self.run)?);
        let (mut run, mut bake, mut nodes) =
            (Run::headless(&loaded, &self.run)?, Bake::new(fps), HashMap::new());
        let (start, mut pose, mut scratch) = (run.now(), Vec::new(), Scratch::default());
        for time in frames(start, end, fps) {
            run.show(time)?;
            let (stage, Some(scene)) = (run.stage(), run.view()) else { break };
            for view in scene.instances().into_iter().filter_map(|id| stage.instance(id)) {
                let Some(actor) = view.role().actor().filter(|actor| !actor.name.is_empty()) else {
                    continue;
                };
                let node = *nodes
                    .entry(view.name().clone())
                    .or_insert_with(|| bake.add(view.name(), Some(actor)));
                pose.clone_from(&actor.skeleton.rest);
                view.pose(&mut pose, &mut scratch);
                bake.sample(node, time - start, &view.root(), &pose);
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
