//! From the tree of one notation to that of another, with the same outcomes.

use hashbrown::HashSet;
use imp_base::stack::deeper;
use imp_base::{Code, Operator, Scalar};
use imp_core::spelling::Literal;
use imp_core::{Notation, Options, Span};

use crate::diagnostics::Diagnostics;
use crate::lexer::{Goal, Kind};
use crate::parser::Parse;
use crate::tree::{
    Arm, Declarator, Expr, ExprKind, For, ForRange, Name, Procedure, Stmt, StmtKind, Style,
};
use crate::walk::{Node, walk};
use crate::{Arena, checker};

/// Reports each construct that has no equivalent in the notation `to`. New nodes take the spans
/// of those that they stand for, which keeps the comments in place.
pub fn convert<'a>(
    arena: &'a Arena,
    parse: &Parse<'a>,
    to: Notation,
    options: &Options,
    report: &mut Diagnostics<'_>,
) -> &'a [Stmt<'a>] {
    let (program, _) = checker::resolve(parse, Goal::Program, options);

    let nodes = || walk(parse.body.iter().map(Node::Stmt).chain(parse.result.map(Node::Expr)));
    let mut converter = Converter {
        arena,
        parse,
        to,
        report,
        spawns: program.spawns,
        can_split_lines: program.spawns
            && nodes().any(|(node, is_spawned)| is_spawned && prints_or_stops(node)),
        can_declare: program.is_declared || program.outermost().next().is_none(),
        booleans: program
            .variables
            .iter()
            .filter(|x| x.sort.is_boolean())
            .map(|x| x.span)
            .collect(),
        names: program.variables.into_iter().map(|variable| variable.name).collect(),
        temporary: None,
    };

    if parse.notation == Notation::Brace {
        nodes().for_each(|(node, _)| converter.refuse_effects_inside(node));
    }
    if let Some(result) = parse.result.filter(|_| to == Notation::Brace) {
        converter.refuse(result.span, "a result `. a`", "print the value instead");
    }
    converter.sequence(parse.body)
}

struct Converter<'a, 'p, 's> {
    arena: &'a Arena,
    parse: &'p Parse<'a>,
    to: Notation,
    report: &'p mut Diagnostics<'s>,
    spawns: bool,
    /// Whether another thread could come between an item of `print` and its newline.
    can_split_lines: bool,
    /// Whether a new declaration leaves every other variable as it is.
    can_declare: bool,
    /// Where each boolean variable is declared.
    booleans: HashSet<Span>,
    names: HashSet<String>,
    /// A name that the program does not use.
    temporary: Option<&'a str>,
}

fn prints_or_stops(node: Node<'_>) -> bool {
    let Node::Stmt(stmt) = node else { return false };
    matches!(stmt.kind, StmtKind::Print(_) | StmtKind::PrintLine(_) | StmtKind::EndProgram(_))
}

impl<'a> Converter<'a, '_, '_> {
    fn refuse(&mut self, span: Span, construct: &str, advice: &str) {
        let message = format!("{construct} has no equivalent in {} notation", self.to.name());
        self.report.error(Code::Unsupported, span, message, advice);
    }

    /// Only brace notation has assignments and `spawn`s that give a value.
    fn refuse_effects_inside(&mut self, node: Node<'a>) {
        let is_statement = matches!(node, Node::Stmt(Stmt { kind: StmtKind::Evaluate(_), .. }));
        node.for_each_child(|child| match child {
            Node::Expr(&Expr { kind: ExprKind::Assign(..), span }) if !is_statement => {
                self.refuse(span, "an assignment inside an expression", "make it a statement");
            }
            Node::Expr(&Expr { kind: ExprKind::Spawn(_), span }) if !is_statement => {
                self.refuse(span, "the value of a `spawn`", "there, threads have no numbers");
            }
            _ => {}
        });
    }

    fn sequence(&mut self, stmts: &[Stmt<'a>]) -> &'a [Stmt<'a>] {
        let mut converted = Vec::with_capacity(stmts.len());
        deeper(|| stmts.iter().for_each(|stmt| self.stmt(stmt, &mut converted)));
        self.arena.alloc_slice_copy(&converted)
    }

    fn stmt(&mut self, stmt: &Stmt<'a>, out: &mut Vec<Stmt<'a>>) {
        let (span, to_brace) = (stmt.span, self.to == Notation::Brace);
        let kind = match stmt.kind {
            StmtKind::Skip if to_brace => StmtKind::Block(&[]),
            StmtKind::Block([]) | StmtKind::Group([]) if !to_brace => StmtKind::Skip,
            StmtKind::Block(stmts) | StmtKind::Group(stmts) => {
                let stmts = self.sequence(stmts);
                self.group(stmts)
            }
            StmtKind::If(test, then, other) => {
                StmtKind::If(test, self.body(then), other.map(|s| self.else_body(s)))
            }
            StmtKind::While(condition, body) => StmtKind::While(condition, self.body(body)),
            StmtKind::Let(x, value, body) if to_brace => self.let_as_block(x, value, body, span),
            StmtKind::Let(name, value, body) => StmtKind::Let(name, value, self.body(body)),
            StmtKind::Declare(None, all @ [_, ..]) if to_brace => {
                let runs = all
                    .chunk_by(|one, next| self.scalar_of(&one.name) == self.scalar_of(&next.name));
                let declare = |(index, run): (usize, &'a [Declarator<'a>])| Stmt {
                    kind: StmtKind::Declare(Some(self.scalar_of(&run[0].name)), run),
                    span: if index == 0 {
                        span
                    } else {
                        Span { start: run[0].name.span.start, ..span }
                    },
                };
                return out.extend(runs.enumerate().map(declare));
            }
            StmtKind::Abort if to_brace => {
                let advice = "there, `abort` ends the program; write `assert(false);`";
                return self.refuse(span, "an `abort` that is stuck", advice);
            }
            StmtKind::Co(arms) => {
                let arms: Vec<_> =
                    arms.iter().map(|&arm| Arm { body: self.arm(arm.body), ..arm }).collect();
                StmtKind::Co(self.arena.alloc_slice_copy(&arms))
            }
            StmtKind::Angled(condition, body) => StmtKind::Angled(condition, self.arm(body)),
            StmtKind::Evaluate(value) => self.evaluation(value),
            StmtKind::Print(items) => return self.print_as_lines(items, span, out),
            StmtKind::PrintLine(item) if to_brace => self.line_as_print(item, span),
            StmtKind::EndProgram(None) if to_brace && !self.spawns => StmtKind::EndThread,
            StmtKind::EndThread if !self.spawns => StmtKind::EndProgram(None),
            StmtKind::EndThread => {
                let advice = "there, `halt` ends the program, like `abort`";
                return self.refuse(span, "a `halt` that ends one thread", advice);
            }
            StmtKind::EndProgram(Some(_)) if to_brace => {
                let advice = "print the value, then stop";
                return self.refuse(span, "`halt a`, which has a result,", advice);
            }
            StmtKind::Join(_) => {
                let advice = "wait in a loop for a flag that the thread sets";
                return self.refuse(span, "`join`", advice);
            }
            StmtKind::Begin(stmts) => {
                let declares = stmts.iter().any(|stmt| matches!(stmt.kind, StmtKind::Declare(..)));
                if to_brace && declares && !self.can_declare {
                    let what = "a block with locals in a program without declarations";
                    self.refuse(span, what, "first declare the other variables with `var`");
                }
                let stmts = self.sequence(stmts);
                if to_brace { StmtKind::Block(stmts) } else { StmtKind::Begin(stmts) }
            }
            StmtKind::For(&header) => {
                let (start, step) = (self.sequence(header.start), self.sequence(header.step));
                let body = self.body(header.body);
                StmtKind::For(self.arena.alloc(For { start, step, body, ..header }))
            }
            StmtKind::ForRange(&header) => StmtKind::ForRange(
                self.arena.alloc(ForRange { body: self.body(header.body), ..header }),
            ),
            StmtKind::ForCount(count, body) => StmtKind::ForCount(count, self.body(body)),
            StmtKind::RepeatCount(n, body) => StmtKind::RepeatCount(n, self.between_keywords(body)),
            StmtKind::RepeatUntil(body, b) => StmtKind::RepeatUntil(self.between_keywords(body), b),
            StmtKind::DoWhile(body, condition) => {
                let span = Span { end: condition.span.end + 1, ..condition.span };
                let is_done = self.expr(ExprKind::Not(condition), span);
                StmtKind::RepeatUntil(self.between_keywords(body), is_done)
            }
            StmtKind::New(..) => {
                let advice = "rewrite it by hand, since only its rules know what it means";
                return self.refuse(span, "a statement of a rule file", advice);
            }
            StmtKind::Protect(body) => StmtKind::Protect(self.between_keywords(body)),
            StmtKind::Atomic(body) => StmtKind::Atomic(self.unclosed_body(body)),
            StmtKind::Await(b, body) => StmtKind::Await(b, body.map(|s| self.unclosed_body(s))),
            StmtKind::Choice(options) => StmtKind::Choice(self.operands(options)),
            StmtKind::Par(branches) => StmtKind::Par(self.operands(branches)),
            StmtKind::Procedure(procedure) => self.procedure(procedure),
            same => same,
        };
        out.push(Stmt { kind, span });
    }

    fn scalar_of(&self, declared: &Name<'_>) -> Scalar {
        if self.booleans.contains(&declared.span) { Scalar::Boolean } else { Scalar::Integer }
    }

    /// Each statement of an arm may be a branch, so one that becomes several is grouped.
    fn arm(&mut self, body: &'a Stmt<'a>) -> &'a Stmt<'a> {
        let StmtKind::Group(stmts) = body.kind else { return body };
        let convert = |stmt: &Stmt<'a>| match (stmt.kind, self.sequence(std::slice::from_ref(stmt)))
        {
            (StmtKind::Print(_), lines @ [_, _, ..]) => {
                vec![Stmt { kind: self.group(lines), ..*stmt }]
            }
            (_, converted) => converted.to_vec(),
        };
        let stmts: Vec<_> = stmts.iter().flat_map(convert).collect();
        self.arena
            .alloc(Stmt { kind: StmtKind::Group(self.arena.alloc_slice_copy(&stmts)), ..*body })
    }

    /// `fun` is in every notation, and in a declared program it means what any other spelling does.
    fn procedure(&mut self, procedure: &'a Procedure<'a>) -> StmtKind<'a> {
        let Procedure { mut style, body, .. } = *procedure;
        let changes_sign = (self.to == Notation::Brace) != (self.parse.notation == Notation::Brace);
        if changes_sign {
            let keeps_scope = self.parse.is_declared || style.has_own_variables();
            if !keeps_scope || !procedure.results.is_empty() {
                let what = match keeps_scope {
                    true => "a procedure with result parameters",
                    false => "a procedure that shares undeclared variables",
                };
                let advice = "return one value, and declare the variables with `var`";
                self.refuse(procedure.name.span, what, advice);
            }
            style = Style::Fun;
        }
        let body = self.under_clauses(body, |this, body| match style {
            Style::Proc => this.unclosed_body(body),
            Style::Function => this.between_keywords(body),
            Style::Procedure => &this.sequence(std::slice::from_ref(body))[0],
            Style::Int | Style::Bool | Style::Void | Style::Fun => {
                let stmts = this.contents(body);
                this.arena.alloc(Stmt { kind: StmtKind::Block(stmts), span: body.span })
            }
        });
        StmtKind::Procedure(self.arena.alloc(Procedure { style, body, ..*procedure }))
    }

    /// Converts a body, and keeps its clauses.
    fn under_clauses(
        &mut self,
        whole: &'a Stmt<'a>,
        convert: impl FnOnce(&mut Self, &'a Stmt<'a>) -> &'a Stmt<'a>,
    ) -> &'a Stmt<'a> {
        let (clauses, body) = whole.split_clauses();
        let body = convert(self, body);
        match clauses {
            [] => body,
            _ => self.arena.alloc(Stmt { kind: StmtKind::Specified(clauses, body), ..*whole }),
        }
    }

    /// A body that keywords enclose in every notation.
    fn between_keywords(&mut self, body: &'a Stmt<'a>) -> &'a Stmt<'a> {
        self.under_clauses(body, |this, body| {
            let stmts = this.contents(body);
            this.arena.alloc(Stmt { kind: StmtKind::Group(stmts), span: body.span })
        })
    }

    /// A body that has no closer in any notation.
    fn unclosed_body(&mut self, body: &'a Stmt<'a>) -> &'a Stmt<'a> {
        let stmts = self.contents(body);
        self.enclose(stmts, body.span, self.to != Notation::Brace)
    }

    fn operands(&mut self, parts: &'a [Stmt<'a>]) -> &'a [Stmt<'a>] {
        let parts: Vec<_> = parts.iter().map(|part| *self.unclosed_body(part)).collect();
        self.arena.alloc_slice_copy(&parts)
    }

    fn group(&self, stmts: &'a [Stmt<'a>]) -> StmtKind<'a> {
        if self.to == Notation::Brace { StmtKind::Block(stmts) } else { StmtKind::Group(stmts) }
    }

    /// The statements of a body, without its brackets.
    fn contents(&mut self, body: &'a Stmt<'a>) -> &'a [Stmt<'a>] {
        match body.kind {
            StmtKind::Skip if self.to == Notation::Brace => &[],
            StmtKind::Block([]) | StmtKind::Group([]) if self.to != Notation::Brace => {
                self.sequence(&[*body])
            }
            StmtKind::Block(stmts) | StmtKind::Group(stmts) => self.sequence(stmts),
            _ => self.sequence(std::slice::from_ref(body)),
        }
    }

    fn body(&mut self, body: &'a Stmt<'a>) -> &'a Stmt<'a> {
        self.under_clauses(body, |this, body| {
            let stmts = this.contents(body);
            this.enclose(stmts, body.span, this.to == Notation::Classic)
        })
    }

    /// Keeps `else if` a ladder where the notation has them.
    fn else_body(&mut self, body: &'a Stmt<'a>) -> &'a Stmt<'a> {
        match self.contents(body) {
            [only @ Stmt { kind: StmtKind::If(..), .. }] if self.to != Notation::End => only,
            stmts => self.enclose(stmts, body.span, self.to == Notation::Classic),
        }
    }

    /// A body stays bare only if it has no body of its own, which could capture an `else`.
    fn enclose(&self, stmts: &'a [Stmt<'a>], span: Span, may_be_bare: bool) -> &'a Stmt<'a> {
        if let [only] = stmts
            && may_be_bare
            && !only.has_brackets()
            && !matches!(
                only.kind,
                StmtKind::Choice(_) | StmtKind::Par(_) | StmtKind::Assertion(..)
            )
            && only.last_body().is_none()
        {
            return only;
        }
        self.arena.alloc(Stmt { kind: self.group(stmts), span })
    }

    fn evaluation(&mut self, value: &'a Expr<'a>) -> StmtKind<'a> {
        let span = value.span;
        let what = match value.kind {
            ExprKind::Spawn(body) => {
                let body = self.unclosed_body(body);
                return StmtKind::Evaluate(self.expr(ExprKind::Spawn(body), span));
            }
            ExprKind::Call(_) => return StmtKind::Evaluate(value),
            ExprKind::Assign(name, value) => return StmtKind::Assign(name, value),
            ExprKind::Increment(name) if !self.spawns => {
                let [old, one] = [ExprKind::Variable(name), ExprKind::Int(Literal::Word(1))]
                    .map(|kind| self.expr(kind, span));
                let sum = self.expr(ExprKind::Arithmetic(Operator::Add, old, one), span);
                return StmtKind::Assign(name, sum);
            }
            ExprKind::Increment(_) => "an atomic `++x;`",
            _ => "an expression as a statement",
        };
        self.refuse(span, what, "assign its value to a variable");
        StmtKind::Skip
    }

    /// `let x = a in s` is `{ int x; x = a; s }`, by way of another variable if `a` has an `x`.
    fn let_as_block(
        &mut self,
        name: &'a Name<'a>,
        value: &'a Expr<'a>,
        body: &'a Stmt<'a>,
        span: Span,
    ) -> StmtKind<'a> {
        if !self.can_declare {
            let advice =
                "it would be a declaration, so first declare the other variables with `var`";
            self.refuse(name.span, "`let` in a program without declarations", advice);
        }
        let tokens = &self.parse.tokens;
        let is_self_referring = tokens
            .within(value.span)
            .any(|at| tokens.kind(at) == Kind::Name && tokens.text(at) == name.text);
        let here = Span { start: name.span.start, end: name.span.start };
        let (arena, scalar) = (self.arena, Some(self.scalar_of(name)));
        let bind = |name: &'a Name<'a>, value| {
            let declarator = Declarator { name: *name, length: None, value: None };
            [StmtKind::Declare(scalar, arena.alloc([declarator])), StmtKind::Assign(name, value)]
                .map(|kind| Stmt { kind, span: here })
        };
        if !is_self_referring {
            return StmtKind::Block(self.followed_by(bind(name, value), body));
        }
        let temporary = &*self.arena.alloc(Name { text: self.temporary(), span: name.span });
        let [declare, assign] = bind(temporary, value);
        let inner =
            self.followed_by(bind(name, self.expr(ExprKind::Variable(temporary), here)), body);
        let inner = Stmt { kind: StmtKind::Block(inner), span: here.to(span) };
        StmtKind::Block(self.arena.alloc([declare, assign, inner]))
    }

    /// A body that declares anything keeps a block of its own, where it may shadow the binding.
    fn followed_by(&mut self, binding: [Stmt<'a>; 2], body: &'a Stmt<'a>) -> &'a [Stmt<'a>] {
        let mut stmts = self.contents(body);
        if stmts.iter().any(|stmt| matches!(stmt.kind, StmtKind::Declare(..))) {
            stmts = std::slice::from_ref(self.enclose(stmts, body.span, false));
        }
        self.arena.alloc_slice_copy(&[&binding, stmts].concat())
    }

    fn temporary(&mut self) -> &'a str {
        self.temporary.get_or_insert_with(|| {
            let name = (0..).map(|n| format!("value{n}")).find(|name| !self.names.contains(name));
            self.arena.alloc_str(&name.expect("names are finite"))
        })
    }

    /// `print(a, "\n", "text\n");` is `print a; print "text"`.
    fn print_as_lines(&mut self, mut items: &'a [Expr<'a>], span: Span, out: &mut Vec<Stmt<'a>>) {
        let mut start = span.start;
        loop {
            let (line, rest) = match items {
                [text, rest @ ..]
                    if let Some(line) =
                        self.with_last_text(text, |text| text.strip_suffix('\n')) =>
                {
                    (line, rest)
                }
                [item, Expr { kind: ExprKind::Text("\n"), .. }, rest @ ..] => {
                    self.refuse_split_line(item);
                    (item, rest)
                }
                _ => {
                    let advice = "there, `print` writes one item and then a newline";
                    let span = items.first().map_or(span, |item| item.span);
                    return self.refuse(span, "a `print` item without a newline after it", advice);
                }
            };
            out.push(Stmt { kind: StmtKind::PrintLine(line), span: Span { start, ..span } });
            let Some(next) = rest.first() else { return };
            (items, start) = (rest, next.span.start);
        }
    }

    fn line_as_print(&mut self, item: &'a Expr<'a>, span: Span) -> StmtKind<'a> {
        let arena = self.arena;
        let ended = self.with_last_text(item, |text| Some(arena.alloc_str(&format!("{text}\n"))));
        StmtKind::Print(match ended {
            Some(text) => std::slice::from_ref(text),
            None => {
                self.refuse_split_line(item);
                let newline =
                    Expr { kind: ExprKind::Text("\n"), span: Span { end: item.span.end, ..span } };
                arena.alloc([*item, newline])
            }
        })
    }

    fn refuse_split_line(&mut self, item: &Expr<'_>) {
        if self.can_split_lines {
            let advice = "an item and its newline are two writes in brace notation and one in the others, and another thread could come between";
            let what = "this `print`, in a program whose threads print or stop,";
            self.refuse(item.span, what, advice);
        }
    }

    /// `item` with `change` made to the string that it ends in, if there is one.
    fn with_last_text(
        &self,
        item: &Expr<'a>,
        change: impl FnOnce(&'a str) -> Option<&'a str>,
    ) -> Option<&'a Expr<'a>> {
        let kind = match item.kind {
            ExprKind::Text(text) => ExprKind::Text(change(text)?),
            ExprKind::Arithmetic(Operator::Add, left, right) => {
                let right = deeper(|| self.with_last_text(right, change))?;
                ExprKind::Arithmetic(Operator::Add, left, right)
            }
            _ => return None,
        };
        Some(self.expr(kind, item.span))
    }

    fn expr(&self, kind: ExprKind<'a>, span: Span) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span })
    }
}
