//! The front end as a whole: text to a checked tree.

use imp_runtime::Diagnostic;

use crate::checker::{self, indentation};
use crate::lexer::Goal;
use crate::report::Report;
use crate::tree::Program;
use crate::{Arena, Options, Source, parser};

/// Finds a program's errors and warnings, in the order of the text.
///
/// ```
/// use imp_compiler::{Options, Source, check};
///
/// let diagnostics = check(&Source::new("int total; totl = 1;"), &Options::default());
/// assert_eq!(diagnostics[0].to_string(), "`totl` is not declared; did you mean `total`?");
/// ```
pub fn check(source: &Source, options: &Options) -> Vec<Diagnostic> {
    analyse(&Arena::new(), source, options).diagnostics
}

/// What the front end makes of a text.
#[derive(Debug)]
pub struct Analysis<'a> {
    /// There whenever the text parses. It may run only if no diagnostic is an error.
    pub program: Option<Program<'a>>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses a program, resolves its names and checks its types.
pub fn analyse<'a>(arena: &'a Arena, source: &'a Source, options: &Options) -> Analysis<'a> {
    analyse_as(Goal::Program, arena, source, options)
}

/// Analyses a lone integer or boolean expression, as the result of an empty open program.
pub fn analyse_expression<'a>(
    arena: &'a Arena,
    source: &'a Source,
    options: &Options,
) -> Analysis<'a> {
    analyse_as(Goal::Expression, arena, source, options)
}

fn analyse_as<'a>(
    goal: Goal,
    arena: &'a Arena,
    source: &'a Source,
    options: &Options,
) -> Analysis<'a> {
    if let Err(error) = source.check_size() {
        return Analysis { program: None, diagnostics: vec![error] };
    }
    let mut report = Report::new(source);
    let parse = parser::parse(arena, source, options.notation, goal, &mut report);
    if parse.is_clean() {
        indentation::check(&parse, &mut report);
    }
    // Syntax errors hide no others, as long as the blocks are still what the author meant.
    let program =
        parse.damage().map(|damage| checker::check(&parse, damage, goal, options, &mut report));
    Analysis { program: program.filter(|_| parse.is_clean()), diagnostics: report.finish() }
}
