//! Tokens to a tree, in whichever notation fits.
//!
//! It is a recursive descent that never backtracks and never fails. A rule that gives an `Option` takes no token
//! if it gives `None`. Where the text does not fit, a rule notes a [`Problem`], skips to a token that some rule can go on from, and gives a
//! placeholder. Only the problems of the notation that fits best are put into words.

mod bodies;
mod characters;
mod combinators;
mod context;
mod explain;
mod expression;
mod heading;
mod loops;
mod new_statements;
mod notation;
pub mod parts;
mod problem;
mod procedures;
mod recovery;
mod scene;
mod simple;
mod slips;
mod specifications;
mod statement;
mod threads;
mod unsupported;

use imp_core::book::Rulebook;
use imp_core::{Notation, Options, Source, Span};

use self::context::Parser;
use self::problem::Problem;
pub use self::slips::misspelt_keyword;
use self::unsupported::Construct;
use crate::Arena;
use crate::diagnostics::Diagnostics;
use crate::lexer::{Goal, Kind, Tokens, lex};
use crate::tree::{Expr, Stmt};

/// Parses `source` in `notation`, or else in the one it is written in.
pub fn parse<'a>(
    arena: &'a Arena,
    source: &'a Source,
    options: &Options,
    goal: Goal,
    report: &mut Diagnostics<'_>,
) -> Parse<'a> {
    let notation = options.notation;
    let (greedy_bodies, rules) = (options.greedy_bodies, &options.rules);
    let reader = Reader { arena, source, goal, greedy_bodies, rules };
    let parse = match notation {
        Some(notation) => reader.parse(lex(source, notation, goal, rules), notation),
        None => notation::detect(reader, report),
    };
    let fitting = (notation.is_some() && !parse.is_clean())
        .then(|| notation::detect(reader, &mut Diagnostics::new(source)))
        .filter(Parse::is_clean);
    explain::report_problems(&parse, fitting.map(|parse| parse.notation), report);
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
    /// Whether a `spawn` in brace notation lacks its braces or its `;`.
    has_loose_spawn: bool,
    problems: Vec<Problem>,
    /// The first construct of another language, and its token, if there are problems.
    foreign: Option<(Construct, usize)>,
}

/// What all readings of one text have in common.
#[derive(Clone, Copy)]
struct Reader<'a, 'o> {
    rules: &'o Rulebook,
    arena: &'a Arena,
    source: &'a Source,
    goal: Goal,
    greedy_bodies: bool,
}

impl<'a> Reader<'a, '_> {
    fn parse(self, tokens: Tokens<'a>, notation: Notation) -> Parse<'a> {
        let attempt = |closes_repeats| {
            let mut parser = Parser::new(self.arena, &tokens, notation, self.greedy_bodies);
            parser.closes_repeats = closes_repeats;
            (parser.file(self.goal), parser)
        };
        let (mut contents, mut parser) = attempt(false);
        // An `end` after `until b` belongs to what is around the loop, unless nothing there can take it.
        if !parser.problems.is_empty()
            && notation == Notation::End
            && tokens.kinds.contains(&Kind::Until)
        {
            let closing = attempt(true);
            if closing.1.problems.len() < parser.problems.len() {
                (contents, parser) = closing;
            }
        }
        let (body, result) = contents;
        let Parser { is_declared, has_loose_spawn, problems, .. } = parser;
        let foreign = problems.first().and_then(|_| unsupported::find(&tokens, notation));
        Parse { tokens, notation, body, result, is_declared, has_loose_spawn, problems, foreign }
    }
}

impl Parse<'_> {
    pub fn is_clean(&self) -> bool {
        self.problems.is_empty()
    }

    /// The stretches of text where the tree is guesswork. `None` if even its nesting is.
    pub fn damage(&self) -> Option<Vec<Span>> {
        let tokens = &self.tokens;
        let stretch = |problem: &Problem| {
            let is_local = !problem.upsets_nesting(tokens) && self.foreign.is_none();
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
        let end = self.foreign.map_or(tokens.end(), |(_, at)| at);
        let mut places: Vec<_> =
            self.problems.iter().map(|problem| problem.at).filter(|&at| at <= end).collect();
        places.sort_unstable();
        let passed_over =
            (0..=end).filter(is_foreign).filter(|at| places.binary_search(at).is_err());
        places.len() + passed_over.count()
    }
}
