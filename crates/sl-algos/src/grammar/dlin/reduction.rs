//! The streaming reduction from a deterministic linear language to one-turn brackets.

use std::ops::ControlFlow;

use super::{
    DlinConfig,
    walk::{Store, Walk},
};
use crate::{Error, dyck::Token, grammar::Rejection};

/// Turns a stream into brackets that are balanced, with at most one turn, exactly if the stream
/// belongs to a deterministic linear language (Algorithm 2 and Theorem 11 of Babu, Limaye,
/// Radhakrishnan and Varma). The empty word counts as balanced.
///
/// Each terminal that the grammar pushes is an opener of that byte's type, and each byte after the
/// turn is a closer. A stream that fails whatever the stack holds gets a last opener, which
/// nothing closes. The reduction is deterministic, and takes O(log n) bits and O(1) time a byte.
///
/// ```
/// use std::ops::ControlFlow;
/// use sl_algos::{dyck::Token::{Close, Open}, grammar::{DlinConfig, DlinTable, Reduction}};
///
/// let grammar = r#"s -> "<" s "/>" | "x""#.parse()?;
/// let mut reduction = Reduction::new(DlinConfig::new(DlinTable::new(&grammar)?))?;
/// let mut tokens = Vec::new();
/// let mut collect = |token| {
///     tokens.push(token);
///     ControlFlow::Continue(())
/// };
/// assert!(reduction.update(b"<x/>", &mut collect)?.is_continue());
/// reduction.finish(&mut collect)?;
/// assert_eq!(tokens, [Open(b'>'), Open(b'/'), Close(b'/'), Close(b'>')]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reduction {
    walk: Walk,
    flow: ControlFlow<()>,
}

impl Reduction {
    /// Starts a stream.
    ///
    /// # Errors
    /// The grammar needs the length and it is not given.
    pub fn new(config: DlinConfig) -> Result<Self, Error> {
        Ok(Self {
            walk: Walk::new(config.table, config.length)?,
            flow: ControlFlow::Continue(()),
        })
    }

    /// Reads the next bytes, and gives their brackets to `emit`. Once that breaks, it is not
    /// called again and every update breaks.
    ///
    /// # Errors
    /// The stream passes its announced length.
    pub fn update(
        &mut self,
        input: &[u8],
        emit: impl FnMut(Token<u8>) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Error> {
        if self.flow.is_continue() {
            self.walk.update(
                input,
                &mut Emitter {
                    emit,
                    flow: &mut self.flow,
                },
            )?;
        }
        Ok(self.flow)
    }

    /// Ends the stream, with one more bracket if it has failed.
    ///
    /// # Errors
    /// The stream does not have its announced length.
    pub fn finish(mut self, emit: impl FnMut(Token<u8>) -> ControlFlow<()>) -> Result<(), Error> {
        if self.flow.is_continue() {
            let mut emitter = Emitter {
                emit,
                flow: &mut self.flow,
            };
            if self.walk.finish(&emitter)?.is_some() {
                emitter.push(0);
            }
        }
        Ok(())
    }

    /// The memory held, apart from the shared table.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>()
    }
}

struct Emitter<'a, F> {
    emit: F,
    flow: &'a mut ControlFlow<()>,
}

impl<F: FnMut(Token<u8>) -> ControlFlow<()>> Emitter<'_, F> {
    fn send(&mut self, token: Token<u8>) {
        if self.flow.is_continue() {
            *self.flow = (self.emit)(token);
        }
    }
}

impl<F: FnMut(Token<u8>) -> ControlFlow<()>> Store for Emitter<'_, F> {
    fn push(&mut self, byte: u8) {
        self.send(Token::Open(byte));
    }

    fn pop(&mut self, input: &[u8], _: u64) -> Result<(), Rejection> {
        input.iter().for_each(|&byte| self.send(Token::Close(byte)));
        Ok(())
    }

    fn ended_early(&self, offset: u64) -> Rejection {
        Rejection::unexpected(offset, None, None)
    }
}
