//! One rig of 16 joints and its motion, for each contender.
//!
//! Every joint swings about an axis of its own, there in half a second and back in another.

use crate::race::{self, Contender};
use aga_bevy::prelude::*;
use bevy::animation::{AnimatedBy, AnimationTargetId, animated_field};
use bevy::prelude::*;
use std::fmt::Write;
use std::time::Duration;

pub const COUNT: usize = 10_000;
pub const JOINTS: usize = 16;
/// Keys in a second of a clip, as an exporter would write them.
const KEYS: usize = 20;
const OFFSET: Vec3 = Vec3::new(0.0, 0.25, 0.0);

/// A root with five limbs of three joints.
fn parent(joint: usize) -> Option<usize> {
    joint.checked_sub(1).map(|before| if before % 3 == 0 { 0 } else { before })
}

/// Degrees at `seconds` in one of two clips.
fn angle(clip: usize, joint: usize, seconds: f32) -> f32 {
    (1.0 - (seconds * 2.0 - 1.0).abs()) * (20.0 + joint as f32) * [1.0, -0.5][clip]
}

fn rotation(clip: usize, joint: usize, seconds: f32) -> Quat {
    Quat::from_axis_angle(Vec3::AXES[joint % 3], angle(clip, joint, seconds).to_radians())
}

/// When an instance starts.
fn delay(instance: usize) -> Duration {
    Duration::from_millis((instance * 37 % 1000) as u64)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    Tape,
    /// A tape whose cells move the root too, by a unit a second.
    Walk,
    Clip,
    Blend,
    /// Transitions that a game cuts short, each body's at another point.
    Cut,
    Rest,
}

fn write_joint(text: &mut String, joint: usize) {
    _ = write!(text, r#"<JOINT ID="J{joint}" Y="{}">"#, OFFSET.y);
    (0..JOINTS)
        .filter(|child| parent(*child) == Some(joint))
        .for_each(|child| write_joint(text, child));
    *text += "</JOINT>";
}

pub fn file() -> AgaFile {
    let mut text = String::from(r#"<AGA3D><ACTOR ID="RIG" START="A"><VAR ID="mix" VALUE="0.5"/>"#);
    write_joint(&mut text, 0);
    for clip in 0..2 {
        _ = write!(text, r#"<ACTION ID="C{clip}">"#);
        for joint in 0..JOINTS {
            let key = |key: usize| {
                let angles = Vec3::AXES[joint % 3] * angle(clip, joint, key as f32 / KEYS as f32);
                format!("{} {} {} {};", key * 1000 / KEYS, angles.x, angles.y, angles.z)
            };
            _ = write!(
                text,
                r#"<KEYS JOINT="J{joint}" DOF="ROT">{}</KEYS>"#,
                (0..=KEYS).map(key).collect::<String>()
            );
        }
        text += "</ACTION>";
    }
    let pose = |seconds| {
        (0..JOINTS)
            .map(|joint| {
                format!("J{joint} ROT{} {};", ["X", "Y", "Z"][joint % 3], angle(0, joint, seconds))
            })
            .collect::<String>()
    };
    _ = write!(
        text,
        r#"<STATE ID="A"><TO STATE="B" SYMBOL="GO">{0}</TO><TO STATE="B" SYMBOL="CUT" TIME="900" INTERRUPT="true">{0}</TO><TO STATE="CLIP" SYMBOL="CLIP" TIME="0"/><TO STATE="BLEND" SYMBOL="BLEND" TIME="0"/></STATE>
        <STATE ID="B"><TO STATE="A" SYMBOL="GO">{1}</TO><TO STATE="A" SYMBOL="CUT" TIME="900" INTERRUPT="true">{1}</TO></STATE>
        <STATE ID="CLIP" CLIP="C0"/><STATE ID="BLEND"><BLEND BY="mix">C0 0; C1 1;</BLEND></STATE></ACTOR>
        <TAPE ID="SWING">GO,500;</TAPE><TAPE ID="WALK">GO,500,STEP 0 0 0.5;</TAPE></AGA3D>"#,
        pose(0.5),
        pose(0.0)
    );
    AgaFile::from_text(&text).expect("the rig compiles")
}

pub fn aga_app(propagates: bool) -> (App, Handle<ActorAsset>) {
    let mut app = race::app(propagates);
    app.add_plugins(AgaPlugin::default());
    let actor = app
        .world_mut()
        .resource_mut::<Assets<ActorAsset>>()
        .add(file().actor("RIG").expect("the file has the rig"));
    app.update();
    (app, actor)
}

pub fn spawn_aga(world: &mut World, actor: &Handle<ActorAsset>, motion: Motion) -> Vec<Entity> {
    let spawn = |instance| {
        let (mut tape, wait) = (Tape::default(), delay(instance).as_millis());
        match motion {
            Motion::Tape => tape.append(&format!("_,{wait}; @SWING*100000")).expect("a sound tape"),
            Motion::Walk => tape.append(&format!("_,{wait}; @WALK*100000")).expect("a sound tape"),
            Motion::Clip => tape.send_at(delay(instance), "CLIP"),
            Motion::Blend => tape.send_at(delay(instance), "BLEND"),
            Motion::Cut => tape.set_speed(1.0 + instance as f64 * 1e-5),
            Motion::Rest => {}
        }
        (AgaActor(actor.clone()), tape)
    };
    world.spawn_batch((0..COUNT).map(spawn)).collect()
}

/// Cuts each body short about as often as a tape starts a cell.
fn cut(mut tapes: Query<&mut Tape>, mut frame: Local<usize>) {
    *frame = (*frame + 1) % 31;
    tapes.iter_mut().skip(*frame).step_by(31).for_each(|mut tape| tape.send("CUT"));
}

pub fn aga(name: &'static str, motion: Motion, propagates: bool, crowd: bool) -> Contender {
    let (mut app, actor) = aga_app(propagates);
    let roots = spawn_aga(app.world_mut(), &actor, motion);
    if motion == Motion::Cut {
        app.add_systems(PreUpdate, cut);
    }
    roots
        .iter()
        .filter(|_| crowd)
        .for_each(|root| _ = app.world_mut().entity_mut(*root).insert(CrowdMode));
    app.update();
    let joints = roots
        .iter()
        .map(|root| app.world().get::<Joints>(*root).expect("an instance").entities().to_vec())
        .collect();
    Contender { name, app, joints }
}

/// A root and its joints, with only what any hierarchy needs and what `extra` adds to each joint.
pub fn spawn_bare<B: Bundle>(
    world: &mut World,
    extra: impl Fn(Entity, usize) -> B,
) -> (Entity, Vec<Entity>) {
    let (root, mut joints) = (
        world.spawn((Name::new(String::from("RIG")), Transform::default())).id(),
        Vec::with_capacity(JOINTS),
    );
    for joint in 0..JOINTS {
        let parent = ChildOf(parent(joint).map_or(root, |parent| joints[parent]));
        joints.push(
            world
                .spawn((
                    Name::new(format!("J{joint}")),
                    Transform::from_translation(OFFSET),
                    parent,
                    extra(root, joint),
                ))
                .id(),
        );
    }
    (root, joints)
}

#[derive(Component)]
struct Walks(f32);

fn walk(time: Res<Time>, mut roots: Query<(&Walks, &mut Transform)>) {
    roots.iter_mut().for_each(|(start, mut root)| {
        root.translation.z = (time.elapsed_secs() - start.0).max(0.0)
    });
}

pub fn player(motion: Motion, propagates: bool) -> Contender {
    let mut app = race::app(propagates);
    app.add_plugins(AnimationPlugin).add_systems(Update, walk);
    let world = app.world_mut();
    let target = |joint: usize| AnimationTargetId::from_name(&Name::new(format!("J{joint}")));
    let clips = (0..if motion == Motion::Blend { 2 } else { 1 }).map(|index| {
        let mut clip = AnimationClip::default();
        for joint in 0..JOINTS {
            let keys = (0..=KEYS)
                .map(|key| key as f32 / KEYS as f32)
                .map(|seconds| (seconds, rotation(index, joint, seconds)));
            let curve = AnimatableKeyframeCurve::new(keys).expect("enough keys");
            clip.add_curve_to_target(
                target(joint),
                AnimatableCurve::new(animated_field!(Transform::rotation), curve),
            );
        }
        world.resource_mut::<Assets<AnimationClip>>().add(clip)
    });
    let (graph, nodes) = AnimationGraph::from_clips(clips.collect::<Vec<_>>());
    let graph = world.resource_mut::<Assets<AnimationGraph>>().add(graph);
    let spawn = |instance| {
        let (root, joints) = spawn_bare(world, |root, joint| (target(joint), AnimatedBy(root)));
        let (mut player, start) = (AnimationPlayer::default(), delay(instance).as_secs_f32());
        nodes
            .iter()
            .for_each(|node| _ = player.play(*node).repeat().set_seek_time((1.0 - start) % 1.0));
        world.entity_mut(root).insert((player, AnimationGraphHandle(graph.clone())));
        if motion == Motion::Walk {
            world.entity_mut(root).insert(Walks(start));
        }
        joints
    };
    let joints = (0..COUNT).map(spawn).collect();
    app.update();
    Contender { name: "AnimationPlayer", app, joints }
}

#[derive(Component)]
struct Swing(Quat, f32);

/// The least that any animation system could do: one `Quat::lerp` into each `Transform`.
pub fn floor(propagates: bool) -> Contender {
    let mut app = race::app(propagates);
    app.add_systems(Update, |time: Res<Time>, mut joints: Query<(&Swing, &mut Transform)>| {
        let now = time.elapsed_secs();
        joints.par_iter_mut().for_each(|(Swing(far, start), mut joint)| {
            let cycles = now - start;
            joint.rotation = Quat::IDENTITY
                .lerp(*far, 1.0 - ((cycles - cycles as i32 as f32) * 2.0 - 1.0).abs());
        });
    });
    let joints = (0..COUNT)
        .map(|instance| {
            spawn_bare(app.world_mut(), |_, joint| {
                Swing(rotation(0, joint, 0.5), delay(instance).as_secs_f32())
            })
            .1
        })
        .collect();
    app.update();
    Contender { name: "the floor", app, joints }
}
