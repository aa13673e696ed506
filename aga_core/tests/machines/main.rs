//! Large machines, played on a stage with no engine: nested states, buffers, variable speed, spans, cameras and crowds.

mod buffers;
mod cameras;
mod checks;
mod knight;
mod many;
mod nesting;
mod play;
mod spans;
mod speed;
mod tapes;
mod tasks;
mod twins;
