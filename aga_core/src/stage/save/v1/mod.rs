//! Version 1 of saves, frozen as release 0.1.0 wrote it.
//!
//! Its checksum is a digest of these very types in postcard's encoding, and some formats store the names of types.
//! So no type, field or variant here may be added, renamed, retyped or moved. None uses a type of the running state.

mod flock;
mod stage;
mod tape;
mod upgrade;

pub(super) use stage::Contents;
pub(super) use upgrade::upgrade;
