//! A program with everything that its run depends on.

use std::fmt;

use imp_base::{Console, Diagnostic, RunOptions};
use imp_core::checked::Program;
use imp_core::{Options, Source};

use crate::{Shape, generator};

/// A program with everything that its run depends on.
#[derive(Clone)]
pub struct Case {
    /// The source, one statement to a line.
    pub text: String,
    /// How to compile it.
    pub options: Options,
    /// How to run it. Fuel and the length of integers are always bounded.
    pub run: RunOptions,
    /// What it can read.
    pub input: String,
}

impl Case {
    /// The case that `choices` spell. Any bytes will do, and fewer give a simpler program.
    pub fn generate(shape: Shape, choices: &[u8]) -> Self {
        generator::generate(shape, choices)
    }

    /// Hands its checked program to `work`.
    ///
    /// # Panics
    /// If the program is rejected.
    pub fn with_program<T>(&self, work: impl FnOnce(&Program) -> T) -> T {
        let source = self.source();
        work(&imp_syntax::analyse(&source, &self.options).accepted().unwrap().program)
    }

    /// Its text, for the compiler.
    pub fn source(&self) -> Source {
        Source::from_bytes(self.text.as_bytes()).expect("the text is short UTF-8")
    }

    /// A console that holds its input and captures its output.
    pub fn console(&self) -> Console<'_> {
        Console::captured(self.input.as_bytes())
    }

    pub(crate) fn is_accepted(&self) -> bool {
        !imp_syntax::check(&self.source(), &self.options).iter().any(Diagnostic::is_error)
    }
}

/// The program, after comments that say how to run it.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let division = format!("{:?}", self.options.division).to_lowercase();
        write!(f, "// imp run --division {division} --max-int-bits {}", self.run.max_int_bits)?;
        if let Some(fuel) = self.run.fuel {
            write!(f, " --fuel {fuel}")?;
        }
        if self.options.unset_is_zero {
            write!(f, " --unset zero")?;
        }
        if !self.options.check_declarations {
            write!(f, " --no-check")?;
        }
        write!(f, " --max-depth {}", self.run.max_depth)?;
        if let Some(bound) = self.options.for_loops {
            write!(f, " --for {}", format!("{bound:?}").to_lowercase())?;
        }
        f.write_str(if self.options.naturals { " --integers natural" } else { "" })?;
        f.write_str(if self.options.atomic_statements { " --atomic statements" } else { "" })?;
        for (name, array) in &self.run.set_arrays {
            write!(f, " --set '{name}={:?}'", Vec::from_iter(array.iter()))?;
        }
        for (name, value) in &self.run.set {
            write!(f, " --set {name}={value}")?;
        }
        write!(f, "\n// input: {}\n{}", self.input, self.text)
    }
}
