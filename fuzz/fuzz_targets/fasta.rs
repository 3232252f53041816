//! FASTA and FASTQ, plain or gzipped.
#![no_main]

use sublin_fuzz::{input::SequenceArgs, read_sequence};

libfuzzer_sys::fuzz_target!(|data: &[u8]| read_sequence("fa", data, &SequenceArgs::default()));
