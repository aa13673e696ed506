//! Storing what a game gave, which may hold a NaN or an infinity that JSON can't.
//!
//! Such a parameter stops its task, and such an input will be refused when its time comes, but a save must still open.

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

/// Is written as `T` is, or if that could not be read back, as an array of its bytes in postcard's encoding.
pub(super) struct Exact<T>(pub T);

/// The JSON of an [`Exact`]. `T` itself must not be written as an array.
pub(super) fn to_json<T: Serialize + DeserializeOwned>(value: &T) -> Value {
    match serde_json::to_value(value) {
        Ok(plain) if T::deserialize(&plain).is_ok() => plain,
        _ => postcard::to_extend(value, Vec::new()).unwrap_or_default().into(),
    }
}

impl<T: Serialize + DeserializeOwned> Serialize for Exact<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match to_json(&self.0) {
            bytes @ Value::Array(_) => bytes.serialize(serializer),
            // Not through the tree, where a 32-bit number has the digits of a 64-bit one.
            _ => self.0.serialize(serializer),
        }
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Exact<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        if value.is_array() {
            let bytes: Vec<u8> = serde_json::from_value(value).map_err(Error::custom)?;
            postcard::from_bytes(&bytes).map(Self).map_err(Error::custom)
        } else {
            serde_json::from_value(value).map(Self).map_err(Error::custom)
        }
    }
}
