//! Numbers out of a glTF file's buffers, with every range checked.

use super::foreign::not_downloaded;
use super::json::{Accessor, Root, Sparse, item};
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeSet;

/// How many numbers a file may ask for, beyond two for each byte of its buffers.
const SPARE_NUMBERS: usize = 1 << 25;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// The path that a URI names, percent-decoded, unless it is a `data:` URI.
pub(crate) fn external(uri: &str) -> Option<String> {
    (!uri.starts_with("data:")).then(|| String::from_utf8_lossy(&unescape(uri)).into_owned())
}

fn unescape(text: &str) -> Vec<u8> {
    let digit = |at: usize| char::from(*text.as_bytes().get(at)?).to_digit(16);
    let mut out = Vec::with_capacity(text.len());
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        if byte == b'%'
            && let (Some(high), Some(low)) = (digit(at + 1), digit(at + 2))
        {
            out.push((high * 16 + low) as u8);
            at += 3;
        } else {
            out.push(byte);
            at += 1;
        }
    }
    out
}

/// The bytes of a `data:` URI.
pub(crate) fn embedded(uri: &str) -> Result<Vec<u8>, String> {
    match uri.split_once(',') {
        Some((head, data)) if head.ends_with(";base64") => {
            BASE64.decode(data).map_err(|error| format!("its base64 data is damaged: {error}"))
        }
        Some((_, data)) => Ok(unescape(data)),
        None => Err("its data URI has no comma".into()),
    }
}

#[derive(Clone, Copy)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn new(code: u32) -> Result<Self, String> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(format!("unknown component type {code}")),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn number(self, bytes: &[u8], normalized: bool) -> f32 {
        let bits = bits(bytes);
        let (value, full) = match self {
            Self::I8 => (f32::from(bits as i8), 127.0),
            Self::U8 => (bits as f32, 255.0),
            Self::I16 => (f32::from(bits as i16), 32767.0),
            Self::U16 => (bits as f32, 65535.0),
            Self::U32 => (bits as f32, u32::MAX as f32),
            Self::F32 => return f32::from_bits(bits),
        };
        if normalized { (value / full).max(-1.0) } else { value }
    }
}

/// Up to four bytes, least significant first.
fn bits(bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |bits, &byte| (bits << 8) | u32::from(byte))
}

/// The type and number of components in each element.
fn layout(accessor: &Accessor) -> Result<(Component, usize), String> {
    let width = match accessor.kind.as_str() {
        "SCALAR" => 1,
        "VEC2" => 2,
        "VEC3" => 3,
        "VEC4" | "MAT2" => 4,
        "MAT3" => 9,
        "MAT4" => 16,
        other => return Err(format!("unknown type `{other}`")),
    };
    Ok((Component::new(accessor.component_type)?, width))
}

/// A file's buffers.
pub(crate) struct Data<'a> {
    root: &'a Root,
    buffers: Vec<Cow<'a, [u8]>>,
    /// Numbers that may still be read. A small file can name the same data very many times.
    budget: Cell<usize>,
}

impl<'a> Data<'a> {
    /// Gathers the buffers, and checks that every accessor lies within them.
    pub fn open<'b: 'a>(
        root: &'a Root,
        binary: Option<&'a [u8]>,
        fetch: impl Fn(&str) -> Result<&'b [u8], String>,
    ) -> Result<Self, String> {
        let mut buffers: Vec<Cow<'a, [u8]>> = Vec::new();
        let mut counted = BTreeSet::new();
        let mut budget = SPARE_NUMBERS;
        for (index, buffer) in root.buffers.iter().enumerate() {
            let bytes: Cow<'a, [u8]> = match buffer.uri.as_deref().map(|uri| (uri, external(uri))) {
                Some((_, Some(path))) => Cow::Borrowed(
                    fetch(&path)
                        .and_then(|bytes| not_downloaded(bytes).map_or(Ok(bytes), Err))
                        .map_err(|why| format!("cannot read buffer `{path}`: {why}"))?,
                ),
                Some((uri, None)) => {
                    Cow::Owned(embedded(uri).map_err(|why| format!("buffer {index}: {why}"))?)
                }
                None => Cow::Borrowed(binary.ok_or_else(|| {
                    format!("buffer {index} has no URI, and the file has no whole binary chunk")
                })?),
            };
            if counted.insert(bytes.as_ptr()) {
                budget = budget.saturating_add(bytes.len().saturating_mul(2));
            }
            buffers.push(bytes);
        }
        let data = Self { root, buffers, budget: Cell::new(budget) };
        for (index, accessor) in root.accessors.iter().enumerate() {
            data.check(accessor).map_err(|why| format!("accessor {index}: {why}"))?;
        }
        Ok(data)
    }

    /// Over buffers that are already in hand. Each accessor is checked when it is read.
    pub fn over(root: &'a Root, buffers: &'a [Vec<u8>]) -> Self {
        let bytes: usize = buffers.iter().map(Vec::len).sum();
        let buffers = buffers.iter().map(|bytes| Cow::Borrowed(bytes.as_slice())).collect();
        Self { root, buffers, budget: Cell::new(SPARE_NUMBERS + bytes * 2) }
    }

    fn check(&self, accessor: &Accessor) -> Result<(), String> {
        let (component, width) = layout(accessor)?;
        if let Some(view) = accessor.buffer_view {
            self.span(view, accessor.byte_offset, accessor.count, width * component.size())?;
        }
        Ok(())
    }

    /// Checks that an accessor's sparse values, if it has any, lie within the buffers.
    pub fn check_sparse(&self, accessor: &Accessor) -> Result<(), String> {
        let Some(Sparse { count, indices, values }) = &accessor.sparse else { return Ok(()) };
        let (component, width) = layout(accessor)?;
        let index_size = Component::new(indices.component_type)?.size();
        self.span(indices.buffer_view, indices.byte_offset, *count, index_size)?;
        self.span(values.buffer_view, values.byte_offset, *count, width * component.size())?;
        Ok(())
    }

    /// The bytes of a buffer view.
    pub fn view(&self, index: usize) -> Result<&[u8], String> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let buffer = item(&self.buffers, view.buffer, "buffer")?;
        let bytes = buffer.get(view.byte_offset..).and_then(|rest| rest.get(..view.byte_length));
        bytes.ok_or_else(|| {
            let (number, length) = (view.buffer, buffer.len());
            format!("buffer view {index} runs past the end of buffer {number} ({length} bytes)")
        })
    }

    /// The bytes of `count` elements of `size` bytes, and the step from each to the next.
    fn span(
        &self,
        index: usize,
        offset: usize,
        count: usize,
        size: usize,
    ) -> Result<(&[u8], usize), String> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let bytes = self.view(index)?;
        let stride = view.byte_stride.filter(|&stride| stride > 0).unwrap_or(size);
        if stride < size {
            return Err(format!("buffer view {index} has a stride of {stride} for {size} bytes"));
        }
        let length =
            count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = bytes.get(offset..).and_then(|rest| rest.get(..length));
        bytes
            .map(|bytes| (bytes, stride))
            .ok_or_else(|| format!("its {count} elements run past the end of buffer view {index}"))
    }

    /// Takes `numbers` from what the file may make us hold.
    pub fn spend(&self, numbers: usize) -> Result<(), String> {
        let left = self.budget.get().checked_sub(numbers);
        self.budget.set(left.ok_or("the file asks for far more numbers than it holds")?);
        Ok(())
    }

    /// Every number of an accessor whose type must be `kind`. All are finite.
    pub fn numbers(&self, index: usize, kind: &str) -> Result<Vec<f32>, String> {
        let numbers = self.elements(index, kind, Component::number)?;
        let Some(at) = numbers.iter().position(|number| !number.is_finite()) else {
            return Ok(numbers);
        };
        let (_, width) = layout(item(&self.root.accessors, index, "accessor")?)?;
        Err(format!("accessor {index}: element {} is not a finite number", at / width))
    }

    /// As [`Self::numbers`], with 0 for each that is not finite.
    pub fn mended_numbers(&self, index: usize, kind: &str) -> Result<Vec<f32>, String> {
        self.elements(index, kind, |component, bytes, normalized| {
            Some(component.number(bytes, normalized)).filter(|n| n.is_finite()).unwrap_or(0.0)
        })
    }

    /// As [`Self::numbers`], for indices, which a float may be too coarse to hold.
    pub fn integers(&self, index: usize, kind: &str) -> Result<Vec<u32>, String> {
        self.elements(index, kind, |component, bytes, _| {
            if matches!(component, Component::F32) {
                component.number(bytes, false) as u32
            } else {
                bits(bytes)
            }
        })
    }

    /// `convert` is given each number's type, its bytes, and whether it is normalized.
    fn elements<T: Copy + Default>(
        &self,
        index: usize,
        kind: &str,
        convert: impl Fn(Component, &[u8], bool) -> T,
    ) -> Result<Vec<T>, String> {
        let accessor = item(&self.root.accessors, index, "accessor")?;
        self.read(accessor, kind, convert).map_err(|why| format!("accessor {index}: {why}"))
    }

    fn read<T: Copy + Default>(
        &self,
        accessor: &Accessor,
        kind: &str,
        convert: impl Fn(Component, &[u8], bool) -> T,
    ) -> Result<Vec<T>, String> {
        if accessor.kind != kind {
            return Err(format!("its type is {}, where {kind} is needed", accessor.kind));
        }
        let (component, width) = layout(accessor)?;
        self.spend(accessor.count.saturating_mul(width))?;
        let size = width * component.size();
        let decode = |element: &[u8], out: &mut [T]| {
            for (number, bytes) in out.iter_mut().zip(element.chunks_exact(component.size())) {
                *number = convert(component, bytes, accessor.normalized);
            }
        };
        let mut numbers = vec![T::default(); accessor.count * width];
        if let Some(view) = accessor.buffer_view {
            let (bytes, stride) = self.span(view, accessor.byte_offset, accessor.count, size)?;
            for (element, out) in bytes.chunks(stride).zip(numbers.chunks_exact_mut(width)) {
                decode(element, out);
            }
        }
        if let Some(Sparse { count, indices, values }) = &accessor.sparse {
            if *count > accessor.count {
                return Err("it has more sparse values than elements".into());
            }
            let index_size = Component::new(indices.component_type)?.size();
            let (places, _) =
                self.span(indices.buffer_view, indices.byte_offset, *count, index_size)?;
            let (bytes, stride) =
                self.span(values.buffer_view, values.byte_offset, *count, size)?;
            for (place, element) in places.chunks_exact(index_size).zip(bytes.chunks(stride)) {
                let place = bits(place) as usize;
                if place >= accessor.count {
                    return Err(format!("its sparse index {place} is past its end"));
                }
                decode(element, &mut numbers[place * width..][..width]);
            }
        }
        Ok(numbers)
    }
}
