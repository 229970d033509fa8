//! Errors and warnings as values.

use std::fmt;

use crate::Remedy;

/// An error or warning about a program, from compiling, loading or running it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stops the program.
    pub severity: Severity,
    /// Its kind, which scripts may match on.
    pub code: Code,
    /// The cause.
    pub message: String,
    /// Where in the source it arose.
    pub place: Option<Place>,
    /// A few words to show under that place.
    pub label: Option<String>,
    /// The change that resolves it.
    pub advice: Option<String>,
    /// Other places that explain it, each with its label.
    pub related: Vec<(Place, String)>,
    pub(crate) remedy: Option<Box<Remedy>>,
}

impl Diagnostic {
    /// An error without a place.
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            place: None,
            label: None,
            advice: None,
            related: Vec::new(),
            remedy: None,
        }
    }

    /// A warning without a place.
    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    /// Sets the place.
    #[must_use]
    pub fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    /// Sets the label.
    #[must_use]
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Sets the advice.
    #[must_use]
    pub fn with_advice(self, advice: impl Into<String>) -> Self {
        Self { advice: Some(advice.into()), remedy: None, ..self }
    }

    /// Adds a related place.
    #[must_use]
    pub fn with_related(mut self, place: Place, label: impl Into<String>) -> Self {
        self.related.push((place, label.into()));
        self
    }

    /// Whether this is an error rather than a warning.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Advises a change of settings.
    #[must_use]
    pub fn with_remedy(self, remedy: Remedy) -> Self {
        Self { advice: Some(remedy.to_string()), remedy: Some(remedy.into()), ..self }
    }

    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_deref()
    }
}

/// The cause and the advice on one line.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.advice.iter().try_for_each(|advice| write!(f, "; {advice}"))
    }
}

impl std::error::Error for Diagnostic {}

/// A stretch of source text, counted in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The first character's line, from 1.
    pub line: u32,
    /// The first character's column, from 1.
    pub column: u32,
    /// How many characters it covers. It may run on into later lines.
    pub width: u32,
}

/// Whether a diagnostic stops the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

impl Severity {
    /// The name used in text and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $name:literal $meaning:literal,)*) => {
        /// The kind of a diagnostic.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Code { $(#[doc = $meaning] $variant,)* }

        impl Code {
            /// The name used in text and JSON.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

codes! {
    Syntax "syntax" "The text is not IMP.",
    Unsupported "unsupported" "The text uses a construct of a larger language.",
    Type "type" "An integer, boolean or string stands where another sort must.",
    Undeclared "undeclared" "A declared program uses a variable that it does not declare, or a procedure is unknown.",
    Redeclared "redeclared" "One block declares a name twice.",
    Indentation "indentation" "The layout suggests another nesting than the grammar gives.",
    Notation "notation" "Very little decides which notation the file is in.",
    TooLarge "too-large" "A file, the output or the memory of a run is past its size limit.",
    TooDeep "too-deep" "Nesting, an operator chain or the depth of calls is past its limit.",
    BadBytecode "bad-bytecode" "A bytecode file is damaged, foreign or too new.",
    DivisionByZero "division-by-zero" "A divisor was zero.",
    UnsetVariable "unset-variable" "An open program read a variable that has no value.",
    BadInput "bad-input" "`read()` found no integer.",
    Assertion "assertion" "An `assert` was false.",
    Deadlock "deadlock" "Threads remain and none can move.",
    Fuel "fuel" "The allowed entries into loop bodies and calls are used up.",
    Timeout "timeout" "The allowed time is used up.",
    Interrupted "interrupted" "The user stopped the run.",
    IntTooLarge "int-too-large" "An integer is longer than allowed.",
    TooManyThreads "too-many-threads" "Too many threads are alive at once.",
    Io "io" "A file or stream could not be read or written.",
    Usage "usage" "The request makes no sense for this program.",
    OutOfBounds "out-of-bounds" "An index lay outside its array, or a length was negative.",
    NoReturn "no-return" "A call whose value is used ended without one.",
    EndlessLoop "endless-loop" "Nothing in a loop changes its condition.",
    Assumption "assumption" "An `assume` was false, or the range of a `rand` was empty.",
    Aborted "aborted" "The program reached `abort`.",
    Stuck "stuck" "No rule of a rule file applied, or an instruction of the abstract machine did not find its operands.",
    Refuted "refuted" "A run breaks a specification, or faults.",
    Unproved "unproved" "A proof obligation was neither shown nor broken.",
    Vacuous "vacuous" "No start satisfies the precondition.",
    Invalid "invalid" "A step of a proof outline does not follow.",
    Rule "rule" "A rule of a rule file cannot be run.",
    Mistake "mistake" "A step of an answer is wrong, or missing.",
    Leak "leak" "A secret may flow into a low variable, or into the output.",
    Mistyped "mistyped" "A name is much like another, and is never given a value or never read.",
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
