//! Recovery of a k-sparse vector.
