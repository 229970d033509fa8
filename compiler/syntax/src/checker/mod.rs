//! One walk over the syntax tree that resolves names, applies the textbook's type system, and builds
//! the checked tree.

mod arguments;
mod arrays;
mod assignments;
mod derived;
mod endless;
mod expression;
mod formulas;
pub mod indentation;
mod inference;
mod literals;
mod loops;
pub mod parts;
mod print_state;
mod procedures;
mod rows;
mod scopes;
mod semaphores;
mod sorts;
mod specifications;
mod statement;
mod threads;
mod unknowns;

use imp_base::stack::deeper;
use imp_base::{Code, Scalar, Sort};
use imp_core::checked::{
    ExprId, ExprKind, Number, ProcId, Program, StmtId, StmtKind, Target, TextId, VarId,
};
use imp_core::spelling::Literal;
use imp_core::{Notation, Options, Span};

use self::arrays::Shape;
use self::scopes::Scopes;
pub use self::scopes::{Mentions, Symbol};
use self::sorts::Type;
use crate::diagnostics::Diagnostics;
use crate::lexer::{Goal, Kind, Tokens};
use crate::parser::Parse;
use crate::tree::{self, Name};

/// Checks all of `parse` that lies outside the damage that `report` knows of. `known` gives the sorts that
/// variables must have, by their names.
pub fn check(
    parse: &Parse<'_>,
    goal: Goal,
    options: &Options,
    known: &dyn Fn(&str) -> Option<Sort>,
    report: &mut Diagnostics<'_>,
) -> Program {
    Checker::new(File::of(parse), goal, options, report).whole(parse, known).0
}

/// Resolves the names of `parse`, whatever errors it has.
pub fn resolve(parse: &Parse<'_>, goal: Goal, options: &Options) -> (Program, Mentions) {
    let mut ignored = Diagnostics::new(parse.tokens.source);
    let mut checker = Checker::new(File::of(parse), goal, options, &mut ignored);
    checker.scopes.mentions = Some(Mentions::new());
    checker.whole(parse, &|_| None)
}

/// What must be known of a whole file before its first statement is checked.
#[derive(Clone, Copy)]
pub struct File<'a, 't> {
    tokens: &'t Tokens<'a>,
    notation: Notation,
    is_declared: bool,
}

impl<'a, 't> File<'a, 't> {
    fn of(parse: &'t Parse<'a>) -> Self {
        Self { tokens: &parse.tokens, notation: parse.notation, is_declared: parse.is_declared }
    }
}

/// The state of the walk. Of the syntax tree it keeps only the program's clauses, so a file without any can be checked in [`parts`].
struct Checker<'a, 'r, 's> {
    program: Program,
    tokens: &'r Tokens<'a>,
    scopes: Scopes<'a>,
    report: &'r mut Diagnostics<'s>,
    arrays: arrays::Arrays,
    inference: inference::Inference,
    semaphores: semaphores::Semaphores,
    unknowns: unknowns::Unknowns,
    state_prints: Vec<print_state::StatePrint>,
    procedures: procedures::Procedures<'a>,
    threads: threads::Threads,
    endless: endless::Endless,
    specs: specifications::SpecContext<'a>,
    region: Region,
    /// Whether the options make statements atomic, and the file starts a thread that could tell.
    has_atomic_statements: bool,
}

/// What lies around the walk, within the innermost procedure.
#[derive(Clone, Copy, Default)]
struct Region {
    procedure: Option<ProcId>,
    /// Which of `break` and `continue` the innermost loop of this thread has had, if there is one.
    jumps: Option<[bool; 2]>,
    /// Whether it is in a `spawn` or a branch of `par`.
    is_thread: bool,
    is_atomic: bool,
    /// Whether it is in the block of a procedure's definition, whose locals all exist from its start.
    is_hoisting: bool,
}

impl<'a, 'r, 's> Checker<'a, 'r, 's> {
    fn new(
        file: File<'a, 'r>,
        goal: Goal,
        options: &Options,
        report: &'r mut Diagnostics<'s>,
    ) -> Self {
        let File { tokens, notation, is_declared } = file;
        let program = Program {
            is_declared,
            is_lone_expression: goal == Goal::Expression,
            labels: tokens.labels.clone(),
            comments: tokens.comments.clone(),
            ..Program::empty(tokens.source.clone(), notation, options)
        };
        let starts_thread = |kind: &Kind| matches!(kind, Kind::Spawn | Kind::Par | Kind::Co);
        let has_atomic = options.atomic_statements && tokens.kinds.iter().any(starts_thread);
        Self {
            program,
            tokens,
            scopes: Scopes::new(file, &report.damage, options),
            report,
            arrays: Default::default(),
            inference: Default::default(),
            semaphores: Default::default(),
            unknowns: Default::default(),
            state_prints: Vec::new(),
            procedures: Default::default(),
            threads: Default::default(),
            endless: Default::default(),
            specs: Default::default(),
            region: Region::default(),
            has_atomic_statements: has_atomic,
        }
    }

    fn whole(
        mut self,
        parse: &Parse<'a>,
        known: &dyn Fn(&str) -> Option<Sort>,
    ) -> (Program, Mentions) {
        self.specs = specifications::SpecContext::new(parse);
        self.announce_everywhere(parse.body);
        self.program.body = self.program_body(parse.body);
        parse.result.inspect(|result| self.result(result));
        self.impose(known);
        self.finish()
    }

    fn result(&mut self, result: &tree::Expr<'_>) {
        let is_lone = self.program.is_lone_expression;
        self.program.result = Some(if is_lone { self.value(result) } else { self.integer(result) });
        self.program.has_output = true;
    }

    /// Does what needs the whole file to have been seen.
    fn finish(mut self) -> (Program, Mentions) {
        self.finish_specifications();
        self.finish_arguments();
        self.pass_results();
        self.finish_inference();
        self.finish_unknowns();
        self.finish_state_prints();
        self.finish_procedures();
        self.finish_threads();
        self.finish_endless();
        let mentions = self.scopes.mentions.take().unwrap_or_default();
        let variables = self.scopes.finish(self.report);
        (Program { variables, ..self.program }, mentions)
    }

    fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.program.halts |= matches!(kind, StmtKind::EndProgram(_));
        self.program.add_stmt(kind, span)
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.add_expr(kind, span)
    }

    fn add_word(&mut self, word: i64, span: Span) -> ExprId {
        self.measure(Literal::Word(word), span);
        self.add_expr(ExprKind::Int(Number::Word(word)), span)
    }

    fn add_group(&mut self, stmts: impl Into<Box<[StmtId]>>, span: Span) -> StmtId {
        self.add_stmt(StmtKind::Group(stmts.into()), span)
    }

    fn add_text(&mut self, text: &str) -> TextId {
        self.program.texts.push(text.to_owned());
        TextId(self.program.texts.len() as u32 - 1)
    }

    fn number(&mut self, literal: Literal<'_>) -> Number {
        match literal {
            Literal::Word(word) => Number::Word(word),
            Literal::Long(digits) => Number::Long(self.add_text(digits)),
        }
    }

    /// The variable that `name` reads, which is no array.
    fn single_variable(&mut self, name: &Name<'_>) -> VarId {
        let variable = self.scopes.resolve(name, self.report);
        self.use_as(variable, Shape::Single, name.span);
        variable
    }

    /// The variable that `name` writes.
    fn target(&mut self, name: &Name<'_>) -> Target {
        self.place(&tree::Place { name: *name, index: None, span: name.span }).0
    }

    fn integer_target(&mut self, name: &Name<'_>) -> Target {
        let target = self.target(name);
        self.settle(Type::of_variable(target.variable), Scalar::Integer, name.span);
        target
    }

    fn type_error(&mut self, span: Span, message: impl Into<String>, advice: &str) {
        self.report.error(Code::Type, span, message, advice);
    }

    /// Does `check` in the `region` of a new thread or procedure.
    fn in_frame<T>(&mut self, region: Region, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.region, region);
        self.scopes.frame_depth += 1;
        let checked = check(self);
        self.scopes.frame_depth -= 1;
        self.region = outer;
        checked
    }

    fn declare(&mut self, name: &Name<'_>) -> Target {
        Target { variable: self.scopes.declare(name, self.report), span: name.span }
    }

    /// Without a `scalar`, the variable's uses give it one.
    fn declare_as(&mut self, name: &Name<'_>, scalar: Option<Scalar>, shape: Shape) -> Target {
        if scalar == Some(Scalar::Semaphore) {
            return self.declare_semaphore(name, shape);
        }
        let target = self.declare(name);
        self.use_as(target.variable, shape, name.span);
        scalar
            .inspect(|&scalar| self.settle(Type::of_variable(target.variable), scalar, name.span));
        target
    }

    /// Does `check` in a scope of its own.
    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.enter();
        let is_hoisting = std::mem::take(&mut self.region.is_hoisting);
        let checked = deeper(|| check(self));
        self.region.is_hoisting = is_hoisting;
        self.scopes.leave(outer);
        checked
    }
}
