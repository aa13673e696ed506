//! A running actor: what it decides, and the plan of its pose. The stage calls it one [`Step`] at a time.

pub(crate) mod appearance;
mod choose;
mod enter;
pub(crate) mod footing;
mod foresee;
mod heaviest;
pub(crate) mod joining;
mod jump;
mod kept;
pub(crate) mod layer;
mod machine;
mod manner;
mod marker;
mod mixing;
mod plan;
pub(crate) mod reach;
mod reading;
pub(crate) mod root;
mod schedule;
pub(crate) mod spot;
pub(crate) mod step;
pub(crate) mod tally;
mod transition;
pub(crate) mod travel;
mod traveller;
mod walk;
mod warp;

pub(crate) use machine::{Body, Due, NextStep};
pub(crate) use step::{Effects, LayerEvent, Step};
