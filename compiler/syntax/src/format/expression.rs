//! Prints expressions. An operand keeps the brackets that its author gave it, and gains none.

use imp_base::stack::deeper;
use imp_core::spelling::{Comparison, Literal, operator_symbol, quoted};

use super::printer::Printer;
use crate::lexer::Kind;
use crate::tree::{Call, Expr, ExprKind, Name};
use crate::walk::Node;

/// A line is wrapped after an operator or a comma if what follows would pass this column.
const WIDTH: usize = 100;

impl Printer<'_> {
    pub fn expr(&mut self, expr: &Expr<'_>) {
        self.page.comments_before(expr.span.start);
        deeper(|| match expr.kind {
            ExprKind::Int(literal) => self.page.write(&literal.to_string()),
            ExprKind::Bool(value) => self.page.write(if value { "true" } else { "false" }),
            ExprKind::Text(text) => self.page.write(&quoted(text)),
            ExprKind::Variable(name) => self.name(name),
            ExprKind::Increment(name) => {
                self.page.write("++");
                self.name(name);
            }
            ExprKind::Read => match self.spell(&["read", "READ", "input", "INPUT"]) {
                "read" => self.page.write("read()"),
                bare => self.page.write(bare),
            },
            ExprKind::Negate(operand) => self.prefix("-", operand, expr),
            ExprKind::Plus(operand) => self.prefix("+", operand, expr),
            ExprKind::Element(name, index) => self.place(name, Some(index)),
            ExprKind::List(items) => {
                self.page.write("[");
                self.list(items, width, Self::expr);
                self.page.attach("]");
            }
            ExprKind::Call(call) => self.call(call),
            ExprKind::Logic(logic, operands) => self.logic(*logic, operands, expr),
            ExprKind::Not(operand) => self.prefix(self.connective("not", "!"), operand, expr),
            ExprKind::Arithmetic(op, a, b) => self.infix(a, operator_symbol(op), b, expr),
            ExprKind::Compare(op, a, b) => self.infix(a, self.comparison(op), b, expr),
            ExprKind::And(a, b) => self.infix(a, self.connective("and", "&&"), b, expr),
            ExprKind::Or(a, b) => self.infix(a, self.connective("or", "||"), b, expr),
            ExprKind::Assign(name, value) => self.assignment(name, None, "=", value),
            ExprKind::Spawn(body) => {
                self.page.write(self.spell(&["spawn", "SPAWN"]));
                self.body(body);
            }
        });
    }

    fn connective(&self, word: &'static str, sign: &'static str) -> &'static str {
        if self.is_brace() { sign } else { self.spell(&[word, sign]) }
    }

    pub fn comparison(&self, op: Comparison) -> &'static str {
        if op == Comparison::Equal && !self.is_brace() { "=" } else { op.symbol() }
    }

    pub fn place(&mut self, name: &Name<'_>, index: Option<&Expr<'_>>) {
        self.name(name);
        if let Some(index) = index {
            self.page.attach("[");
            self.expr(index);
            self.page.attach("]");
        }
    }

    fn call(&mut self, call: &Call<'_>) {
        let has_keyword = call.has_keyword && !self.is_brace();
        if has_keyword {
            self.page.word("call");
        }
        self.name(&call.name);
        if !has_keyword || call.arguments.len() + call.results.len() > 0 {
            self.page.attach("(");
            self.list(call.arguments, width, Self::expr);
            self.results(call.results);
        }
    }

    /// The names after a `;`, if there are any, and the closing bracket.
    pub fn results(&mut self, names: &[Name<'_>]) {
        if !names.is_empty() {
            self.page.attach(";");
            self.page.space();
            self.list(names, |name| name.text.len(), Self::name);
        }
        self.page.attach(")");
    }

    pub fn operand(&mut self, expr: &Expr<'_>, has_brackets: bool) {
        if !has_brackets {
            return self.expr(expr);
        }
        self.page.write("(");
        self.expr(expr);
        self.page.attach(")");
    }

    fn prefix(&mut self, operator: &str, operand: &Expr<'_>, whole: &Expr<'_>) {
        let has_brackets = operand.span.end < whole.span.end;
        self.page.write(operator);
        let repeats_sign = match operand.kind {
            ExprKind::Negate(_) => operator == "-",
            ExprKind::Int(literal) => operator == "-" && literal.is_negative(),
            ExprKind::Plus(_) | ExprKind::Increment(_) => operator == "+",
            _ => false,
        };
        if operator == "not" || repeats_sign && !has_brackets {
            self.page.space();
        }
        // `- -0` has lost its second sign, and `-0` would be one literal.
        let would_fuse = operator == "-" && matches!(operand.kind, ExprKind::Int(Literal::Word(0)));
        self.operand(operand, has_brackets || would_fuse);
    }

    pub fn infix(&mut self, left: &Expr<'_>, operator: &str, right: &Expr<'_>, whole: &Expr<'_>) {
        self.operand(left, whole.span.start < left.span.start);
        if self.page.has_comment_before(right.span.start) {
            let after_left = self.tokens.first_from(left.span.end);
            let at = self.tokens.run_end(after_left, |kind| kind != Kind::CloseParen);
            self.page.comments_before(self.tokens.spans[at].start);
        }
        self.page.word(operator);
        self.page.comments_before(right.span.start);
        self.make_room(width(right));
        self.operand(right, right.span.end < whole.span.end);
    }

    /// Wraps the line if `width` more characters do not fit and a new line would gain anything.
    pub fn make_room(&mut self, width: usize) {
        const LEAST_GAIN: usize = 16;
        let is_worth_it =
            |column| column + width > WIDTH && column >= self.page.indentation() + LEAST_GAIN;
        if self.page.column().is_some_and(is_worth_it) {
            self.page.wrap();
        }
    }
}

/// About how many characters `expr` takes on one line, with what follows it, but no more than a
/// line has: measuring stops there.
pub fn width(expr: &Expr<'_>) -> usize {
    const FOLLOWING: usize = 3;
    measure(expr, FOLLOWING)
}

/// `width`, and that of `expr` after it.
fn measure(expr: &Expr<'_>, mut width: usize) -> usize {
    use ExprKind::*;
    width += match expr.kind {
        _ if width > WIDTH => return width,
        Int(Literal::Word(word)) => word.unsigned_abs().max(1).ilog10() as usize + 2,
        Int(Literal::Long(text)) | Text(text) => text.len() + 2,
        Variable(name) | Increment(name) => name.text.chars().take(WIDTH).count(),
        Bool(_) | Read | Spawn(_) => "read()".len(),
        Call(_) | Logic(..) | List(_) => "call()".len(),
        Plus(_) | Element(..) | Negate(_) | Not(_) | Assign(..) => "not ".len(),
        Arithmetic(..) | Compare(..) | And(..) | Or(..) => " <= ".len(),
    };
    Node::Expr(expr).for_each_child(|part| {
        if let Node::Expr(operand) = part {
            width = measure(operand, width);
        }
    });
    width
}
