//! How a program spells its operators.

use crate::checked::{Expr, ExprId, ExprKind, Program, StmtKind};
use crate::spelling::operator_symbol;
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

#[derive(Clone, Copy)]
pub struct Signs {
    /// For each of [`SPELLINGS`], how it is printed.
    operators: [&'static str; SPELLINGS.len()],
    pub choice: &'static str,
    pub par: &'static str,
}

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
        let is_padding = |c: char| c.is_whitespace() || c == '(' || c == ')';
        for (usual, gap) in
            program.expressions.iter().rev().filter_map(|expr| written(program, expr))
        {
            let Some(at) = position(usual) else { continue };
            let text = program.source.slice(gap).trim_matches(is_padding);
            let sign = SPELLINGS[at].1.iter().find(|&&sign| sign == text && is_kept(sign));
            signs[at] = sign.unwrap_or(&signs[at]);
        }
        let (mut choice, mut par) = ("[]", "par");
        for stmt in program.statements.iter().rev() {
            let (sign, spellings, first, second) = match stmt.kind {
                StmtKind::Choice(s1, s2) => (&mut choice, ["or", "□", "|"], s1, s2),
                StmtKind::Par(ref all) if let [s1, s2, ..] = all[..] => {
                    (&mut par, ["||", "∥", "‖"], s1, s2)
                }
                _ => continue,
            };
            let gap = Span { start: program[first].span.end, end: program[second].span.start };
            let text = if gap.start < gap.end { program.source.slice(gap) } else { "" };
            let written = spellings.into_iter().find(|&sign| sign == text.trim_matches(is_padding));
            *sign = written.filter(|sign| is_kept(sign)).unwrap_or(sign);
        }
        Self { operators: signs, choice, par }
    }

    /// The spelling of the operator that brace notation writes as `usual`.
    pub fn get(&self, usual: &'static str) -> &'static str {
        position(usual).map_or(usual, |at| self.operators[at])
    }
}

fn position(usual: &str) -> Option<usize> {
    SPELLINGS.iter().position(|&(sign, _)| sign == usual)
}

/// An expression's operator, and the stretch of source that holds it.
fn written(program: &Program, expr: &Expr) -> Option<(&'static str, Span)> {
    let after = |left: ExprId| program[left].span.end;
    let (usual, start, right) = match expr.kind {
        ExprKind::Not(b) => ("!", expr.span.start, b),
        ExprKind::And(left, right) => ("&&", after(left), right),
        ExprKind::Or(left, right) => ("||", after(left), right),
        ExprKind::Arithmetic(op, left, right, _) => (operator_symbol(op), after(left), right),
        ExprKind::Compare(op, left, right) => (op.symbol(), after(left), right),
        _ => return None,
    };
    let gap = Span { start, end: program[right].span.start };
    (gap.start < gap.end).then_some((usual, gap))
}
