//! Transparent gunzip.

use std::io::{self, BufReader, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use super::{Origin, Source};

/// The magic number and the one compression method.
const MAGIC: [u8; 3] = [0x1f, 0x8b, 8];

pub(super) fn starts_like_gzip(head: &[u8]) -> bool {
    head.starts_with(&MAGIC) && head.get(3).is_none_or(|flags| flags & 0xe0 == 0)
}

/// A source's bytes, decompressed if they are gzip, of one member or of many (as from bgzip).
pub struct Gunzip {
    origin: Origin,
    stream: Stream,
}

enum Stream {
    Plain(Source),
    Gzip(Box<MultiGzDecoder<BufReader<Source>>>),
}

impl Gunzip {
    pub fn new(mut source: Source) -> io::Result<Self> {
        let origin = source.origin().clone();
        // One byte first, so as not to wait on a slow pipe for more.
        let stream = if source.peek(1)? == &MAGIC[..1] && starts_like_gzip(source.peek(4)?) {
            let compressed = BufReader::with_capacity(64 << 10, source);
            Stream::Gzip(Box::new(MultiGzDecoder::new(compressed)))
        } else {
            Stream::Plain(source)
        };
        Ok(Self { origin, stream })
    }

    /// The length in bytes, if it is known without reading: for a seekable, uncompressed input.
    pub fn length(&self) -> Option<u64> {
        match &self.stream {
            Stream::Plain(source) => source.length(),
            Stream::Gzip(_) => None,
        }
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }
}

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.stream {
            Stream::Plain(source) => source.read(buffer),
            Stream::Gzip(decoder) => decoder.read(buffer).map_err(|error| {
                let fault = match error.kind() {
                    ErrorKind::UnexpectedEof => "is cut short".to_owned(),
                    ErrorKind::InvalidInput | ErrorKind::InvalidData => {
                        format!("is damaged ({error})")
                    }
                    _ => return error,
                };
                let message = format!("{}: its gzip data {fault}; copy it again", self.origin);
                io::Error::new(ErrorKind::InvalidData, message)
            }),
        }
    }
}
