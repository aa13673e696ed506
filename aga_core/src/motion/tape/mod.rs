//! Tapes: their cells, and the text that they are written in. Nothing here knows an actor.

pub(crate) mod bookmark;
pub(crate) mod cell;
pub(crate) mod cells;
pub(crate) mod operation;
pub(crate) mod parse;
pub(crate) mod scan;
