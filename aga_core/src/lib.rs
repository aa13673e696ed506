//! The AGA2ML language and its machines, with no engine, files, clocks or threads attached.
//!
//! Bytes go into [`source::Sources`], [`compile`] checks them and gives a read-only [`scene::Scene`],
//! and a [`stage::Stage`] plays it. Games use all this through the `aga_bevy` crate.
//!
//! ```
//! use aga_core::{compile, source::Sources, stage::{Alone, Stage}, time::Nanos};
//!
//! let text = r#"<AGA3D>
//!   <ACTOR ID="BALL" START="ROUND"><SPHERE RADIUS="0.2"/><STATE ID="ROUND"/></ACTOR>
//!   <INSTANCE ID="A" ACTOR="BALL">_,1000,MOV 2 0 0;</INSTANCE>
//! </AGA3D>"#;
//! let scene = compile(&Sources::from_text("ball.aga", text)).scene.ok_or("the file has errors")?;
//! let mut stage = Stage::new(0);
//! stage.spawn_scene(scene, Default::default());
//! stage.advance(Nanos::ms(250), &Alone);
//! assert!(stage.instances().all(|ball| ball.root().translation.x == 0.5));
//! # Ok::<(), &str>(())
//! ```

pub mod builder;
#[doc(hidden)]
pub mod cache;
#[doc(hidden)]
pub mod chart;
mod compile;
pub mod diagnostic;
pub mod document;

mod encoding;
mod event;
pub mod export;
pub mod expr;
pub mod flock;
mod gltf;
#[doc(hidden)]
pub mod grammar;
mod id;
pub mod import;
#[doc(hidden)]
pub mod info;
pub mod limits;
pub mod math;
pub mod minimize;
mod model;
pub mod motion;
mod name;
mod random;
pub mod report;
#[doc(hidden)]
pub mod reserved;
mod reuse;
pub mod rig;
pub mod scene;
pub mod source;
mod span;
pub mod stage;
pub mod task;
pub mod time;
pub mod verify;
mod walk;

#[doc(hidden)]
pub use crate::gltf::mend;
#[doc(hidden)]
pub use compile::{CompileOptions, SharedModels, compile_with};
pub use compile::{Compiled, compile};
pub use glam;
pub use name::Name;
