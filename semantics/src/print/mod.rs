//! Terms and states as text.

mod brief;

pub use brief::{Bounded, brief_int, brief_text};
