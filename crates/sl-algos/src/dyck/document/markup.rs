//! XML as a state machine that can stop after any byte. It defines the syntax; `xml` takes a
//! short cut through ordinary tags.

use memchr::{memchr, memchr2, memchr3};

use super::{
    encoding::Text,
    name::{NameKey, PartialName},
    simd::ends_name,
};
use crate::dyck::{
    Construct,
    stack::{Bracket, Stack},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Character data, or the gap between the declarations of an internal subset.
    Between,
    /// After `<`.
    Angle,
    Name,
    Attributes {
        after_slash: bool,
    },
    /// After `<!`.
    Bang,
    /// Partway through `<!--` or `<![CDATA[`.
    Opening {
        rest: &'static [u8],
        construct: Construct,
    },
    /// In a comment, CDATA section or instruction, after `seen` of the marks before its `>`.
    Opaque {
        construct: Construct,
        seen: usize,
    },
    Declaration,
    /// In a quoted value of a tag or declaration.
    Quoted {
        quote: u8,
        construct: Construct,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Markup {
    state: State,
    /// The offset of the `<` of the markup being read.
    start: u64,
    /// The offset of the DOCTYPE whose internal subset is being read.
    subset_of: Option<u64>,
    closes: bool,
    name: PartialName,
    pub key: NameKey,
    pub longest_name: u64,
}

impl Markup {
    pub fn new(key: NameKey) -> Self {
        Self {
            state: State::Between,
            start: 0,
            subset_of: None,
            closes: false,
            name: PartialName::default(),
            key,
            longest_name: 0,
        }
    }

    /// What the input so far ends in, and where that began.
    pub fn unterminated(&self) -> Option<(Construct, u64)> {
        let construct = match self.state {
            State::Between => return Some((Construct::Declaration, self.subset_of?)),
            State::Angle | State::Name | State::Attributes { .. } => Construct::Tag,
            State::Bang | State::Opening { .. } | State::Declaration => Construct::Declaration,
            State::Opaque { construct, .. } | State::Quoted { construct, .. } => construct,
        };
        Some((construct, self.start))
    }

    /// Reads from `at` to the end of the current markup, or of the next if there is none, or else
    /// to the end of the text. Returns where it stopped.
    #[inline(never)]
    pub fn read(&mut self, text: Text<'_>, mut at: usize, stack: &mut Stack<u64>) -> usize {
        while at < text.bytes.len() {
            at += self.advance(text, at, stack);
            if self.state == State::Between && self.subset_of.is_none() {
                break;
            }
        }
        at
    }

    /// Makes one transition, and returns how many bytes it took.
    fn advance(&mut self, text: Text<'_>, at: usize, stack: &mut Stack<u64>) -> usize {
        let rest = &text.bytes[at..];
        let taken;
        (self.state, taken) = match (self.state, rest[0]) {
            (State::Between, _) => self.between(rest, text.offset + at as u64),
            (State::Angle, b'!') => (State::Bang, 1),
            (State::Angle, b'?') => (opaque(Construct::Instruction), 1),
            // A `<` that no name follows is only a character.
            (State::Angle, byte)
                if self.subset_of.is_some() || (ends_name(byte) && byte != b'/') =>
            {
                (State::Between, 0)
            }
            (State::Angle, byte) => {
                self.closes = byte == b'/';
                self.name = PartialName::default();
                (State::Name, usize::from(self.closes))
            }
            (State::Name, _) => self.name(rest, text.units.map(|units| &units[at..])),
            (State::Attributes { after_slash }, _) => self.attributes(rest, after_slash, stack),
            (State::Bang, b'-') => (
                State::Opening {
                    rest: b"-",
                    construct: Construct::Comment,
                },
                1,
            ),
            (State::Bang, b'[') => (
                State::Opening {
                    rest: b"CDATA[",
                    construct: Construct::Cdata,
                },
                1,
            ),
            (
                State::Opening {
                    rest: &[last],
                    construct,
                },
                byte,
            ) if byte == last => (opaque(construct), 1),
            (
                State::Opening {
                    rest: [next, rest @ ..],
                    construct,
                },
                byte,
            ) if byte == *next => (State::Opening { rest, construct }, 1),
            (State::Bang | State::Opening { .. }, _) => (State::Declaration, 0),
            (State::Opaque { construct, seen }, _) => skip_opaque(rest, construct, seen),
            (State::Declaration, b'>') => (State::Between, 1),
            (State::Declaration, quote @ (b'"' | b'\'')) => (
                State::Quoted {
                    quote,
                    construct: Construct::Declaration,
                },
                1,
            ),
            (State::Declaration, b'[') if self.subset_of.is_none() => {
                self.subset_of = Some(self.start);
                (State::Between, 1)
            }
            (State::Declaration, _) => (State::Declaration, 1),
            (State::Quoted { quote, construct }, _) => match (memchr(quote, rest), construct) {
                (None, _) => (self.state, rest.len()),
                (Some(end), Construct::Tag) => (State::Attributes { after_slash: false }, end + 1),
                (Some(end), _) => (State::Declaration, end + 1),
            },
        };
        taken
    }

    fn between(&mut self, rest: &[u8], offset: u64) -> (State, usize) {
        let found = match self.subset_of {
            Some(_) => memchr2(b'<', b']', rest),
            None => memchr(b'<', rest),
        };
        let Some(found) = found else {
            return (State::Between, rest.len());
        };
        if let Some(doctype) = self.subset_of.take_if(|_| rest[found] == b']') {
            self.start = doctype;
            return (State::Declaration, found + 1);
        }
        self.start = offset + found as u64;
        (State::Angle, found + 1)
    }

    fn name(&mut self, rest: &[u8], units: Option<&[u32]>) -> (State, usize) {
        let end = rest.iter().position(|&byte| ends_name(byte));
        let length = end.unwrap_or(rest.len());
        let mut name = self.name;
        match units {
            Some(units) => units[..length]
                .iter()
                .for_each(|&unit| name.push_unit(self.key, unit)),
            None => name.extend(self.key, &rest[..length]),
        }
        self.name = name;
        self.longest_name = self.longest_name.max(name.length());
        (
            end.map_or(State::Name, |_| State::Attributes { after_slash: false }),
            length,
        )
    }

    fn attributes(
        &mut self,
        rest: &[u8],
        after_slash: bool,
        stack: &mut Stack<u64>,
    ) -> (State, usize) {
        let slash_before =
            |end: usize| rest[..end].last().map_or(after_slash, |&byte| byte == b'/');
        let Some(found) = memchr3(b'>', b'"', b'\'', rest) else {
            return (
                State::Attributes {
                    after_slash: slash_before(rest.len()),
                },
                rest.len(),
            );
        };
        if rest[found] != b'>' {
            return (
                State::Quoted {
                    quote: rest[found],
                    construct: Construct::Tag,
                },
                found + 1,
            );
        }
        if self.closes || !slash_before(found) {
            let kind = self.name.kind(self.key);
            stack.feed(&mut std::iter::once(Bracket {
                closes: self.closes,
                kind,
                offset: self.start,
            }));
        }
        (State::Between, found + 1)
    }
}

fn opaque(construct: Construct) -> State {
    State::Opaque { construct, seen: 0 }
}

/// Goes to the next `>`, and ends the construct if `--`, `]]` or `?` stands before it.
fn skip_opaque(rest: &[u8], construct: Construct, seen: usize) -> (State, usize) {
    let (mark, needed) = match construct {
        Construct::Comment => (b'-', 2),
        Construct::Cdata => (b']', 2),
        _ => (b'?', 1),
    };
    let found = memchr(b'>', rest);
    let before = &rest[..found.unwrap_or(rest.len())];
    let marks = before
        .iter()
        .rev()
        .take(needed)
        .take_while(|&&byte| byte == mark)
        .count();
    let seen = if marks == before.len() {
        needed.min(seen + marks)
    } else {
        marks
    };
    match found {
        Some(end) if seen == needed => (State::Between, end + 1),
        Some(end) => (opaque(construct), end + 1),
        None => (State::Opaque { construct, seen }, rest.len()),
    }
}
