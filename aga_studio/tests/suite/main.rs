//! Tests of the `aga` command as its users run it, and of the inspector.

mod assets;
mod bad_input;
mod compat;
mod conformance;
mod conversions;
mod derived;
mod driving;
mod events;
mod exports;
mod fbx;
mod fitting;
mod flocks;
mod gaits;
#[cfg(feature = "graphics")]
mod inspector;
mod limits;
mod lsp;
mod machines;
mod manual;
mod model_files;
mod motion;
mod names;
mod outputs;
mod proofs;
mod reaching;
mod reference;
#[cfg(feature = "graphics")]
mod render;
mod replacing;
mod reports;
mod retargeting;
mod rewriting;
mod rigs;
mod samples;
mod schema;
mod sheets;
mod springs;
mod support;
mod tapes;
mod tasks;
mod walking;
