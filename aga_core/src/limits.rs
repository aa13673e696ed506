//! The sizes past which input is refused. Each is far above real use.

/// Bytes in one text file.
pub const TEXT_BYTES: usize = 128 << 20;
/// Bytes in one model, mesh or buffer.
pub const BINARY_BYTES: usize = 512 << 20;
/// Elements inside one another, and brackets inside one another in an expression.
pub const NESTING: usize = 128;
/// Elements in a scene's files, and in the scene once includes are expanded.
pub const ELEMENTS: usize = 500_000;
/// Files that one scene reads.
pub const FILES: usize = 1024;
/// Files included by one another, entities within entities, tapes within tapes, and `EXTENDS` within `EXTENDS`.
pub const INCLUDE_DEPTH: usize = 32;
/// Bytes that repeated entities and includes may add to a scene.
pub const EXPANSION_BYTES: usize = 8 << 20;
/// Joints in one actor.
pub const JOINTS: usize = 4096;
/// Legs in one `FEET`.
pub(crate) const FEET: usize = 64;
/// Joints that swing in one actor.
pub(crate) const SPRING_JOINTS: usize = 1024;
/// `COLLIDER`s in one actor.
pub(crate) const COLLIDERS: usize = 64;
/// Layers in one actor, the base among them.
pub const LAYERS: usize = 16;
/// Variables in one actor or task.
pub const VARIABLES: usize = 1024;
/// Markers and spans in one state or action.
pub const MARKERS: usize = 1024;
/// `GAIT`s in one actor.
pub(crate) const GAITS: usize = 64;
/// `CLIPSET`s in one actor.
pub(crate) const CLIP_SETS: usize = 64;
/// Legs in one `GAIT`.
pub(crate) const LEGS: usize = 256;
/// Joints in one leg of a `GAIT`.
pub(crate) const LEG_JOINTS: usize = 16;
/// `FRAME`s in one sprite.
pub(crate) const PACKED_FRAMES: usize = 65_536;
/// `NEVER`s in one scene.
pub const NEVERS: usize = 1024;
/// Instances in one scene, crowds included.
pub const INSTANCES: usize = 250_000;
/// Boids in one scene.
pub const BOIDS: usize = 1_000_000;
/// Cells in one tape, repeats included.
pub const CELLS: u64 = 1_000_000_000;
/// Milliseconds in one duration: a little over a year.
pub const DURATION_MS: f64 = 32_000_000_000.0;
/// The size of a coordinate, an angle or any other plain number.
pub const NUMBER: f64 = 1e9;
/// Tasks called by one another.
pub const CALL_DEPTH: usize = 64;
/// Transitions that one instance may start by itself at one instant.
pub const STEPS_AT_ONCE: u32 = 10_000;
/// Cells that one instance may play at one instant.
pub const CELLS_AT_ONCE: u32 = 200_000;
/// The work of one search for a route, in corners reached times obstacles met. Past it there is no way.
pub(crate) const ROUTE_EFFORT: usize = 20_000_000;
/// States that one search for a plan looks at. Past it the goal has no plan.
pub(crate) const PLAN_STATES: usize = 10_000;
/// The values of variables that such a search may hold, with at least four for each state that it has made.
pub(crate) const PLAN_VALUES: usize = 2_560_000;
/// `GOAL`s in one task.
pub(crate) const GOALS: usize = 64;
/// `REMEMBER`s in one task.
pub(crate) const MEMORIES: usize = 64;
/// `RESOURCE`s in one scene.
pub(crate) const RESOURCES: usize = 4096;
/// Joints times frames that are sampled to borrow, mirror, measure and blend the clips of one scene.
pub(crate) const CLIP_SAMPLES: usize = 16_000_000;
/// How many more of those there are for each byte of the scene's files.
pub(crate) const CLIP_SAMPLES_A_BYTE: usize = 16;
/// Errors and warnings that one run keeps.
pub const DIAGNOSTICS: usize = 1000;

/// The refusal of [`INSTANCES`]. A file, the expanded tree and the crowds are each counted as soon as they are known.
pub(crate) fn too_many_instances() -> String {
    format!("the scene passes the limit of {INSTANCES} instances")
}
