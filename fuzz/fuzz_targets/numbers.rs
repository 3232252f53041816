//! A column of numbers in a table.
#![no_main]

use sublin_fuzz::{input::SequenceArgs, read_sequence, split_settings, table_args};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (bytes, settings) = split_settings(data);
    let args = SequenceArgs {
        table: table_args(settings),
        column: [None, Some("1"), Some("2"), Some("value")][settings >> 4 & 3].map(String::from),
        decimals: [None, Some(0), Some(4), Some(-2)][settings >> 6],
        ..SequenceArgs::default()
    };
    read_sequence("csv", bytes, &args);
});
