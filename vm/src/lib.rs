//! Runs verified IMP bytecode.
