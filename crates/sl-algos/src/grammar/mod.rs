//! Whether a stream belongs to a grammar's language.
