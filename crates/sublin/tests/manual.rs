//! Runs the `sh` examples of the command reference, so that the manual cannot drift from the command.
//!
//! Each page's examples run in order, in one bash, in an empty folder. A command that should exit
//! with a status other than 0 ends in `# exit N`.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

/// The page's examples as a script, each line at its own number, so that bash's messages fit the page.
fn script(page: &str) -> String {
    let mut script = String::new();
    let mut in_example = false;
    for line in page.lines() {
        if let Some(language) = line.trim().strip_prefix("```") {
            in_example = language == "sh";
        } else if in_example {
            script += &match line.rsplit_once("# exit ") {
                Some((command, status)) => {
                    format!("{command} && exited 0 {status} || exited $? {status}")
                }
                None => line.to_owned(),
            };
        }
        script.push('\n');
    }
    script
}

const PRELUDE: &str = concat!(
    r#"set -e; trap 'echo "line $LINENO: status $?" >&2' ERR; "#,
    r#"exited() { [ "$1" = "$2" ] || { echo "line ${BASH_LINENO[0]}: status $1, not $2" >&2; exit 1; }; }; "#,
);

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Runs a page's examples; the error is what they wrote to standard error.
fn run_examples(page: &str) -> Result<(), String> {
    let binary = Path::new(env!("CARGO_BIN_EXE_sublin"));
    let mut path = vec![binary.parent().unwrap().to_owned()];
    path.extend(env::split_paths(&env::var_os("PATH").unwrap()));
    let [scripts, empty] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let file = scripts.path().join("examples");
    fs::write(&file, PRELUDE.to_owned() + &script(page)).unwrap();
    let output = Command::new("bash")
        .arg(file)
        .current_dir(empty.path())
        .env("PATH", env::join_paths(path).unwrap())
        .env("SUBLIN_REPO", repository())
        .stdout(Stdio::null())
        .output()
        .expect("bash is installed");
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    // A failure on the left of a pipe has no status of its own here, but it does leave a message.
    let is_broken = ["panicked", "command not found"]
        .iter()
        .any(|sign| messages.contains(sign));
    if output.status.success() && !is_broken {
        Ok(())
    } else {
        Err(messages)
    }
}

/// `SUBLIN_PAGE=find` runs one page only.
#[test]
fn every_example_in_the_command_reference_runs() {
    let Ok(pages) = fs::read_dir(repository().join("docs/commands")) else {
        return testkit::skipped(
            "the manual's examples",
            "docs/commands is not in this package",
        );
    };
    let only = env::var_os("SUBLIN_PAGE");
    let mut pages_run = 0;
    let mut failures = String::new();
    for path in pages.map(|entry| entry.unwrap().path()) {
        let page = fs::read_to_string(&path).unwrap();
        if page.contains("```sh")
            && only
                .as_deref()
                .is_none_or(|only| path.file_stem() == Some(only))
        {
            pages_run += 1;
            if let Err(messages) = run_examples(&page) {
                failures += &format!("\n{}:\n{messages}", path.display());
            }
        }
    }
    assert!(pages_run > 0, "no page has an example");
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn a_wrong_example_is_caught_with_its_line() {
    let run = |lines| run_examples(&format!("Text\n```text\nfalse\n```\n```sh\n{lines}\n```\n"));
    assert_eq!(
        run("sublin --version\nsublin --no-such-flag # exit 2"),
        Ok(())
    );
    assert_eq!(run("true\nfalse\ntrue"), Err("line 7: status 1\n".into()));
    assert_eq!(
        run("true # exit 1\ntrue"),
        Err("line 6: status 0, not 1\n".into())
    );
    assert_eq!(
        run("(exit 2) # exit 1"),
        Err("line 6: status 2, not 1\n".into())
    );
}
