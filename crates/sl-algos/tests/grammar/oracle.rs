//! Textbook methods on explicit sets, which share nothing with the library: Earley's recogniser,
//! Aho and Ullman's LL(k) test, and a search for leftmost derivations.

use std::collections::BTreeSet;

use sl_algos::grammar::{Grammar, Item};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sym {
    AnyOf(Vec<u8>),
    Name(usize),
}

type Strings = BTreeSet<Vec<u8>>;

#[derive(Clone, Debug)]
pub struct Cfg {
    pub names: usize,
    pub rules: Vec<(usize, Vec<Sym>)>,
}

impl Cfg {
    pub fn to_grammar(&self) -> Grammar {
        let item = |sym: &Sym| match sym {
            Sym::AnyOf(bytes) => Item::class(bytes.clone()),
            Sym::Name(name) => Item::name(format!("n{name}")),
        };
        let rules = self.rules.iter();
        rules
            .fold(Grammar::builder(), |builder, (head, body)| {
                builder.rule(&format!("n{head}"), body.iter().map(item))
            })
            .build()
            .unwrap()
    }

    /// Without the rules that take part in deriving no word.
    pub fn useful(&self) -> Self {
        let first = self.first(0);
        let mut rules = self.rules.clone();
        rules.retain(|(_, body)| !first_of(&first, body, &epsilon(), 0).is_empty());
        let follow = Self {
            rules: rules.clone(),
            ..*self
        }
        .follow(0);
        rules.retain(|(head, _)| !follow[*head].is_empty());
        Self { rules, ..*self }
    }

    fn bodies(&self, name: usize) -> impl Iterator<Item = &[Sym]> {
        self.rules
            .iter()
            .filter(move |rule| rule.0 == name)
            .map(|rule| &rule.1[..])
    }

    pub fn first(&self, k: usize) -> Vec<Strings> {
        let mut first = vec![Strings::new(); self.names];
        loop {
            let before = first.clone();
            for (head, body) in &self.rules {
                let found = first_of(&first, body, &epsilon(), k);
                first[*head].extend(found);
            }
            if first == before {
                return first;
            }
        }
    }

    /// Every name with every set of lookaheads that can follow it.
    fn contexts(&self, k: usize) -> BTreeSet<(usize, Strings)> {
        let first = self.first(k);
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter((!first[0].is_empty()).then(|| (0, epsilon())));
        while let Some((name, then)) = pending.pop() {
            if found.insert((name, then.clone())) {
                for body in self.bodies(name) {
                    for (at, sym) in body.iter().enumerate() {
                        if let Sym::Name(inner) = sym {
                            pending.push((*inner, first_of(&first, &body[at + 1..], &then, k)));
                        }
                    }
                }
            }
        }
        found
    }

    pub fn follow(&self, k: usize) -> Vec<Strings> {
        let mut follow = vec![Strings::new(); self.names];
        self.contexts(k)
            .into_iter()
            .for_each(|(name, then)| follow[name].extend(then));
        follow
    }

    /// The lookaheads that two rules of a name share in some context.
    pub fn conflicts(&self, k: usize) -> Strings {
        self.conflicts_in(self.contexts(k), k)
    }

    pub fn is_strong_ll(&self, k: usize) -> bool {
        self.conflicts_in(self.follow(k).into_iter().enumerate(), k)
            .is_empty()
    }

    fn conflicts_in(
        &self,
        contexts: impl IntoIterator<Item = (usize, Strings)>,
        k: usize,
    ) -> Strings {
        let first = self.first(k);
        let mut shared = Strings::new();
        for (name, then) in contexts {
            let mut seen = Strings::new();
            let lookaheads = self
                .bodies(name)
                .flat_map(|body| first_of(&first, body, &then, k));
            shared.extend(lookaheads.filter(|lookahead| !seen.insert(lookahead.clone())));
        }
        shared
    }

    /// The rank of a leftmost derivation of `word`. There must be no left recursion.
    pub fn rank(&self, word: &[u8]) -> Option<u64> {
        self.search(&[(&Sym::Name(0), true)], word)
    }

    /// Each symbol of `form` says whether it counts toward the rank.
    fn search(&self, form: &[(&Sym, bool)], word: &[u8]) -> Option<u64> {
        let rank = form.iter().filter(|sym| sym.1).count() as u64;
        let later = match form.split_first() {
            None => word.is_empty().then_some(0),
            Some(((Sym::AnyOf(bytes), _), rest)) => word
                .first()
                .filter(|byte| bytes.contains(byte))
                .and_then(|_| self.search(rest, &word[1..])),
            Some(((Sym::Name(name), _), rest)) => self.bodies(*name).find_map(|body| {
                let mut after_name = false;
                let expanded = body.iter().map(|sym| {
                    after_name |= matches!(sym, Sym::Name(_));
                    (
                        sym,
                        after_name && !matches!(sym, Sym::AnyOf(bytes) if bytes.len() == 1),
                    )
                });
                self.search(
                    &expanded.chain(rest.iter().copied()).collect::<Vec<_>>(),
                    word,
                )
            }),
        };
        later.map(|later| later.max(rank))
    }
}

fn epsilon() -> Strings {
    Strings::from([Vec::new()])
}

fn first_of(first: &[Strings], body: &[Sym], then: &Strings, k: usize) -> Strings {
    body.iter().rev().fold(then.clone(), |tails, sym| {
        let heads = match sym {
            Sym::AnyOf(bytes) => &bytes.iter().map(|&byte| vec![byte]).collect(),
            Sym::Name(name) => &first[*name],
        };
        let mut joined = Strings::new();
        for head in heads {
            let needed = if head.len() >= k { 1 } else { tails.len() };
            joined.extend(
                tails
                    .iter()
                    .take(needed)
                    .map(|tail| head.iter().chain(tail).take(k).copied().collect()),
            );
        }
        joined
    })
}

/// A rule, the place of the dot, and the position where the rule began.
type Dotted = (usize, usize, usize);

/// Earley's recogniser, a byte at a time. With only useful rules, it also knows what can come next.
pub struct Earley<'a> {
    cfg: &'a Cfg,
    columns: Vec<Vec<Dotted>>,
}

impl<'a> Earley<'a> {
    pub fn new(cfg: &'a Cfg) -> Self {
        let mut earley = Self {
            cfg,
            columns: Vec::new(),
        };
        earley.close(earley.predict(0, 0).collect());
        earley
    }

    fn predict(&self, name: usize, at: usize) -> impl Iterator<Item = Dotted> + use<'a> {
        let rules = self.cfg.rules.iter().enumerate();
        rules
            .filter(move |(_, rule)| rule.0 == name)
            .map(move |(index, _)| (index, 0, at))
    }

    fn next(&self, (rule, dot, _): Dotted) -> Option<&'a Sym> {
        self.cfg.rules[rule].1.get(dot)
    }

    fn close(&mut self, mut column: Vec<Dotted>) {
        let here = self.columns.len();
        loop {
            let mut found = Vec::new();
            for &item in &column {
                match self.next(item) {
                    Some(Sym::Name(name)) => found.extend(self.predict(*name, here)),
                    Some(Sym::AnyOf(_)) => {}
                    None => {
                        let done = Sym::Name(self.cfg.rules[item.0].0);
                        let waiting = self
                            .columns
                            .get(item.2)
                            .unwrap_or(&column)
                            .iter()
                            .filter(|&&parent| self.next(parent) == Some(&done));
                        found.extend(waiting.map(|&(rule, dot, from)| (rule, dot + 1, from)));
                    }
                }
            }
            let before = column.len();
            for item in found {
                if !column.contains(&item) {
                    column.push(item);
                }
            }
            if column.len() == before {
                return self.columns.push(column);
            }
        }
    }

    pub fn push(&mut self, byte: u8) {
        let takes = |item: &&Dotted| matches!(self.next(**item), Some(Sym::AnyOf(bytes)) if bytes.contains(&byte));
        let scanned = self.columns.last().unwrap().iter().filter(takes);
        self.close(
            scanned
                .map(|&(rule, dot, from)| (rule, dot + 1, from))
                .collect(),
        );
    }

    pub fn pop(&mut self) {
        self.columns.pop();
    }

    fn accepts_at(&self, at: usize) -> bool {
        self.columns[at]
            .iter()
            .any(|&item| self.cfg.rules[item.0].0 == 0 && item.2 == 0 && self.next(item).is_none())
    }

    pub fn accepts(&self) -> bool {
        self.accepts_at(self.columns.len() - 1)
    }

    /// Whether some word starts with the bytes so far.
    pub fn is_viable(&self) -> bool {
        !self.columns.last().unwrap().is_empty()
    }

    /// The length of the longest viable prefix, the bytes that can follow it, and whether it is a word.
    pub fn frontier(&self) -> (u64, Vec<u8>, bool) {
        let at = self
            .columns
            .iter()
            .rposition(|column| !column.is_empty())
            .unwrap_or(0);
        let mut bytes = BTreeSet::new();
        for &item in &self.columns[at] {
            if let Some(Sym::AnyOf(next)) = self.next(item) {
                bytes.extend(next);
            }
        }
        (at as u64, bytes.into_iter().collect(), self.accepts_at(at))
    }
}
