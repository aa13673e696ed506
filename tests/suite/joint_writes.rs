//! Many bodies' joints are written at once, by `unsafe` code that needs each joint entity to belong to one body.
//!
//! Each test does something to the entities that a game may do, and then checks that every body still has its own pose.

use crate::harness::*;
use aga_bevy::Joint;
use std::collections::BTreeSet;

/// The tests move, clone and despawn `ARM` and `HAND`. They leave `LEG` and `FOOT` alone.
const PUPPET: &str = r#"
<ACTOR ID="PUPPET" START="DOWN">
  <JOINT ID="ARM" Y="1"><JOINT ID="HAND" Y="1"/></JOINT>
  <JOINT ID="LEG"><JOINT ID="FOOT" Y="-1"/></JOINT>
  <STATE ID="DOWN"><TO STATE="UP" SYMBOL="LIFT">ARM ROTX 90; HAND ROTX -60; LEG ROTX 120;</TO></STATE>
  <STATE ID="UP"/>
</ACTOR>"#;

/// Enough moving bodies for the plugin to share them among threads.
const BODIES: usize = 200;
const LIFT_MS: u64 = 3000;
/// Each body starts this much later than the one before, which sets their joints at least 0.06° apart.
const DELAY_MS: u64 = 3;

/// A body's entities, as the test knew them before it disturbed any.
struct Puppet {
    root: Entity,
    /// `None` once the test has despawned it.
    arm: Option<Entity>,
    hand: Option<Entity>,
    leg: Entity,
    foot: Entity,
    /// Where the root stands.
    x: f32,
    /// When it starts to lift, on the stage's clock. `None` until it has been told to.
    start: Option<Duration>,
}

struct Troupe {
    game: Game,
    actor: Handle<ActorAsset>,
    crowd_mode: bool,
    puppets: Vec<Puppet>,
}

impl Troupe {
    fn at_rest(crowd_mode: bool) -> Self {
        let mut game = Game::new();
        let actor = game.add(compile(PUPPET).actor("PUPPET").unwrap());
        let mut troupe = Self { game, actor, crowd_mode, puppets: Vec::new() };
        troupe.spawn(BODIES);
        troupe
    }

    /// A troupe of which every body is on its way up.
    fn in_motion(crowd_mode: bool) -> Self {
        let mut troupe = Self::at_rest(crowd_mode);
        troupe.play();
        troupe
    }

    fn spawn(&mut self, count: usize) {
        let mut roots = Vec::new();
        for _ in 0..count {
            let root = self.game.world().spawn(AgaActor(self.actor.clone())).id();
            if self.crowd_mode {
                self.game.insert(root, CrowdMode);
            }
            roots.push(root);
        }
        self.enlist(&roots);
    }

    /// Puts new instances at the end of the row, lets them start, and notes their joints.
    fn enlist(&mut self, roots: &[Entity]) {
        let row: Vec<_> = roots.iter().copied().zip(self.puppets.len()..).collect();
        for &(root, place) in &row {
            self.game.put(root, [place as f32, 0.0, 0.0]);
        }
        self.game.step(0);
        for (root, place) in row {
            let puppet = read_joints(&self.game, root, place as f32, None);
            self.puppets.push(puppet);
        }
    }

    /// Clones every root, and makes the clones part of the troupe.
    fn clone_roots(&mut self, linked: bool) {
        let mut clones = Vec::new();
        for puppet in &self.puppets {
            let mut root = self.game.world().entity_mut(puppet.root);
            clones.push(root.clone_and_spawn_with_opt_out(move |cloner| {
                cloner.linked_cloning(linked);
            }));
        }
        self.enlist(&clones);
    }

    /// Edits the actor so that every joint has another index, and notes the joints that each body has then.
    fn reload(&mut self) {
        let edited = PUPPET.replacen("<JOINT", r#"<JOINT ID="TAIL"/><JOINT"#, 1);
        let actor = compile(&edited).actor("PUPPET").unwrap();
        self.game.world().resource_mut::<Assets<ActorAsset>>().insert(&self.actor, actor).unwrap();
        self.game.step(0);
        for puppet in &mut self.puppets {
            *puppet = read_joints(&self.game, puppet.root, puppet.x, puppet.start);
        }
    }

    /// Tells the bodies that are still at rest to lift, one after another. Plays 800 ms, and checks each frame.
    #[track_caller]
    fn play(&mut self) {
        let now = self.game.stage().elapsed();
        let resting = self.puppets.iter_mut().filter(|puppet| puppet.start.is_none());
        for (puppet, turn) in resting.zip(0u64..) {
            let delay = turn * DELAY_MS;
            self.game.tape(puppet.root).append(&format!("_,{delay}; LIFT,{LIFT_MS};")).unwrap();
            puppet.start = Some(now + ms(delay));
        }
        for _ in 0..4 {
            self.game.step(200);
            self.check();
        }
    }

    #[track_caller]
    fn check(&mut self) {
        assert_eq!(self.game.heard("fault"), NOTHING);
        let now = self.game.stage().elapsed();
        let mut owned = BTreeSet::new();
        for (index, puppet) in self.puppets.iter().enumerate() {
            let whose = format!("body {index} at {now:?}, crowd mode {}", self.crowd_mode);
            let lifted = now.saturating_sub(puppet.start.unwrap()).div_duration_f32(ms(LIFT_MS));
            let lifted = lifted.min(1.0);
            for (joint, full_angle) in
                [(puppet.arm, 90.0_f32), (puppet.hand, -60.0), (Some(puppet.leg), 120.0)]
            {
                let Some(joint) = joint else { continue };
                assert!(owned.insert(joint), "{whose}: another body has {joint} too");
                let found = self.game.app.world().get::<Transform>(joint);
                let found = found.unwrap_or_else(|| panic!("{whose}: {joint} is gone")).rotation;
                let due = Quat::from_rotation_x((full_angle * lifted).to_radians());
                assert!(degrees_between(found, due) < 0.02, "{whose}: {found} for {due}");
            }
            let (sin, cos) = (120.0 * lifted).to_radians().sin_cos();
            let (found, due) = (self.game.at(puppet.foot), Vec3::new(puppet.x, -cos, -sin));
            assert!(found.distance(due) < 1e-3, "{whose}: its foot is at {found}, not {due}");
        }
    }

    /// The roots in pairs: the first and the second, the third and the fourth, and so on.
    fn pairs(&self) -> Vec<[Entity; 2]> {
        let roots = || self.puppets.iter().map(|puppet| puppet.root);
        roots().step_by(2).zip(roots().skip(1).step_by(2)).map(|(a, b)| [a, b]).collect()
    }

    /// Gives the second body of each pair a copy of the first one's `Joints`.
    fn copy_joints_components(&mut self) {
        for [from, to] in self.pairs() {
            let joints = self.game.get::<Joints>(from).clone();
            self.game.insert(to, joints);
        }
    }
}

fn read_joints(game: &Game, root: Entity, x: f32, start: Option<Duration>) -> Puppet {
    let [arm, hand, leg, foot] = ["ARM", "HAND", "LEG", "FOOT"].map(|name| game.joint(root, name));
    Puppet { root, arm: Some(arm), hand: Some(hand), leg, foot, x, start }
}

#[test]
fn a_cloned_instance_gets_joints_of_its_own() {
    for (crowd_mode, linked) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut troupe = Troupe::at_rest(crowd_mode);
        troupe.clone_roots(linked);
        assert_eq!(troupe.game.stage().instances().count(), 2 * BODIES);
        troupe.play();
        troupe.play();
        troupe.reload();
        troupe.play();
    }
}

#[test]
fn a_clone_of_one_joint_is_never_written() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        let mut clones = Vec::new();
        for (index, puppet) in troupe.puppets.iter().enumerate() {
            let hand = puppet.hand.unwrap();
            let clone = troupe.game.world().entity_mut(hand).clone_and_spawn();
            // Cloning leaves `Joint` out, but a game can copy it.
            if index.is_multiple_of(2) {
                let joint = *troupe.game.get::<Joint>(hand);
                troupe.game.insert(clone, joint);
            }
            clones.push((clone, *troupe.game.get::<Transform>(hand)));
        }
        troupe.play();
        for (clone, as_cloned) in clones {
            assert_eq!(*troupe.game.get::<Transform>(clone), as_cloned);
        }
    }
}

#[test]
fn swapping_two_joints_components_swaps_no_poses() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        for pair in troupe.pairs() {
            let [first, second] = pair.map(|root| troupe.game.get::<Joints>(root).clone());
            troupe.game.insert(pair[0], second);
            troupe.game.insert(pair[1], first);
        }
        troupe.play();
        troupe.reload();
        troupe.play();
    }
}

#[test]
fn moving_a_joints_component_moves_no_pose() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        for [from, to] in troupe.pairs() {
            let joints = troupe.game.world().entity_mut(from).take::<Joints>().unwrap();
            troupe.game.insert(to, joints);
        }
        troupe.play();
    }
}

#[test]
fn copying_a_joints_component_shares_no_joint() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        troupe.copy_joints_components();
        troupe.play();
    }
}

#[test]
fn a_reload_takes_no_joint_from_the_body_whose_joints_component_was_copied() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        troupe.copy_joints_components();
        troupe.reload();
        troupe.play();
    }
}

#[test]
fn a_joint_under_another_body_or_under_nothing_keeps_its_own_pose() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        for (index, puppet) in troupe.puppets.iter().enumerate() {
            // It is far enough along the row to be posed by another thread.
            let other = &troupe.puppets[(index + BODIES / 2) % BODIES];
            let mut hand = troupe.game.world().entity_mut(puppet.hand.unwrap());
            match index % 3 {
                0 => hand.insert(ChildOf(other.leg)),
                1 => hand.insert(ChildOf(other.root)),
                _ => hand.remove::<ChildOf>(),
            };
        }
        troupe.play();
        troupe.reload();
        troupe.play();
    }
}

#[test]
fn a_body_goes_on_without_its_despawned_joints() {
    for crowd_mode in [false, true] {
        let mut troupe = Troupe::in_motion(crowd_mode);
        for (index, puppet) in troupe.puppets.iter_mut().enumerate() {
            let hand = puppet.hand.take();
            // An arm takes its hand with it.
            let lost = if index.is_multiple_of(2) { hand } else { puppet.arm.take() };
            assert!(troupe.game.world().despawn(lost.unwrap()));
        }
        // Bevy gives the freed entity indices to these bodies' joints.
        troupe.spawn(BODIES / 2);
        troupe.play();
        // A reload brings back what was lost.
        troupe.reload();
        troupe.play();
    }
}
