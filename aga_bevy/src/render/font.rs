//! The fonts that speech is drawn with.

use ab_glyph::{Font, FontArc, FontRef, FontVec, GlyphId, InvalidFont};
use aga_core::limits;
use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, AsyncReadExt, LoadContext};
use bevy::prelude::*;
use std::sync::LazyLock;

/// A TrueType or OpenType font for speech bubbles. Load it by its type: `assets.load::<SpeechFont>("fonts/a.ttf")`.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct SpeechFont(FontArc);

/// Why some bytes are no [`SpeechFont`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FontError {
    /// The file could not be read.
    #[error(transparent)]
    Unread(#[from] std::io::Error),
    /// The file is past the limit on size.
    #[error("the font is larger than the limit of {} MiB", limits::BINARY_BYTES >> 20)]
    TooLarge,
    /// The file is damaged, or of another format.
    #[error("this is no TrueType or OpenType font")]
    NotAFont,
}

impl SpeechFont {
    /// Reads a font. `index` picks a face of a `.ttc` collection, and is otherwise 0.
    pub fn from_bytes(bytes: Vec<u8>, index: u32) -> Result<Self, FontError> {
        let font = FontVec::try_from_vec_and_index(bytes, index);
        font.map(|font| Self(font.into())).map_err(|InvalidFont| FontError::NotAFont)
    }

    /// Whether the built-in font can draw a letter.
    #[doc(hidden)]
    pub fn is_built_in(letter: char) -> bool {
        BUILT_IN.as_ref().is_some_and(|font| font.glyph_id(letter).0 != 0)
    }
}

/// Fonts for the letters of speech that a `TEXT`'s own `FONT` and the built-in one lack. The first that has a letter draws it.
#[derive(Resource, Clone, Debug, Default)]
pub struct SpeechFonts(pub Vec<Handle<SpeechFont>>);

static BUILT_IN: LazyLock<Option<FontArc>> = LazyLock::new(|| {
    FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).ok().map(FontArc::from)
});

/// It claims no file ending, so that Bevy's own fonts still load as they did.
#[derive(TypePath)]
pub(super) struct FontLoader;

impl AssetLoader for FontLoader {
    type Asset = SpeechFont;
    type Settings = ();
    type Error = FontError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> Result<SpeechFont, FontError> {
        let mut bytes = Vec::new();
        reader.take(limits::BINARY_BYTES as u64 + 1).read_to_end(&mut bytes).await?;
        if bytes.len() > limits::BINARY_BYTES {
            return Err(FontError::TooLarge);
        }
        SpeechFont::from_bytes(bytes, 0)
    }
}

/// The fonts of one text, in the order in which they are asked for a letter.
pub(super) struct Typeface<'a> {
    own: Option<&'a FontArc>,
    built_in: &'a FontArc,
    spares: Vec<&'a FontArc>,
}

/// A letter of one font.
#[derive(Clone, Copy)]
pub(super) struct Letter<'a> {
    pub font: &'a FontArc,
    pub glyph: GlyphId,
    /// The built-in font is too light to read in a bubble as it is.
    pub is_thin: bool,
}

impl<'a> Typeface<'a> {
    pub fn new(
        own: Option<&'a SpeechFont>,
        spares: impl Iterator<Item = &'a SpeechFont>,
    ) -> Option<Self> {
        Some(Self {
            own: own.map(|font| &font.0),
            built_in: BUILT_IN.as_ref()?,
            spares: spares.map(|font| &font.0).collect(),
        })
    }

    /// One that no font has is the built-in font's empty box.
    pub fn letter(&self, letter: char) -> Letter<'a> {
        let mut fonts =
            self.own.into_iter().chain([self.built_in]).chain(self.spares.iter().copied());
        let font = fonts.find(|font| font.glyph_id(letter).0 != 0).unwrap_or(self.built_in);
        Letter { font, glyph: font.glyph_id(letter), is_thin: std::ptr::eq(font, self.built_in) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_comes_from_its_own_font_then_the_built_in_one_then_a_spare() {
        let hack = SpeechFont::from_bytes(epaint_default_fonts::HACK_REGULAR.to_vec(), 0).unwrap();
        let is_hack =
            |typeface: &Typeface, letter| std::ptr::eq(typeface.letter(letter).font, &hack.0);
        assert!(is_hack(&Typeface::new(Some(&hack), [].into_iter()).unwrap(), 'a'));
        let with_spare = Typeface::new(None, [&hack].into_iter()).unwrap();
        assert_eq!(
            ['a', '╬', '猫'].map(|letter| is_hack(&with_spare, letter)),
            [false, true, false]
        );
        assert!(matches!(SpeechFont::from_bytes(b"no font".to_vec(), 0), Err(FontError::NotAFont)));
    }
}
