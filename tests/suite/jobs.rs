//! `DO`: jobs that a task hands to the game.

use crate::harness::*;
use std::collections::VecDeque;

const ERRAND: &str = r#"
<ACTOR2 ID="ERRAND" START="HOME" ACTOR="KNIGHT">
  <OUTPUT ID="GO">_,*,DO goto :TARGET;</OUTPUT>
  <STATE ID="HOME"><TO STATE="OUT">GO;</TO></STATE>
  <STATE ID="OUT"><TO STATE="THERE" EVENT="succeeded and REACH :TARGET"/>
    <TO STATE="LOST" EVENT="failed"/><TO STATE="FLED" EVENT="alarm" INTERRUPT="true"/></STATE>
  <STATE ID="THERE"/><STATE ID="LOST"/><STATE ID="FLED"/>
</ACTOR2>"#;

/// The shortest walk from the origin over a grid with a wall at x = 2, from z = -2 to 2.
fn find_path(goal: IVec3) -> Option<Vec<IVec3>> {
    let open = |at: IVec3| at.abs().max_element() < 6 && !(at.x == 2 && at.z.abs() <= 2);
    let (mut seen, mut paths) = (vec![IVec3::ZERO], VecDeque::from([vec![IVec3::ZERO]]));
    while let Some(path) = paths.pop_front() {
        let end = *path.last()?;
        if end == goal {
            return Some(path);
        }
        for next in [IVec3::X, IVec3::NEG_X, IVec3::Z, IVec3::NEG_Z].map(|step| end + step) {
            if open(next) && !seen.contains(&next) {
                seen.push(next);
                paths.push_back([&path[..], &[next][..]].concat());
            }
        }
    }
    None
}

/// A game 100 ms after its task has asked to go to `target`.
fn ask(target: Vec3) -> (Game, JobStarted) {
    let mut game = Game::new();
    let task = game.task(&format!("{KNIGHT}{ERRAND}"), "ERRAND").with("TARGET", target);
    game.spawn(task);
    game.step(100);
    let mut jobs = game.messages::<JobStarted>();
    assert_eq!(jobs.len(), 1);
    (game, jobs.remove(0))
}

/// Carries the job out at one square in 100 ms, and gives what the task made of it.
fn errand(target: Vec3) -> Vec<String> {
    let (mut game, job) = ask(target);
    let ("goto", [Value::Point(goal)]) = (job.name.as_str(), &job.arguments[..]) else {
        panic!("{job:?}");
    };
    let path = find_path(goal.as_ivec3());
    for square in path.iter().flatten().skip(1) {
        game.put(job.entity, square.as_vec3());
        game.step(100);
        assert_at(game.at(job.entity), square.as_vec3());
    }
    game.tape(job.entity).end_job(job.job, path.is_some());
    game.step(100);
    game.heard("task cancelled")
}

#[test]
fn a_path_finder_takes_the_body_around_a_wall() {
    // Three squares aside, four along and three back.
    assert_eq!(errand(Vec3::X * 4.0), ["1100 task HOME>OUT", "1100 task OUT>THERE"]);
}

#[test]
fn the_task_hears_that_there_is_no_path() {
    assert_eq!(errand(Vec3::X * 2.0), ["100 task HOME>OUT", "100 task OUT>LOST"]);
}

#[test]
fn an_interrupt_cancels_the_job_and_a_late_answer_is_harmless() {
    let (mut game, job) = ask(Vec3::X * 4.0);
    game.tape(job.entity).raise("alarm");
    game.step(100);
    game.tape(job.entity).end_job(job.job, true);
    game.step(100);
    let cancelled = format!("100 cancelled {}", job.job);
    assert_eq!(game.heard("task cancelled"), [cancelled.as_str(), "100 task HOME>FLED"]);
}
