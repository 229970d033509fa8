//! Tokens to a tree, in whichever notation fits.
//!
//! The grammar never backtracks past two tokens and never fails. Where the text does not fit, a
//! rule notes a [`Problem`], skips to a token that some rule can go on from, and gives a
//! placeholder. Only the problems of the notation that fits best are put into words.

mod characters;
mod combinators;
mod context;
mod explain;
mod expression;
mod notation;
mod recovery;
mod slips;
mod statement;
mod unsupported;

use chumsky::Parser;

use self::context::Context;
use self::recovery::Problem;
use crate::diagnostics::Diagnostics;
use crate::lexer::{Goal, Kind, Tokens, lex};
use crate::tree::{Expr, Stmt};
use crate::{Arena, Notation, Source, Span};

/// Parses `source` in `notation`, or else in the one it is written in.
pub fn parse<'a>(
    arena: &'a Arena,
    source: &'a Source,
    notation: Option<Notation>,
    goal: Goal,
    report: &mut Diagnostics<'_>,
) -> Parse<'a> {
    let parse = match notation {
        Some(notation) => Parse::new(arena, lex(source, notation, goal), notation, goal),
        None => notation::detect(arena, source, goal, report),
    };
    let fitting = (notation.is_some() && !parse.is_clean())
        .then(|| notation::detect(arena, source, goal, &mut Diagnostics::new(source)))
        .filter(Parse::is_clean);
    explain::report_problems(&parse, fitting.map(|it| it.notation), report);
    parse
}

/// A reading of a text in one notation. Its tree has placeholders where there were problems.
pub struct Parse<'a> {
    pub tokens: Tokens<'a>,
    pub notation: Notation,
    pub body: &'a [Stmt<'a>],
    pub result: Option<&'a Expr<'a>>,
    /// Whether it has an `int` or `var` declaration.
    pub is_declared: bool,
    problems: Vec<Problem>,
}

impl<'a> Parse<'a> {
    fn new(arena: &'a Arena, tokens: Tokens<'a>, notation: Notation, goal: Goal) -> Self {
        let context = Context::new(arena, &tokens, notation);
        let parsed = statement::grammar(&context, goal).parse(&tokens.kinds).into_output();
        let (body, result) = parsed.expect("every rule recovers, so the grammar takes any tokens");
        let (is_declared, problems) = (context.is_declared.get(), context.problems.take());
        Self { tokens, notation, body, result, is_declared, problems }
    }

    pub fn is_clean(&self) -> bool {
        self.problems.is_empty()
    }

    /// The stretches of text where the tree is guesswork. `None` if even its nesting is.
    pub fn damage(&self) -> Option<Vec<Span>> {
        let tokens = &self.tokens;
        let stretch = |problem: &Problem| {
            let is_local = !problem.upsets_nesting(tokens)
                && unsupported::construct(tokens, problem).is_none();
            // One token more in front: the statement may be the rest of a condition.
            let start = tokens.spans[problem.statement.saturating_sub(1)].start;
            let end = tokens.spans[problem.resumed.saturating_sub(1)].end;
            is_local.then_some(Span { start, end })
        };
        self.problems.iter().map(stretch).collect()
    }

    /// How many errors it has, were recovery to pass over none of the other notations' tokens.
    /// What follows a construct of another language does not count.
    fn error_count(&self) -> usize {
        let tokens = &self.tokens;
        let is_foreign = |at: &usize| {
            self.notation == Notation::Brace
                && matches!(tokens.kind(*at), Kind::Becomes | Kind::Then | Kind::Do | Kind::Closer)
        };
        let mut problems = self.problems.iter();
        let unsupported = problems.find(|it| unsupported::construct(tokens, it).is_some());
        let end = unsupported.map_or(tokens.end(), |problem| problem.at);
        let mut places: Vec<_> =
            self.problems.iter().map(|it| it.at).filter(|&at| at <= end).collect();
        places.sort_unstable();
        let passed_over =
            (0..=end).filter(is_foreign).filter(|at| places.binary_search(at).is_err());
        places.len() + passed_over.count()
    }
}
