//! The syntax tree as text.

use std::fmt;
use std::fmt::{Display, Formatter, Write};

use imp_base::stack::deeper;
use imp_core::checked::Program;
use imp_core::spelling::operator_symbol;

use crate::checker::{Mentions, Symbol};
use crate::diagnostics::Diagnostics;
use crate::lexer::Goal;
use crate::parser::parse;
use crate::tree::{Expr, ExprKind, Logic, Name, Stmt, StmtKind};
use crate::walk::Node;
use crate::{Arena, checker};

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
        let options = program.options.in_notation(program.notation);
        let parse = parse(&arena, &program.source, &options, goal, &mut ignored);
        let (_, mut locals) = checker::resolve(&parse, goal, &options);
        locals.retain(|_, symbol| matches!(*symbol, Symbol::Variable(x) if program[x].is_local()));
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
            StmtKind::Declare(declarators) => {
                self.head("declare", None, None)?;
                declarators.iter().try_for_each(|it| match (it.length, it.value) {
                    (None, None) => self.name(&it.name),
                    (length, value) => {
                        self.head(
                            if length.is_some() { " (array" } else { " (value" },
                            Some(&it.name),
                            length.into_iter().chain(value),
                        )?;
                        self.out.write_char(')')
                    }
                })
            }
            StmtKind::Store(place, _) => self.with_parts("store", Some(&place.name), stmt),
            StmtKind::Update(place, operator, value) => {
                let symbol = operator_symbol(operator);
                self.with_parts(
                    &[symbol, value.map_or(symbol, |_| "=")].concat(),
                    Some(&place.name),
                    stmt,
                )
            }
            StmtKind::Begin(_) => self.with_parts("begin", None, stmt),
            StmtKind::For(it) => {
                self.with_parts(&format!("for {} {}", it.start.len(), it.step.len()), None, stmt)
            }
            StmtKind::ForRange(it) => self.with_parts(
                if it.counts_down { "for-down" } else { "for-up" },
                Some(&it.name),
                stmt,
            ),
            StmtKind::ForCount(..) => self.with_parts("for-count", None, stmt),
            StmtKind::RepeatCount(..) => self.with_parts("repeat-count", None, stmt),
            StmtKind::RepeatUntil(..) => self.with_parts("repeat-until", None, stmt),
            StmtKind::DoWhile(..) => self.with_parts("do-while", None, stmt),
            StmtKind::Jump(jump) => self.head(jump.word(), None, None),
            StmtKind::Return(value) => self.head("return", None, value),
            StmtKind::Procedure(it) => {
                self.head(it.style.word(), Some(&it.name), None)?;
                for parameter in it.parameters {
                    self.name(&parameter.name)?;
                    self.out.write_str(if parameter.sort.is_array() { "[]" } else { "" })?;
                }
                self.results(it.results)?;
                self.stmts([it.body])
            }
            StmtKind::Choice(_) => self.with_parts("choice", None, stmt),
            StmtKind::Par(_) => self.with_parts("par", None, stmt),
            StmtKind::Atomic(_) => self.with_parts("atomic", None, stmt),
            StmtKind::Protect(_) => self.with_parts("protect", None, stmt),
            StmtKind::Await(..) => self.with_parts("await", None, stmt),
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
            StmtKind::Assume(condition) => self.head("assume", None, Some(condition)),
            StmtKind::Assertion(condition, _) => self.head("assertion", None, Some(condition)),
            StmtKind::Clause(clause) => self.head(clause.kind.word(), None, clause.parts),
            StmtKind::Ghost(ghost) => {
                self.head("ghost", Some(&ghost.name), None)?;
                ghost.parameters.iter().try_for_each(|it| self.name(&it.name))?;
                self.operand(ghost.body)
            }
            StmtKind::Specified(clauses, _) => {
                let words: Vec<_> = clauses.iter().map(|it| it.kind.word()).collect();
                self.with_parts(&words.join(" "), None, stmt)
            }
        }?;
        self.out.write_char(')')
    }

    fn with_parts(&mut self, word: &str, name: Option<&Name<'_>>, stmt: &Stmt<'_>) -> fmt::Result {
        let mut written = self.head(word, name, None);
        Node::Stmt(stmt).for_each_child(|part| {
            written = written.and_then(|()| match part {
                Node::Stmt(stmt) => self.stmts([stmt]),
                Node::Expr(expr) => self.operand(expr),
            });
        });
        written
    }

    fn results(&mut self, names: &[Name<'_>]) -> fmt::Result {
        self.out.write_str(if names.is_empty() { "" } else { " ;" })?;
        names.iter().try_for_each(|name| self.name(name))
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
            Some(Symbol::Variable(local)) => write!(self.out, " {}#{}", name.text, local.0),
            Some(Symbol::Procedure(_)) | None => write!(self.out, " {}", name.text),
        }
    }

    fn operand(&mut self, expr: &Expr<'_>) -> fmt::Result {
        let (word, name, operands) = match expr.kind {
            ExprKind::Int(literal) => return write!(self.out, " {literal}"),
            ExprKind::Bool(value) => return write!(self.out, " {value}"),
            ExprKind::Text(text) => return write!(self.out, " {text:?}"),
            ExprKind::Variable(name) => return self.name(name),
            ExprKind::Call(call) => {
                deeper(|| self.head(" (call", Some(&call.name), call.arguments))?;
                self.results(call.results)?;
                return self.out.write_char(')');
            }
            ExprKind::List(items) => {
                deeper(|| self.head(" (list", None, items))?;
                return self.out.write_char(')');
            }
            ExprKind::Logic(logic, operands) => {
                write!(self.out, " ({}", logic.symbol())?;
                if let Logic::Quantified(_, names) = logic {
                    names.iter().try_for_each(|name| self.name(name))?;
                }
                deeper(|| self.head("", None, operands))?;
                return self.out.write_char(')');
            }
            ExprKind::Element(name, index) => ("element", Some(name), [Some(index), None]),
            ExprKind::Plus(operand) => ("+", None, [Some(operand), None]),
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
