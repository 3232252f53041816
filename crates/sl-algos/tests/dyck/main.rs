//! The bracket checkers and lexers, against an explicit stack.

mod documents;
mod oracle;
mod words;
