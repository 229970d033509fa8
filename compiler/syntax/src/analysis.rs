//! The front end as a whole: text to a checked tree.

use imp_base::{Code, Diagnostic, Remedy, Sort};
use imp_core::checked::Program;
use imp_core::monitor::Checks;
use imp_core::{Notation, Options, Source, monitor};

use crate::checker::indentation;
use crate::diagnostics::Diagnostics;
use crate::lexer::Goal;
use crate::parser::parts::Parts;
use crate::{Arena, checker, parser};

/// Finds a program's errors and warnings, in the order of the text.
///
/// ```
/// use imp_compiler::{Options, Source, check};
///
/// let diagnostics = check(&Source::new("int total; totl = 1;"), &Options::default());
/// assert_eq!(diagnostics[0].to_string(), "`totl` is not declared; did you mean `total`?");
/// ```
pub fn check(source: &Source, options: &Options) -> Vec<Diagnostic> {
    analyse(source, options).diagnostics
}

/// What the front end makes of a text.
#[derive(Debug)]
pub struct Analysis {
    /// There whenever the text parses. It may run only if no diagnostic is an error.
    pub program: Option<Program>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// A program that may run.
#[derive(Debug)]
pub struct Accepted {
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

impl Analysis {
    /// The program if it may run, and otherwise every diagnostic.
    pub fn accepted(self) -> Result<Accepted, Vec<Diagnostic>> {
        match self.program.filter(|_| !self.diagnostics.iter().any(Diagnostic::is_error)) {
            Some(program) => Ok(Accepted { program, warnings: self.diagnostics }),
            None => Err(self.diagnostics),
        }
    }
}

/// Parses a program, resolves its names and checks its types.
pub fn analyse(source: &Source, options: &Options) -> Analysis {
    const LONG_BYTES: usize = 1 << 16;
    const PART_TOKENS: usize = 1 << 13;
    let is_long = source.text().len() > LONG_BYTES;
    let in_parts = is_long.then(|| analyse_in_parts(source, options, PART_TOKENS)).flatten();
    if let Some(analysis) = in_parts {
        return analysis;
    }
    let Analysis { program, diagnostics } = analyse_for_proof(source, options);
    let is_checked = options.check_specifications && !diagnostics.iter().any(Diagnostic::is_error);
    let checks = if is_checked { Checks::All } else { Checks::Statements };
    Analysis { program: program.map(|program| monitor::instrument(program, checks)), diagnostics }
}

/// Gives what [`analyse`] does, but parses and checks about `part_tokens` tokens at a time. That is
/// faster for a long file, whose syntax tree then stays in the processor's cache. It gives nothing
/// for a file with a syntax error, with specifications, or whose notation is in doubt.
pub fn analyse_in_parts(
    source: &Source,
    options: &Options,
    part_tokens: usize,
) -> Option<Analysis> {
    let (parts, mut report) = (Parts::new(source, options, part_tokens)?, Diagnostics::new(source));
    let program = checker::parts::check(&parts, options, &mut report)?;
    let program = Some(monitor::instrument(program, Checks::Statements));
    let mut diagnostics = report.finish();
    suggest_greedy_bodies(&mut diagnostics, parts.notation, source, options);
    Some(Analysis { program, diagnostics })
}

/// Like [`analyse`], but the program keeps its specifications, and checks none of them when run.
pub fn analyse_for_proof(source: &Source, options: &Options) -> Analysis {
    analyse_as(Goal::Program, source, options, &|_| None)
}

/// Analyses a lone integer or boolean expression, as the result of an empty open program. `sorts` says which
/// names are booleans and which integers, as far as that is known.
pub fn analyse_expression(
    source: &Source,
    options: &Options,
    sorts: &dyn Fn(&str) -> Option<Sort>,
) -> Analysis {
    analyse_as(Goal::Expression, source, options, sorts)
}

fn analyse_as(
    goal: Goal,
    source: &Source,
    options: &Options,
    sorts: &dyn Fn(&str) -> Option<Sort>,
) -> Analysis {
    if let Err(error) = source.check_size() {
        return Analysis { program: None, diagnostics: vec![error] };
    }
    let (arena, mut report) = (Arena::new(), Diagnostics::new(source));
    let parse = parser::parse(&arena, source, options, goal, &mut report);
    if parse.is_clean() {
        indentation::check(&parse, &mut report);
    }
    // Syntax errors hide no others, as long as the blocks are still what the author meant.
    let program = parse.damage().map(|damage| {
        report.damage = damage;
        checker::check(&parse, goal, options, sorts, &mut report)
    });
    let mut diagnostics = report.finish();
    if goal == Goal::Program {
        suggest_greedy_bodies(&mut diagnostics, parse.notation, source, options);
    }
    Analysis { program: program.filter(|_| parse.is_clean()), diagnostics }
}

/// Names the other reading of bodies at the first error or endless loop, if that reading has none.
fn suggest_greedy_bodies(
    diagnostics: &mut [Diagnostic],
    notation: Notation,
    source: &Source,
    options: &Options,
) {
    let is_trouble = |found: &Diagnostic| found.is_error() || found.code == Code::EndlessLoop;
    let Some(first) = diagnostics.iter_mut().find(|found| is_trouble(found)) else { return };
    if notation == Notation::Classic && !options.greedy_bodies {
        let mut greedy = options.in_notation(notation);
        greedy.greedy_bodies = true;
        if !analyse_for_proof(source, &greedy).diagnostics.iter().any(is_trouble) {
            *first = first.clone().with_remedy(Remedy::GreedyBodies);
        }
    }
}
