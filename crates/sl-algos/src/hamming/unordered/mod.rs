//! Strings whose symbols arrive in any order.
