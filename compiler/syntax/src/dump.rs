//! The syntax tree as text.

use std::fmt::{self, Display, Formatter, Write};
use std::slice::from_ref;

use imp_base::Scalar;
use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_core::checked::Program;
use imp_core::spelling::operator_symbol;

use crate::checker::{Mentions, Symbol};
use crate::diagnostics::Diagnostics;
use crate::lexer::Goal;
use crate::parser::parse;
use crate::tree::{self, Declarator, Expr, ExprKind, Name, Place, Stmt, StmtKind};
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
        self.stmt_contents(stmt)?;
        self.out.write_char(')')
    }

    /// Most statements are a word, perhaps a name, and then their parts in the order of the text.
    fn stmt_contents(&mut self, stmt: &Stmt<'_>) -> fmt::Result {
        use StmtKind::*;
        let word: &str = match stmt.kind {
            Declare(scalar, declarators) => {
                self.out.write_str("declare")?;
                self.sort(scalar)?;
                return declarators.iter().try_for_each(|declarator| self.declarator(declarator));
            }
            Procedure(procedure) => {
                self.head(procedure.style.word(), Some(&procedure.name), None)?;
                for parameter in procedure.parameters {
                    self.sort(parameter.scalar)?;
                    self.name(&parameter.name)?;
                    self.out.write_str(if parameter.is_array { "[]" } else { "" })?;
                }
                self.results(procedure.results)?;
                return self.stmts([procedure.body]);
            }
            Ghost(ghost) => {
                self.head("ghost", Some(&ghost.name), None)?;
                ghost.parameters.iter().try_for_each(|parameter| self.name(&parameter.name))?;
                return self.operand(ghost.body);
            }
            AssignAll(places, values) => {
                self.out.write_str("assign-all")?;
                self.places(places)?;
                return values.iter().try_for_each(|value| self.operand(value));
            }
            Havoc(places) => return self.out.write_str("havoc").and_then(|()| self.places(places)),
            Co(arms) => {
                self.out.write_str("co")?;
                return arms.iter().try_for_each(|arm| {
                    if let Some((name, first, last)) = arm.range {
                        self.head(" (range", Some(&name), [first, last])?;
                        self.out.write_char(')')?;
                    }
                    self.stmts([arm.body])
                });
            }
            Heading(heading) => {
                self.head("heading", Some(&heading.name), None)?;
                return heading.parameters.iter().try_for_each(|name| self.name(name));
            }
            New(_, [crate::tree::Piece::Word(keyword), ..]) => keyword.text,
            New(..) => "new",
            Abort => "abort",
            PrintState => "print-state",
            Angled(..) => "angled",
            Skip => "skip",
            Block(_) => "block",
            Group(_) => "group",
            Begin(_) => "begin",
            Assign(..) => "assign",
            Store(..) => "store",
            Update(_, operator, Some(_)) => &format!("{}=", operator_symbol(operator)),
            Update(_, operator, None) => &operator_symbol(operator).repeat(2),
            Evaluate(_) => "evaluate",
            If(..) => "if",
            While(..) => "while",
            Let(..) => "let",
            For(header) => &format!("for {} {}", header.start.len(), header.step.len()),
            ForRange(header) if header.counts_down => "for-down",
            ForRange(_) => "for-up",
            ForCount(..) => "for-count",
            RepeatCount(..) => "repeat-count",
            RepeatUntil(..) => "repeat-until",
            DoWhile(..) => "do-while",
            Jump(jump) => jump.word(),
            Return(_) => "return",
            Choice(_) => "choice",
            Par(_) => "par",
            Atomic(_) => "atomic",
            Protect(_) => "protect",
            Await(..) => "await",
            Print(_) => "print",
            PrintLine(_) => "print-line",
            EndThread => "end-thread",
            EndProgram(_) => "end-program",
            Join(_) => "join",
            Assert(Check::Assume, _) => "assume",
            Assert(..) => "assert",
            Assertion(..) => "assertion",
            Clause(clause) => clause.kind.word(),
            Specified(clauses, _) => {
                &clauses.iter().map(|clause| clause.kind.word()).collect::<Vec<_>>().join(" ")
            }
        };
        let name = match stmt.kind {
            Assign(name, _) | Let(name, _, _) => Some(name),
            Store(place, _) | Update(place, ..) => Some(&place.name),
            ForRange(header) => Some(&header.name),
            _ => None,
        };
        self.head(word, name, None)?;
        self.parts(Node::Stmt(stmt))
    }

    /// An integer is the usual sort, and not shown.
    fn sort(&mut self, scalar: Option<Scalar>) -> fmt::Result {
        let unusual = scalar.filter(|&scalar| scalar != Scalar::Integer);
        unusual.map_or(Ok(()), |scalar| write!(self.out, " :{}", scalar.word()))
    }

    fn places(&mut self, places: &[Place<'_>]) -> fmt::Result {
        places.iter().try_for_each(|place| {
            self.head(" (place", Some(&place.name), place.index)?;
            self.out.write_char(')')
        })
    }

    fn declarator(
        &mut self,
        &Declarator { ref name, length, value }: &Declarator<'_>,
    ) -> fmt::Result {
        if length.or(value).is_none() {
            return self.name(name);
        }
        let word = if length.is_some() { " (array" } else { " (value" };
        self.head(word, Some(name), length.into_iter().chain(value))?;
        self.out.write_char(')')
    }

    fn parts(&mut self, node: Node<'_>) -> fmt::Result {
        let mut written = Ok(());
        node.for_each_child(|part| {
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
        use ExprKind::*;
        let (word, names): (_, &[_]) = match expr.kind {
            Int(literal) => return write!(self.out, " {literal}"),
            Bool(value) => return write!(self.out, " {value}"),
            Text(text) => return write!(self.out, " {text:?}"),
            Variable(name) => return self.name(name),
            Call(call) => ("call", from_ref(&call.name)),
            Element(name, _) => ("element", from_ref(name)),
            Increment(name) => ("++", from_ref(name)),
            Assign(name, _) => ("assign", from_ref(name)),
            Logic(&tree::Logic::Quantified(quantifier, names), _) => (quantifier.word(), names),
            Logic(logic, _) => (logic.symbol(), &[]),
            List(_) => ("list", &[]),
            Read => ("read", &[]),
            Spawn(_) => ("spawn", &[]),
            Plus(_) => ("+", &[]),
            Negate(_) => ("-", &[]),
            Not(_) => ("not", &[]),
            Arithmetic(operator, ..) => (operator_symbol(operator), &[]),
            Compare(comparison, ..) => (comparison.symbol(), &[]),
            And(..) => ("and", &[]),
            Or(..) => ("or", &[]),
        };
        write!(self.out, " ({word}")?;
        names.iter().try_for_each(|name| self.name(name))?;
        deeper(|| self.parts(Node::Expr(expr)))?;
        if let Call(call) = expr.kind {
            self.results(call.results)?;
        }
        self.out.write_char(')')
    }
}
