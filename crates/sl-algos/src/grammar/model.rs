//! A grammar, and how to build one.

use std::{collections::HashMap, fmt, str::FromStr};

use super::{
    ByteSet, Diagnostic, DiagnosticKind, MAX_SYMBOLS, byte_set::Quoted, reduced::Reduced, text,
};

/// How many characters of a rule a diagnostic quotes.
const QUOTED_CHARS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// Any one of these bytes. There is at least one.
    Bytes(ByteSet),
    /// An index into the names. The start is 0.
    Name(usize),
}

impl Term {
    pub fn name(&self) -> Option<usize> {
        match self {
            Self::Name(name) => Some(*name),
            Self::Bytes(_) => None,
        }
    }

    pub fn bytes(&self) -> Option<ByteSet> {
        match self {
            Self::Bytes(set) => Some(*set),
            Self::Name(_) => None,
        }
    }
}

/// One alternative of a name.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub head: usize,
    pub body: Vec<Term>,
    pub line: usize,
}

impl Rule {
    pub fn names(&self) -> impl Iterator<Item = usize> {
        self.body.iter().filter_map(Term::name)
    }
}

/// A context-free grammar over bytes. It prints as text that parses to the same rules.
///
/// ```
/// use sl_algos::grammar::Grammar;
///
/// let grammar: Grammar = r#"
///     list  -> "(" list ")" | digit list | ""
///     digit -> [0-9]
///     spare -> "x"   # nothing leads here
/// "#
/// .parse()?;
/// assert_eq!(grammar.start(), "list");
/// assert_eq!(grammar.warnings()[0].line(), Some(4));
/// # Ok::<(), sl_algos::grammar::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grammar {
    pub(super) names: Vec<String>,
    pub(super) rules: Vec<Rule>,
}

impl Grammar {
    /// Starts a grammar with no rules.
    pub fn builder() -> GrammarBuilder {
        GrammarBuilder::default()
    }

    /// The name of the first rule, from which every word derives.
    pub fn start(&self) -> &str {
        &self.names[0]
    }

    /// The nonterminals, in the order of their first rules.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The unreachable names and unproductive rules, in order. Analysis and tables ignore both.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Reduced::new(self).warnings()
    }

    /// The line and text of a rule, for a diagnostic.
    pub(super) fn quote(&self, rule: &Rule) -> (usize, String) {
        let mut text = self.show(rule);
        if let Some((cut, _)) = text.char_indices().nth(QUOTED_CHARS) {
            text.replace_range(cut.., " ...");
        }
        (rule.line, text)
    }

    fn show(&self, rule: &Rule) -> String {
        let literal = |term: &Term| term.bytes()?.single();
        let groups = rule
            .body
            .chunk_by(|a, b| literal(a).and(literal(b)).is_some());
        let mut items: Vec<String> = groups
            .map(|group| match group {
                [Term::Name(name)] => self.names[*name].clone(),
                [Term::Bytes(set)] => set.to_string(),
                _ => Quoted(&group.iter().filter_map(literal).collect::<Vec<_>>()).to_string(),
            })
            .collect();
        if items.is_empty() {
            items.push(Quoted(b"").to_string());
        }
        format!("{} -> {}", self.names[rule.head], items.join(" "))
    }
}

impl FromStr for Grammar {
    type Err = Diagnostic;

    fn from_str(source: &str) -> Result<Self, Diagnostic> {
        text::parse(source)?.build()
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rules
            .iter()
            .try_for_each(|rule| writeln!(f, "{}", self.show(rule)))
    }
}

/// A part of a rule's right side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// These bytes, in order.
    Text(Vec<u8>),
    /// Any one of these bytes.
    Class(ByteSet),
    /// A nonterminal.
    Name(String),
}

impl Item {
    /// These bytes, in order.
    pub fn text(bytes: impl AsRef<[u8]>) -> Self {
        Self::Text(bytes.as_ref().to_vec())
    }

    /// Any one of these bytes.
    pub fn class(bytes: impl IntoIterator<Item = u8>) -> Self {
        Self::Class(bytes.into_iter().collect())
    }

    /// A nonterminal.
    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    /// How much of [`MAX_SYMBOLS`] this takes.
    fn symbols(&self) -> usize {
        match self {
            Self::Text(bytes) => bytes.len(),
            Self::Class(_) | Self::Name(_) => 1,
        }
    }
}

/// A rule whose names are not yet resolved. Items from text have their column.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub head: std::sync::Arc<str>,
    pub items: Vec<(Item, Option<usize>)>,
    pub line: usize,
}

/// Builds a [`Grammar`] one alternative at a time. The first rule's name is the start.
///
/// ```
/// use sl_algos::grammar::{Grammar, Item};
///
/// let grammar = Grammar::builder()
///     .rule("s", [Item::text("("), Item::name("s"), Item::text(")")])
///     .rule("s", [Item::class(b'0'..=b'9')])
///     .build()?;
/// assert_eq!(grammar.to_string(), "s -> \"(\" s \")\"\ns -> [0-9]\n");
/// # Ok::<(), sl_algos::grammar::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GrammarBuilder {
    pub(super) drafts: Vec<Draft>,
}

impl GrammarBuilder {
    /// Adds an alternative of `name`. No items make the empty string.
    pub fn rule(mut self, name: &str, items: impl IntoIterator<Item = Item>) -> Self {
        self.drafts.push(Draft {
            head: name.into(),
            items: items.into_iter().map(|item| (item, None)).collect(),
            line: self.drafts.len() + 1,
        });
        self
    }

    /// Resolves the names.
    ///
    /// # Errors
    /// There is no rule, a name is malformed or undefined, a class is empty, or there are more than
    /// [`MAX_SYMBOLS`] symbols.
    pub fn build(self) -> Result<Grammar, Diagnostic> {
        if self.drafts.is_empty() {
            return Err(
                Diagnostic::new(DiagnosticKind::Syntax, "the grammar has no rules")
                    .with_help(text::EXAMPLE),
            );
        }
        let mut names = Vec::new();
        let mut index_of = HashMap::new();
        let mut symbols = 0;
        for draft in &self.drafts {
            symbols += 1 + draft
                .items
                .iter()
                .map(|(item, _)| item.symbols())
                .sum::<usize>();
            if symbols > MAX_SYMBOLS {
                let message = format!("the grammar passes the limit of {MAX_SYMBOLS} symbols");
                return Err(Diagnostic::new(DiagnosticKind::Limit, message).at(draft.line, None));
            }
            text::check_name(&draft.head).map_err(|error| error.at(draft.line, None))?;
            index_of.entry(&*draft.head).or_insert_with(|| {
                names.push(draft.head.to_string());
                names.len() - 1
            });
        }
        let resolve = |draft: &Draft| {
            let mut body = Vec::new();
            for (item, column) in &draft.items {
                match item {
                    Item::Text(bytes) => {
                        body.extend(bytes.iter().map(|&byte| Term::Bytes(ByteSet::of(byte))))
                    }
                    Item::Class(set) if set.is_empty() => {
                        return Err(Diagnostic::new(
                            DiagnosticKind::Syntax,
                            "this class matches no byte",
                        )
                        .at(draft.line, *column)
                        .with_help(r#"the empty string is "", and a bracket in a class is \]"#));
                    }
                    Item::Class(set) => body.push(Term::Bytes(*set)),
                    Item::Name(name) => match index_of.get(name.as_str()) {
                        Some(&index) => body.push(Term::Name(index)),
                        None => return Err(undefined(name, &names).at(draft.line, *column)),
                    },
                }
            }
            Ok(Rule {
                head: index_of[&*draft.head],
                body,
                line: draft.line,
            })
        };
        let rules = self.drafts.iter().map(resolve).collect::<Result<_, _>>()?;
        Ok(Grammar { names, rules })
    }
}

fn undefined(name: &str, names: &[String]) -> Diagnostic {
    let loose = |name: &str| name.to_lowercase().replace('-', "_");
    let shown = name.escape_debug();
    let help = if let Some(similar) = names.iter().find(|known| loose(known) == loose(name)) {
        format!("did you mean `{similar}`?")
    } else if matches!(name, "ε" | "ϵ" | "λ" | "eps" | "epsilon" | "empty") {
        r#"write the empty string as """#.to_owned()
    } else {
        format!("add a rule `{shown} -> ...`, or write \"{shown}\" for the text itself")
    };
    Diagnostic::new(
        DiagnosticKind::UndefinedName,
        format!("`{shown}` is undefined: it has no rule"),
    )
    .with_help(help)
}
