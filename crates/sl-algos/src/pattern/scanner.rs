//! Finds a [`Head`] in a stream, exactly and in linear time.
//!
//! This is the Knuth-Morris-Pratt automaton of the prefix, moved in three ways: it *leaps* over
//! what the filter rules out and over whole stretches that agree, it *follows* a run of the
//! prefix's period to its end, and where leaps stay short it *walks* byte by byte for a while.

use std::ops::ControlFlow;

use super::filter::Filter;
use super::head::{Head, borders};
use super::kernel::Kernel;

/// What a leap costs, in bytes that a walk would cover meanwhile.
const LEAP_COST: usize = 32;
/// Enough fruitless leaps for the filter to learn new probes.
const FRESH_CREDIT: usize = 6 * LEAP_COST;
const MAX_CREDIT: usize = 32 * LEAP_COST;
/// Bytes walked when the credit runs out.
const WALK: usize = 1024;

#[derive(Debug, Clone)]
pub(crate) struct Scanner {
    head: Head,
    borders: Box<[u16]>,
    filter: Filter,
    kernel: Kernel,
    /// The longest suffix of the text that begins the prefix's endless periodic extension.
    matched: u64,
}

impl Scanner {
    /// A scanner at the start of a text. The head is not empty.
    pub(crate) fn new(mut head: Head) -> Self {
        head.seal();
        let kernel = Kernel::active();
        Self {
            borders: borders(head.prefix()),
            filter: Filter::new(head.prefix(), kernel),
            kernel,
            head,
            matched: 0,
        }
    }

    /// A scanner that has just read its own head.
    pub(crate) fn after(head: Head) -> Self {
        let mut scanner = Self::new(head);
        scanner.matched = scanner.head.run();
        if let Some(byte) = scanner.head.breaker() {
            scanner.break_run(byte);
        }
        scanner
    }

    pub(super) fn reset(&mut self) {
        self.matched = 0;
    }

    /// Reads `text` and calls `on_end` with the index just past each occurrence of the head.
    /// After a break the scanner is good for nothing but a reset.
    pub(crate) fn scan<B>(
        &mut self,
        text: &[u8],
        mut on_end: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (mut at, mut probe_until, mut credit) = (0, 0, FRESH_CREDIT);
        while at < text.len() {
            let from = at;
            if self.is_in_run() {
                at = self.follow_run(text, at, &mut on_end)?;
            } else {
                at = self.leap(text, at, &mut probe_until);
                if self.is_in_run() && self.is_all_prefix() {
                    on_end(at)?;
                }
            }
            credit = match (credit + (at - from)).checked_sub(LEAP_COST) {
                Some(left) => left.min(MAX_CREDIT),
                None => {
                    at = self.walk(&text[..text.len().min(at + WALK)], at, &mut on_end)?;
                    FRESH_CREDIT
                }
            };
        }
        ControlFlow::Continue(())
    }

    /// The longest suffix of the text that begins the head's run, is shorter than `below` (which
    /// is positive) and is a multiple of `width`.
    pub(crate) fn border(&self, below: u64, width: u64) -> u64 {
        let mut border = self.shorten(self.matched, self.head.run().min(below - 1));
        let mut misses = 0;
        while !border.is_multiple_of(width) {
            // Within a run the remainders repeat, so `width` misses rule out the rest of it.
            misses += 1;
            let below = match misses < width {
                true => border,
                false => border.min(self.head.prefix().len() as u64),
            };
            border = self.shorten(border, below - 1);
        }
        border
    }

    pub(crate) fn head(&self) -> &Head {
        &self.head
    }

    pub(crate) fn into_head(self) -> Head {
        self.head
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.head.heap_bytes() + size_of_val(&*self.borders) + self.filter.heap_bytes()
    }

    #[inline]
    fn is_in_run(&self) -> bool {
        self.matched >= self.head.prefix().len() as u64
    }

    #[inline]
    fn is_all_prefix(&self) -> bool {
        self.head.len() == self.head.prefix().len() as u64
    }

    /// Moves to the next candidate and along it, past its first mismatch or to the end of the
    /// prefix or the text.
    fn leap(&mut self, text: &[u8], mut at: usize, probe_until: &mut usize) -> usize {
        let mut matched = self.matched as usize;
        if let Some(start) = at.checked_sub(matched) {
            let start = self.filter.next_start(text, start, probe_until);
            if start >= at {
                (at, matched) = (start, 0);
            } else {
                matched = self.shorten(self.matched, (at - start) as u64) as usize;
            }
        }
        let prefix = self.head.prefix();
        let same = self.kernel.common_prefix(&text[at..], &prefix[matched..]);
        (at, matched) = (at + same, matched + same);
        if let (Some(&byte), Some(&expected)) = (text.get(at), prefix.get(matched)) {
            self.filter.learn(matched, expected);
            (at, matched) = (at + 1, self.step(matched, byte));
        }
        self.matched = matched as u64;
        at
    }

    /// Moves past the byte that breaks the current run, or to the end of the text.
    fn follow_run<B>(
        &mut self,
        text: &[u8],
        at: usize,
        on_end: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B, usize> {
        let (before, run, period) = (self.matched, self.head.run(), self.head.period());
        let more = self.head.continuation(self.kernel, before, text, at);
        self.matched += more as u64;
        if !self.head.is_closed() {
            let mut ahead = match before.checked_sub(run) {
                Some(excess) => period - excess % period,
                None => run - before,
            };
            while ahead <= more as u64 {
                on_end(at + ahead as usize)?;
                ahead += period;
            }
        }
        let Some(&byte) = text.get(at + more) else {
            return ControlFlow::Continue(text.len());
        };
        let ends_head = self.head.breaker() == Some(byte)
            && self.matched >= run
            && (self.matched - run).is_multiple_of(period);
        self.break_run(byte);
        if ends_head {
            on_end(at + more + 1)?;
        }
        ControlFlow::Continue(at + more + 1)
    }

    fn break_run(&mut self, byte: u8) {
        let within = self.shorten(self.matched, self.head.prefix().len() as u64 - 1);
        self.matched = self.step(within as usize, byte) as u64;
    }

    /// The plain automaton, to the end of the text or until a longer head needs its run followed.
    #[inline(never)]
    fn walk<B>(
        &mut self,
        text: &[u8],
        mut at: usize,
        on_end: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B, usize> {
        let is_all_prefix = self.is_all_prefix();
        if self.is_in_run() && !is_all_prefix {
            return ControlFlow::Continue(at);
        }
        let prefix = self.head.prefix();
        let borders = &self.borders[..=prefix.len()];
        let after_match = usize::from(borders[prefix.len()]);
        let mut matched = self.shorten(self.matched, prefix.len() as u64 - 1) as usize;
        'text: while let Some(&byte) = text.get(at) {
            at += 1;
            while prefix[matched] != byte {
                if matched == 0 {
                    continue 'text;
                }
                matched = usize::from(borders[matched]);
            }
            matched += 1;
            if matched == prefix.len() {
                if !is_all_prefix {
                    break;
                }
                on_end(at)?;
                matched = after_match;
            }
        }
        self.matched = matched as u64;
        ControlFlow::Continue(at)
    }

    /// One transition from a state within the prefix, in a logarithmic number of steps.
    #[inline]
    fn step(&self, mut matched: usize, byte: u8) -> usize {
        let prefix = self.head.prefix();
        while prefix[matched] != byte {
            if matched == 0 {
                return 0;
            }
            let border = usize::from(self.borders[matched]);
            let period = matched - border;
            // All borders of at least one period expect the same byte.
            matched = match border > period && prefix[border] != byte {
                true => period + matched % period,
                false => border,
            };
        }
        matched + 1
    }

    /// The longest of `matched` and its borders that is at most `limit`.
    #[inline]
    fn shorten(&self, mut matched: u64, limit: u64) -> u64 {
        let full = self.head.prefix().len() as u64;
        while matched > limit {
            // Above `floor`, each border is one period shorter than the last.
            let (period, floor) = if matched >= full {
                (self.head.period(), full - 1)
            } else {
                let period = matched - u64::from(self.borders[matched as usize]);
                (period, 2 * period - 1)
            };
            let excess = matched.saturating_sub(limit.max(floor));
            matched -= match excess > period {
                true => excess.next_multiple_of(period),
                false => period,
            };
        }
        matched
    }
}
