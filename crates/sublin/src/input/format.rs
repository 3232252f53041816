//! The formats of sequences, and the flags that every sequence command shares.

use anyhow::{Result, bail};

use super::{
    Kind, Source, TableArgs, coding::MAX_DECIMALS, column::Choice, decimal::is_number,
    gzip::starts_like_gzip, wav::starts_like_wav,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Bytes, as they are
    Raw,
    /// FASTA or FASTQ: letters without case (.fa .fasta .fna .fq .fastq)
    #[value(alias = "fastq")]
    Fasta,
    /// One column of a table (.csv .tsv)
    Numbers,
    /// Audio samples (.wav)
    Wav,
    /// Unsigned 16-bit integers, little-endian
    U16le,
    /// Signed 16-bit integers, little-endian
    I16le,
    /// Unsigned 32-bit integers, little-endian
    U32le,
    /// Signed 32-bit integers, little-endian
    I32le,
}

impl Format {
    pub(super) fn from_extension(source: &Source) -> Option<Self> {
        match source.extension().as_str() {
            "fa" | "fasta" | "fna" | "fq" | "fastq" => Some(Self::Fasta),
            "csv" | "tsv" => Some(Self::Numbers),
            "wav" => Some(Self::Wav),
            _ => None,
        }
    }

    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Raw => Kind::Bytes,
            Self::Fasta => Kind::Letters,
            _ => Kind::Numbers,
        }
    }

    /// The format of a file that nothing names, when it is to be compared with symbols of `kind`.
    pub(super) fn to_match(kind: Kind, source: &mut Source) -> Result<Self> {
        let head = source.peek_arrived()?;
        let is_gzip = starts_like_gzip(head);
        let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head);
        let has_header = matches!(text.trim_ascii_start().first(), Some(b'>' | b'@'));
        let (format, name) = match kind {
            Kind::Letters if is_gzip || has_header => (Self::Fasta, "fasta"),
            Kind::Numbers if starts_like_wav(head) => (Self::Wav, "wav"),
            Kind::Numbers if is_gzip || is_mostly_numbers(head, 1) => (Self::Numbers, "numbers"),
            Kind::Numbers if head.is_empty() => return Ok(Self::Numbers),
            _ => return Ok(Self::Raw),
        };
        source.origin().note(format_args!(
            "read as --format {name}, to go with what it is compared with"
        ));
        Ok(format)
    }
}

/// Whether at least `at_least` of the lines, and most of those below the first, end in a number.
pub(super) fn is_mostly_numbers(head: &[u8], at_least: usize) -> bool {
    let text = String::from_utf8_lossy(head);
    let lines = text.split(['\n', '\r']).map(str::trim);
    let rows = lines.filter(|line| !line.is_empty() && !line.starts_with(['#', '%']));
    let ends_in_number = |row: &&str| {
        row.rsplit([',', ';', '\t', ' '])
            .next()
            .is_some_and(is_number)
    };
    let numbers = rows.clone().filter(ends_in_number).count();
    numbers >= at_least && numbers * 10 >= (rows.count() - 1) * 9
}

/// How to read a sequence.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct SequenceArgs {
    /// What the symbols are; all but raw may be gzipped [default: from the extension, else raw]
    #[arg(long)]
    pub format: Option<Format>,
    /// The column of numbers or the WAV channel, by name or counting from 1
    #[arg(long, value_name = "NAME|N")]
    pub column: Option<String>,
    /// Round numbers to this many decimals [default: as many as the first values show]
    #[arg(long, value_name = "D", allow_negative_numbers = true,
        value_parser = clap::value_parser!(i32).range(-i64::from(MAX_DECIMALS)..=MAX_DECIMALS.into()))]
    pub decimals: Option<i32>,
    #[command(flatten)]
    pub table: TableArgs,
}

impl SequenceArgs {
    pub(super) fn choice(&self) -> Choice<'_> {
        Choice {
            name: self.column.as_deref(),
            is_borrowed: false,
        }
    }

    /// Refuses a flag that none of these formats uses, since its user expects another format.
    pub(super) fn check_use(&self, formats: &[Format], source: &Source) -> Result<()> {
        let table = &self.table;
        let reads = |wanted: &[Format]| formats.iter().any(|format| wanted.contains(format));
        let has_numbers = formats.iter().any(|format| format.kind() == Kind::Numbers);
        let has_table = reads(&[Format::Numbers]);
        let flags = [
            (
                "--column",
                self.column.is_some(),
                has_table || reads(&[Format::Wav]),
            ),
            ("--decimals", self.decimals.is_some(), has_numbers),
            ("--header", table.header, has_table),
            ("--no-header", table.no_header, has_table),
            ("--delimiter", table.delimiter.is_some(), has_table),
            ("--decimal-mark", table.decimal_mark.is_some(), has_table),
            (
                "--encoding",
                table.encoding.is_some(),
                has_table || reads(&[Format::Fasta]),
            ),
        ];
        if let Some((flag, ..)) = flags
            .iter()
            .find(|(_, is_given, is_used)| *is_given && !is_used)
        {
            bail!(
                "{}: {flag} does not apply to its format; if it is a table, give --format numbers",
                source.name()
            );
        }
        Ok(())
    }
}

/// How to read a pattern and a text.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct PairArgs {
    #[command(flatten)]
    pub text: SequenceArgs,
    /// The pattern's format, where --format is only the text's
    #[arg(
        long,
        value_name = "FORMAT",
        hide_possible_values = true,
        help_heading = "Input"
    )]
    pub pattern_format: Option<Format>,
    /// The pattern's column, where --column is only the text's
    #[arg(long, value_name = "NAME|N", help_heading = "Input")]
    pub pattern_column: Option<String>,
}

impl PairArgs {
    pub(super) fn pattern_choice(&self) -> Choice<'_> {
        Choice {
            name: self.pattern_column.as_deref().or(self.text.choice().name),
            is_borrowed: self.pattern_column.is_none(),
        }
    }
}
