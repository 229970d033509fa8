//! Prints expressions. An operand keeps the brackets that its author gave it, and gains none.

use imp_base::stack::deeper;
use imp_core::spelling::{Comparison, Literal, operator_symbol, quoted};

use super::statement::Printer;
use crate::lexer::Kind;
use crate::tree::{Call, Expr, ExprKind, Name};

/// A line is wrapped after an operator or a comma if what follows would pass this column.
const WIDTH: usize = 100;

impl Printer<'_> {
    pub fn expr(&mut self, expr: &Expr<'_>) {
        let is_brace = self.is_brace();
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
            ExprKind::Read => {
                self.page.write(match self.spell(&["read", "READ", "input", "INPUT"]) {
                    "read" => "read()",
                    bare => bare,
                })
            }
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
            ExprKind::Not(operand) if is_brace => self.prefix("!", operand, expr),
            ExprKind::Not(operand) => self.prefix(self.spell(&["not", "!"]), operand, expr),
            ExprKind::Arithmetic(operator, left, right) => {
                self.infix(left, operator_symbol(operator), right, expr);
            }
            ExprKind::Compare(Comparison::Equal, left, right) if !is_brace => {
                self.infix(left, "=", right, expr)
            }
            ExprKind::Compare(comparison, left, right) => {
                self.infix(left, comparison.symbol(), right, expr)
            }
            ExprKind::And(left, right) if is_brace => self.infix(left, "&&", right, expr),
            ExprKind::And(left, right) => self.infix(left, self.spell(&["and", "&&"]), right, expr),
            ExprKind::Or(left, right) if is_brace => self.infix(left, "||", right, expr),
            ExprKind::Or(left, right) => self.infix(left, self.spell(&["or", "||"]), right, expr),
            ExprKind::Assign(name, value) => self.assignment(name, "=", value),
            ExprKind::Spawn(body) => {
                self.page.write(self.spell(&["spawn", "SPAWN"]));
                self.body(body);
            }
        });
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
        let starts_with_minus = matches!(operand.kind, ExprKind::Negate(_))
            || matches!(operand.kind, ExprKind::Int(literal) if literal.is_negative());
        let starts_with_plus = matches!(operand.kind, ExprKind::Plus(_) | ExprKind::Increment(_));
        if operator == "not"
            || (!has_brackets
                && if operator == "-" {
                    starts_with_minus
                } else {
                    operator == "+" && starts_with_plus
                })
        {
            self.page.space();
        }
        // `- -0` has lost its second sign, and `-0` would be one literal.
        let would_fuse = operator == "-" && matches!(operand.kind, ExprKind::Int(Literal::Word(0)));
        self.operand(operand, has_brackets || would_fuse);
    }

    pub fn infix(&mut self, left: &Expr<'_>, operator: &str, right: &Expr<'_>, whole: &Expr<'_>) {
        self.operand(left, whole.span.start < left.span.start);
        if self.page.has_comment_before(right.span.start) {
            let mut after_left = self.tokens.first_from(left.span.end)..;
            let at = after_left.find(|&at| self.tokens.kind(at) != Kind::CloseParen);
            self.page.comments_before(self.tokens.spans[at.expect("the file ends")].start);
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
    let mut width = FOLLOWING;
    measure(expr, &mut width);
    width
}

fn measure(expr: &Expr<'_>, width: &mut usize) {
    let (own, operands) = match expr.kind {
        _ if *width > WIDTH => return,
        ExprKind::Int(Literal::Word(word)) => {
            (word.unsigned_abs().max(1).ilog10() as usize + 2, [None; 2])
        }
        ExprKind::Int(Literal::Long(text)) | ExprKind::Text(text) => (text.len() + 2, [None; 2]),
        ExprKind::Variable(name) | ExprKind::Increment(name) => {
            (name.text.chars().take(WIDTH).count(), [None; 2])
        }
        ExprKind::Bool(_) | ExprKind::Read | ExprKind::Spawn(_) => ("read()".len(), [None; 2]),
        ExprKind::Call(&Call { arguments: items, .. })
        | ExprKind::Logic(_, items)
        | ExprKind::List(items) => {
            *width += "call()".len();
            return items.iter().take(WIDTH).for_each(|item| measure(item, width));
        }
        ExprKind::Plus(operand)
        | ExprKind::Element(_, operand)
        | ExprKind::Negate(operand)
        | ExprKind::Not(operand)
        | ExprKind::Assign(_, operand) => ("not ".len(), [Some(operand), None]),
        ExprKind::Arithmetic(_, left, right)
        | ExprKind::Compare(_, left, right)
        | ExprKind::And(left, right)
        | ExprKind::Or(left, right) => (" <= ".len(), [Some(left), Some(right)]),
    };
    *width += own;
    operands.into_iter().flatten().for_each(|operand| measure(operand, width));
}
