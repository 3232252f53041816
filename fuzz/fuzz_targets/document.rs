//! The plain, JSON and XML lexers. The report may not depend on chunking or the back end, nor the
//! verdict on how much of the stack is spilled.
#![no_main]

use sl_algos::dyck::{Config, DocumentChecker, Encoding, Pairs, Report, Syntax};
use sl_algos::{Error, Pass, Seed};
use sl_field::Backend;

const ENCODINGS: [Encoding; 7] = [
    Encoding::AsciiCompatible,
    Encoding::Utf16Le,
    Encoding::Utf16Be,
    Encoding::Utf32Le,
    Encoding::Utf32Be,
    Encoding::ShiftJis,
    Encoding::DoubleByte,
];

fn check(mut checker: DocumentChecker, bytes: &[u8], chunk: usize) -> Result<Report, Error> {
    loop {
        bytes.chunks(chunk).for_each(|chunk| checker.update(chunk));
        match checker.finish_pass()? {
            Pass::Again(next) => checker = next,
            Pass::Done(report) => return Ok(report),
        }
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (bytes, settings) = sublin_fuzz::split_settings(data);
    let encoding = ENCODINGS[(settings & 7) % ENCODINGS.len()];
    let chunk = [1, 2, 3, 7, 31, 63, 64, 65][settings >> 3 & 7];
    let config = Config::new([2, 0, 16, 1][settings >> 6]);
    let portable: Backend = "portable".parse().unwrap();

    for syntax in [Syntax::Plain(Pairs::default()), Syntax::Json, Syntax::Xml] {
        let run = |config, chunk| {
            let checker = DocumentChecker::new(&syntax, encoding, config, Seed::new(1)).unwrap();
            check(checker, bytes, chunk)
        };
        let whole = run(config, usize::MAX);
        assert_eq!(portable.scope(|| run(config, chunk)), whole, "{syntax:?}");

        let gist = |report: Report| (report.verdict(), report.brackets(), report.max_depth());
        let spilled = run(config.with_capacity(4), chunk);
        assert_eq!(spilled.map(gist), whole.map(gist), "{syntax:?}");
    }
});
