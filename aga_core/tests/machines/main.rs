//! Large machines, played on a stage with no engine: nested states, buffers, variable speed, spans, cameras, crowds,
//! walkers, resources, goals and proofs.

mod buffers;
mod cameras;
mod checks;
mod crowding;
mod goals;
mod knight;
mod many;
mod memories;
mod nesting;
mod pauses;
mod play;
mod proofs;
mod resources;
mod routes;
mod soundness;
mod spans;
mod speed;
mod tapes;
mod tasks;
mod twins;
mod walks;
