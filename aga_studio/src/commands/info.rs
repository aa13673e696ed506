//! `aga info`.

use crate::args::Input;
use crate::convert::{Replace, import_files};
use crate::failure::{Outcome, tell};
use crate::output::print;
use crate::project::{Loaded, Project};
use aga_core::import::{is_model, model_sources};
use aga_core::info::Info as Description;
use std::path::Path;

#[derive(clap::Args)]
pub(crate) struct Info {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// The files that are described as what importing them would give.
const IMPORTED: [&str; 3] = ["bvh", "fbx", "json"];

fn imported(file: &Path) -> Outcome<Loaded> {
    let folder = tempfile::tempdir()?;
    let out = folder.path().join(file.with_extension("aga").file_name().unwrap_or_default());
    let notes = import_files(&[file.to_owned()], &out, &Default::default(), Replace::Untouched)?;
    notes.iter().filter(|note| note.starts_with("warning")).for_each(tell);
    Project::locate(&out, Some(folder.path()))?.load()
}

impl Info {
    pub fn run(self) -> Outcome {
        let project = self.input.locate()?;
        let ending = self.input.file.extension().unwrap_or_default();
        let is_model = is_model(&project.main);
        let loaded = match IMPORTED.iter().any(|known| ending.eq_ignore_ascii_case(known)) {
            true => imported(&self.input.file)?,
            false if is_model => {
                let mut sources = model_sources(&project.main);
                sources.fetch(|request| project.read(request));
                project.load_from(sources)?
            }
            false => project.load()?,
        };
        let actors: Vec<Description> =
            loaded.scene.actors.iter().map(|actor| Description::of(actor)).collect();
        if self.json {
            return print(format_args!("{:#}", serde_json::json!({ "actors": actors })));
        }
        let texts: Vec<String> = actors.iter().map(ToString::to_string).collect();
        print(
            if texts.is_empty() { "it has no actor" } else { "" }.to_owned()
                + texts.join("\n").trim_end(),
        )
    }
}
