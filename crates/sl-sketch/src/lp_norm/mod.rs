//! The L_p norm of a vector.
