//! `sublin completions`.

use anyhow::Result;
use clap::CommandFactory;

use crate::{Cli, context::Context, output::Exit};

/// Print a completion script for your shell
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  sublin completions bash > ~/.local/share/bash-completion/completions/sublin")]
pub struct Args {
    /// The shell that will load the script
    shell: clap_complete::Shell,
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "sublin", &mut script);
    context.out.verbatim(&script)?;
    Ok(Exit::Yes)
}
