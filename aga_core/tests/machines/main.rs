//! Large machines, played on a stage with no engine: nested states, buffers, variable speed, spans and cameras.

mod buffers;
mod cameras;
mod checks;
mod knight;
mod nesting;
mod play;
mod spans;
mod speed;
mod tapes;
mod tasks;
mod twins;
