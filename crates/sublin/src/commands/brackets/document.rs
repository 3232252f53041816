//! A document's own bytes, after gunzip, and the encoding that they are in.

use std::io::{self, Read};

use anyhow::{Context, Result, anyhow, bail};
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GB18030, GBK, ISO_2022_JP, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE,
};
use sl_algos::dyck::{self, Syntax};

use super::locate::Locator;
use crate::input::{Detected, Gunzip, Origin, Source, detect_encoding};

const CHUNK: usize = 128 << 10;
/// Enough for an XML declaration.
const HEAD: usize = 1024;
/// Chunks are whole multiples of this, but for the last, so that none cuts a UTF-16 code unit.
const UNIT: usize = 2;

pub struct Document {
    /// Another handle on the input, unless it is a pipe.
    source: Option<Source>,
    bytes: Gunzip,
    buffer: Vec<u8>,
    head: Vec<u8>,
    head_is_unread: bool,
    detected: Detected,
}

impl Document {
    pub fn open(
        source: Source,
        syntax: &Syntax,
        forced: Option<&'static Encoding>,
    ) -> Result<Self> {
        let spare = source.reopen();
        let mut bytes = Gunzip::new(source)?;
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD as u64).read_to_end(&mut head)?;
        let detected =
            encoding_of(&head, syntax, forced).with_context(|| bytes.origin().to_string())?;
        Ok(Self {
            source: spare,
            bytes,
            buffer: vec![0; CHUNK],
            head,
            head_is_unread: true,
            detected,
        })
    }

    pub fn origin(&self) -> &Origin {
        self.bytes.origin()
    }

    pub fn is_empty(&self) -> bool {
        self.head.len() == self.detected.mark_length
    }

    pub fn is_rereadable(&self) -> bool {
        self.source.is_some()
    }

    /// The length after gunzip, which takes a pass of its own to learn. `None` for a pipe.
    pub fn length(&self) -> Result<Option<u64>> {
        if self.bytes.length().is_some() || !self.is_rereadable() {
            return Ok(self.bytes.length());
        }
        Ok(Some(io::copy(&mut self.reopen()?, &mut io::sink())?))
    }

    pub fn rewind(&mut self) -> Result<()> {
        self.bytes = self.reopen()?;
        self.head_is_unread = false;
        Ok(())
    }

    fn reopen(&self) -> Result<Gunzip> {
        let source = self.source.as_ref().and_then(Source::reopen);
        Ok(Gunzip::new(source.with_context(|| {
            format!("{}: it cannot be read twice", self.origin())
        })?)?)
    }

    pub fn next_chunk(&mut self) -> Result<Option<&[u8]>> {
        if std::mem::take(&mut self.head_is_unread) {
            return Ok(Some(&self.head));
        }
        let mut length = self.bytes.read(&mut self.buffer)?;
        if !length.is_multiple_of(UNIT) {
            length += self.bytes.read(&mut self.buffer[length..=length])?;
        }
        Ok(Some(&self.buffer[..length]).filter(|chunk| !chunk.is_empty()))
    }

    /// The encoding, as far as the lexers care.
    pub fn units(&self) -> dyck::Encoding {
        match self.detected.encoding.unwrap_or(UTF_8) {
            encoding if encoding == UTF_16LE => dyck::Encoding::Utf16Le,
            encoding if encoding == UTF_16BE => dyck::Encoding::Utf16Be,
            encoding if encoding == SHIFT_JIS => dyck::Encoding::ShiftJis,
            encoding if [GBK, GB18030, BIG5, EUC_KR].contains(&encoding) => {
                dyck::Encoding::DoubleByte
            }
            _ => dyck::Encoding::AsciiCompatible,
        }
    }

    pub fn locator(&self, syntax: &Syntax) -> Locator {
        Locator::new(self.detected, (*syntax == Syntax::Xml).then_some('>'))
    }

    /// Whether nothing names the encoding, and the first bytes are not UTF-8.
    pub fn starts_in_a_code_page(&self) -> bool {
        let is_invalid = str::from_utf8(&self.head).is_err_and(|error| error.error_len().is_some());
        self.detected.encoding.is_none() && is_invalid
    }

    /// The value of `--syntax` that the first characters suggest.
    pub fn resembles(&self) -> Option<&'static str> {
        let (text, ..) = self.detected.encoding.unwrap_or(UTF_8).decode(&self.head);
        let text = text.trim_start();
        let inside = text.trim_start_matches(|c: char| c == '[' || c == '{' || c.is_whitespace());
        if inside.len() < text.len() && inside.starts_with('"') {
            return Some("json");
        }
        text.strip_prefix('<')?
            .starts_with(|c: char| c.is_alphabetic() || c == '?' || c == '!')
            .then_some("xml")
    }
}

fn encoding_of(
    head: &[u8],
    syntax: &Syntax,
    forced: Option<&'static Encoding>,
) -> Result<Detected> {
    let mut detected = detect_encoding(head, forced).map_err(|what| anyhow!(what))?;
    if detected.encoding.is_none() {
        detected.encoding = match (syntax, head) {
            (Syntax::Plain(_), _) => None,
            // JSON and XML begin with an ASCII character, whatever follows.
            (_, [1..=0x7F, 0, 0, 0, ..] | [0, 0, 0, 1..=0x7F, ..]) => {
                bail!("it is UTF-32; save it as UTF-8")
            }
            (_, [1..=0x7F, 0, ..]) => Some(UTF_16LE),
            (_, [0, 1..=0x7F, ..]) => Some(UTF_16BE),
            _ => declared_encoding(head),
        };
    }
    if detected.encoding == Some(ISO_2022_JP) {
        bail!("it is ISO-2022-JP, in which any byte may be part of a letter; save it as UTF-8");
    }
    Ok(detected)
}

/// The legacy encoding that an XML declaration names. One that could be read as ASCII is not
/// UTF-16, whatever it says, and many that say UTF-8 were saved in a code page.
fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head
        .trim_ascii_start()
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let key = memchr::memmem::find(declaration, b"encoding")?;
    let label = declaration[key..]
        .split(|byte| b"\"'".contains(byte))
        .nth(1)?;
    Encoding::for_label_no_replacement(label)
        .filter(|encoding| ![UTF_8, UTF_16LE, UTF_16BE].contains(encoding))
}
