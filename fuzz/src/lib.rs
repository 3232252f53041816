//! What the fuzz targets share, and the command's readers, which no library exports.
// The readers' visibility and documentation are meant for a binary.
#![allow(dead_code, private_interfaces, unused_imports)]

#[path = "../../crates/sublin/src/input/mod.rs"]
pub mod input;
#[path = "../../crates/sublin/src/commands/brackets/locate.rs"]
pub mod locate;

use anyhow::Result;
use input::{Sequence, SequenceArgs, Source, TableArgs};

/// The file name under which fuzzed bytes are read, before its extension.
const STEM: &str = "fuzzed";

/// Splits off the last byte, which chooses settings. A seed file's final newline serves.
pub fn split_settings(data: &[u8]) -> (&[u8], usize) {
    match data.split_last() {
        Some((&last, rest)) => (rest, usize::from(last ^ b'\n')),
        None => (data, 0),
    }
}

/// The bytes as a file with this extension. What stands between two `~` is repeated to 64 KiB, so
/// that a short input gets past the head from which a layout is guessed, and across a buffer's end.
pub fn source(extension: &str, bytes: &[u8]) -> Source {
    let name = format!("{STEM}.{extension}");
    match Vec::from_iter(bytes.splitn(3, |&byte| byte == b'~'))[..] {
        [head, unit, tail] if !unit.is_empty() => {
            let middle = unit.repeat((64 << 10) / unit.len());
            Source::from_bytes(&name, &[head, &middle, tail].concat())
        }
        _ => Source::from_bytes(&name, bytes),
    }
}

/// Any file may be refused, but the message has to name it.
pub fn or_refused<T>(result: Result<T>) -> Option<T> {
    let check = |error: anyhow::Error| {
        let message = format!("{error:#}");
        assert!(message.contains(STEM), "no file is named in: {message}");
    };
    result.map_err(check).ok()
}

/// The flags of a table, chosen by the low four bits.
pub fn table_args(settings: usize) -> TableArgs {
    TableArgs {
        header: settings & 3 == 1,
        no_header: settings & 3 == 2,
        encoding: [
            None,
            Some(encoding_rs::UTF_8),
            Some(encoding_rs::UTF_16LE),
            Some(encoding_rs::SHIFT_JIS),
        ][settings >> 2 & 3],
        ..TableArgs::default()
    }
}

/// Reads a sequence to its end. Each record must be as long as was announced for it.
pub fn read_sequence(extension: &str, bytes: &[u8], args: &SequenceArgs) {
    let read = || -> Result<()> {
        let mut sequence = Sequence::open(source(extension, bytes), args)?;
        let mut lengths = sequence.lengths("")?;
        while sequence.next_record()?.is_some() {
            let mut length = 0;
            input::with_symbol_type!(sequence.coding(), S => {
                while let Some(symbols) = sequence.next_chunk::<S>()? {
                    assert!(!symbols.is_empty());
                    length += symbols.len() as u64;
                }
            });
            assert_eq!(lengths.next_length()?, length);
        }
        Ok(())
    };
    or_refused(read());
}
