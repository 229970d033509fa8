//! The commands `impc`, `impvm` and `imp`.
