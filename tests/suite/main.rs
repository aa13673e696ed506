//! The plugin as a game meets it: through its public API, with no window.

mod clips;
mod combo;
mod crowds;
mod cutscenes;
mod driving;
mod events;
mod flocks;
mod game;
mod harness;
mod jobs;
mod loading;
mod models;
mod obstacles;
mod promises;
mod reaching;
mod reloading;
mod rollback;
mod roots;
mod routes;
mod saves;
mod seeking;
mod senses;
mod showing;
mod soak;
mod sprites;
mod tasks;
