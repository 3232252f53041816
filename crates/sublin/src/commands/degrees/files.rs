//! The two files, read as often as a check needs.

use std::ops::ControlFlow;

use anyhow::{Context, Result, bail};
use sl_algos::degrees::Item;

use super::Args;
use crate::input::{ClaimReader, EdgeReader, Origin, Sink, Source};

struct Input {
    origin: Origin,
    unread: Option<Source>,
    /// `None` for a pipe.
    spare: Option<Source>,
}

impl Input {
    fn new(source: Source) -> Self {
        Self {
            origin: source.origin().clone(),
            spare: source.reopen(),
            unread: Some(source),
        }
    }

    fn again(&self) -> Option<Source> {
        self.spare.as_ref()?.reopen()
    }

    fn next_reading(&mut self) -> Result<Source> {
        let source = self.unread.take().or_else(|| self.again());
        source.with_context(|| format!("{}: a pipe cannot be read twice", self.origin))
    }
}

/// What one file held.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub items: u64,
    pub has_header: bool,
}

pub struct Files<'a> {
    args: &'a Args,
    degrees: Input,
    edges: Input,
    pub claim_contents: Contents,
    pub edge_contents: Contents,
}

impl<'a> Files<'a> {
    pub fn open(args: &'a Args) -> Result<Self> {
        let (degrees, edges) = (Source::open(&args.degrees)?, Source::open(&args.edges)?);
        if degrees.is_stdin() && edges.is_stdin() {
            bail!("standard input cannot be both DEGREES and EDGES; give one as a file");
        }
        Ok(Self {
            args,
            degrees: Input::new(degrees),
            edges: Input::new(edges),
            claim_contents: Contents::default(),
            edge_contents: Contents::default(),
        })
    }

    fn claims(&self, source: Source) -> Result<ClaimReader> {
        let args = self.args;
        ClaimReader::open(source, &args.table, args.direction(), args.base)
    }

    fn edges(&self, source: Source) -> Result<EdgeReader> {
        let mut table = self.args.table.clone();
        if self.args.edges_header {
            (table.header, table.no_header) = (true, false);
        }
        EdgeReader::open(source, &table)
    }

    /// Gives every claim and edge to `update`.
    pub fn read_all(
        &mut self,
        mut update: impl FnMut(&[Item]) -> Result<(), sl_algos::Error>,
    ) -> Result<()> {
        let mut take = |items: &[Item], contents: &mut Contents, origin: &Origin| {
            contents.items += items.len() as u64;
            update(items).with_context(|| origin.to_string())?;
            Ok(ControlFlow::Continue(()))
        };
        let source = self.degrees.next_reading()?;
        let claims = self.claims(source)?;
        self.claim_contents = Contents {
            items: 0,
            has_header: claims.has_header(),
        };
        claims.read(&mut |items| take(items, &mut self.claim_contents, &self.degrees.origin))?;
        self.degrees.origin.clear_progress();
        let source = self.edges.next_reading()?;
        let edges = self.edges(source)?;
        self.edge_contents = Contents {
            items: 0,
            has_header: edges.has_header(),
        };
        edges.read(&mut |items| take(items, &mut self.edge_contents, &self.edges.origin))
    }

    /// Reads again whichever files are not pipes, until `sink` stops. False if both are pipes.
    pub fn look_again(&self, sink: Sink) -> Result<bool> {
        let mut flow = ControlFlow::Continue(());
        if let Some(source) = self.degrees.again() {
            self.claims(source)?.read(&mut |items| {
                flow = sink(items)?;
                Ok(flow)
            })?;
        }
        if let Some(source) = self.edges.again().filter(|_| flow.is_continue()) {
            self.edges(source)?.read(sink)?;
        }
        Ok(self.degrees.spare.is_some() || self.edges.spare.is_some())
    }

    /// The number of claims, before several passes. Either file being a pipe is an error.
    pub fn count_claims(&mut self) -> Result<u64> {
        if let Some(pipe) = [&self.degrees, &self.edges]
            .iter()
            .find(|input| input.spare.is_none())
        {
            bail!(
                "{}: a pipe cannot be read twice; save it to a file first, or leave out --passes",
                pipe.origin
            );
        }
        let mut count = 0;
        let source = self.degrees.next_reading()?;
        self.claims(source)?.read(&mut |items| {
            count += items.len() as u64;
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(count)
    }

    /// Ends the reading. A file without rows is valid, but more often a failed export.
    pub fn finish(&self) {
        for (input, contents) in [
            (&self.degrees, self.claim_contents),
            (&self.edges, self.edge_contents),
        ] {
            input.origin.clear_progress();
            if contents.items == 0 {
                input.origin.warn("it has no rows");
            }
        }
    }
}
