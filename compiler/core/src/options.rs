//! How source is read and compiled.

use imp_base::Division;

use crate::book::Rulebook;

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
    /// How `for x := a to b` is read. Without a choice it is inclusive, with a warning where the
    /// other reading is likely.
    pub for_loops: Option<ForLoops>,
    /// In classic notation, lets the body of a `while`, `else` or `let` run over `;` to the
    /// enclosing closing bracket.
    pub greedy_bodies: bool,
    /// Stops subtraction at 0, and refuses negative literals and input.
    pub naturals: bool,
    /// Makes each assignment and each condition one indivisible step.
    pub atomic_statements: bool,
    /// Checks, while running, every specification that can be evaluated.
    pub check_specifications: bool,
    /// Whose rules, names and notation traces and derivations use. [`Book::options`] also sets its defaults.
    pub book: Book,
    /// The rules that traces and derivations follow.
    #[doc(hidden)]
    pub rules: Rulebook,
    /// Accepts the statements that those rules add, which only they can run.
    #[doc(hidden)]
    pub allows_new_statements: bool,
    /// Other names for that book's rules, each after the name that it replaces.
    pub rule_names: Vec<(String, String)>,
    /// What the free names of a procedure mean. Only the big-step semantics runs any but static scope.
    pub scope: Scope,
    /// Runs the optimiser.
    pub optimise: bool,
    /// Keeps the source text in the bytecode, so that faults can show their line.
    pub keep_source: bool,
}

impl Options {
    /// The same settings, with no need to detect the notation.
    #[must_use]
    pub fn in_notation(&self, notation: Notation) -> Self {
        Self { notation: Some(notation), ..self.clone() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            notation: None,
            division: Division::default(),
            unset_is_zero: false,
            check_declarations: true,
            for_loops: None,
            greedy_bodies: false,
            naturals: false,
            atomic_statements: false,
            check_specifications: false,
            book: Book::Rosu,
            rules: Rulebook::Own,
            allows_new_statements: false,
            rule_names: Vec::new(),
            scope: Scope::Static,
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

/// A reading of `for x := a to b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ForLoops {
    /// Pascal's: `x` is an ordinary variable and reaches `b`, which is evaluated once.
    Inclusive,
    /// ETH's: `x` is local and stops before `b`, which is evaluated each time.
    Exclusive,
}

/// A textbook or a course.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Book {
    /// Roşu, *Programming Language Semantics*.
    Rosu,
    /// Winskel, *The Formal Semantics of Programming Languages*.
    Winskel,
    /// Nielson and Nielson, *Semantics with Applications*.
    Nielson,
    /// ETH Zürich, *Formal Methods and Functional Programming*.
    Eth,
    /// Pierce and others, *Software Foundations*.
    Sf,
}

impl Book {
    /// The options with which its programs are read.
    pub fn options(self) -> Options {
        Options {
            book: self,
            unset_is_zero: matches!(self, Self::Winskel | Self::Eth | Self::Sf),
            atomic_statements: matches!(self, Self::Winskel | Self::Nielson | Self::Eth),
            for_loops: (self == Self::Eth).then_some(ForLoops::Exclusive),
            naturals: self == Self::Sf,
            ..Options::default()
        }
    }
}

/// Where a procedure finds the variables and procedures that it does not declare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// Around its definition.
    Static,
    /// Variables around its call, and procedures around its definition.
    Mixed,
    /// Around its call.
    Dynamic,
}
