//! `sublin man`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use clap::CommandFactory;

use crate::{Cli, context::Context, output::Exit};

/// Print the man page, or write one for each command
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  sublin man | man -l -
  sublin man --dir ~/.local/share/man/man1")]
pub struct Args {
    /// Write sublin.1 and a page for each command into this folder
    #[arg(long)]
    dir: Option<PathBuf>,
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    if let Some(folder) = &args.dir {
        let written = std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
        written.with_context(|| format!("{}: cannot write the pages there", folder.display()))?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(Cli::command().disable_help_subcommand(true)).render(&mut page)?;
        context.out.verbatim(&page)?;
    }
    Ok(Exit::Yes)
}
