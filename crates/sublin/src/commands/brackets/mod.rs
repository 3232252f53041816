//! `sublin brackets`: whether a document nests, and where it does not.

mod document;
mod locate;
mod print;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use encoding_rs::Encoding;
use sl_algos::{
    Pass,
    dyck::{Config, DocumentChecker, Pairs, Report, Syntax, Verdict},
};

use self::{document::Document, locate::Locator, print::Findings};
use crate::{
    args::{parse_count, parse_size},
    context::Context,
    input::{Source, parse_encoding},
    output::Exit,
};

const JSON_EXTENSIONS: &[&str] = &[
    "json", "jsonl", "ndjson", "geojson", "topojson", "jsonld", "ipynb", "har", "gltf",
];
const XML_EXTENSIONS: &[&str] = &[
    "xml", "xhtml", "svg", "xsd", "xsl", "xslt", "rss", "atom", "rdf", "gpx", "kml", "osm",
    "plist", "wsdl",
];

/// Check that brackets, JSON or XML tags nest, at any depth, and locate each mismatch
///
/// Brackets in JSON strings do not count, nor tags in XML comments, CDATA or attribute values.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
This checks nesting, not the rest of the syntax: `[1 2,,]` is balanced, though it is not JSON.

Examples:
  sublin brackets dump.json.gz
  cat feed | sublin brackets - --syntax xml -k 100
  sublin brackets formula.txt --pairs '()<>'")]
pub struct Args {
    /// The document, which may be gzipped; `-` is standard input
    file: PathBuf,
    /// What counts as a bracket [default: from the extension, else plain]
    #[arg(long)]
    syntax: Option<SyntaxName>,
    /// For plain syntax: ASCII openers, each followed by its closer [default: ()[]{}]
    #[arg(long, allow_hyphen_values = true)]
    pairs: Option<Pairs>,
    /// Locate up to this many mismatched pairs, at most 262144
    #[arg(short, default_value = "16", value_parser = parse_count)]
    k: usize,
    /// Require every opener to come before every closer; memory then does not grow
    #[arg(long)]
    one_turn: bool,
    /// Use O(log n) random bits, and say only whether at most k pairs are mismatched (wrong at most 1 time in 8)
    #[arg(long)]
    low_randomness: bool,
    /// For --low-randomness on a pipe: at most how many bytes it has
    #[arg(long, value_name = "N", value_parser = parse_size, requires = "low_randomness")]
    length: Option<u64>,
    /// The encoding, such as utf-16le, cp1252 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum SyntaxName {
    /// The characters of --pairs; every other byte is ignored
    Plain,
    /// JSON or JSON Lines (.json .jsonl .ndjson .geojson and the like)
    Json,
    /// XML tags (.xml .svg .xhtml .rss and the like)
    Xml,
}

impl SyntaxName {
    fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name
            .strip_suffix(".gz")
            .unwrap_or(&name)
            .rsplit_once('.')?
            .1
        {
            extension if JSON_EXTENSIONS.contains(&extension) => Some(Self::Json),
            extension if XML_EXTENSIONS.contains(&extension) => Some(Self::Xml),
            _ => None,
        }
    }
}

impl Args {
    /// The syntax, if a flag or the extension names one.
    fn named_syntax(&self) -> Result<Option<Syntax>> {
        let implied = self.pairs.as_ref().map(|_| SyntaxName::Plain);
        let Some(name) = self
            .syntax
            .or(implied)
            .or_else(|| SyntaxName::of_path(&self.file))
        else {
            return Ok(None);
        };
        Ok(Some(match name {
            SyntaxName::Plain => Syntax::Plain(self.pairs.clone().unwrap_or_default()),
            _ if self.pairs.is_some() => {
                bail!("--pairs is for --syntax plain; drop one of the two")
            }
            _ if self.low_randomness => bail!(
                "--low-randomness takes only plain syntax; drop it, or give --syntax plain to count every bracket"
            ),
            SyntaxName::Json => Syntax::Json,
            SyntaxName::Xml => Syntax::Xml,
        }))
    }

    fn config(&self, document: &Document) -> Result<Config> {
        let config = Config::new(self.k).with_one_turn(self.one_turn);
        if !self.low_randomness {
            return Ok(config);
        }
        let length = self
            .length
            .map_or_else(|| document.length(), |length| Ok(Some(length)))?;
        let Some(length) = length else {
            bail!(
                "{}: --low-randomness needs the length in advance; give --length N, or save it to a file first",
                document.origin()
            );
        };
        Ok(config.with_low_randomness(length))
    }
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    let named = args.named_syntax()?;
    let is_named = named.is_some();
    let syntax = named.unwrap_or_else(|| Syntax::Plain(Pairs::default()));
    let mut document = Document::open(Source::open(&args.file)?, &syntax, args.encoding)?;
    let origin = document.origin().clone();
    if !is_named && let Some(name) = document.resembles() {
        origin.warn(format_args!(
            "it is read as plain brackets; if it is {}, give --syntax {name}",
            name.to_uppercase()
        ));
    }
    if document.is_empty() && !matches!(syntax, Syntax::Plain(_)) {
        origin.warn("it is empty");
    }
    let checker = DocumentChecker::new(
        &syntax,
        document.units(),
        args.config(&document)?,
        context.seed(),
    )
    .with_context(|| {
        if args.length.is_some() {
            "check -k and --length"
        } else {
            "check -k"
        }
    })?;
    let random_bits = checker.seed_bits();

    let mut locator = (!context.out.is_json()).then(|| document.locator(&syntax));
    let outcome = if document.is_rereadable() {
        check_file(&mut document, checker, locator.as_mut())
    } else {
        check_pipe(&mut document, checker, locator.as_mut())
    };
    origin.clear_progress();
    let (report, state_bytes) = outcome?;

    let is_legacy =
        document.starts_in_a_code_page() || locator.as_ref().is_some_and(Locator::fell_back);
    if is_legacy && !matches!(report.verdict(), Verdict::Balanced | Verdict::WithinK) {
        origin.warn(
            "bytes that are not UTF-8 were read as Windows-1252; if it is Shift JIS, GBK or Big5, \
             whose characters can hold a bracket's byte, give --encoding",
        );
    }
    let findings = Findings {
        args,
        name: origin.to_string(),
        syntax,
        report,
        locator,
        state_bytes,
        random_bits,
    };
    findings.print(context)
}

/// Reads the document again while that makes offsets exact, and once more for lines and columns.
fn check_file(
    document: &mut Document,
    mut checker: DocumentChecker,
    locator: Option<&mut Locator>,
) -> Result<(Report, usize)> {
    let mut state_bytes = 0;
    let report = loop {
        while let Some(chunk) = document.next_chunk()? {
            checker.update(chunk);
        }
        state_bytes = state_bytes.max(checker.state_bytes());
        match checker
            .finish_pass()
            .with_context(|| document.origin().to_string())?
        {
            Pass::Again(next) => checker = next,
            Pass::Done(report) => break report,
        }
        tracing::debug!("reading again, to place brackets that were spilled");
        document.rewind()?;
    };
    let wanted = print::offsets(&report);
    if let Some(locator) = locator.filter(|_| !wanted.is_empty()) {
        document.rewind()?;
        while !locator.has_all(&wanted)
            && let Some(chunk) = document.next_chunk()?
        {
            locator.read(chunk, &wanted);
        }
    }
    Ok((report, state_bytes))
}

/// A pipe cannot be read again, so lines and columns are noted for whatever may turn out to matter.
fn check_pipe(
    document: &mut Document,
    mut checker: DocumentChecker,
    mut locator: Option<&mut Locator>,
) -> Result<(Report, usize)> {
    while let Some(chunk) = document.next_chunk()? {
        checker.update(chunk);
        if let Some(locator) = &mut locator {
            let suspects = checker.suspects();
            locator.keep_only(&suspects);
            locator.read(chunk, &suspects);
        }
    }
    let state_bytes = checker.state_bytes();
    Ok((
        checker
            .finish()
            .with_context(|| document.origin().to_string())?,
        state_bytes,
    ))
}
