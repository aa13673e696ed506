//! Tests of the `aga` command as its users run it, and of the inspector.

mod assets;
mod bad_input;
mod compat;
mod conformance;
mod conversions;
mod driving;
mod events;
mod flocks;
#[cfg(feature = "graphics")]
mod inspector;
mod limits;
mod manual;
mod names;
mod proofs;
mod reference;
#[cfg(feature = "graphics")]
mod render;
mod reports;
mod rewriting;
mod rigs;
mod samples;
mod schema;
mod support;
mod tapes;
mod tasks;
