//! The subcommands: each has its `Args` and its `run`.

mod brackets;
mod degrees;
mod find;
mod parse;
mod period;
mod period_distance;
mod profile;
mod signature;
mod substrings;

use crate::{context::Context, output::Exit};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Signature(signature::Args),
    Find(find::Args),
    Period(period::Args),
    PeriodDistance(period_distance::Args),
    Substrings(substrings::Args),
    Brackets(brackets::Args),
    Parse(parse::Args),
    Degrees(degrees::Args),
    Profile(profile::Args),
}

impl Command {
    pub fn run(&self, context: &mut Context) -> anyhow::Result<Exit> {
        match self {
            Self::Signature(args) => signature::run(args, context),
            Self::Find(args) => find::run(args, context),
            Self::Period(args) => period::run(args, context),
            Self::PeriodDistance(args) => period_distance::run(args, context),
            Self::Substrings(args) => substrings::run(args, context),
            Self::Brackets(args) => brackets::run(args, context),
            Self::Parse(args) => parse::run(args, context),
            Self::Degrees(args) => degrees::run(args, context),
            Self::Profile(args) => profile::run(args, context),
        }
    }
}
