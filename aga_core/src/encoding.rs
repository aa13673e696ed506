//! Bytes to text, and back to the same bytes.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file's text is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Encoding {
    charset: Charset,
    byte_order_mark: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Charset {
    Utf8,
    Utf16Le,
    Utf16Be,
    /// The code points up to this one, a byte each: ASCII or ISO-8859-1.
    UpTo(u8),
    Legacy(&'static encoding_rs::Encoding),
}

impl Encoding {
    /// The encoding that the XML declaration of `text` names, else UTF-8.
    pub(crate) fn declared_by(text: &str) -> Self {
        match declared(text.as_bytes()) {
            Some(charset) => Self { charset, byte_order_mark: false },
            None => Self { charset: Charset::Utf8, byte_order_mark: text.starts_with('\u{feff}') },
        }
    }

    /// The bytes of `text`. A character that the encoding lacks becomes a numeric reference.
    pub(crate) fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        let units = mark.encode_utf16().chain(text.encode_utf16());
        match self.charset {
            Charset::Utf8 => [mark.as_bytes(), text.as_bytes()].concat(),
            Charset::Utf16Le => units.flat_map(u16::to_le_bytes).collect(),
            Charset::Utf16Be => units.flat_map(u16::to_be_bytes).collect(),
            Charset::Legacy(encoding) => encoding.encode(text).0.into_owned(),
            Charset::UpTo(last) => {
                let mut bytes = Vec::with_capacity(text.len());
                for c in text.chars() {
                    match u8::try_from(c) {
                        Ok(byte) if byte <= last => bytes.push(byte),
                        _ => bytes.extend(format!("&#{};", u32::from(c)).bytes()),
                    }
                }
                bytes
            }
        }
    }

    /// Whether encoding `text` gives `bytes`.
    pub(crate) fn restores(self, text: &str, bytes: &[u8]) -> bool {
        (self.charset == Charset::Utf8 && text.as_bytes() == bytes) || self.encode(text) == bytes
    }
}

/// Reads a text file. Its encoding is the first that applies of: its byte order mark, UTF-16
/// without one, the encoding that it declares, UTF-8 and Windows-1252. Bytes that are plainly UTF-8
/// outrank a declaration of Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> (String, Encoding) {
    let (charset, body) = match bytes {
        [0xEF, 0xBB, 0xBF, body @ ..] => (Charset::Utf8, body),
        [0xFF, 0xFE, body @ ..] => (Charset::Utf16Le, body),
        [0xFE, 0xFF, body @ ..] => (Charset::Utf16Be, body),
        [1..=0xFF, 0, ..] => (Charset::Utf16Le, bytes),
        [0, 1..=0xFF, ..] => (Charset::Utf16Be, bytes),
        _ => (unmarked(bytes), bytes),
    };
    let decoder = match charset {
        Charset::Utf8 => UTF_8,
        Charset::Utf16Le => UTF_16LE,
        Charset::Utf16Be => UTF_16BE,
        Charset::UpTo(_) => WINDOWS_1252,
        Charset::Legacy(encoding) => encoding,
    };
    let mut text = match charset {
        // A byte that is not UTF-8 was pasted in on Windows.
        Charset::Utf8 => {
            body.utf8_chunks().fold(String::with_capacity(body.len()), |text, chunk| {
                text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
            })
        }
        _ => decoder.decode_without_bom_handling(body).0.into_owned(),
    };
    // Files that were joined have marks inside. DOS ends a file with Ctrl-Z, and some transfers pad it.
    if text.contains('\u{feff}') {
        text.retain(|c| c != '\u{feff}');
    }
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    (text, Encoding { charset, byte_order_mark: body.len() < bytes.len() })
}

fn unmarked(bytes: &[u8]) -> Charset {
    let (mut letters, mut strays) = (0, 0);
    for chunk in
        bytes.utf8_chunks().filter(|chunk| !chunk.valid().is_ascii() || !chunk.invalid().is_empty())
    {
        letters += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        strays += chunk.invalid().len();
    }
    match declared(bytes) {
        Some(Charset::Legacy(other)) if other != WINDOWS_1252 => Charset::Legacy(other),
        // Western text is hardly ever UTF-8 by chance.
        _ if letters > 0 && letters >= strays => Charset::Utf8,
        // Files that say ISO-8859-1 often hold the quotes and dashes of Windows-1252.
        Some(Charset::UpTo(0xFF)) if bytes.iter().any(|byte| (0x80..0xA0).contains(byte)) => {
            Charset::Legacy(WINDOWS_1252)
        }
        Some(charset) if charset != Charset::UpTo(0x7F) || bytes.is_ascii() => charset,
        _ if strays == 0 => Charset::Utf8,
        _ => Charset::Legacy(WINDOWS_1252),
    }
}

/// The declared encoding, unless it is a form of Unicode, which the bytes show better.
fn declared(bytes: &[u8]) -> Option<Charset> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]).to_ascii_lowercase();
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    let encoding = encoding_rs::Encoding::for_label(label.as_bytes())?;
    if encoding.output_encoding() == UTF_8 {
        None
    } else if encoding != WINDOWS_1252 || label.contains("1252") {
        Some(Charset::Legacy(encoding))
    } else {
        Some(Charset::UpTo(if label.contains("ascii") { 0x7F } else { 0xFF }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text_and_its_own_bytes() {
        let files: [&[u8]; 7] = [
            b"<\xC3\xA9",
            b"\xEF\xBB\xBF<\xC3\xA9",
            b"\xFF\xFE<\0\xE9\0",
            b"\xFE\xFF\0<\0\xE9",
            b"<\0\xE9\0",
            b"\0<\0\xE9",
            b"<\xE9",
        ];
        for bytes in files {
            let (text, encoding) = decode(bytes);
            assert_eq!(text, "<é");
            assert_eq!(encoding.encode(&text), bytes);
        }
    }

    #[test]
    fn common_accidents_change_no_letter() {
        let header = "<?xml version='1.0' encoding='ISO-8859-1'?>";
        assert_eq!(decode(format!("{header}JOÃO").as_bytes()).0, format!("{header}JOÃO"));
        let files: [&[u8]; 4] = [
            b"\xC3\xA3 \xE9",
            b"\xEF\xBB\xBF\xC3\xA3 \xE9",
            b"\xEF\xBB\xBF\xEF\xBB\xBF\xC3\xA3 \xEF\xBB\xBF\xC3\xA9",
            b"\xE3 \xE9\x1A\0\0",
        ];
        for bytes in files {
            assert_eq!(decode(bytes).0, "ã é");
            assert_eq!(crate::document::Document::read(bytes).to_bytes(), bytes);
        }
    }

    #[test]
    fn latin_1_writes_other_characters_as_references() {
        let (_, encoding) = decode(b"<?xml version='1.0' encoding='ISO-8859-1'?>");
        assert_eq!(encoding.encode("é€"), b"\xE9&#8364;");
    }
}
