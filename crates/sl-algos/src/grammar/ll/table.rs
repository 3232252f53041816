//! An LL(k) grammar, compiled.

use std::{ops::Range, sync::Arc};

use super::{automaton::Automaton, contexts};
use crate::grammar::{
    ByteSet, Diagnostic, Expected, Grammar, MAX_TABLE_BYTES, Rejection, byte_set::Alphabet,
    check_lookahead, reduced::Reduced, stack::Stack,
};

/// The tables of an LL(k) grammar, for the least k that suffices. Clones share them.
///
/// The test is for LL(k) in full: a rule may be told apart by the context of its name, which
/// strong LL(k) ignores. A class costs one column, however many bytes it has.
///
/// ```
/// use sl_algos::grammar::{DiagnosticKind, Grammar, LlTable};
///
/// let grammar: Grammar = r#"
///     s -> "a" x "aa" | "b" x "ba"
///     x -> "b" | ""
/// "#
/// .parse()?;
/// assert_eq!(LlTable::new(&grammar, 4)?.lookahead(), 2);
/// let conflict = LlTable::new(&grammar, 1).unwrap_err();
/// assert_eq!((conflict.kind(), conflict.line()), (DiagnosticKind::Conflict, Some(3)));
/// assert_eq!(conflict.lookahead(), Some(&b"b"[..]));
/// # Ok::<(), sl_algos::grammar::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct LlTable(pub(super) Arc<Tables>);

#[derive(Debug)]
pub(super) struct Tables {
    pub program: Program,
    pub automaton: Automaton,
}

impl LlTable {
    /// Compiles `grammar` with at most `max_lookahead` bytes of lookahead.
    ///
    /// # Errors
    /// The grammar is left-recursive or has a conflict, `max_lookahead` is not from 1 to
    /// [`MAX_LOOKAHEAD`](crate::grammar::MAX_LOOKAHEAD), or the tables would pass [`MAX_TABLE_BYTES`].
    pub fn new(grammar: &Grammar, max_lookahead: usize) -> Result<Self, Diagnostic> {
        check_lookahead(max_lookahead)?;
        let grammar = Reduced::new(grammar);
        grammar.check_left_recursion()?;
        grammar.check_empty_derivations()?;
        let mut program = contexts::compile(&grammar, max_lookahead)?;
        program.shrink_to_fit();
        let automaton = Automaton::new(&grammar, &program, MAX_TABLE_BYTES - program.heap_bytes());
        tracing::debug!(
            k = program.lookahead,
            copies = program.pending.len(),
            states = automaton.state_count(),
            "compiled"
        );
        Ok(Self(Arc::new(Tables { program, automaton })))
    }

    /// The least k, from 1, for which the grammar is LL(k).
    pub fn lookahead(&self) -> usize {
        self.0.program.lookahead
    }

    /// The memory that the tables take. A recogniser's `state_bytes` leaves it out.
    pub fn table_bytes(&self) -> usize {
        size_of::<Tables>() + self.0.program.heap_bytes() + self.0.automaton.heap_bytes()
    }
}

/// One symbol of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Byte(u8),
    /// An index into [`Program::pending`]. A class is `ranked` only if it waits behind a name.
    Frame {
        id: u32,
        ranked: bool,
    },
}

impl Slot {
    pub const START: Self = Self::Frame {
        id: 0,
        ranked: true,
    };

    #[inline]
    pub fn push_all(slots: &[Self], stack: &mut Stack) {
        for &slot in slots {
            match slot {
                Self::Byte(byte) => stack.push_byte(byte),
                Self::Frame { id, ranked } => stack.push_frame(id, ranked),
            }
        }
    }
}

/// What a frame stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pending {
    Class(ByteSet),
    /// A name in one context.
    Name {
        name: u32,
        choice: Choice,
        first_alternative: u32,
    },
}

/// A node of the diagram that picks an alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choice {
    None,
    /// Counted from the name's first.
    Alternative(u32),
    /// Where the row for the next byte starts in [`Program::choices`]. Its last entry is for the
    /// end of the input.
    Look(u32),
}

#[derive(Clone, Debug)]
pub(super) struct Alternative {
    /// In the order of pushing: the last symbol first.
    pub slots: Range<u32>,
}

/// The result of looking ahead.
pub(super) enum Prediction<'a> {
    Expand(&'a [Slot]),
    NeedsMore,
    /// No alternative accepts what stands this far ahead, by the row that starts here.
    Fails {
        distance: usize,
        row: u32,
    },
}

/// The predictive parser, a symbol at a time.
#[derive(Debug)]
pub(super) struct Program {
    pub alphabet: Alphabet,
    pub lookahead: usize,
    pub pending: Vec<Pending>,
    pub choices: Vec<Choice>,
    pub alternatives: Vec<Alternative>,
    pub slots: Vec<Slot>,
}

impl Program {
    pub fn new(alphabet: Alphabet, lookahead: usize) -> Self {
        Self {
            alphabet,
            lookahead,
            pending: Vec::new(),
            choices: Vec::new(),
            alternatives: Vec::new(),
            slots: Vec::new(),
        }
    }

    fn shrink_to_fit(&mut self) {
        self.pending.shrink_to_fit();
        self.choices.shrink_to_fit();
        self.alternatives.shrink_to_fit();
        self.slots.shrink_to_fit();
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.alphabet.columns[..])
            + size_of_val(&self.pending[..])
            + size_of_val(&self.choices[..])
            + size_of_val(&self.alternatives[..])
            + size_of_val(&self.slots[..])
    }

    #[inline]
    pub fn predict(
        &self,
        mut choice: Choice,
        first_alternative: u32,
        ahead: &[u8],
        at_end: bool,
    ) -> Prediction<'_> {
        let (mut looked, mut last_row) = (0, 0);
        loop {
            match choice {
                Choice::None => {
                    return Prediction::Fails {
                        distance: looked - 1,
                        row: last_row,
                    };
                }
                Choice::Alternative(index) => {
                    let slots = &self.alternatives[(first_alternative + index) as usize].slots;
                    return Prediction::Expand(
                        &self.slots[slots.start as usize..slots.end as usize],
                    );
                }
                Choice::Look(row) => {
                    let column = match ahead.get(looked) {
                        Some(&byte) => self.alphabet.column(byte),
                        None if at_end => self.alphabet.width(),
                        None => return Prediction::NeedsMore,
                    };
                    choice = self.choices[row as usize + column];
                    (looked, last_row) = (looked + 1, row);
                }
            }
        }
    }

    /// The rejection for a byte, or the end, that `row` has no entry for.
    pub fn reject(&self, row: u32, offset: u64, found: Option<u8>) -> Rejection {
        let is_open = |column: usize| self.choices[row as usize + column] != Choice::None;
        let expected = Expected {
            bytes: self.alphabet.select(is_open),
            end: is_open(self.alphabet.width()),
        };
        Rejection::unexpected(offset, found, Some(expected))
    }
}
