//! WAV headers and samples.
#![no_main]

use sublin_fuzz::{input::SequenceArgs, read_sequence, split_settings};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (bytes, settings) = split_settings(data);
    let args = SequenceArgs {
        column: [None, Some("1"), Some("2"), Some("left")][settings & 3].map(String::from),
        decimals: [None, Some(0), Some(4), Some(-2)][settings >> 2 & 3],
        ..SequenceArgs::default()
    };
    read_sequence("wav", bytes, &args);
});
