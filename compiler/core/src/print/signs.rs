//! How a program spells its operators.

use imp_base::Operator;

use crate::checked::{ExprId, ExprKind, Program};
use crate::spelling::{Comparison, operator_symbol};
use crate::{Book, Notation, Span};

/// Each operator's usual spelling, and the others that a file may have.
const SPELLINGS: [(&str, &[&str]); 9] = [
    ("!", &["¬", "~", "!", "not"]),
    ("&&", &["∧", "/\\", "&&", "and"]),
    ("||", &["∨", "\\/", "||", "or"]),
    ("*", &["⋆", "×", "·", "∗"]),
    ("-", &["−"]),
    ("<=", &["≤"]),
    (">=", &["≥"]),
    ("!=", &["≠", "<>", "#"]),
    ("==", &["==", "="]),
];

/// For each of [`SPELLINGS`], how it is printed.
#[derive(Clone, Copy)]
pub struct Signs([&'static str; SPELLINGS.len()]);

impl Signs {
    /// A sign of mathematics is always kept. Roşu's figures spell the others in one way.
    pub fn of(program: &Program) -> Self {
        let is_free = |word| program.variables.iter().all(|variable| variable.name != word);
        let mut signs = SPELLINGS.map(|(usual, others)| {
            let word = others.last().filter(|_| matches!(usual, "!" | "&&" | "||" | "=="));
            word.filter(|&&word| program.notation != Notation::Brace && is_free(word))
                .unwrap_or(&usual)
                .to_owned()
        });
        let is_kept = |sign: &str| program.options.book != Book::Rosu || !sign.is_ascii();
        for (usual, gap) in
            program.expressions().iter().rev().filter_map(|it| written(program, it.kind, it.span))
        {
            let text = program
                .source
                .slice(gap)
                .trim_matches(|it: char| it.is_whitespace() || it == '(' || it == ')');
            let Some(at) = SPELLINGS.iter().position(|it| it.0 == usual) else { continue };
            signs[at] =
                SPELLINGS[at].1.iter().find(|&&it| it == text && is_kept(it)).unwrap_or(&signs[at]);
        }
        Self(signs)
    }

    /// The spelling of the operator that brace notation writes as `usual`.
    pub fn get(&self, usual: &'static str) -> &'static str {
        SPELLINGS.iter().position(|it| it.0 == usual).map_or(usual, |at| self.0[at])
    }
}

/// An expression's operator, and the stretch of source that holds it.
fn written(program: &Program, kind: ExprKind, span: Span) -> Option<(&'static str, Span)> {
    let between = |left: ExprId, right: ExprId| Span {
        start: program[left].span.end,
        end: program[right].span.start,
    };
    let (usual, gap) = match kind {
        ExprKind::Not(b) => ("!", Span { start: span.start, end: program[b].span.start }),
        ExprKind::And(left, right) => ("&&", between(left, right)),
        ExprKind::Or(left, right) => ("||", between(left, right)),
        ExprKind::Arithmetic(
            operator @ (Operator::Multiply | Operator::Subtract),
            left,
            right,
            _,
        ) => (operator_symbol(operator), between(left, right)),
        ExprKind::Compare(comparison, left, right) => {
            (Comparison::symbol(comparison), between(left, right))
        }
        _ => return None,
    };
    (gap.start < gap.end).then_some((usual, gap))
}
