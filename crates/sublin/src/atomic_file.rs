//! Output files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use same_file::Handle;

use crate::{
    draft::Draft,
    output::{self, Output},
};

const STDOUT_NAMES: [&str; 4] = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];

enum Target {
    Stdout,
    /// A device or a named pipe, which cannot be replaced by renaming.
    Special(File),
    Regular(Draft),
}

/// A file being written. Dropped without [`AtomicFile::commit`], it leaves nothing behind.
pub struct AtomicFile {
    path: PathBuf,
    target: Target,
}

impl AtomicFile {
    /// Call this before the long work, so that a bad path fails at once. For `-` the report moves
    /// to standard error.
    pub fn create(path: &Path, inputs: &[&Path], out: &mut Output) -> Result<Self> {
        if let Some(input) = inputs.iter().find(|input| is_same_file(path, input)) {
            bail!(
                "{}: the output is also the input {}; give the output another name",
                path.display(),
                input.display()
            );
        }
        let target = if STDOUT_NAMES.iter().any(|&name| path == name) {
            if io::stdout().is_terminal() {
                bail!(
                    "the output is binary and standard output is a terminal; redirect it, or name a file"
                );
            }
            out.divert_to_stderr();
            Target::Stdout
        } else {
            open_target(path).with_context(|| format!("{}: cannot create it", path.display()))?
        };
        Ok(Self {
            path: path.to_owned(),
            target,
        })
    }

    /// Gives a new file the permissions of `model`, so that a copy of a private file is private.
    pub fn copy_permissions(&self, model: &Path) -> Result<()> {
        if let (Target::Regular(draft), Ok(about)) = (&self.target, fs::metadata(model))
            && about.is_file()
            && draft.is_new()
        {
            #[cfg(unix)]
            let permissions = {
                use std::os::unix::fs::PermissionsExt;
                // The copy has another owner, so set-user-ID must not carry over.
                fs::Permissions::from_mode(about.permissions().mode() & 0o777)
            };
            #[cfg(not(unix))]
            let permissions = about.permissions();
            draft
                .file
                .set_permissions(permissions)
                .map_err(|error| write_failure(&self.path, error))?;
        }
        Ok(())
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.target {
            Target::Stdout => return io::stdout().write_all(bytes).map_err(output::write_error),
            Target::Special(file) => file.write_all(bytes),
            Target::Regular(draft) => draft.file.write_all(bytes),
        };
        written.map_err(|error| write_failure(&self.path, error))
    }

    /// Makes the contents durable, then gives them the file's name.
    pub fn commit(self) -> Result<()> {
        let committed = match self.target {
            Target::Stdout => return io::stdout().flush().map_err(output::write_error),
            Target::Special(file) => match file.sync_all() {
                // Pipes and character devices have nothing to make durable.
                Err(error) if error.kind() == io::ErrorKind::InvalidInput => Ok(()),
                synced => synced,
            },
            Target::Regular(draft) => draft.publish(),
        };
        committed.map_err(|error| write_failure(&self.path, error))
    }
}

fn write_failure(path: &Path, error: io::Error) -> anyhow::Error {
    anyhow::anyhow!(
        "{}: cannot write it: {error}; make room, or write it elsewhere",
        path.display()
    )
}

/// Whether writing to `output` would change `input`, through any link or redirection.
pub fn is_same_file(output: &Path, input: &Path) -> bool {
    let handle = |path: &Path, standard: fn() -> io::Result<Handle>| {
        if path == "-" {
            return standard().ok().filter(|handle| {
                handle
                    .as_file()
                    .metadata()
                    .is_ok_and(|about| about.is_file())
            });
        }
        // Opening a named pipe would wait for its writer.
        (!is_named_pipe(path)).then(|| Handle::from_path(path).ok())?
    };
    handle(output, Handle::stdout)
        .is_some_and(|output| handle(input, Handle::stdin) == Some(output))
}

#[cfg(unix)]
fn is_named_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    fs::metadata(path).is_ok_and(|about| about.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_named_pipe(_: &Path) -> bool {
    false
}

fn open_target(path: &Path) -> io::Result<Target> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|about| !about.is_file()) {
        return File::options().write(true).open(path).map(Target::Special);
    }
    // Replace what a symbolic link points to, not the link.
    let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let draft = Draft::create(destination)?;
    if let Some(about) = existing {
        draft.file.set_permissions(about.permissions())?;
    }
    Ok(Target::Regular(draft))
}
