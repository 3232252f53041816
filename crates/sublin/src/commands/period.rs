//! A command that is not built yet.

use crate::{context::Context, output::Exit};

/// Not built yet
#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_: &Args, _: &mut Context) -> anyhow::Result<Exit> {
    anyhow::bail!("this command is not built yet")
}
