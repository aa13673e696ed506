//! Any JSON value in few bytes, given a *template* that both sides have and that the value mostly looks like.
//!
//! What equals the template takes no room, and the template's keys are not spelt out. What the template lacks is written
//! in full, so nothing is lost. Each value is a [`Tag`] and then its contents, with whole numbers as postcard's varints.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Tag {
    AsTemplate,
    /// In place of the value of a key that only the template has.
    Absent,
    Null,
    False,
    True,
    Unsigned,
    Signed,
    /// An unsigned number divided by a million. Times are in nanoseconds, and often whole milliseconds.
    Millions,
    Single,
    Double,
    Text,
    /// A length, and each item. The template's last item serves for all after it.
    List,
    /// A bit for each of the template's keys whose value differs, and those values.
    Changes,
    /// The same, and then a count of other keys, and each with its value.
    ChangesAndMore,
}

/// A byte from here on stands for a number or a text that has come before, by its place among the first 128.
const REPEAT: u8 = 128;
const NESTING: usize = 32;
/// The most values that are read. One byte can stand for a whole template, so the length of the input is no bound.
const VALUES: usize = 4_000_000;

/// Equality that tells 0 from −0.
fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(x), Value::Number(y)) => {
            x == y && x.as_f64().map(f64::to_bits) == y.as_f64().map(f64::to_bits)
        }
        (Value::Array(x), Value::Array(y)) => {
            x.len() == y.len() && x.iter().zip(y).all(|(x, y)| same(x, y))
        }
        (Value::Object(x), Value::Object(y)) => {
            x.len() == y.len() && x.iter().all(|(key, x)| y.get(key).is_some_and(|y| same(x, y)))
        }
        _ => a == b,
    }
}

fn item_template(template: &Value, index: usize) -> &Value {
    let items = template.as_array().map_or(&[][..], Vec::as_slice);
    items.get(index).or(items.last()).unwrap_or(&Value::Null)
}

/// The keys of a template that have a bit.
fn key_templates(template: &Value) -> impl Iterator<Item = (&String, &Value)> + Clone {
    template.as_object().into_iter().flatten().take(64)
}

/// Appends `value` to `bytes`.
pub(super) fn pack(value: &Value, template: &Value, bytes: &mut Vec<u8>) {
    let mut packer = Packer { bytes: std::mem::take(bytes), earlier: Vec::new() };
    packer.value(value, template);
    *bytes = packer.bytes;
}

struct Packer<'a> {
    bytes: Vec<u8>,
    earlier: Vec<&'a Value>,
}

impl<'a> Packer<'a> {
    fn put(&mut self, item: impl Serialize) {
        // Writing numbers and text to a vector can't fail.
        self.bytes =
            postcard::to_extend(&item, std::mem::take(&mut self.bytes)).unwrap_or_default();
    }

    fn value(&mut self, value: &'a Value, template: &Value) {
        if same(value, template) {
            return self.put(Tag::AsTemplate);
        }
        if matches!(value, Value::Number(_) | Value::String(_)) {
            if let Some(place) = self.earlier.iter().position(|earlier| same(earlier, value)) {
                return self.put(REPEAT + place as u8);
            }
            self.earlier.extend((self.earlier.len() < REPEAT.into()).then_some(value));
        }
        match value {
            Value::Null => self.put(Tag::Null),
            Value::Bool(flag) => self.put(if *flag { Tag::True } else { Tag::False }),
            Value::String(text) => self.put((Tag::Text, text)),
            Value::Number(number) => {
                match (number.as_u64(), number.as_i64(), number.as_f64().unwrap_or(0.0)) {
                    (Some(whole), ..) if whole % 1_000_000 == 0 => {
                        self.put((Tag::Millions, whole / 1_000_000))
                    }
                    (Some(whole), ..) => self.put((Tag::Unsigned, whole)),
                    (_, Some(whole), _) => self.put((Tag::Signed, whole)),
                    (.., real) if f64::from(real as f32) == real => {
                        self.put((Tag::Single, real as f32))
                    }
                    (.., real) => self.put((Tag::Double, real)),
                }
            }
            Value::Array(items) => {
                self.put((Tag::List, items.len()));
                items
                    .iter()
                    .enumerate()
                    .for_each(|(index, item)| self.value(item, item_template(template, index)));
            }
            Value::Object(fields) => self.object(fields, template),
        }
    }

    fn object(&mut self, fields: &'a Map<String, Value>, template: &Value) {
        let known = key_templates(template);
        let changed = known
            .clone()
            .zip(0..)
            .filter(|((key, usual), _)| fields.get(*key).is_none_or(|own| !same(own, usual)));
        let changed: Vec<(_, u32)> = changed.collect();
        let more: Vec<_> = fields
            .iter()
            .filter(|(key, _)| known.clone().all(|(known, _)| known != *key))
            .collect();
        let bits: u64 = changed.iter().map(|(_, bit)| 1 << bit).sum();
        self.put((if more.is_empty() { Tag::Changes } else { Tag::ChangesAndMore }, bits));
        for ((key, usual), _) in changed {
            match fields.get(key) {
                Some(own) => self.value(own, usual),
                None => self.put(Tag::Absent),
            }
        }
        if !more.is_empty() {
            self.put(more.len());
        }
        for (key, own) in more {
            self.put(key);
            self.value(own, &Value::Null);
        }
    }
}

/// Reads what [`pack`] wrote with the same template.
pub(super) fn unpack(bytes: &[u8], template: &Value) -> Result<Value, String> {
    let mut unpacker = Unpacker { bytes, earlier: Vec::new(), room: VALUES };
    match unpacker.value(template, 0)? {
        Some(value) if unpacker.bytes.is_empty() => Ok(value),
        _ => Err("it does not end where its contents do".into()),
    }
}

struct Unpacker<'a> {
    bytes: &'a [u8],
    earlier: Vec<Value>,
    /// How many more values may be made.
    room: usize,
}

/// How much copying a value makes.
fn size(value: &Value) -> usize {
    1 + match value {
        Value::Array(items) => items.iter().map(size).sum(),
        Value::Object(fields) => fields.values().map(size).sum(),
        Value::String(text) => text.len() / 32,
        Value::Null | Value::Bool(_) | Value::Number(_) => 0,
    }
}

impl<'a> Unpacker<'a> {
    fn take<T: Deserialize<'a>>(&mut self) -> Result<T, String> {
        let (item, rest) =
            postcard::take_from_bytes(self.bytes).map_err(|_| "it is cut short or altered")?;
        self.bytes = rest;
        Ok(item)
    }

    fn copy(&mut self, value: &Value) -> Result<Value, String> {
        self.room = self.room.checked_sub(size(value)).ok_or("it holds too many values")?;
        Ok(value.clone())
    }

    /// The next value, or `None` for [`Tag::Absent`].
    fn value(&mut self, template: &Value, depth: usize) -> Result<Option<Value>, String> {
        self.copy(&Value::Null)?;
        if depth > NESTING {
            return Err("it is nested too deeply".into());
        }
        if self.bytes.first().is_some_and(|byte| *byte >= REPEAT) {
            let place = usize::from(self.take::<u8>()? - REPEAT);
            let earlier =
                self.earlier.get(place).ok_or("it repeats a value that it lacks")?.clone();
            return self.copy(&earlier).map(Some);
        }
        let value = match self.take()? {
            Tag::AsTemplate => return self.copy(template).map(Some),
            Tag::Absent => return Ok(None),
            Tag::Null => Value::Null,
            Tag::False => false.into(),
            Tag::True => true.into(),
            Tag::Unsigned => self.take::<u64>()?.into(),
            Tag::Signed => self.take::<i64>()?.into(),
            Tag::Millions => self.take::<u64>()?.saturating_mul(1_000_000).into(),
            Tag::Single => f64::from(self.take::<f32>()?).into(),
            Tag::Double => self.take::<f64>()?.into(),
            Tag::Text => self.take::<&str>()?.into(),
            Tag::List => {
                let items = (0..self.take::<usize>()?)
                    .map(|index| self.value(item_template(template, index), depth + 1));
                Value::Array(items.filter_map(Result::transpose).collect::<Result<_, _>>()?)
            }
            Tag::Changes => self.object(template, false, depth)?,
            Tag::ChangesAndMore => self.object(template, true, depth)?,
        };
        if matches!(value, Value::Number(_) | Value::String(_))
            && self.earlier.len() < REPEAT.into()
        {
            self.earlier.push(value.clone());
        }
        Ok(Some(value))
    }

    fn object(&mut self, template: &Value, has_more: bool, depth: usize) -> Result<Value, String> {
        let (bits, mut fields) = (self.take::<u64>()?, Map::new());
        for ((key, usual), bit) in key_templates(template).zip(0..) {
            let own = if bits >> bit & 1 == 1 {
                self.value(usual, depth + 1)?
            } else {
                Some(self.copy(usual)?)
            };
            fields.extend(own.map(|own| (key.clone(), own)));
        }
        for _ in 0..if has_more { self.take::<usize>()? } else { 0 } {
            let key = self.take::<&str>()?;
            fields.extend(self.value(&Value::Null, depth + 1)?.map(|own| (key.to_owned(), own)));
        }
        Ok(Value::Object(fields))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn any_json() -> impl Strategy<Value = Value> {
        let leaf = prop_oneof![
            Just(Value::Null),
            any::<bool>().prop_map(Value::from),
            any::<u64>().prop_map(Value::from),
            (-3i64..3).prop_map(|n| Value::from(n * 1_000_000)),
            prop::sample::select(vec![0.0, -0.0, 0.1, 0.5, -5e-324]).prop_map(Value::from),
            "[aé]{0,2}".prop_map(Value::from),
        ];
        leaf.prop_recursive(4, 200, 8, |inner| {
            prop_oneof![
                prop::collection::vec(inner.clone(), 0..8).prop_map(Value::from),
                prop::collection::btree_map("[a-d]", inner, 0..4).prop_map(Value::from_iter),
            ]
        })
    }

    proptest! {
        #[test]
        fn any_value_comes_back_against_any_template(value in any_json(), template in any_json()) {
            let mut bytes = Vec::new();
            pack(&value, &template, &mut bytes);
            prop_assert!(same(&unpack(&bytes, &template).unwrap(), &value));
            prop_assert!(unpack(&bytes[..bytes.len() - 1], &template).is_err());
        }
    }

    #[test]
    fn deep_or_swollen_input_is_refused() {
        let deep = [Tag::List as u8, 1].repeat(1000);
        assert_eq!(unpack(&deep, &Value::Null).unwrap_err(), "it is nested too deeply");
        let template = Value::from(vec![vec![0; 10_000]]);
        let swollen = [&[Tag::List as u8, 0xe8, 0x07][..], &[Tag::AsTemplate as u8; 1000]].concat();
        assert_eq!(unpack(&swollen, &template).unwrap_err(), "it holds too many values");
    }
}
