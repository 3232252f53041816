//! Encodings in which a byte that looks like a bracket or a quote may not be one.

use super::simd::PIECE;
use crate::Error;

/// How a document's characters are stored. Only its ASCII characters need recognising.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// A byte below 128 is always that ASCII character: UTF-8, ISO 8859, the Windows single-byte
    /// code pages and EUC.
    #[default]
    AsciiCompatible,
    /// UTF-16, low byte first.
    Utf16Le,
    /// UTF-16, high byte first.
    Utf16Be,
    /// UTF-32, low byte first.
    Utf32Le,
    /// UTF-32, high byte first.
    Utf32Be,
    /// Shift JIS, where a character's second byte may be `\` or a bracket.
    ShiftJis,
    /// GBK, GB 18030, Big5 and Windows 949: any byte from 0x81 to 0xFE takes the next with it.
    DoubleByte,
}

impl Encoding {
    /// The bytes in a code unit.
    pub(super) fn width(self) -> usize {
        match self {
            Self::Utf16Le | Self::Utf16Be => 2,
            Self::Utf32Le | Self::Utf32Be => 4,
            Self::AsciiCompatible | Self::ShiftJis | Self::DoubleByte => 1,
        }
    }
}

/// A stretch of a document, as the lexers see it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Text<'a> {
    /// A byte for each code unit: itself if it is ASCII, else a byte from 128 up.
    pub bytes: &'a [u8],
    /// The code units, where `bytes` does not tell them apart.
    pub units: Option<&'a [u32]>,
    /// How many code units came before.
    pub offset: u64,
}

/// Added to a byte of a legacy character, to make a unit that is no Unicode character.
const LEGACY: u32 = 0x11_0000;

#[derive(Clone, Debug)]
pub(super) struct Decoder {
    encoding: Encoding,
    /// The start of a code unit that the last chunk cut.
    partial: [u8; 4],
    partial_length: usize,
    after_lead_byte: bool,
    offset: u64,
}

impl Decoder {
    pub fn new(encoding: Encoding) -> Self {
        Self {
            encoding,
            partial: [0; 4],
            partial_length: 0,
            after_lead_byte: false,
            offset: 0,
        }
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    pub fn check_end(&self) -> Result<(), Error> {
        if self.partial_length == 0 {
            return Ok(());
        }
        let width = self.encoding.width() as u64;
        Err(Error::unsupported(format!(
            "it ends inside the UTF-{} character at offset {}: it was cut short, or is in another encoding",
            8 * width,
            self.offset * width
        )))
    }

    pub fn decode(&mut self, mut bytes: &[u8], lex: &mut dyn FnMut(Text<'_>)) {
        if self.encoding == Encoding::AsciiCompatible {
            lex(Text {
                bytes,
                units: None,
                offset: self.offset,
            });
            self.offset += bytes.len() as u64;
            return;
        }
        let width = self.encoding.width();
        if self.partial_length > 0 {
            let (head, rest) = bytes.split_at(bytes.len().min(width - self.partial_length));
            self.partial[self.partial_length..][..head.len()].copy_from_slice(head);
            self.partial_length += head.len();
            if self.partial_length < width {
                return;
            }
            let unit = self.partial;
            self.decode_whole(&unit[..width], lex);
            bytes = rest;
        }
        let (whole, rest) = bytes.split_at(bytes.len() - bytes.len() % width);
        self.decode_whole(whole, lex);
        self.partial[..rest.len()].copy_from_slice(rest);
        self.partial_length = rest.len();
    }

    fn decode_whole(&mut self, bytes: &[u8], lex: &mut dyn FnMut(Text<'_>)) {
        fn widen<const WIDTH: usize>(
            bytes: &[u8],
            units: &mut [u32],
            mut read: impl FnMut([u8; WIDTH]) -> u32,
        ) {
            for (unit, &stored) in units.iter_mut().zip(bytes.as_chunks().0) {
                *unit = read(stored);
            }
        }
        let width = self.encoding.width();
        let (mut units, mut narrow) = ([0; 2 * PIECE], [0; 2 * PIECE]);
        for piece in bytes.chunks(width * units.len()) {
            let units = &mut units[..piece.len() / width];
            match self.encoding {
                Encoding::Utf16Le => widen(piece, units, |unit| u16::from_le_bytes(unit).into()),
                Encoding::Utf16Be => widen(piece, units, |unit| u16::from_be_bytes(unit).into()),
                Encoding::Utf32Le => widen(piece, units, u32::from_le_bytes),
                Encoding::Utf32Be => widen(piece, units, u32::from_be_bytes),
                _ => widen(piece, units, |[byte]| self.legacy_unit(byte)),
            }
            for (byte, &unit) in narrow.iter_mut().zip(&*units) {
                *byte = if unit < 0x80 { unit as u8 } else { 0x80 };
            }
            lex(Text {
                bytes: &narrow[..units.len()],
                units: Some(units),
                offset: self.offset,
            });
            self.offset += units.len() as u64;
        }
    }

    fn legacy_unit(&mut self, byte: u8) -> u32 {
        // No second byte is below 0x40, but for the digits of GB 18030, which do no harm as ASCII.
        let trails = self.after_lead_byte && byte >= 0x40;
        self.after_lead_byte = !trails
            && match self.encoding {
                Encoding::ShiftJis => matches!(byte, 0x81..=0x9F | 0xE0..=0xFC),
                _ => matches!(byte, 0x81..=0xFE),
            };
        u32::from(byte)
            + if trails || !byte.is_ascii() {
                LEGACY
            } else {
                0
            }
    }
}
