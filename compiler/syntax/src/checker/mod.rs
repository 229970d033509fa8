//! One walk over the syntax tree that resolves names, applies the textbook's type system, and builds
//! the checked tree.

mod expression;
pub mod indentation;
mod literals;
mod scopes;
mod sorts;
mod statement;

use imp_base::stack::deeper;

pub use self::scopes::Mentions;
use self::scopes::Scopes;
use self::sorts::Sort;
use crate::checked::{Expr, ExprId, ExprKind, Program, Stmt, StmtId, StmtKind, Target, TextId};
use crate::diagnostics::Diagnostics;
use crate::lexer::Goal;
use crate::parser::Parse;
use crate::tree::Name;
use crate::{Options, Span};

/// Checks all of `parse` that lies outside the `damage` of its syntax errors.
pub fn check(
    parse: &Parse<'_>,
    damage: Vec<Span>,
    goal: Goal,
    options: &Options,
    report: &mut Diagnostics<'_>,
) -> Program {
    let scopes = Scopes::new(parse, &damage, options);
    report.set_damage(damage);
    build(parse, scopes, goal, options, report).0
}

/// Resolves the names of `parse`, whatever errors it has.
pub fn resolve(parse: &Parse<'_>, goal: Goal, options: &Options) -> (Program, Mentions) {
    let mut scopes = Scopes::new(parse, &[], options);
    scopes.mentions = Some(Mentions::new());
    build(parse, scopes, goal, options, &mut Diagnostics::new(parse.tokens.source))
}

fn build<'a>(
    parse: &Parse<'a>,
    scopes: Scopes<'a>,
    goal: Goal,
    options: &Options,
    report: &mut Diagnostics<'_>,
) -> (Program, Mentions) {
    let program = Program {
        source: parse.tokens.source.clone(),
        notation: parse.notation,
        division: options.division,
        body: Box::new([]),
        result: None,
        variables: Vec::new(),
        is_declared: parse.is_declared,
        spawns: false,
        has_output: parse.result.is_some(),
        longest_literal: None,
        statements: Vec::new(),
        expressions: Vec::new(),
        texts: Vec::new(),
        is_lone_expression: goal == Goal::Expression,
    };
    let mut checker = Checker { program, scopes, report };
    let body = checker.sequence(parse.body);
    let result = parse.result.map(|result| {
        let is_condition = goal == Goal::Expression && Sort::of(result) == Sort::Boolean;
        checker.expr(result, if is_condition { Sort::Boolean } else { Sort::Integer })
    });
    let mentions = checker.scopes.mentions.take().unwrap_or_default();
    let variables = checker.scopes.finish(checker.report);
    (Program { body, result, variables, ..checker.program }, mentions)
}

struct Checker<'a, 'r, 's> {
    program: Program,
    scopes: Scopes<'a>,
    report: &'r mut Diagnostics<'s>,
}

impl<'a> Checker<'a, '_, '_> {
    fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.program.statements.push(Stmt { kind, span });
        StmtId(self.program.statements.len() as u32 - 1)
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.expressions.push(Expr { kind, span });
        ExprId(self.program.expressions.len() as u32 - 1)
    }

    fn add_text(&mut self, text: &str) -> TextId {
        self.program.texts.push(text.to_owned());
        TextId(self.program.texts.len() as u32 - 1)
    }

    fn target(&mut self, name: &'a Name<'a>) -> Target {
        Target { variable: self.scopes.resolve(name, self.report), span: name.span }
    }

    fn declare(&mut self, name: &Name<'a>) -> Target {
        Target { variable: self.scopes.declare(name, self.report), span: name.span }
    }

    /// Does `check` in a scope of its own.
    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.enter();
        let checked = deeper(|| check(self));
        self.scopes.leave(outer);
        checked
    }
}
