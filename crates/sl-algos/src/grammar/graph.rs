//! Searches of a directed graph given as lists of successors. None of them recurses.

use std::collections::VecDeque;

/// The nodes that `start` leads to by one edge or more, nearest first, each with its predecessor.
pub(super) fn breadth_first(successors: &[Vec<usize>], start: usize) -> Vec<(usize, usize)> {
    let mut seen = vec![false; successors.len()];
    let mut found = Vec::new();
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for &next in &successors[node] {
            if !std::mem::replace(&mut seen[next], true) {
                found.push((next, node));
                queue.push_back(next);
            }
        }
    }
    found
}

/// Every node, after those it leads to wherever cycles allow.
pub(super) fn postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    let mut order = Vec::new();
    let mut path = Vec::new();
    for root in 0..successors.len() {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, successors[root].iter()));
        }
        while let Some((node, rest)) = path.last_mut() {
            if let Some(&next) = rest.find(|&&next| !seen[next]) {
                seen[next] = true;
                path.push((next, successors[next].iter()));
            } else {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}

/// For each node, one node that stands for its strongly connected component (Kosaraju).
pub(super) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (node, nexts) in successors.iter().enumerate() {
        nexts.iter().for_each(|&next| predecessors[next].push(node));
    }
    let mut component = vec![usize::MAX; successors.len()];
    for root in postorder(successors).into_iter().rev() {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if component[node] == usize::MAX {
                component[node] = root;
                pending.extend(&predecessors[node]);
            }
        }
    }
    component
}

/// A queue that holds each number at most once, for computing fixed points.
pub(super) struct Worklist {
    queue: VecDeque<usize>,
    queued: Vec<bool>,
}

impl Worklist {
    /// Starts with `first`. Every number is below `bound`.
    pub fn new(bound: usize, first: impl IntoIterator<Item = usize>) -> Self {
        let mut list = Self {
            queue: VecDeque::new(),
            queued: vec![false; bound],
        };
        list.extend(first);
        list
    }

    pub fn extend(&mut self, numbers: impl IntoIterator<Item = usize>) {
        for number in numbers {
            if !std::mem::replace(&mut self.queued[number], true) {
                self.queue.push_back(number);
            }
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let number = self.queue.pop_front()?;
        self.queued[number] = false;
        Some(number)
    }
}
