//! aga_bevy beside its peers.
//!
//! Give the names of some groups, or none for all. `--model PATH` and `--clip NAME` choose the real character, and
//! `--json` prints the rows as a list of `{row, ours_ms, peer_ms, ratio}`. `--alone ROW` plays only that row of a race
//! for five seconds and then ends, for a profiler.

#[macro_use]
mod report;

mod crowd;
mod example;
mod flock;
mod foxes;
mod growth;
mod heap;
mod mingle;
mod options;
mod race;
mod real;
mod renderer;
mod rig;
mod sense;
mod tools;

use aga_bevy::core as aga_core;
use options::options;

const GROUPS: [(&str, fn()); 16] = [
    ("real_pose", real::posing),
    ("real_frame", real::whole_frame),
    ("real_skins", real::skins),
    ("pose", crowd::posing),
    ("blend", crowd::blending),
    ("frame", crowd::whole_frame),
    ("rest", crowd::at_rest),
    ("spawn", crowd::spawning),
    ("foxes", foxes::run),
    ("flock", flock::run),
    ("sense", sense::run),
    ("growth", growth::run),
    ("verify", tools::verify),
    ("ik", tools::reaching),
    ("files", tools::files),
    ("example", example::run),
];

fn main() {
    // The rows `tapes` and `clip` come from one race.
    let wanted = options().groups.iter().map(|name| match name.as_str() {
        "tapes" | "clip" => "pose",
        other => other,
    });
    let wanted: Vec<_> = wanted.collect();
    if let Some(unknown) = wanted.iter().find(|name| GROUPS.iter().all(|(known, _)| known != *name))
    {
        let known = GROUPS.map(|(name, _)| name).join(", ");
        options::refuse(&format!("unknown group `{unknown}`; there are {known}"));
    }
    for (name, run) in GROUPS {
        // `example` draws, which takes many minutes without a GPU.
        if wanted.contains(&name) || (wanted.is_empty() && name != "example") {
            say!("\n== {name}");
            run();
        }
    }
    if let Some(row) = &options().alone {
        options::refuse(&format!("none of those races has a row `{row}`"));
    }
    report::finish();
}
