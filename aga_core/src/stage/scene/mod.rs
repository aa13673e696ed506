//! What a stage does with a whole scene: playing it, lending it characters, seeking in it, and running its flock.

mod boids;
mod cutscene;
mod obstacles;
mod play;
mod seek;

pub use play::SceneOptions;
