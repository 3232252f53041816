//! Reading sketches and signatures from files.

use std::{io::Read, path::Path};

use anyhow::{Result, anyhow, bail};
use sl_sketch::{Error, stored};

use crate::input::Source;

/// No family's limits allow a larger file.
const MAX_BYTES: u64 = 1 << 31;

/// Reads a stored file, checks its container, and hands it to a type's `from_bytes`.
pub fn load<T, E: std::fmt::Display>(
    path: &Path,
    parse: impl FnOnce(&[u8]) -> Result<T, E>,
) -> Result<T> {
    let mut source = Source::open(path)?;
    let bytes = read(&mut source)?;
    parse(&bytes).map_err(|error| anyhow!("{}: {error}", source.name()))
}

/// The bytes of an intact stored file. Memory follows what is really there, not what the header
/// claims, and a large file of another kind is refused after its first bytes.
pub fn read(source: &mut Source) -> Result<Vec<u8>> {
    let name = source.name().to_owned();
    let mut bytes = Vec::new();
    source
        .take(stored::HEADER_BYTES as u64)
        .read_to_end(&mut bytes)?;
    let declared = stored::declared_length(&bytes).map_err(|error| explain(&name, &error))?;
    if declared > MAX_BYTES {
        bail!("{name}: damaged: its header claims {declared} bytes; copy or make it again");
    }
    // One byte more shows whether anything follows.
    source
        .take(declared + 1 - bytes.len() as u64)
        .read_to_end(&mut bytes)?;
    stored::inspect(&bytes).map_err(|error| explain(&name, &error))?;
    Ok(bytes)
}

fn explain(name: &str, error: &Error) -> anyhow::Error {
    let remedy = match error {
        Error::NotStored => "give a file made by `sublin sketch` or `sublin signature`",
        Error::NewerFormat { .. } => "upgrade sublin to read it",
        _ => "copy or make it again",
    };
    anyhow!("{name}: {error}; {remedy}")
}
