//! A window that shows and steers the running machines.

pub mod graph;
