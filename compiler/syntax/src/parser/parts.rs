//! Parses a long file a few top-level statements at a time, so that its syntax tree is never whole in memory.
//!
//! It gives up wherever the whole file must be seen: at a syntax error, on specifications or a heading, or if the notation is in doubt.

use imp_core::{Notation, Options, Source};

use super::context::Parser;
use super::notation;
use crate::Arena;
use crate::lexer::{Goal, Kind, Tokens, lex};
use crate::tree::{Expr, Head, Stmt};

/// A file that is ready to be parsed in parts, and what must be known of it before the first is checked.
pub struct Parts<'s> {
    pub tokens: Tokens<'s>,
    pub notation: Notation,
    /// Whether it has an `int` or `var` declaration.
    pub is_declared: bool,
    /// The procedures of its top level.
    pub heads: Vec<Head>,
    greedy_bodies: bool,
    part_tokens: usize,
}

/// Some top-level statements. Only the last part can have a result.
pub struct Part<'a> {
    pub body: &'a [Stmt<'a>],
    pub result: Option<&'a Expr<'a>>,
    is_declared: bool,
    /// Where the next part starts.
    next: Option<usize>,
}

impl<'s> Parts<'s> {
    /// A part ends with the statement that takes it to `part_tokens` tokens.
    pub fn new(source: &'s Source, options: &Options, part_tokens: usize) -> Option<Self> {
        let (notation, tokens) = match options.notation {
            Some(notation) => (notation, lex(source, notation, Goal::Program, &options.rules)),
            None => notation::likeliest(source, &options.rules)?,
        };
        if tokens.has_specifications
            || !tokens.labels.is_empty()
            || options.scope == imp_core::Scope::Dynamic
            || tokens.kind(0) == Kind::Program
        {
            return None;
        }
        let greedy_bodies = options.greedy_bodies;
        Self { tokens, notation, is_declared: false, heads: Vec::new(), greedy_bodies, part_tokens }
            .surveyed()
    }

    /// Parses as far as a token could define a procedure, or make the file declared.
    fn surveyed(self) -> Option<Self> {
        let tokens = &self.tokens;
        let last_definition = (0..tokens.end()).rfind(|&at| {
            let kind = tokens.kinds[at];
            kind.may_start_procedure() && (kind != Kind::Int || tokens.starts_definition(at))
        });
        let last_declaration =
            tokens.kinds.iter().rposition(|kind| matches!(kind, Kind::Int | Kind::Var));
        let (mut is_declared, mut heads) = (false, Vec::new());
        if last_definition.or(last_declaration).is_some() {
            self.visit_while(|part| {
                is_declared |= part.is_declared;
                heads.extend(part.body.iter().filter_map(Head::of));
                part.next <= last_definition || !is_declared && part.next <= last_declaration
            })?;
        }
        Some(Self { is_declared, heads, ..self })
    }

    /// Visits each part in turn, while `visit` asks for more. Returns `None` if it gives up.
    pub fn visit_while(&self, mut visit: impl FnMut(&Part<'_>) -> bool) -> Option<()> {
        let (mut arena, mut next) = (Arena::new(), Some(0));
        while let Some(start) = next {
            arena.reset();
            let mut parser = Parser::new(&arena, &self.tokens, self.notation, self.greedy_bodies);
            (parser.at, parser.part_end) = (start, start + self.part_tokens);
            let (body, result) = parser.file(Goal::Program);
            if !parser.problems.is_empty() || parser.has_loose_spawn {
                return None;
            }
            next = parser.next_part;
            if !visit(&Part { body, result, is_declared: parser.is_declared, next }) {
                break;
            }
        }
        Some(())
    }
}
