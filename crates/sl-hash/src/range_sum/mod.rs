//! Range-summable families of signs.
