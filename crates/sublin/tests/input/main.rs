//! The input layer, alone and through the commands.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, unused_imports, reason = "the commands use the rest")]
#[path = "../../src/input/mod.rs"]
mod input;

mod commands;
mod fasta;
mod numbers;
mod pairs;
mod samples;
mod text;

use std::io::Write;

use anyhow::Result;
use clap::Parser;
use input::{Kind, PairArgs, Sequence, Source, with_symbol_type};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    pair: PairArgs,
}

fn flags(flags: &str) -> PairArgs {
    Flags::parse_from(["sublin"].into_iter().chain(flags.split_whitespace())).pair
}

fn open(name: &str, bytes: impl AsRef<[u8]>, given: &str) -> Result<Sequence> {
    Sequence::open(Source::from_bytes(name, bytes.as_ref()), &flags(given).text)
}

/// The symbols of the record that has been started.
fn symbols(sequence: &mut Sequence) -> Result<Vec<u32>> {
    let mut all = Vec::new();
    with_symbol_type!(sequence.coding(), S => {
        while let Some(chunk) = sequence.next_chunk::<S>()? {
            assert!(!chunk.is_empty());
            all.extend(chunk.iter().map(|&symbol| u64::from(symbol) as u32));
        }
    });
    Ok(all)
}

/// A sequence of numbers in its file's units, worked out from the stored form of its coding.
fn values(mut sequence: Sequence) -> Result<Vec<f64>> {
    let coding = sequence.coding();
    assert_eq!(coding.kind(), Kind::Numbers);
    let [_, width, is_signed, _] = coding.to_tag().to_le_bytes();
    let zero = f64::from(is_signed) * 2f64.powi((8 << width) - 1);
    sequence.only_record()?;
    let symbols = symbols(&mut sequence)?.into_iter();
    Ok(symbols
        .map(|symbol| coding.to_units(f64::from(symbol) - zero))
        .collect())
}

#[track_caller]
fn assert_fails<T>(result: Result<T>, parts: &[&str]) {
    let Err(error) = result else {
        panic!("no error with {parts:?}");
    };
    let message = format!("{error:#}");
    for part in parts {
        assert!(message.contains(part), "no {part:?} in: {message}");
    }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The same text in every encoding, with every line end, compressed or not.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let mut forms = Vec::new();
    for line_end in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', line_end);
        for text in [
            text.clone(),
            format!("\u{feff}{text}"),
            text.trim_end_matches(line_end).into(),
        ] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            forms.push(text.into_bytes());
        }
    }
    let compressed: Vec<_> = forms.iter().step_by(4).map(gzip).collect();
    [forms, compressed].concat()
}
