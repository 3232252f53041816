//! One level of the streaming matcher, shared by all samples.
//!
//! A level knows the samples' prefixes of one length. Wherever one occurs, the start waits here
//! until the stream reaches the next length. A start has one prefix, so it waits once however many
//! samples there are.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, binary_heap::PeekMut},
};

use sl_field::{Field, Fp61};

use super::key_map::KeyMap;

/// Where a substring starts, and the stream's fingerprint up to there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    pub position: u64,
    pub before: Fp61,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Prefix {
    /// The key of the shorter prefix, a level down.
    pub parent: u64,
    pub last_sampled: u64,
    /// Whether the last occurrence is the sampled one.
    pub is_last: bool,
    /// Whether a longer prefix needs this one; set and cleared within a sweep.
    pub is_needed: bool,
    /// The run that the next occurrence may extend, if it still belongs to this prefix.
    run: u32,
}

/// Equally spaced starts of one prefix, with the same text in every gap. Occurrences that overlap
/// are always so, which leaves a prefix O(1) runs in a level.
#[derive(Clone, Copy, Debug)]
struct Run {
    key: u64,
    count: u64,
    first_before: Fp61,
    last: Start,
    step: u64,
    /// What crossing a gap does to the fingerprint: times `shift`, plus `text`.
    shift: Fp61,
    text: Fp61,
}

impl Run {
    #[inline]
    fn extend(&mut self, start: Start, base: Fp61) -> bool {
        let step = start.position - self.last.position;
        if self.count == 1 {
            if step != self.step {
                (self.step, self.shift) = (step, base.pow(step));
            }
            self.text = start.before - self.last.before * self.shift;
        } else if step != self.step || start.before != self.last.before * self.shift + self.text {
            return false;
        }
        self.last = start;
        self.count += 1;
        true
    }
}

#[derive(Clone, Debug)]
pub(super) struct Level {
    base: Fp61,
    next_length: u64,
    pub next_shift: Fp61,
    pub prefixes: KeyMap<Prefix>,
    runs: Vec<Run>,
    free_runs: Vec<u32>,
    /// The first start of each run.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Level {
    pub fn new(base: Fp61, next_length: u64) -> Self {
        Self {
            base,
            next_length,
            next_shift: base.pow(next_length),
            prefixes: KeyMap::with_capacity(0),
            runs: Vec::new(),
            free_runs: Vec::new(),
            queue: BinaryHeap::new(),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        self.prefixes.heap_bytes()
            + self.runs.capacity() * size_of::<Run>()
            + self.free_runs.capacity() * size_of::<u32>()
            + self.queue.capacity() * size_of::<(u64, u32)>()
    }

    pub fn drop_waiting(&mut self) {
        self.runs.clear();
        self.free_runs.clear();
        self.queue.clear();
    }

    /// The position of the stream at which the first waiting start reaches the next length.
    #[inline]
    pub fn due(&self) -> u64 {
        let first = self.queue.peek();
        first.map_or(u64::MAX, |Reverse((start, _))| start + self.next_length)
    }

    /// Makes the start wait if its prefix is known, as that of a sampled start always becomes.
    /// Returns whether it waits.
    #[inline]
    pub fn offer(&mut self, key: u64, start: Start, is_sampled: bool, parent: u64) -> bool {
        let Some(prefix) = self.prefixes.get_mut(key) else {
            if is_sampled {
                self.add_prefix(key, start, parent);
            }
            return is_sampled;
        };
        prefix.is_last = is_sampled;
        if is_sampled {
            prefix.last_sampled = start.position;
        }
        let run = self.runs.get_mut(prefix.run as usize);
        if !run.is_some_and(|run| run.key == key && run.count > 0 && run.extend(start, self.base)) {
            prefix.run = new_run(&mut self.runs, &mut self.free_runs, key, start);
            self.queue.push(Reverse((start.position, prefix.run)));
        }
        true
    }

    fn add_prefix(&mut self, key: u64, start: Start, parent: u64) {
        let run = new_run(&mut self.runs, &mut self.free_runs, key, start);
        self.queue.push(Reverse((start.position, run)));
        let prefix = Prefix {
            parent,
            last_sampled: start.position,
            is_last: true,
            is_needed: false,
            run,
        };
        self.prefixes.insert(key, prefix);
    }

    /// Removes the start that is due at `position`, if any, and returns it with its prefix's key.
    #[inline]
    pub fn take_due(&mut self, position: u64) -> Option<(Start, u64)> {
        if self.due() != position {
            return None;
        }
        let mut first = self.queue.peek_mut()?;
        let Reverse((position, index)) = *first;
        let run = &mut self.runs[index as usize];
        let before = run.first_before;
        run.count -= 1;
        if run.count == 0 {
            PeekMut::pop(first);
            self.free_runs.push(index);
        } else {
            run.first_before = before * run.shift + run.text;
            *first = Reverse((position + run.step, index));
        }
        Some((Start { position, before }, run.key))
    }
}

fn new_run(runs: &mut Vec<Run>, free_runs: &mut Vec<u32>, key: u64, start: Start) -> u32 {
    let run = Run {
        key,
        count: 1,
        first_before: start.before,
        last: start,
        step: 0,
        shift: Fp61::ONE,
        text: Fp61::ZERO,
    };
    if let Some(index) = free_runs.pop() {
        runs[index as usize] = run;
        return index;
    }
    runs.push(run);
    runs.len() as u32 - 1
}
