//! The bytes of a file, a device or standard input, as they are.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work shorter than this shows no progress bar.
const QUIET_PERIOD: Duration = Duration::from_secs(1);

/// An open input. Its read errors name it, and reading it moves a progress bar.
pub struct Source {
    name: String,
    file: File,
    /// Where a seekable input starts and how long it is. Standard input may start mid-file.
    extent: Option<(u64, u64)>,
    /// Bytes that `peek` has read and `read` has not yet given out.
    peeked: Vec<u8>,
    progress: ProgressBar,
    opened: Instant,
}

impl Source {
    /// Opens a path, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (name, file) = if path == "-" {
            ("standard input".to_owned(), standard_input())
        } else {
            (path.display().to_string(), File::open(path))
        };
        let mut file = file.with_context(|| format!("{name}: cannot open it"))?;
        if file.metadata().is_ok_and(|about| about.is_dir()) {
            bail!("{name}: it is a directory; give a file");
        }
        let extent = measure(&mut file).with_context(|| format!("{name}: cannot seek in it"))?;
        let progress = progress_bar(extent.map(|(_, length)| length));
        Ok(Self {
            name,
            file,
            extent,
            peeked: Vec::new(),
            progress,
            opened: Instant::now(),
        })
    }

    /// The name to use in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The length in bytes, if the input is seekable.
    pub fn length(&self) -> Option<u64> {
        self.extent.map(|(_, length)| length)
    }

    /// The next `count` bytes, or all that are left, without consuming them.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let missing = count.saturating_sub(self.peeked.len()) as u64;
        let read = (&self.file).take(missing).read_to_end(&mut self.peeked);
        read.map_err(|error| self.named(&error))?;
        Ok(&self.peeked[..count.min(self.peeked.len())])
    }

    /// Goes to `offset` of a seekable input: 0 for another pass.
    pub fn seek_to(&mut self, offset: u64) -> Result<()> {
        let Some((start, _)) = self.extent else {
            bail!(
                "{}: a pipe cannot be read twice; save it to a file first",
                self.name
            );
        };
        self.peeked.clear();
        self.progress.set_position(offset);
        self.file
            .seek(SeekFrom::Start(start + offset))
            .map_err(|error| self.named(&error))?;
        Ok(())
    }

    /// Fills `buffer` from `offset` of a seekable input. Threads may call this at once; call
    /// [`Source::seek_to`] before reading in order again.
    pub fn read_exact_at(&self, mut buffer: &mut [u8], offset: u64) -> io::Result<()> {
        #[cfg(unix)]
        use std::os::unix::fs::FileExt;
        #[cfg(windows)]
        use std::os::windows::fs::FileExt;

        let mut at = self.extent.map_or(0, |(start, _)| start) + offset;
        while !buffer.is_empty() {
            #[cfg(unix)]
            let read = self.file.read_at(buffer, at);
            #[cfg(windows)]
            let read = self.file.seek_read(buffer, at);
            match read {
                Ok(0) => return Err(self.named(&io::Error::other(format!(
                    "it ends at offset {at}, before its stated length; was it changed meanwhile?"
                )))),
                Ok(count) => {
                    buffer = &mut buffer[count..];
                    at += count as u64;
                    self.advance(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    return Err(self.named(&io::Error::new(
                        error.kind(),
                        format!("{error} at offset {at}"),
                    )));
                }
            }
        }
        Ok(())
    }

    /// Takes the progress bar off the screen, before results are printed.
    pub fn clear_progress(&self) {
        self.progress.finish_and_clear();
    }

    fn advance(&self, count: usize) {
        self.progress.inc(count as u64);
        if self.progress.is_hidden() && self.opened.elapsed() > QUIET_PERIOD {
            self.progress.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    fn named(&self, error: &io::Error) -> io::Error {
        io::Error::new(
            error.kind(),
            format!("{}: cannot read it: {error}", self.name),
        )
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.peeked.is_empty() {
            loop {
                match self.file.read(buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => break read.map_err(|error| self.named(&error))?,
                }
            }
        } else {
            let count = self.peeked.as_slice().read(buffer)?;
            self.peeked.drain(..count);
            count
        };
        self.advance(count);
        Ok(count)
    }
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
