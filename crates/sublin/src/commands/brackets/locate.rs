//! From byte offsets to lines, columns and the text that stands there.

use std::collections::BTreeMap;

use encoding_rs::{Decoder, UTF_8, WINDOWS_1252};
use memchr::{memchr_iter, memrchr2};

use crate::input::Detected;

/// The most characters of an excerpt.
const EXCERPT: usize = 40;

#[derive(Debug)]
pub struct Location {
    pub line: u64,
    pub column: u64,
    pub excerpt: String,
}

/// Reads a document from its start, and notes the locations of chosen offsets on the way.
pub struct Locator {
    /// Whether nothing names the encoding, so that bytes which are not UTF-8 are Windows-1252.
    is_unmarked: bool,
    fell_back: bool,
    decoder: Decoder,
    text: String,
    /// The part of the byte-order mark, which has no column, that is yet to be read.
    mark_length: usize,
    /// An excerpt ends with this character, if not sooner.
    last_character: Option<char>,
    offset: u64,
    line: u64,
    column: u64,
    after_return: bool,
    locations: BTreeMap<u64, Location>,
    /// The offsets whose excerpts go on in the text to come.
    growing: Vec<u64>,
}

impl Locator {
    pub fn new(
        Detected {
            encoding,
            mark_length,
        }: Detected,
        last_character: Option<char>,
    ) -> Self {
        Self {
            is_unmarked: encoding.is_none(),
            fell_back: false,
            decoder: encoding.unwrap_or(UTF_8).new_decoder_without_bom_handling(),
            text: String::new(),
            mark_length,
            last_character,
            offset: 0,
            line: 1,
            column: 1,
            after_return: false,
            locations: BTreeMap::new(),
            growing: Vec::new(),
        }
    }

    pub fn get(&self, offset: u64) -> Option<&Location> {
        self.locations.get(&offset)
    }

    /// Whether an unmarked document turned out not to be UTF-8.
    pub fn fell_back(&self) -> bool {
        self.fell_back
    }

    /// Whether reading on would add nothing about these sorted offsets.
    pub fn has_all(&self, wanted: &[u64]) -> bool {
        self.growing.is_empty() && wanted.last().is_none_or(|&last| last < self.offset)
    }

    /// Forgets all but these sorted offsets.
    pub fn keep_only(&mut self, wanted: &[u64]) {
        self.locations
            .retain(|offset, _| wanted.binary_search(offset).is_ok());
    }

    /// Reads the next bytes, and notes those of the sorted offsets that fall in them.
    pub fn read(&mut self, mut chunk: &[u8], wanted: &[u64]) {
        let ahead = &wanted[wanted.partition_point(|&offset| offset < self.offset)..];
        let end = self.offset + chunk.len() as u64;
        for &offset in ahead.iter().take_while(|&&offset| offset < end) {
            let (before, rest) = chunk.split_at((offset - self.offset) as usize);
            self.advance(before, true);
            let location = Location {
                line: self.line,
                column: self.column,
                excerpt: String::new(),
            };
            if self.locations.insert(offset, location).is_none() {
                self.growing.push(offset);
            }
            chunk = rest;
        }
        self.advance(chunk, false);
    }

    fn advance(&mut self, bytes: &[u8], ends_a_character: bool) {
        self.offset += bytes.len() as u64;
        let (mark, bytes) = bytes.split_at(bytes.len().min(self.mark_length));
        self.mark_length -= mark.len();
        if !self.decode(bytes, ends_a_character) && self.is_unmarked {
            self.decode_as_mixed(bytes);
        }
        self.grow_excerpts();
        self.count_lines_and_columns();
    }

    /// Replaces `text`, and says whether the bytes were valid.
    fn decode(&mut self, bytes: &[u8], ends_a_character: bool) -> bool {
        self.text.clear();
        let room = self
            .decoder
            .max_utf8_buffer_length(bytes.len())
            .expect("a chunk is small");
        // The decoder touches every page of the spare room, which is slow between close offsets.
        if self.text.capacity() / 4 > room {
            self.text = String::new();
        }
        self.text.reserve(room);
        let (.., had_errors) =
            self.decoder
                .decode_to_string(bytes, &mut self.text, ends_a_character);
        if ends_a_character {
            self.decoder = self.decoder.encoding().new_decoder_without_bom_handling();
        }
        !had_errors
    }

    fn decode_as_mixed(&mut self, bytes: &[u8]) {
        self.fell_back = true;
        self.decoder = UTF_8.new_decoder_without_bom_handling();
        self.text.clear();
        for part in bytes.utf8_chunks() {
            self.text += part.valid();
            self.text += &WINDOWS_1252.decode_without_bom_handling(part.invalid()).0;
        }
    }

    fn grow_excerpts(&mut self) {
        self.growing.retain(|offset| {
            let Some(Location { excerpt, .. }) = self.locations.get_mut(offset) else {
                return false;
            };
            for (character, length) in self.text.chars().zip(excerpt.chars().count()..) {
                if matches!(character, '\r' | '\n') {
                    return false;
                }
                if length == EXCERPT {
                    excerpt.push_str("...");
                    return false;
                }
                excerpt.push(character);
                if Some(character) == self.last_character {
                    return false;
                }
            }
            true
        });
    }

    /// A line ends in `\n`, `\r\n` or `\r`.
    fn count_lines_and_columns(&mut self) {
        let bytes = self.text.as_bytes();
        let Some(&last) = bytes.last() else { return };
        let feeds =
            memchr_iter(b'\n', bytes).count() - usize::from(self.after_return && bytes[0] == b'\n');
        let lone_returns = memchr_iter(b'\r', bytes)
            .filter(|at| bytes.get(at + 1) != Some(&b'\n'))
            .count();
        self.line += (feeds + lone_returns) as u64;
        self.after_return = last == b'\r';
        self.column = match memrchr2(b'\n', b'\r', bytes) {
            Some(end) => 1 + self.text[end + 1..].chars().count() as u64,
            None => self.column + self.text.chars().count() as u64,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_columns_and_excerpts_do_not_depend_on_the_chunking() {
        let text = "\u{feff}a(é\r\n\r名[b\n\n😀 {c)\r";
        let wanted = ['(', '[', '{', ')'].map(|bracket| text.find(bracket).unwrap() as u64);
        for size in 1..=text.len() {
            let mut locator = Locator::new(
                Detected {
                    encoding: Some(UTF_8),
                    mark_length: 3,
                },
                None,
            );
            text.as_bytes()
                .chunks(size)
                .for_each(|chunk| locator.read(chunk, &wanted));
            let found = wanted.map(|offset| {
                let location = locator.get(offset).unwrap();
                (location.line, location.column, location.excerpt.as_str())
            });
            assert_eq!(
                found,
                [(1, 2, "(é"), (3, 2, "[b"), (5, 3, "{c)"), (5, 5, ")")]
            );
        }
    }
}
