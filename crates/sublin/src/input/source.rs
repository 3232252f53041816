//! The bytes of a file, a device or standard input, as they are.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::Origin;

/// Work shorter than this shows no progress bar.
const QUIET_PERIOD: Duration = Duration::from_secs(1);
/// The most that [`Source::peek_arrived`] reads.
const GLANCE: usize = 4096;
const STANDARD_INPUT: &str = "standard input";

#[derive(Clone)]
enum Store {
    Pipe(Arc<File>),
    /// Read by position, so that several passes can be under way at once. Standard input may
    /// start mid-file.
    Seekable {
        file: Arc<File>,
        start: u64,
        length: u64,
    },
    Memory(Arc<[u8]>),
}

/// An open input. Its read errors name it, and reading it moves a progress bar.
pub struct Source {
    origin: Origin,
    store: Store,
    /// The offset of the next byte that `read` gives out.
    position: u64,
    /// Bytes that `peek` has read and `read` has not yet given out.
    peeked: Vec<u8>,
    opened: Instant,
}

impl Source {
    /// Opens a path, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (name, file) = if path == "-" {
            (STANDARD_INPUT.to_owned(), standard_input())
        } else {
            (path.display().to_string(), File::open(path))
        };
        let mut file = file.with_context(|| format!("{name}: cannot open it"))?;
        if file.metadata().is_ok_and(|about| about.is_dir()) {
            bail!("{name}: it is a directory; give a file");
        }
        let extent = measure(&mut file).with_context(|| format!("{name}: cannot seek in it"))?;
        let file = Arc::new(file);
        let store = match extent {
            Some((start, length)) => Store::Seekable {
                file,
                start,
                length,
            },
            None => Store::Pipe(file),
        };
        let origin = Origin {
            name: name.into(),
            progress: progress_bar(extent.map(|(_, length)| length)),
            said: Some(Arc::default()),
        };
        Ok(Self::new(origin, store))
    }

    /// Bytes held in memory, read as a file of this name would be, but without notes or warnings.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Self {
        let origin = Origin {
            name: name.into(),
            progress: ProgressBar::hidden(),
            said: None,
        };
        Self::new(origin, Store::Memory(bytes.into()))
    }

    fn new(origin: Origin, store: Store) -> Self {
        Self {
            origin,
            store,
            position: 0,
            peeked: Vec::new(),
            opened: Instant::now(),
        }
    }

    /// The name to use in messages.
    pub fn name(&self) -> &str {
        &self.origin.name
    }

    pub fn is_stdin(&self) -> bool {
        self.name() == STANDARD_INPUT
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The name's extension in lower case, looking past a final `.gz`; empty if there is none.
    pub fn extension(&self) -> String {
        let name = self.name().to_ascii_lowercase();
        let path = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
        let extension = path.extension().unwrap_or_default();
        extension.to_string_lossy().into_owned()
    }

    /// The length in bytes, if the input is seekable.
    pub fn length(&self) -> Option<u64> {
        match &self.store {
            Store::Pipe(_) => None,
            Store::Seekable { length, .. } => Some(*length),
            Store::Memory(bytes) => Some(bytes.len() as u64),
        }
    }

    /// An independent reader from the start, unless this is a pipe. It repeats no warning.
    pub fn reopen(&self) -> Option<Self> {
        self.length()?;
        Some(Self {
            opened: self.opened,
            ..Self::new(self.origin.clone(), self.store.clone())
        })
    }

    /// The next `count` bytes, or all that are left, without consuming them.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.peeked.len() < count && self.peek_more(count - self.peeked.len())? {}
        Ok(&self.peeked[..count.min(self.peeked.len())])
    }

    /// The next few KiB, but of a slow pipe only what has arrived, without consuming them.
    pub fn peek_arrived(&mut self) -> io::Result<&[u8]> {
        if self.peeked.is_empty() {
            self.peek_more(GLANCE)?;
        }
        Ok(&self.peeked)
    }

    fn peek_more(&mut self, most: usize) -> io::Result<bool> {
        let mut more = vec![0; most];
        let count = self.fetch(&mut more, self.position + self.peeked.len() as u64)?;
        self.peeked.extend_from_slice(&more[..count]);
        Ok(count > 0)
    }

    /// Goes to `offset` of a seekable input: 0 for another pass.
    pub fn seek_to(&mut self, offset: u64) -> Result<()> {
        if self.length().is_none() {
            bail!(
                "{}: a pipe cannot be read twice; save it to a file first",
                self.origin
            );
        }
        self.peeked.clear();
        self.position = offset;
        self.origin.progress.set_position(offset);
        Ok(())
    }

    /// Fills `buffer` from `offset` of a seekable input. Threads may call this at once.
    pub fn read_exact_at(&self, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
        if self.length().is_none() {
            return Err(self.named(&io::Error::other("a pipe can only be read in order")));
        }
        while !buffer.is_empty() {
            let count = self.fetch(buffer, offset)?;
            if count == 0 {
                return Err(self.named(&io::Error::other(format!(
                    "it ends at offset {offset}, before its stated length; was it changed meanwhile?"
                ))));
            }
            buffer = &mut buffer[count..];
            offset += count as u64;
            self.origin.progress.inc(count as u64);
            self.reveal_progress();
        }
        Ok(())
    }

    /// Takes the progress bar off the screen, before results are printed.
    pub fn clear_progress(&self) {
        self.origin.clear_progress();
    }

    /// One read at `offset`, which for a pipe must be where the last one ended.
    fn fetch(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        loop {
            let read = match &self.store {
                Store::Pipe(file) => file.as_ref().read(buffer),
                Store::Seekable { file, start, .. } => read_at(file, buffer, start + offset),
                Store::Memory(bytes) => {
                    (&bytes[offset.min(bytes.len() as u64) as usize..]).read(buffer)
                }
            };
            match read {
                Ok(count) => return Ok(count),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    let placed = format!("{error} at offset {offset}");
                    return Err(self.named(&io::Error::new(error.kind(), placed)));
                }
            }
        }
    }

    fn reveal_progress(&self) {
        let progress = &self.origin.progress;
        if progress.is_hidden() && self.opened.elapsed() > QUIET_PERIOD {
            progress.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    fn named(&self, error: &io::Error) -> io::Error {
        io::Error::new(
            error.kind(),
            format!("{}: cannot read it: {error}", self.origin),
        )
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.peeked.is_empty() {
            self.fetch(buffer, self.position)?
        } else {
            let count = self.peeked.as_slice().read(buffer)?;
            self.peeked.drain(..count);
            count
        };
        self.position += count as u64;
        if !matches!(self.store, Store::Memory(_)) {
            self.origin.progress.set_position(self.position);
            self.reveal_progress();
        }
        Ok(count)
    }
}

fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

/// Standard input as a file, so that a redirected one can seek.
fn standard_input() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    owned.map(File::from)
}

/// The start and length, found by seeking because block devices report a size of zero.
fn measure(file: &mut File) -> io::Result<Option<(u64, u64)>> {
    let kind = file.metadata()?.file_type();
    #[cfg(unix)]
    let seekable = kind.is_file() || std::os::unix::fs::FileTypeExt::is_block_device(&kind);
    #[cfg(not(unix))]
    let seekable = kind.is_file();
    if !seekable {
        return Ok(None);
    }
    let (Ok(start), Ok(end)) = (file.stream_position(), file.seek(SeekFrom::End(0))) else {
        return Ok(None);
    };
    // Files that the kernel makes up as they are read claim to be empty, and are not.
    let has_more = file.read(&mut [0]).is_ok_and(|count| count > 0);
    file.seek(SeekFrom::Start(start))?;
    Ok((end > 0 || !has_more).then_some((start, end.saturating_sub(start))))
}

fn progress_bar(length: Option<u64>) -> ProgressBar {
    let template = match length {
        Some(_) => "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}",
        None => "{spinner} {bytes} {bytes_per_sec}",
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden()).with_style(style)
}
