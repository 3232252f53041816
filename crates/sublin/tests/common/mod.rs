//! Runs the built command in a scratch folder.
#![allow(dead_code, reason = "each test binary uses a part of this")]

use std::{
    ffi::OsStr,
    fs,
    io::Write,
    path::PathBuf,
    process::{Command, Stdio},
};

use serde_json::Value;

/// A temporary folder that is the command's working directory.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sublin"));
        command.args(args).current_dir(self.0.path());
        command
    }

    /// Runs `sublin` with these arguments, split at spaces.
    pub fn run(&self, args: &str) -> Run {
        self.pipe(args, [])
    }

    /// The same, with `input` arriving through a pipe.
    pub fn pipe(&self, args: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(self.command(args.split_whitespace()), input.as_ref())
    }
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(mut command: Command, input: &[u8]) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The command may rightly stop before it has read everything.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self {
            code: output.status.code().expect("killed by a signal"),
            stdout: output.stdout,
            stderr,
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(
            self.code,
            code,
            "stdout: {}\nstderr: {}",
            self.text(),
            self.stderr
        );
        self
    }

    /// Asserts exit code 2, and a message with each of these parts.
    #[track_caller]
    pub fn fails_with(self, parts: &[&str]) {
        let run = self.exits(2);
        for part in parts {
            assert!(run.stderr.contains(part), "no {part:?} in: {}", run.stderr);
        }
    }

    /// The JSON lines before the summary.
    pub fn results(&self) -> Vec<Value> {
        let mut lines = self.json_lines();
        lines.pop();
        lines
    }

    pub fn summary(&self) -> Value {
        let summary = self.json_lines().pop().expect("no summary");
        assert!(summary["state_bytes"].is_u64(), "{summary}");
        summary
    }

    fn json_lines(&self) -> Vec<Value> {
        self.text()
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}
