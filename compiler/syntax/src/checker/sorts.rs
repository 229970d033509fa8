//! The sorts of expressions, and what to say when one stands for another.

use imp_base::{Code, Diagnostic, Operator};
use imp_core::Notation;
use imp_core::spelling::Comparison;

use crate::diagnostics::quote;
use crate::tree::{self, Expr, ExprKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Integer,
    Boolean,
    Text,
}

impl Type {
    /// The sort that the outermost operator gives, taking `+` to add integers.
    pub fn of(expr: &Expr<'_>) -> Self {
        use ExprKind::*;
        match expr.kind {
            Bool(_) | Not(_) | Compare(..) | And(..) | Or(..) => Self::Boolean,
            Text(_) => Self::Text,
            Logic(tree::Logic::Power | tree::Logic::Factorial | tree::Logic::Conditional, _) => {
                Self::Integer
            }
            Logic(..) => Self::Boolean,
            _ => Self::Integer,
        }
    }

    /// The sort that an item of `print` must have: that of its first term.
    pub fn of_item(mut item: &Expr<'_>) -> Self {
        while let ExprKind::Arithmetic(Operator::Add, left, _) = item.kind {
            item = left;
        }
        if Self::of(item) == Self::Text { Self::Text } else { Self::Integer }
    }

    fn described(self) -> &'static str {
        match self {
            Self::Integer => "an integer",
            Self::Boolean => "a boolean",
            Self::Text => "a string",
        }
    }
}

/// Where a condition must come, the names `True` and `False` are literals.
#[inline]
pub fn capitalised_truth(expr: &Expr<'_>, wanted: Type) -> Option<bool> {
    let ExprKind::Variable(name) = expr.kind else { return None };
    (wanted == Type::Boolean && matches!(name.text, "True" | "False")).then(|| name.text == "True")
}

pub fn mismatch(expr: &Expr<'_>, found: Type, wanted: Type, notation: Notation) -> Diagnostic {
    let advice = match (expr.kind, found, wanted) {
        (ExprKind::Assign(..), _, Type::Boolean) => {
            return Diagnostic::error(Code::Type, "`=` assigns, and here a condition must come")
                .with_label("this is an integer, the value assigned")
                .with_advice("to compare, write `==`");
        }
        (_, _, Type::Text) if notation == Notation::Brace => {
            "`+` joins only two strings; separate the items with commas".into()
        }
        (_, _, Type::Text) => {
            "`+` joins only two strings; give each item a `print` of its own".into()
        }
        (_, Type::Text, _) => "IMP has no string variables: \
            a string stands only in `print`, alone or joined to another"
            .into(),
        (ExprKind::Variable(name), ..) if matches!(name.text, "TRUE" | "FALSE") => {
            format!("write `{}`", name.text.to_lowercase())
        }
        (ExprKind::Variable(name), ..) => {
            format!("compare it, as in {}", quote(&format!("{} != 0", name.text)))
        }
        (_, Type::Integer, _) => "compare it, as in `… != 0`".into(),
        _ => "IMP has no boolean variables, only conditions; choose between 1 and 0 with an `if`"
            .into(),
    };
    let (wanted, found) = (wanted.described(), found.described());
    Diagnostic::error(Code::Type, format!("expected {wanted}, found {found}"))
        .with_label(format!("this is {found}"))
        .with_advice(advice)
}

/// For a call with the wrong number of arguments or results.
pub fn miscount(name: &str, noun: &str, wanted: usize, given: usize) -> Diagnostic {
    let (name, plural) = (quote(name), if wanted == 1 { "" } else { "s" });
    let message = format!("{name} takes {wanted} {noun}{plural}, but is given {given}");
    Diagnostic::error(Code::Type, message)
}

/// For `b;`, where only `a;` is a statement.
pub fn idle_condition(expr: &Expr<'_>) -> Diagnostic {
    let advice = match expr.kind {
        ExprKind::Compare(Comparison::Equal, ..) => "to assign, write `=`",

        _ => "test it with `if` or `assert`",
    };
    Diagnostic::error(Code::Type, "a boolean is not a statement")
        .with_label("this is a boolean")
        .with_advice(advice)
}
