//! Motion, measured frame by frame on a stage with no engine.
//!
//! With `--nocapture` these tests print the figures of `docs/motion.md`.

mod cast;
mod feet;
mod inertia;
mod mixing;
mod no_pop;
mod play;
mod roots;
mod springs;
mod steady;
mod variables;
mod warps;
