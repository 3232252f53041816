//! The run of a linear grammar's pushdown automaton, over any way of keeping its stack.

use super::table::{DlinTable, Step, Turn};
use crate::{
    Error,
    grammar::{Expected, Reason, Rejection, stack::Nest},
};

/// Where the pushed terminals go. Every push comes before every pop.
pub(super) trait Store {
    fn push(&mut self, byte: u8);

    /// Pushes a terminal for each leading byte of `input` that has one, and says how many did.
    fn push_nested(&mut self, nest: &Nest, input: &[u8]) -> usize {
        input
            .iter()
            .map_while(|&byte| nest.pushed(byte))
            .map(|pushed| self.push(pushed))
            .count()
    }

    /// Pops a terminal for each byte of `input`, which starts at `offset`. There are enough.
    fn pop(&mut self, input: &[u8], offset: u64) -> Result<(), Rejection>;

    /// The rejection for a stream that ends at `offset` with terminals left.
    fn ended_early(&self, offset: u64) -> Rejection;
}

#[derive(Clone, Debug)]
pub(super) struct Walk {
    table: DlinTable,
    length: Option<u64>,
    /// The number of bytes given, which goes on counting after a rejection.
    given: u64,
    /// [`Step::LAST`] after the turn.
    state: u32,
    height: u64,
    /// The offset and state of a turn that was taken because nothing else fitted.
    free_turn: Option<(u64, u32)>,
    rejection: Option<Rejection>,
}

impl Walk {
    pub fn new(table: DlinTable, length: Option<u64>) -> Result<Self, Error> {
        if length.is_none() && table.needs_length() {
            return Err(Error::unsupported(
                "this grammar needs the length of the input in advance, to find the turn",
            ));
        }
        Ok(Self {
            table,
            length,
            given: 0,
            state: 0,
            height: 0,
            free_turn: None,
            rejection: None,
        })
    }

    /// Goes back to the start of the stream.
    pub fn restart(&mut self) {
        (
            self.given,
            self.state,
            self.height,
            self.free_turn,
            self.rejection,
        ) = (0, 0, 0, None, None);
    }

    pub fn rejection(&self) -> Option<&Rejection> {
        self.rejection.as_ref()
    }

    pub fn update(&mut self, input: &[u8], store: &mut impl Store) -> Result<(), Error> {
        let offset = self.given;
        self.given += input.len() as u64;
        self.check_not_too_long()?;
        if self.rejection.is_none() {
            let outcome = self
                .open(input, offset, store)
                .and_then(|at| self.close(&input[at..], offset + at as u64, store));
            self.rejection = outcome.err().map(|rejection| self.complete(rejection));
        }
        Ok(())
    }

    fn check_not_too_long(&self) -> Result<(), Error> {
        match self.length {
            Some(announced) if self.given > announced => Err(Error::TooLong { announced }),
            _ => Ok(()),
        }
    }

    /// Ends the stream, and gives the rejection if there is one.
    pub fn finish(&mut self, store: &impl Store) -> Result<Option<Rejection>, Error> {
        self.check_not_too_long()?;
        if let Some(announced) = self.length.filter(|&announced| self.given < announced) {
            return Err(Error::TooShort {
                announced,
                actual: self.given,
            });
        }
        Ok(self.rejection.clone().or_else(|| {
            self.end(store)
                .err()
                .map(|rejection| self.complete(rejection))
        }))
    }

    fn end(&mut self, store: &impl Store) -> Result<(), Rejection> {
        if self.state != Step::LAST {
            if self.table.0.states[self.state as usize].turn == Turn::ByLength {
                self.slack(self.given)?;
            } else {
                self.turn_or_reject(self.given, None)?;
            }
        }
        if self.height > 0 {
            Err(store.ended_early(self.given))
        } else {
            Ok(())
        }
    }

    /// Reads up to the turn, and says how much of `input` that took.
    fn open(
        &mut self,
        input: &[u8],
        offset: u64,
        store: &mut impl Store,
    ) -> Result<usize, Rejection> {
        let mut at = 0;
        while self.state != Step::LAST && at < input.len() {
            let (linear, byte, here) = (&*self.table.0, input[at], offset + at as u64);
            let state = linear.states[self.state as usize];
            if state.turn == Turn::ByLength && self.slack(here)? == 0 {
                self.state = Step::LAST;
                break;
            }
            let step = linear.step(self.state, byte);
            if step.next == Step::STUCK {
                self.turn_or_reject(here, Some(byte))?;
                break;
            }
            let pushed = linear.pushed_by(step);
            // This byte, and the next ones as long as the length cannot call for the turn.
            let before_turn = |cost: u64| {
                let length = self
                    .length
                    .filter(|_| linear.needs_length)
                    .unwrap_or(u64::MAX);
                let steps = (length - here)
                    .saturating_sub(self.height)
                    .div_ceil(cost)
                    .max(1);
                &input[at..][..steps.min((input.len() - at) as u64) as usize]
            };
            match (pushed.len(), state.nest) {
                (0, _) if step.next != Step::LAST => {
                    let stretch = before_turn(1);
                    at += linear.glide(&mut self.state, stretch);
                }
                (1, Some(nest)) if step.next == self.state => {
                    let count = store.push_nested(&linear.nests[nest as usize], before_turn(2));
                    self.height += count as u64;
                    at += count;
                }
                _ => {
                    pushed.iter().for_each(|&terminal| store.push(terminal));
                    self.height += pushed.len() as u64;
                    self.state = step.next;
                    at += 1;
                }
            }
        }
        Ok(at)
    }

    /// How many of the bytes from `offset` on are not needed to empty the stack.
    fn slack(&self, offset: u64) -> Result<u64, Rejection> {
        let remaining = self.length.unwrap_or(u64::MAX) - offset;
        remaining
            .checked_sub(self.height)
            .ok_or_else(|| Rejection::within(offset - 1..=offset - 1, Reason::Length))
    }

    /// For a byte, or the end, that no rule of the state takes.
    fn turn_or_reject(&mut self, offset: u64, found: Option<u8>) -> Result<(), Rejection> {
        let linear = &self.table.0;
        if linear.states[self.state as usize].turn != Turn::Otherwise {
            let expected = Expected::any_of(linear.accepted_bytes(self.state));
            return Err(Rejection::unexpected(offset, found, Some(expected)));
        }
        self.free_turn = Some((offset, self.state));
        self.state = Step::LAST;
        Ok(())
    }

    fn close(
        &mut self,
        input: &[u8],
        offset: u64,
        store: &mut impl Store,
    ) -> Result<(), Rejection> {
        let (popped, extra) = input.split_at(self.height.min(input.len() as u64) as usize);
        store.pop(popped, offset)?;
        self.height -= popped.len() as u64;
        match extra.first() {
            Some(&byte) => Err(Rejection::unexpected(
                offset + popped.len() as u64,
                Some(byte),
                Some(Expected::END),
            )),
            None => Ok(()),
        }
    }

    /// At the turn itself, the rules that were passed over could have continued too.
    fn complete(&self, mut rejection: Rejection) -> Rejection {
        if let Some((offset, state)) = self.free_turn
            && rejection.offset() == Some(offset)
            && let Some(expected) = &mut rejection.expected
        {
            expected.bytes = expected.bytes | self.table.0.accepted_bytes(state);
        }
        rejection
    }
}
