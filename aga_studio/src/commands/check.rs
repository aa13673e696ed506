//! `aga check`.

use crate::args::Root;
use crate::failure::{Failure, Outcome, tell};
use crate::output::print;
use crate::project::expand;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Check {
    /// AGA2ML files, or folders of them
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    root: Root,
    /// Print the diagnostics to standard output, as one JSON array
    #[arg(long)]
    json: bool,
    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,
}

impl Check {
    pub fn run(self) -> Outcome {
        let (mut all, mut failed) = (Vec::new(), false);
        for file in expand(&self.files)? {
            let project = match self.root.locate(&file) {
                Ok(project) => project,
                Err(why) => {
                    failed = true;
                    match self.json {
                        true => all.push(json!({ "severity": "error", "message": why.to_string(), "file": file.to_string_lossy(), "line": 1, "column": 1 })),
                        false => tell(format_args!("error: {why}")),
                    }
                    continue;
                }
            };
            let sources = project.sources();
            let diagnostics = project.compile(&sources).diagnostics;
            failed |= diagnostics.has_errors() || (self.deny_warnings && !diagnostics.is_empty());
            match self.json {
                true => all.extend(diagnostics.to_json(&sources, &project.prefix)),
                false => project.show(&sources, &diagnostics),
            }
        }
        if self.json {
            print(format_args!("{:#}", serde_json::Value::from(all)))?;
        }
        if failed { Err(Failure::Reported) } else { Ok(()) }
    }
}
