//! 1,000 foxes that change between walking and running, against bevy_animation_graph's state machine.

use crate::race::{self, Contender, FRAME, race};
use aga_bevy::core::motion::Actor;
use aga_bevy::core::{compile, source::Sources};
use aga_bevy::prelude::*;
use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::prelude::*;
use bevy_animation_graph::builtin_nodes::{
    blend_node::*, clip_node::ClipNode, fsm_node::FsmNode, loop_node::LoopNode,
};
use bevy_animation_graph::core::animation_clip::{EntityPath, GraphClip};
use bevy_animation_graph::core::animation_graph::{AnimationGraph as Graph, GraphInputPin};
use bevy_animation_graph::core::animation_graph_player::AnimationGraphPlayer;
use bevy_animation_graph::core::animation_node::{AnimationNode, NodeLike};
use bevy_animation_graph::core::edge_data::{DataSpec, events::AnimationEvent};
use bevy_animation_graph::core::skeleton::Skeleton;
use bevy_animation_graph::core::state_machine::high_level::{
    State, StateId, StateMachine, TransitionData, TransitionKind,
};
use bevy_animation_graph::core::state_machine::low_level::{FsmBuiltinPin, LowLevelStateMachine};
use std::path::Path;
use std::sync::Arc;

const COUNT: usize = 1000;
const CLIPS: [&str; 2] = ["Walk", "Run"];
/// Frames between a fox's changes. They end before either clip would loop, and each fades over 160 ms.
const EVERY: u32 = 28;

const FILE: &str = r#"<ACTOR ID="FOX" MODEL="Fox.glb" START="Walk">
  <STATE ID="Walk" CLIP="Walk"><TO STATE="Run" SYMBOL="Run" TIME="160"/></STATE>
  <STATE ID="Run" CLIP="Run"><TO STATE="Walk" SYMBOL="Walk" TIME="160"/></STATE></ACTOR>"#;

/// Counts a fox's frames.
#[derive(Component)]
struct Pace(u32, usize);

impl Pace {
    /// The state to change to in this frame.
    fn next(&mut self, time: &Time) -> Option<&'static str> {
        self.0 += u32::from(time.delta() == FRAME);
        (time.delta() == FRAME && self.0.is_multiple_of(EVERY)).then(|| {
            self.1 += 1;
            CLIPS[self.1 % 2]
        })
    }
}

fn ours(actor: &Arc<Actor>) -> Contender {
    let mut app = race::app(false);

    let change = |time: Res<Time>, mut foxes: Query<(&mut Pace, &mut Tape)>| {
        for (mut pace, mut tape) in &mut foxes {
            pace.next(&time).into_iter().for_each(|state| tape.send(state));
        }
    };
    app.add_plugins(AgaPlugin::default()).add_systems(Update, change.before(AgaSystems));
    let handle = app.world_mut().resource_mut::<Assets<ActorAsset>>().add(actor.clone());
    let roots: Vec<_> = (0..COUNT)
        .map(|fox| app.world_mut().spawn((AgaActor(handle.clone()), Pace(fox as u32, 0))).id())
        .collect();
    app.update();
    let joints = roots
        .iter()
        .map(|root| app.world().get::<Joints>(*root).expect("an instance").entities().to_vec())
        .collect();
    Contender { name: "foxes", app, joints }
}

/// The clips as Bevy's own loader reads them.
fn load_clips(folder: &Path) -> Vec<AnimationClip> {
    let mut app = App::new();
    let assets = race::folder(folder);
    app.add_plugins((
        MinimalPlugins,
        assets,
        ImagePlugin::default(),
        bevy::mesh::MeshPlugin,
        bevy::world_serialization::WorldSerializationPlugin,
    ));
    app.add_plugins((AnimationPlugin, bevy::gltf::GltfPlugin::default())).finish();
    let file: Handle<Gltf> = app.world().resource::<AssetServer>().load("Fox.glb");
    while !app.world().resource::<AssetServer>().is_loaded_with_dependencies(&file) {
        assert!(
            !app.world().resource::<AssetServer>().load_state(&file).is_failed(),
            "Bevy can't load the fox"
        );
        app.update();
    }
    let (files, clips) =
        (app.world().resource::<Assets<Gltf>>(), app.world().resource::<Assets<AnimationClip>>());
    CLIPS
        .iter()
        .filter_map(|name| clips.get(&files.get(&file)?.named_animations[*name]).cloned())
        .collect()
}

/// A graph whose output is this node's pose, and the node's id.
fn graph_of(node: impl NodeLike) -> (Graph, bevy_animation_graph::core::animation_graph::NodeId) {
    let (mut graph, node) = (Graph::new(), AnimationNode::new("last", node));
    let id = node.id;
    graph.add_node(node);
    graph.add_output_data("pose".into(), DataSpec::Pose);
    graph.add_output_time();
    graph.add_output_data_edge(id, "pose", "pose");
    graph.add_output_pose_edge(id);
    (graph, id)
}

fn state_machine(
    world: &mut World,
    clips: Vec<AnimationClip>,
    skeleton: &Handle<Skeleton>,
) -> Handle<Graph> {
    let (mut fade, blend) = graph_of(BlendNode { sync_mode: BlendSyncMode::NoSync, ..default() });
    fade.add_input_data_edge(
        GraphInputPin::FromFsmSource("pose".into()),
        blend,
        BlendNode::IN_POSE_A,
    );
    fade.add_input_data_edge(
        GraphInputPin::FromFsmTarget("pose".into()),
        blend,
        BlendNode::IN_POSE_B,
    );
    fade.add_input_time_edge(
        GraphInputPin::FromFsmSource("time".into()),
        blend,
        BlendNode::IN_TIME_A,
    );
    fade.add_input_time_edge(
        GraphInputPin::FromFsmTarget("time".into()),
        blend,
        BlendNode::IN_TIME_B,
    );
    fade.add_input_data_edge(
        GraphInputPin::FsmBuiltin(FsmBuiltinPin::PercentThroughDuration),
        blend,
        BlendNode::FACTOR,
    );
    let kind = TransitionKind::Graph {
        graph: world.resource_mut::<Assets<Graph>>().add(fade),
        timed: Some(0.16),
    };
    let mut machine = StateMachine::default();
    for (index, (clip, name)) in clips.into_iter().zip(CLIPS).enumerate() {
        let clip = world.resource_mut::<Assets<GraphClip>>().add(GraphClip::from_bevy_clip(
            clip,
            skeleton.clone(),
            default(),
            None,
        ));
        let ((mut graph, repeat), clip) = (
            graph_of(LoopNode::new(0.0)),
            AnimationNode::new("clip", ClipNode::new(clip, None, None)),
        );
        graph.add_node_parameter_edge(clip.id, ClipNode::OUT_POSE, repeat, LoopNode::IN_POSE);
        graph.add_node_pose_edge(clip.id, repeat, LoopNode::IN_TIME);
        graph.add_node(clip);
        let (id, graph) = (
            StateId::from(bevy::asset::uuid::Uuid::from_u128(index as u128)),
            world.resource_mut::<Assets<Graph>>().add(graph),
        );
        let state_transition = Some(TransitionData {
            kind: kind.clone(),
            ignore_external_events: false,
            reset_target_state: true,
        });
        machine.add_state(State { id, label: name.into(), graph, state_transition });
    }
    machine.node_spec.add_output_data("pose".into(), DataSpec::Pose);
    machine.update_low_level_fsm();
    let (mut graph, node) =
        graph_of(FsmNode::new(world.resource_mut::<Assets<StateMachine>>().add(machine)));
    graph.add_input_data_edge(
        GraphInputPin::passthrough(AnimationGraphPlayer::USER_EVENTS),
        node,
        LowLevelStateMachine::DRIVER_EVENT_QUEUE,
    );
    world.resource_mut::<Assets<Graph>>().add(graph)
}

fn theirs(actor: &Actor, folder: &Path) -> Contender {
    let mut app = race::app(false);
    let change = |time: Res<Time>, mut foxes: Query<(&mut Pace, &mut AnimationGraphPlayer)>| {
        for (mut pace, mut player) in &mut foxes {
            assert!(player.get_error().is_none(), "{:?}", player.get_error());
            pace.next(&time).into_iter().for_each(|state| {
                player.send_event(AnimationEvent::TransitionToStateLabel(state.into()))
            });
        }
    };
    app.init_asset::<WorldAsset>().add_plugins((bevy::mesh::MeshPlugin, bevy::gizmos::GizmoPlugin));
    app.add_plugins(bevy_animation_graph::AnimationGraphPlugin::from_physics_schedule(PostUpdate))
        .add_systems(Update, change);
    let (world, own) = (app.world_mut(), &actor.skeleton);
    let (mut skeleton, mut paths) = (Skeleton::default(), Vec::<EntityPath>::new());
    // The animated joints hang from the first; the fox's mesh is a second root.
    let animated = |joint: usize| {
        std::iter::successors(Some(joint), |joint| own.joints[*joint].parent).last() == Some(0)
    };
    for (index, joint) in own.joints.iter().enumerate() {
        paths.push(
            joint
                .parent
                .map(|parent| paths[parent].clone())
                .unwrap_or_default()
                .child(Name::new(joint.name.to_string())),
        );
        if animated(index) {
            skeleton.add_bone(
                paths[index].clone(),
                aga_bevy::to_transform(&own.rest[index]),
                aga_bevy::to_transform(&own.world_of(&own.rest, index)),
            );
        }
    }
    skeleton.set_root(paths[0].id());
    let skeleton = world.resource_mut::<Assets<Skeleton>>().add(skeleton);
    let graph = state_machine(world, load_clips(folder), &skeleton);
    let spawn = |fox: usize| {
        let (root, mut joints) = (world.spawn(Transform::default()).id(), Vec::<Entity>::new());
        for ((joint, rest), path) in own.joints.iter().zip(&own.rest).zip(&paths) {
            let parent = ChildOf(joint.parent.map_or(root, |parent| joints[parent]));
            joints.push(
                world
                    .spawn((
                        Name::new(joint.name.to_string()),
                        aga_bevy::to_transform(rest),
                        parent,
                    ))
                    .id(),
            );
            world
                .entity_mut(joints[joints.len() - 1])
                .insert((AnimationTargetId::from_names(path.parts.iter()), AnimatedBy(joints[0])));
        }
        world.entity_mut(joints[0]).insert((
            AnimationGraphPlayer::new(skeleton.clone()).with_graph(graph.clone()),
            Pace(fox as u32, 0),
        ));
        joints
    };
    let joints = (0..COUNT).map(spawn).collect();
    app.update();
    Contender { name: "bevy_animation_graph", app, joints }
}

pub fn run() {
    let Some(folder) = std::env::var_os("AGA_FOX")
        .map(std::path::PathBuf::from)
        .filter(|folder| folder.join("Fox.glb").is_file())
    else {
        return say!("skipped: set AGA_FOX to the folder that holds Khronos's sample Fox.glb");
    };
    let mut sources = Sources::from_text("fox.aga", FILE);
    sources.fetch(|request| {
        std::fs::read(folder.join(&request.path)).map_err(|error| error.to_string())
    });
    let actor = compile(&sources).scene.expect("the fox compiles").actors[0].clone();
    // The two time a change of state differently, so some foxes are a frame apart: a tenth of a fade.
    race(vec![theirs(&actor, &folder), ours(&actor)], false, 12.0);
}
