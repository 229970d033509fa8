//! The textbook semantics of IMP as executable engines.
