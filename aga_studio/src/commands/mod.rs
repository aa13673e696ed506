//! One module for each command.

pub(crate) mod check;
pub(crate) mod export;
pub(crate) mod fmt;
pub(crate) mod graph;
pub(crate) mod import;
pub(crate) mod info;
pub(crate) mod log;
pub(crate) mod minimize;
pub(crate) mod names;
pub(crate) mod narrate;
pub(crate) mod new;
#[cfg(feature = "graphics")]
pub(crate) mod play;
pub(crate) mod pose;
pub(crate) mod query;
#[cfg(feature = "graphics")]
pub(crate) mod render;
pub(crate) mod route;
pub(crate) mod verify;
