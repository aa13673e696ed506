//! `aga minimize`.

use crate::args::Input;
use crate::failure::{Failure, Outcome, tell};
use crate::output::{folder_of, print, write_file};
use crate::project::slashed;
use aga_core::minimize::{Options, minimize_to, relative_path};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Minimize {
    #[command(flatten)]
    input: Input,
    /// The file to write. What the input includes is written into it. Name the input to rewrite it in place
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Also drop the actors, states and transitions that this scene never uses
    #[arg(long)]
    drop_unused: bool,
}

impl Minimize {
    pub fn run(self) -> Outcome {
        let loaded = self.input.load()?;
        loaded.guard.check_rewrite(&loaded.project.path(&loaded.project.main), &self.output)?;
        let folder = folder_of(&self.output).canonicalize().map_err(|error| {
            Failure::said(format_args!("can't write `{}`: {error}", self.output.display()))
        })?;
        let inside = folder
            .strip_prefix(&loaded.project.root)
            .ok()
            .map(|inside| slashed(&inside.join("out.aga")));
        let (mut beside, mut names_files) = (Vec::new(), false);
        let mut options = Options::default();
        options.drop_unused = self.drop_unused;
        let minimized = minimize_to(&loaded.sources, &loaded.scene, options, &mut |path| {
            names_files = true;
            beside.extend(inside.is_none().then(|| relative_path(&loaded.project.main, path)));
            Ok(relative_path(inside.as_ref().unwrap_or(&loaded.project.main), path))
        });
        let minimized = minimized.map_err(Failure::said)?;
        if inside.is_some()
            && crate::project::Project::locate(&self.output, None)?.root != loaded.project.root
            && names_files
        {
            tell(format_args!(
                "note: the output names files above its folder, so read it with `--root {}`",
                loaded.project.root.display()
            ));
        }
        write_file(&self.output, &minimized.document.to_bytes())?;
        minimized.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        beside.sort();
        beside.dedup();
        beside.iter().for_each(|path| {
            tell(format_args!(
                "warning: the output is outside the root, and needs a copy of `{path}`"
            ))
        });
        for saving in &minimized.actors {
            let (states, transitions) = (&saving.states, &saving.transitions);
            print(format_args!(
                "{}: {} -> {} states, {} -> {} transitions",
                saving.actor, states.before, states.after, transitions.before, transitions.after
            ))?;
        }
        print(format_args!("{} -> {} bytes", minimized.bytes.before, minimized.bytes.after))
    }
}
