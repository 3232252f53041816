//! Where an input came from, for messages about it.

use std::{
    fmt::{self, Display},
    io::{self, Write},
    sync::{Arc, Mutex, PoisonError},
};

use indicatif::ProgressBar;

/// How much of a user's value a message shows.
const SHOWN_CHARACTERS: usize = 40;

/// An input's name and progress bar, which outlive the layers wrapped around its [`super::Source`].
/// It displays as the name.
#[derive(Clone)]
pub struct Origin {
    pub(super) name: Arc<str>,
    pub(super) progress: ProgressBar,
    /// What any pass has said, so that no other repeats it. With `None`, nothing is said.
    pub(super) said: Option<Arc<Mutex<Vec<String>>>>,
}

impl Origin {
    /// An error about one line of the input.
    pub fn error_at(&self, line: u64, message: impl Display) -> anyhow::Error {
        anyhow::anyhow!("{self}: line {line}: {message}")
    }

    /// Says on standard error that the input may not be read as its user meant.
    pub fn warn(&self, message: impl Display) {
        self.say("warning", message);
    }

    /// Says on standard error how the input was understood.
    pub fn note(&self, message: impl Display) {
        self.say("note", message);
    }

    /// Takes the progress bar off the screen, before results are printed.
    pub fn clear_progress(&self) {
        self.progress.finish_and_clear();
    }

    fn say(&self, level: &str, message: impl Display) {
        let Some(said) = &self.said else { return };
        let mut said = said.lock().unwrap_or_else(PoisonError::into_inner);
        let text = printable(&format!("{self}: {message}"));
        if !said.contains(&text) {
            // A message that cannot be shown is no reason to stop.
            let _ = self
                .progress
                .suspend(|| writeln!(io::stderr(), "sublin: {level}: {text}"));
            said.push(text);
        }
    }
}

impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// A user's value for a message: in quotes, on one line, and cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARACTERS) {
        Some((cut, _)) => format!("\"{}...\"", printable(&text[..cut])),
        None => format!("\"{}\"", printable(text)),
    }
}

fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if matches!(c, '"' | '\'' | '\\') {
            shown.push(c);
        } else {
            shown.extend(c.escape_debug());
        }
    }
    shown
}
