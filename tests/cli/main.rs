//! The commands from end to end. One test binary, because linking is slow.
#![cfg(unix)]

mod am;
mod analyse;
mod answers;
mod books;
mod compare;
mod config;
mod courses;
mod debug;
mod derive;
mod equivalence;
mod figures;
mod fmt;
mod grade;
mod help;
mod hoare;
mod huge;
mod impc;
mod limits;
mod liveness;
mod lsp;
mod marking;
mod memory;
mod oracles;
mod programs;
mod prove;
mod rule_files;
mod run;
mod search;
mod semantics_docs;
mod streams;
mod structured;
mod support;
mod terminal;
mod test;
mod trace;
