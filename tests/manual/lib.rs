//! Compiles the Rust in the README and the manual, as doctests.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/actors.md")]
mod actors {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/combat.md")]
mod combat {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/crowds.md")]
mod crowds {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/editor.md")]
mod editor {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/flocks.md")]
mod flocks {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/locomotion.md")]
mod locomotion {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/models.md")]
mod models {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/motion.md")]
mod motion {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/networking.md")]
mod networking {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/ragdolls.md")]
mod ragdolls {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/saving.md")]
mod saving {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/tasks.md")]
mod tasks {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/tutorial.md")]
mod tutorial {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/walking.md")]
mod walking {}
