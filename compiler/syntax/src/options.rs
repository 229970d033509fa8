//! How source is read and compiled.

use imp_base::Division;

/// The settings of one compilation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The notation to read, instead of detecting it.
    pub notation: Option<Notation>,
    /// How `/` and `%` round.
    pub division: Division,
    /// Starts an open program's variables at 0, instead of without a value.
    pub unset_is_zero: bool,
    /// Rejects undeclared variables before the run, instead of getting stuck on reaching one.
    pub check_declarations: bool,
    /// Runs the optimiser.
    pub optimise: bool,
    /// Keeps the source text in the bytecode, so that faults can show their line.
    pub keep_source: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            notation: None,
            division: Division::default(),
            unset_is_zero: false,
            check_declarations: true,
            optimise: true,
            keep_source: true,
        }
    }
}

/// One of the ways that courses write IMP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// `while (b) { x = a; }`
    Brace,
    /// `while b do (x := a; y := a)`
    Classic,
    /// `while b do x := a; y := a end`
    End,
}

impl Notation {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Brace => "brace",
            Self::Classic => "classic",
            Self::End => "end",
        }
    }
}
