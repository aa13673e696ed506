//! 10,000 tasks that sense each other, against the first release.

use crate::mingle::{FRAMES, second, usual_crowd};
use crate::options::{project, refuse};
use crate::race::{Threads, median};
use crate::report;
use std::error::Error;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

const RELEASE: &str = "b12bb61";
const SECONDS: usize = 15;

/// Plays a second for each line that it reads.
const PEER: &str = r#"//! The peer of the `sense` row.
use ::aga_core;
mod mingle;
fn main() {
    let mut stage = mingle::usual_crowd(10_000);
    for _ in std::io::stdin().lines() {
        let (time, events) = mingle::second(&mut stage, &aga_core::stage::Alone);
        println!("{time} {events}");
    }
}"#;

fn succeed(command: &mut Command) -> Result<(), Box<dyn Error>> {
    let is_done = command.status()?.success();
    is_done.then_some(()).ok_or_else(|| format!("{command:?} has failed").into())
}

/// Takes the release from the project's history, and builds the peer with it. Only the first time is slow.
fn build_peer() -> Result<PathBuf, Box<dyn Error>> {
    let folder = project().join("benches/target").join(RELEASE);
    let source = folder.join("aga_core/src/bin/peer");
    if !source.is_dir() {
        std::fs::create_dir_all(&folder)?;
        let archive = folder.join("source.tar");
        succeed(
            Command::new("git")
                .current_dir(project())
                .args(["archive", RELEASE, "-o"])
                .arg(&archive),
        )?;
        succeed(Command::new("tar").current_dir(&folder).arg("-xf").arg(&archive))?;
        std::fs::create_dir_all(&source)?;
    }
    for (name, text) in [("main.rs", PEER), ("mingle.rs", include_str!("mingle.rs"))] {
        if std::fs::read_to_string(source.join(name)).ok().as_deref() != Some(text) {
            std::fs::write(source.join(name), text)?;
        }
    }
    let build = [
        "build",
        "--quiet",
        "--release",
        "-p",
        "aga_core",
        "--bin",
        "peer",
        "--target-dir",
        "target",
    ];
    succeed(Command::new("cargo").current_dir(&folder).args(build))?;
    Ok(folder.join("target/release/peer"))
}

pub fn run() {
    let peer = match build_peer() {
        Ok(peer) => peer,
        Err(why) => {
            refuse(&format!("{RELEASE} can't be built from the project's history: {why}"));
        }
    };
    let peer = Command::new(peer).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut peer = peer.expect("the peer starts");
    let (mut asks, answers) = peer.stdin.take().zip(peer.stdout.take()).expect("it has pipes");
    let mut answers = BufReader::new(answers).lines();
    let (threads, mut stage) = (Threads::new(), usual_crowd(10_000));
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..SECONDS {
        writeln!(asks).expect("the peer listens");
        let answer = answers.next().and_then(Result::ok).expect("the peer answers");
        let (time, events) = answer.split_once(' ').expect("it gives two numbers");
        theirs.push(time.parse().expect("a time"));
        let (time, own_events) = second(&mut stage, &threads);
        ours.push(time);
        assert_eq!(own_events.to_string(), events, "the two give different events");
    }
    drop(asks);
    peer.wait().expect("the peer ends");
    let [ours, theirs] = [ours, theirs].map(|times| median(times) / f64::from(FRAMES));
    say!("a frame of 20 ms: {RELEASE} {theirs:.2} ms, aga {ours:.2} ms: {:.1}x", theirs / ours);
    report::row("sense", ours, theirs);
}
