//! The checksum of a save from version 2 on: a digest of its JSON as data, whatever types wrote or read it.
//!
//! Spacing, the order of keys and the spelling of numbers make no difference. Saves hold it, so it never changes.

use crate::math::digest;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use std::fmt;

/// The digest of any JSON value. Deserialising one reads the value without keeping it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Checksum(u64);

impl Checksum {
    /// FNV-1a of a letter that tells the kinds of value apart, and then of the value's bytes.
    fn of(kind: u8, bytes: &[u8]) -> Self {
        Self(digest(0, &[kind])).then(bytes)
    }

    fn then(self, bytes: &[u8]) -> Self {
        // `digest` mixes FNV's starting value into its seed. Doing so twice undoes that, so the digest goes on.
        Self(digest(self.0 ^ digest(0, &[]), bytes))
    }

    fn whole_number(number: i128) -> Self {
        Self::of(b'i', &number.to_le_bytes())
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl<'de> Deserialize<'de> for Checksum {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Summer)
    }
}

struct Summer;

impl<'de> Visitor<'de> for Summer {
    type Value = Checksum;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Checksum, E> {
        Ok(Checksum::of(b'n', &[]))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Checksum, E> {
        Ok(Checksum::of(b'b', &[flag.into()]))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Checksum, E> {
        Ok(Checksum::whole_number(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Checksum, E> {
        Ok(Checksum::whole_number(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Checksum, E> {
        // Many tools write `1.0` as `1`.
        Ok(if number.fract() == 0.0 && number.abs() < 1e19 {
            Checksum::whole_number(number as i128)
        } else {
            Checksum::of(b'f', &number.to_le_bytes())
        })
    }

    fn visit_str<E>(self, text: &str) -> Result<Checksum, E> {
        Ok(Checksum::of(b's', text.as_bytes()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Checksum, A::Error> {
        let mut sum = Checksum::of(b'a', &[]);
        while let Some(Checksum(item)) = items.next_element()? {
            sum = sum.then(&item.to_le_bytes());
        }
        Ok(sum)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Checksum, A::Error> {
        // A sum, so that the order does not matter.
        let mut sum = 0u64;
        while let Some((key, Checksum(value))) = entries.next_entry::<Checksum, _>()? {
            sum = sum.wrapping_add(key.then(&value.to_le_bytes()).0);
        }
        Ok(Checksum::of(b'o', &sum.to_le_bytes()))
    }
}
