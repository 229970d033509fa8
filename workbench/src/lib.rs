//! Internal. Every job of the toolchain as a function from values to values: choosing an engine,
//! reports, figures, the debugger and editor services. It touches no file, terminal or clock, so
//! any front end can stand on it.

pub mod analyse;
pub mod binding;
pub mod compare;
pub mod debug;
pub mod editor;
pub mod engine;
pub mod expectation;
pub mod figures;
pub mod grade;
pub mod input;
pub mod listing;
pub mod prove;
pub mod report;
pub mod route;
pub mod search;
pub mod starts;
pub mod text;
