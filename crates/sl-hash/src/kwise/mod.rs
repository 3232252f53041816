//! k-wise independent hash families.
