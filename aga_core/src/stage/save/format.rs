//! How a save is stored, in each version.
//!
//! Every version begins with `version` and `checksum`. Version 1 goes on with `contents`. Later ones go on with
//! `stage`, which is JSON: a tree of values in a format that people read, and one string in any other. So even a
//! format that knows fields only by their order, such as postcard, opens old saves after a field is added.

use super::checksum::Checksum;
use super::contents::{Contents, RestoreError, SAVE_VERSION, Save};
use super::record::Saved;
use super::v1;
use super::v2::ContentsRecord;
use serde::de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::ser::{self, SerializeStruct};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use std::fmt;

/// A save from version 2 on, with its `stage` read as `T`.
#[derive(Deserialize)]
struct Envelope<T> {
    checksum: String,
    stage: T,
}

impl Save {
    /// The save as JSON.
    pub fn to_json(&self) -> Vec<u8> {
        // Every key in a save is a string or a whole number, so this can't fail.
        let Envelope { checksum, stage } =
            self.to_text().unwrap_or(Envelope { checksum: String::new(), stage: "null".into() });
        format!(r#"{{"version":{SAVE_VERSION},"checksum":"{checksum}","stage":{stage}}}"#)
            .into_bytes()
    }

    /// Reads what [`Self::to_json`] wrote, in this release or an earlier one.
    pub fn from_json(bytes: &[u8]) -> Result<Self, RestoreError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let text = crate::encoding::decode(bytes).0;
        let damaged = |error: serde_json::Error| RestoreError::Damaged(error.to_string());
        match Version::numbered(serde_json::from_str::<Header>(&text).map_err(damaged)?.version)? {
            Version::One => serde_json::from_str(&text).map_err(damaged),
            // Reading the text twice costs much less than building a tree of it.
            Version::Two => {
                let summed: Envelope<Checksum> = serde_json::from_str(&text).map_err(damaged)?;
                let read: Envelope<ContentsRecord> =
                    serde_json::from_str(&text).map_err(damaged)?;
                Ok(Self::from_record(read.stage, &read.checksum, summed.stage))
            }
        }
    }

    fn to_text(&self) -> serde_json::Result<Envelope<String>> {
        let stage = serde_json::to_string(&self.contents.to_record())?;
        // Writing a damaged save again must not make it pass.
        let checksum = match self.is_intact {
            true => serde_json::from_str::<Checksum>(&stage)?.to_string(),
            false => String::new(),
        };
        Ok(Envelope { checksum, stage })
    }

    fn from_record(record: ContentsRecord, stored: &str, found: Checksum) -> Self {
        Self { contents: Contents::from_record(record), is_intact: stored == found.to_string() }
    }

    fn from_stored(version: Version, checksum: &str, stored: Stored) -> serde_json::Result<Self> {
        match (version, stored) {
            (Version::One, Stored::Contents(old)) => Ok(Self {
                contents: Contents::from_record(serde_json::from_value(v1::upgrade(&old))?),
                is_intact: checksum == old.checksum(),
            }),
            (Version::Two, Stored::Stage(text)) => Ok(Self::from_record(
                serde_json::from_str(&text)?,
                checksum,
                serde_json::from_str(&text)?,
            )),
            (Version::One, Stored::Stage(_)) => Err(de::Error::missing_field("contents")),
            (Version::Two, Stored::Contents(_)) => Err(de::Error::missing_field("stage")),
        }
    }
}

/// The versions that this release reads.
#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

impl Version {
    fn numbered(number: u64) -> Result<Self, RestoreError> {
        match number {
            0 => Err(RestoreError::Damaged("no release writes version 0".into())),
            1 => Ok(Self::One),
            2 => Ok(Self::Two),
            newer => Err(RestoreError::Newer(newer)),
        }
    }
}

/// The third field of a save.
enum Stored {
    Contents(Box<v1::Contents>),
    /// As JSON.
    Stage(String),
}

impl Serialize for Save {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Envelope { checksum, stage } = self.to_text().map_err(ser::Error::custom)?;
        let as_tree = serializer.is_human_readable();
        let mut fields = serializer.serialize_struct("Save", 3)?;
        fields.serialize_field("version", &SAVE_VERSION)?;
        fields.serialize_field("checksum", &checksum)?;
        // Some formats number the fields. The third was version 1's `contents`, so skip it.
        fields.skip_field("contents")?;
        if as_tree {
            let tree: Value = serde_json::from_str(&stage).map_err(ser::Error::custom)?;
            fields.serialize_field("stage", &tree)?;
        } else {
            fields.serialize_field("stage", &stage)?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Save {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct(
            "Save",
            &["version", "checksum", "contents", "stage"],
            SaveVisitor,
        )
    }
}

/// The JSON of `stage`, from a tree or from a string.
struct StageText(String);

impl<'de> Deserialize<'de> for StageText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return String::deserialize(deserializer).map(Self);
        }
        Ok(Self(match Value::deserialize(deserializer)? {
            // Within a game's flattened or untagged type, serde calls every format human-readable.
            Value::String(text) => text,
            tree => tree.to_string(),
        }))
    }
}

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Field {
    Version,
    Checksum,
    Contents,
    Stage,
    #[serde(other)]
    Other,
}

struct SaveVisitor;

fn read_version<E: de::Error>(number: u32) -> Result<Version, E> {
    Version::numbered(number.into()).map_err(E::custom)
}

/// Puts together the three fields of a save.
fn assemble<E: de::Error>(
    version: Option<Version>,
    checksum: Option<String>,
    stored: Option<Stored>,
) -> Result<Save, E> {
    let version = version.ok_or_else(|| E::missing_field("version"))?;
    let checksum = checksum.ok_or_else(|| E::missing_field("checksum"))?;
    let stored = stored.ok_or_else(|| match version {
        Version::One => E::missing_field("contents"),
        Version::Two => E::missing_field("stage"),
    })?;
    Save::from_stored(version, &checksum, stored).map_err(E::custom)
}

impl<'de> Visitor<'de> for SaveVisitor {
    type Value = Save;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a saved stage")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Save, A::Error> {
        let version = fields.next_element()?.map(read_version).transpose()?;
        let checksum = fields.next_element()?;
        let stored = match version {
            Some(Version::One) => fields.next_element()?.map(Stored::Contents),
            Some(Version::Two) => fields.next_element()?.map(|StageText(text)| Stored::Stage(text)),
            None => None,
        };
        assemble(version, checksum, stored)
    }

    // Keys may come in any order, so the last field's own key, `contents` or `stage`, says how to read it.
    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Save, A::Error> {
        let (mut version, mut checksum, mut stored) = (None, None, None);
        while let Some(field) = fields.next_key()? {
            match field {
                Field::Version => version = Some(read_version(fields.next_value()?)?),
                Field::Checksum => checksum = Some(fields.next_value()?),
                Field::Contents => stored = Some(Stored::Contents(fields.next_value()?)),
                Field::Stage => stored = Some(Stored::Stage(fields.next_value::<StageText>()?.0)),
                Field::Other => _ = fields.next_value::<IgnoredAny>()?,
            }
        }
        assemble(version, checksum, stored)
    }
}
