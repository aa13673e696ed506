//! `aga verify`.

use crate::args::Input;
use crate::failure::{Failure, Outcome};
use crate::output::print;
use aga_core::verify::{self, Outcome as Answer, STATE_LIMIT};

#[derive(clap::Args)]
pub(crate) struct Verify {
    #[command(flatten)]
    input: Input,
    /// Answer "unknown" past this many states
    #[arg(long, value_name = "N", default_value_t = STATE_LIMIT)]
    max_states: usize,
}

impl Verify {
    pub fn run(self) -> Outcome {
        let loaded = self.input.load()?;
        let report = verify::verify(&loaded.scene, self.max_states);
        match &report.outcome {
            Answer::Safe => {
                print(format_args!(
                    "proved, over {} state{}:",
                    report.states,
                    if report.states == 1 { "" } else { "s" }
                ))?;
                loaded
                    .scene
                    .nevers
                    .iter()
                    .try_for_each(|never| print(format_args!("  never: {}", never.name)))?;
                let of_tasks = loaded.scene.tasks.iter().flat_map(|task| &task.machine().variables);
                let of_actors = loaded.scene.actors.iter().flat_map(|actor| &actor.variables);
                if of_tasks.chain(of_actors).any(|variable| variable.range.is_none()) {
                    crate::failure::tell(
                        "note: the proof holds as long as the game sets no parameter, and no variable that the file sets too, unless that has a `RANGE`",
                    );
                }
                return print("  every machine can always go on, or has finished");
            }
            Answer::Never(name) => print(format_args!("the NEVER \"{name}\" can come true:"))?,
            Answer::Deadlock(stuck) => {
                print(format_args!("deadlock: {} can never fire again:", stuck.join(" and ")))?
            }
            Answer::Fault(why) => print(format_args!("{why}:"))?,
            Answer::Unknown(why) if !report.trace.is_empty() => {
                print(format_args!("unknown: {why}:"))?
            }
            Answer::Unknown(why) => {
                return print(format_args!("unknown: {why}")).and(Err(Failure::Reported));
            }
            other => print(format_args!("{other:?}"))?,
        }
        for (number, step) in (1..).zip(&report.trace) {
            print(format_args!(
                "{number:>4}. {}  [{}{}]",
                step.text,
                loaded.project.prefix,
                loaded.sources.place(step.span)
            ))?;
        }
        print(format_args!(
            "{} {}.",
            if report.trace.is_empty() { "From the start," } else { "Then" },
            report.ending.join("; ")
        ))?;
        crate::failure::tell(
            "note: durations were ignored, so this trace may need other timings than the file has",
        );
        Err(Failure::Reported)
    }
}
