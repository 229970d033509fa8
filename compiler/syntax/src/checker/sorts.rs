//! The sorts of expressions, and what to say when one stands for another.

use imp_base::{Code, Diagnostic, Operator};
use imp_core::spelling::Comparison;
use imp_core::{Notation, Source, Span};

use crate::diagnostics::quote;
use crate::tree::{self, Expr, ExprKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Integer,
    Boolean,
    Text,
    /// That of a variable or a result, which [inference](super::inference) finds.
    Unknown(Class),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Class(pub u32);

impl Type {
    /// The sort that the outermost operator gives, taking `+` to add integers, and a name to be one.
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

    /// Whether an item of `print` is a string: its first term is.
    pub fn is_text(mut item: &Expr<'_>) -> bool {
        while let ExprKind::Arithmetic(Operator::Add, left, _) = item.kind {
            item = left;
        }
        Self::of(item) == Self::Text
    }

    fn described(self) -> &'static str {
        match self {
            Self::Integer | Self::Unknown(_) => "an integer",
            Self::Boolean => "a boolean",
            Self::Text => "a string",
        }
    }
}

/// What a type error is shown at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shown {
    /// A variable that is read.
    Operand,
    /// A variable that is written or declared.
    Target,
    Assignment,
    Other,
}

impl Shown {
    pub fn of(expr: &Expr<'_>) -> Self {
        match expr.kind {
            ExprKind::Variable(_) => Self::Operand,
            ExprKind::Assign(..) => Self::Assignment,
            _ => Self::Other,
        }
    }
}

/// Two types that should be one, each with the use that it was inferred from.
pub struct Mismatch {
    pub span: Span,
    pub shown: Shown,
    pub found: (Type, Option<Span>),
    pub wanted: (Type, Option<Span>),
}

impl Mismatch {
    #[cold]
    pub fn explain(self, source: &Source, notation: Notation) -> Diagnostic {
        let text = source.slice(self.span);
        let advice = match (self.shown, self.found.0, self.wanted.0) {
            (Shown::Assignment, _, Type::Boolean) => {
                return Diagnostic::error(
                    Code::Type,
                    "`=` assigns, and here a condition must come",
                )
                .with_label("this is an assignment")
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
            (Shown::Target, ..) => "a variable has one sort, so use another here".into(),
            (Shown::Operand, ..) if matches!(text, "TRUE" | "FALSE") => {
                format!("write `{}`", text.to_lowercase())
            }
            (Shown::Operand, Type::Integer, _) => {
                format!("compare it, as in {}", quote(&format!("{text} != 0")))
            }
            (_, Type::Integer, _) => "compare it, as in `… != 0`".into(),
            _ => "a boolean is no number; choose between 1 and 0 with an `if`".into(),
        };
        let (wanted, found) = (self.wanted.0.described(), self.found.0.described());
        let mut error = Diagnostic::error(Code::Type, format!("expected {wanted}, found {found}"))
            .with_label(format!("this is {found}"))
            .with_advice(advice);
        if let Some(cause) = self.found.1 {
            error = error.with_related(source.place(cause), format!("this makes it {found}"));
        }
        if let Some(cause) = self.wanted.1 {
            error = error.with_related(source.place(cause), format!("this calls for {wanted}"));
        }
        error
    }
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
