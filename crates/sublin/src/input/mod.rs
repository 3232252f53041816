//! Reading users' files. Memory is bounded on any input, every error names the file, the place and
//! the remedy, and notes and warnings go to standard error from here. Nothing in this folder
//! refers to the rest of the crate, so that a fuzz target can include it.
//!
//! # Bytes and text
//!
//! | To read | Use |
//! | --- | --- |
//! | The bytes as they are | [`Source`]; [`Source::reopen`] gives another pass |
//! | The bytes after gunzip | [`Gunzip`] |
//! | Their encoding alone, to keep the file's own offsets | [`detect_encoding`], and [`parse_encoding`] for `--encoding` |
//! | UTF-8 with `\n` line ends | [`TextReader`], or [`TextReader::read_whole`] for a grammar |
//!
//! # Sequences
//!
//! Flatten [`SequenceArgs`] into a command's flags, last, since it starts a help heading;
//! [`PairArgs`] if there is a pattern file too. Then open a [`Sequence`]:
//!
//! | Input | Constructor |
//! | --- | --- |
//! | One file | [`Sequence::open`] |
//! | A pattern file and a text | [`Sequence::open_pair`] |
//! | `-e TEXT` and a text | [`Sequence::open_with_literal`] |
//! | A signature and a text | [`Sequence::open_in`], with [`Coding::from_tag`] of the stored [`Coding::to_tag`] |
//!
//! Its [`Coding`] says whether symbols are `u8`, `u16` or `u32` (the same for a pattern and its
//! text), and converts distances to the file's units. Pull records, and chunks within them; to
//! stop early, stop pulling.
//!
//! ```ignore
//! let mut text = Sequence::open(Source::open(&args.file)?, &args.input)?;
//! with_symbol_type!(text.coding(), S => count::<S>(&mut text))?;
//!
//! fn count<S: Symbol>(text: &mut Sequence) -> Result<()> {
//!     let mut lengths = text.lengths(", or give --length N")?; // only if the method needs them
//!     while let Some(record) = text.next_record()? {
//!         let mut counter = Counter::new(lengths.next_length()?);
//!         while let Some(symbols) = text.next_chunk::<S>()? {
//!             counter.update(symbols); // flush any results here: the pipe may be slow
//!         }
//!         text.origin().clear_progress();
//!         report(record.name, counter.finish());
//!     }
//!     Ok(())
//! }
//! ```
//!
//! A pattern starts with [`Sequence::only_record`]. For a second pass, [`Sequence::reopen`] once
//! and keep the two readers in step, a record at a time.
//!
//! # Graphs
//!
//! [`EdgeReader`] and [`ClaimReader`] take [`TableArgs`], and give batches of items to a [`Sink`].

mod buffer;
mod coding;
mod column;
mod decimal;
mod encoding;
mod fasta;
mod format;
mod graph;
mod gzip;
mod open;
mod origin;
mod samples;
mod scale;
mod sequence;
mod source;
mod table;
mod text;
mod wav;

pub(crate) use self::coding::with_symbol_type;
pub use self::{
    coding::{Coding, Kind},
    encoding::{Detected, detect_encoding, parse_encoding},
    format::{Format, PairArgs, SequenceArgs},
    graph::{ClaimReader, EdgeReader, Sink},
    gzip::Gunzip,
    open::Purpose,
    origin::Origin,
    sequence::{Lengths, Record, Sequence},
    source::Source,
    table::TableArgs,
    text::TextReader,
};
