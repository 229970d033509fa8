//! Constructs of larger languages, recognised where they make the parser stumble. Their words are
//! no keywords, so a program may still call a variable `for`.

use imp_base::{Code, Diagnostic};

use super::recovery::{Flaw, Problem, percent_comment};
use super::slips::misspelt_keyword;
use crate::Notation;
use crate::lexer::{Kind, Tokens, keyword};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Construct {
    Procedure,
    Array,
    For,
    Repeat,
    Par,
}

/// The construct that caused `problem`, and the token that gives it away.
pub fn construct(tokens: &Tokens<'_>, problem: &Problem) -> Option<(Construct, usize)> {
    let Problem { at, statement, resumed, flaw } = *problem;
    if !matches!(flaw, Flaw::Missing(_) | Flaw::Unclosed { .. })
        || percent_comment(tokens, at).is_some()
    {
        return None;
    }
    let named = |at: usize| {
        let is_variable = tokens.kind(at + 1).is_assignment() || tokens.kind(at) != Kind::Name;
        let construct = by_word(tokens.text(at)).filter(|_| !is_variable)?;
        Some((construct, at))
    };
    let is_subscript = |it: usize| it == at || tokens.before(it, 1) == Kind::Name;
    let bracket = || (at..resumed).find(|&at| tokens.text(at) == "[" && is_subscript(at));
    named(statement)
        .or_else(|| named(at))
        .or_else(|| bracket().map(|at| (Construct::Array, at)))
        .or_else(|| parallel_bars(tokens, problem).map(|at| (Construct::Par, at)))
        .or_else(|| callee(tokens, problem).map(|at| (Construct::Procedure, at)))
}

fn by_word(word: &str) -> Option<Construct> {
    const LONGEST: usize = "procedure".len();
    Some(match word.get(..word.len().min(LONGEST + 1))?.to_ascii_lowercase().as_str() {
        "procedure" | "proc" | "function" | "func" | "fun" | "def" | "void" | "call" | "return" => {
            Construct::Procedure
        }
        "array" => Construct::Array,
        "for" | "foreach" => Construct::For,
        "repeat" => Construct::Repeat,
        "par" | "cobegin" | "parbegin" => Construct::Par,
        _ => return None,
    })
}

/// The `||` in `s || s`.
fn parallel_bars(tokens: &Tokens<'_>, problem: &Problem) -> Option<usize> {
    let at = problem.at;
    let bars = match tokens.kind(at) {
        Kind::Becomes => at.checked_sub(2)?,
        kind if kind.starts_statement() => at.checked_sub(1)?,
        _ if tokens.before(at, 1).is_infix() || tokens.before(at, 1).is_assignment() => {
            return None;
        }
        _ => at,
    };
    let is_between_statements = bars != at
        || matches!(tokens.before(at, 1), Kind::CloseBrace | Kind::Closer | Kind::Skip)
        || matches!(tokens.kind(at + 1), Kind::OpenBrace)
        || tokens.kinds[at..tokens.end().min(at + 4)].contains(&Kind::Becomes);
    (matches!(tokens.text(bars), "||" | "∥" | "‖") && is_between_statements).then_some(bars)
}

/// The `f` in `f(a)`.
fn callee(tokens: &Tokens<'_>, problem: &Problem) -> Option<usize> {
    let Problem { at, statement, .. } = *problem;
    let is_call = |name: usize| {
        let word = tokens.text(name);
        tokens.kind(name) == Kind::Name
            && tokens.kind(name + 1) == Kind::OpenParen
            && !tokens.starts_line(name + 1)
            && keyword(word, Notation::Brace).is_none()
            && (name != statement || misspelt_keyword(word).is_none())
    };
    // In `if f(a) > 0`, the brackets were taken for the body.
    let in_condition = statement.checked_sub(2).filter(|&name| {
        at <= statement + 1 && tokens.touches_previous(name + 1) && tokens.kind(at) != Kind::Equals
    });
    at.checked_sub(1).into_iter().chain(in_condition).find(|&name| is_call(name))
}

impl Construct {
    pub fn diagnostic(self) -> Diagnostic {
        let (message, label, advice) = match self {
            Self::Procedure => (
                "IMP has no procedures or functions",
                "a procedure",
                "write the procedure's statements where it is called",
            ),
            Self::Array => {
                ("IMP has no arrays", "an array", "keep each element in a variable of its own")
            }
            Self::For => ("IMP has no `for` loop", "a `for` loop", "count with a `while` loop"),
            Self::Repeat => ("IMP has no `repeat` loop", "a `repeat` loop", "use a `while` loop"),
            Self::Par => (
                "IMP has no `par`, or parallel composition",
                "statements in parallel",
                "start each thread with `spawn`",
            ),
        };
        Diagnostic::error(Code::Unsupported, message).with_label(label).with_advice(advice)
    }
}
