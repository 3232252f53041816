//! Reading each input format
//!
//! `sublin find --count` for one symbol that is rare or absent, so that nearly all the time goes
//! to reading the file. Rates are in bytes of the file.

use std::{fmt::Write, fs};

use testkit::RngExt;

use crate::{Scale, Suite};

fn fasta() -> Vec<u8> {
    let letters = testkit::random_over(b"ACGTacgt", 70 << 12, 1);
    let lines: Vec<&[u8]> = letters.chunks(70).collect();
    [b">chromosome\n", &lines.join(&b'\n')[..], b"\n"].concat()
}

fn fastq() -> Vec<u8> {
    let read = |at| {
        let (name, qualities) = (
            format!("@read.{at} lane=1\n"),
            testkit::random_over(b"F:,#", 150, at),
        );
        [
            name.as_bytes(),
            &testkit::dna(150, at),
            b"\n+\n",
            &qualities,
            b"\n",
        ]
        .concat()
    };
    (0..1000).flat_map(read).collect()
}

fn rows(row: fn(usize, i32) -> String) -> Vec<u8> {
    let (mut rng, mut text) = (testkit::rng(1), String::new());
    for at in 0..20_000 {
        writeln!(text, "{}", row(at, rng.random_range(-2000..2000))).unwrap();
    }
    text.into_bytes()
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let mut case = |name: &str, mebibytes: usize, unit: &dyn Fn() -> Vec<u8>, flags: &str| {
        suite.case(name, |case| {
            let (unit, file) = (unit(), tempfile::NamedTempFile::new().unwrap());
            let copies = scale.pick(2, (mebibytes << 20) / unit.len());
            fs::write(file.path(), unit.repeat(copies)).unwrap();
            let mut command = crate::sublin();
            command
                .args(["find", "--count"])
                .args(flags.split(' '))
                .arg(file.path());
            let case = case
                .bytes(unit.len() * copies)
                .max_resident(32 << 20)
                .rounds(3);
            case.alone(|round| assert_eq!(round.command(&command).status.code(), Some(1)))
        });
    };
    case("FASTA in lines of 70", 256, &fasta, "-e N --format fasta");
    case("FASTQ reads of 150", 128, &fastq, "-e N --format fasta");
    case(
        "16-bit samples",
        256,
        &|| testkit::dna(1 << 20, 1),
        "-e 257 --format i16le",
    );
    case(
        "one integer a line",
        32,
        &|| rows(|_, value| value.to_string()),
        "-e 5000 --format numbers",
    );
    let table = || rows(|at, value| format!("{at},lead II,{}", f64::from(value) / 100.0));
    case(
        "a column of decimals in CSV",
        32,
        &table,
        "-e 50 --format numbers --column 3",
    );
}
