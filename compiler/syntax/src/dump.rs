//! The syntax tree as text.

use std::fmt;
use std::fmt::{Display, Formatter, Write};

use imp_base::stack::deeper;

use crate::checked::Program;
use crate::checker::Mentions;
use crate::diagnostics::Diagnostics;
use crate::lexer::Goal;
use crate::parser::parse;
use crate::spelling::operator_symbol;
use crate::tree::{Expr, ExprKind, Name, Stmt, StmtKind};
use crate::{Arena, Options, checker};

/// Indentation stops growing here, so that the text stays linear in the size of the tree.
const MAX_INDENT: usize = 40;

/// Shows a program as S-expressions, one statement to a line. A local has its number after `#`.
pub struct Dump<'p>(pub &'p Program);

impl Display for Dump<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let program = self.0;
        let openness = if program.is_declared { "declared" } else { "open" };
        write!(out, "(program {} {openness}", program.notation.name())?;
        let goal = if program.is_lone_expression { Goal::Expression } else { Goal::Program };
        let (arena, mut ignored) = (Arena::new(), Diagnostics::new(&program.source));
        let parse = parse(&arena, &program.source, Some(program.notation), goal, &mut ignored);
        let (_, mut locals) = checker::resolve(&parse, goal, &Options::default());
        locals.retain(|_, variable| program[*variable].is_local());
        Dumper { locals: &locals, out, depth: 0 }.program(parse.body, parse.result)?;
        out.write_str(")\n")
    }
}

/// A text that is equal for trees that differ only in their spans.
pub fn shape(body: &[Stmt<'_>], result: Option<&Expr<'_>>) -> String {
    fmt::from_fn(|out| Dumper { locals: &Mentions::new(), out, depth: 0 }.program(body, result))
        .to_string()
}

struct Dumper<'p, 'f> {
    locals: &'p Mentions,
    out: &'p mut Formatter<'f>,
    depth: usize,
}

impl Dumper<'_, '_> {
    fn program(&mut self, body: &[Stmt<'_>], result: Option<&Expr<'_>>) -> fmt::Result {
        self.stmts(body)?;
        let Some(result) = result else { return Ok(()) };
        self.head("\n  (result", None, Some(result))?;
        self.out.write_char(')')
    }

    fn stmts<'s>(&mut self, stmts: impl IntoIterator<Item = &'s Stmt<'s>>) -> fmt::Result {
        self.depth += 1;
        deeper(|| stmts.into_iter().try_for_each(|stmt| self.stmt(stmt)))?;
        self.depth -= 1;
        Ok(())
    }

    fn stmt(&mut self, stmt: &Stmt<'_>) -> fmt::Result {
        write!(self.out, "\n{:1$}(", "", 2 * self.depth.min(MAX_INDENT))?;
        match stmt.kind {
            StmtKind::Skip => self.head("skip", None, None),
            StmtKind::Block(stmts) => {
                self.head("block", None, None).and_then(|()| self.stmts(stmts))
            }
            StmtKind::Group(stmts) => {
                self.head("group", None, None).and_then(|()| self.stmts(stmts))
            }
            StmtKind::Declare(names) => {
                self.head("declare", None, None)?;
                names.iter().try_for_each(|name| self.name(name))
            }
            StmtKind::Assign(name, value) => self.head("assign", Some(name), Some(value)),
            StmtKind::Evaluate(value) => self.head("evaluate", None, Some(value)),
            StmtKind::If { condition, then, otherwise } => {
                self.head("if", None, Some(condition))?;
                self.stmts([then].into_iter().chain(otherwise))
            }
            StmtKind::While { condition, body } => {
                self.head("while", None, Some(condition))?;
                self.stmts([body])
            }
            StmtKind::Let { name, value, body } => {
                self.head("let", Some(name), Some(value))?;
                self.stmts([body])
            }
            StmtKind::Print(items) => self.head("print", None, items),
            StmtKind::PrintLine(item) => self.head("print-line", None, Some(item)),
            StmtKind::EndThread => self.head("end-thread", None, None),
            StmtKind::EndProgram(result) => self.head("end-program", None, result),
            StmtKind::Join(thread) => self.head("join", None, Some(thread)),
            StmtKind::Assert(condition) => self.head("assert", None, Some(condition)),
        }?;
        self.out.write_char(')')
    }

    fn head<'e>(
        &mut self,
        word: &str,
        name: Option<&Name<'_>>,
        operands: impl IntoIterator<Item = &'e Expr<'e>>,
    ) -> fmt::Result {
        self.out.write_str(word)?;
        name.into_iter().try_for_each(|name| self.name(name))?;
        operands.into_iter().try_for_each(|operand| self.operand(operand))
    }

    fn name(&mut self, name: &Name<'_>) -> fmt::Result {
        match self.locals.get(&name.span) {
            Some(local) => write!(self.out, " {}#{}", name.text, local.0),
            None => write!(self.out, " {}", name.text),
        }
    }

    fn operand(&mut self, expr: &Expr<'_>) -> fmt::Result {
        let (word, name, operands) = match expr.kind {
            ExprKind::Int(literal) => return write!(self.out, " {literal}"),
            ExprKind::Bool(value) => return write!(self.out, " {value}"),
            ExprKind::Text(text) => return write!(self.out, " {text:?}"),
            ExprKind::Variable(name) => return self.name(name),
            ExprKind::Read => ("read", None, [None, None]),
            ExprKind::Spawn(_) => ("spawn", None, [None, None]),
            ExprKind::Increment(name) => ("++", Some(name), [None, None]),
            ExprKind::Assign(name, value) => ("assign", Some(name), [Some(value), None]),
            ExprKind::Negate(operand) => ("-", None, [Some(operand), None]),
            ExprKind::Not(operand) => ("not", None, [Some(operand), None]),
            ExprKind::Arithmetic(operator, left, right) => {
                (operator_symbol(operator), None, [Some(left), Some(right)])
            }
            ExprKind::Compare(comparison, left, right) => {
                (comparison.symbol(), None, [Some(left), Some(right)])
            }
            ExprKind::And(left, right) => ("and", None, [Some(left), Some(right)]),
            ExprKind::Or(left, right) => ("or", None, [Some(left), Some(right)]),
        };
        self.out.write_str(" (")?;
        deeper(|| self.head(word, name, operands.into_iter().flatten()))?;
        if let ExprKind::Spawn(body) = expr.kind {
            self.stmts([body])?;
        }
        self.out.write_char(')')
    }
}
