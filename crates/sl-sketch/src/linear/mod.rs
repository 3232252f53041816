//! What the sketches of vectors share.
