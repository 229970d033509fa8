//! Puts the parser's problems into words.

use imp_base::{Code, Diagnostic, Remedy};
use imp_core::Notation;

use super::context::{MAX_CHAIN, MAX_DEPTH};
use super::problem::{Expected, Flaw, Problem};
use super::scene::Scene;
use super::{Parse, characters, slips};
use crate::diagnostics::{Diagnostics, quote};
use crate::lexer::Kind;

/// `fitting` is the notation that has no problems, if the user asked for another.
pub fn report_problems(
    parse: &Parse<'_>,
    mut fitting: Option<Notation>,
    report: &mut Diagnostics<'_>,
) {
    // Beside a construct of another language, the other problems are mostly its parts.
    if let Some(((message, advice), at)) = parse.foreign {
        let error = Diagnostic::error(Code::Unsupported, message).with_advice(advice);
        return report.add(error.at(parse.tokens.place(at)));
    }
    for problem in &parse.problems {
        if report.is_full() {
            break;
        }
        let scene = Scene { tokens: &parse.tokens, notation: parse.notation, problem };
        let remedy = fitting.take().map(|notation| Remedy::Notation(notation.name()));
        report.add(remedy.into_iter().fold(scene.explain(), Diagnostic::with_remedy));
    }
}

impl Scene<'_> {
    fn explain(&self) -> Diagnostic {
        let at = self.problem.at;
        let known_cause = || characters::explain(self).or_else(|| slips::explain(self));
        match self.problem.flaw {
            Flaw::Missing(expected) => known_cause().unwrap_or_else(|| self.missing(expected)),
            Flaw::Unclosed(opener) => known_cause().unwrap_or_else(|| self.unclosed(opener)),
            Flaw::WrongAssignment if self.is_brace() => {
                let label = match self.tokens.has_brace_assignment() {
                    true => "the rest of the file is in brace notation",
                    false => "the file's other words and brackets are those of brace notation",
                };
                let advice = "write `=`, or use `:=` throughout and declare with `var`";
                self.advise(at, "brace notation assigns with `=`, not `:=`", advice)
                    .with_label(label)
            }
            Flaw::WrongAssignment => self
                .error(at, "this notation assigns with `:=`, not `=`")
                .with_label("`=` compares")
                .with_advice("write `:=`"),
            Flaw::EqualsAsOperator => self
                .error(at, "`=` assigns, and cannot stand between operands")
                .with_advice("to compare, write `==`; to assign, put the assignment in brackets"),
            Flaw::ChainedComparison => {
                let and = self.by_notation("&&", "and");
                let advice = format!("join two comparisons, as in `a < b {and} b < c`");
                self.advise(at, "comparisons do not chain", &advice)
                    .with_label("a second comparison")
            }
            Flaw::NoLength => self
                .error(at, "an array is declared with its length")
                .with_advice("put it in the brackets, as in `a[3]`"),
            Flaw::Decrement => slips::decrement(self, at),
            Flaw::BadEscape { offset } => characters::bad_escape(self, offset),
            Flaw::UndecodedText => characters::undecoded(self),
            Flaw::TooDeep => self
                .past_limit(format!("nesting is deeper than {MAX_DEPTH} levels"))
                .with_advice("brackets, bodies and prefix operators each count; flatten some"),
            Flaw::TooLong => self
                .past_limit(format!("an operator chain has more than {MAX_CHAIN} terms"))
                .with_advice("split it over several assignments"),
            Flaw::TooMany => self.error(at, "too many errors to read on"),
        }
    }

    fn past_limit(&self, message: String) -> Diagnostic {
        Diagnostic::error(Code::TooDeep, message)
            .at(self.tokens.place(self.problem.at))
            .with_label("the limit is passed here")
    }

    fn missing(&self, expected: Expected) -> Diagnostic {
        let Problem { at, resumed, .. } = *self.problem;
        let wanted: &str = match expected {
            Expected::Semicolon if at == resumed || self.tokens.starts_line(at) => {
                return self.missing_semicolon(at);
            }
            Expected::OpenParen => {
                let keyword = self.tokens.text(at - 1);
                return self
                    .error(at, format!("expected `(` after `{keyword}`, found {}", self.found()))
                    .with_advice(format!("brace notation has brackets here: `{keyword} (…)`"));
            }
            Expected::Semicolon => match self.tokens.kind(self.problem.statement) {
                Kind::Int | Kind::Var => "`,` or `;`",
                _ if self.tokens.before(at, 1).is_operand() => "`;` or an operator",
                _ => "`;`",
            },
            Expected::Word(spelling) => &format!("`{spelling}`"),
            Expected::Piece(statement, piece) => {
                let new = &self.tokens.new_statements[usize::from(statement)];
                &match &new.pieces[usize::from(piece)] {
                    imp_core::book::Piece::Word(word) => {
                        format!("the `{word}` of `{}`", new.keyword)
                    }
                    imp_core::book::Piece::Hole(sort) => sort.noun().to_owned(),
                }
            }
            Expected::Statement => "a statement",
            Expected::Operand => "an expression",
            Expected::Name => "a name",
            Expected::Assignment => "`:=`",
            Expected::Block => "`{`",
            Expected::EndOfFile => "an operator or the end of the text",
        };
        // What is missing at the end of a line is shown there, not at whatever comes next.
        let is_cut_short = at > 0 && self.tokens.starts_line(at) && expected != Expected::Statement;
        let span = match is_cut_short && at == resumed {
            true => self.tokens.spans[at - 1].after(),
            false => self.tokens.spans[at],
        };
        self.error_over(span, format!("expected {wanted}, found {}", self.found()))
            .with_label(format!("expected {wanted}"))
    }

    /// The `;` that should come before the token `next`.
    fn missing_semicolon(&self, next: usize) -> Diagnostic {
        let span = self.tokens.spans[next.saturating_sub(1)].after();
        self.error_over(span, "missing `;` after this statement")
            .with_label("add `;` here")
            .with_advice(match self.is_brace() {
                true => "in brace notation a statement ends in `;`",
                false => "`;` separates one statement from the next",
            })
    }

    fn unclosed(&self, opener: usize) -> Diagnostic {
        let Problem { at, resumed, .. } = *self.problem;
        let closer = match self.tokens.kind(opener) {
            Kind::OpenParen => ")",
            Kind::OpenBrace => "}",
            Kind::OpenBracket => "]",
            Kind::OpenAssertion if self.tokens.text(opener) == "{" => "}",
            Kind::OpenAssertion => "}}",
            Kind::OpenAngle => "⟩",
            Kind::Co if self.tokens.text(opener).len() == "co".len() => "oc",
            Kind::Co => "coend",
            Kind::Repeat => "until",
            _ => "end",
        };
        let is_closed_later = self.tokens.kind(opener) == Kind::OpenParen
            && (at + 1..=self.tokens.end()).contains(&self.tokens.after_brackets(opener))
            && self.tokens.has_balanced_brackets();
        if resumed > at
            && matches!(self.tokens.kind(resumed), Kind::CloseParen | Kind::CloseBracket)
            || is_closed_later
            || self.tokens.kind(opener) == Kind::OpenAssertion
        {
            let wanted = match self.tokens.before(at, 1).is_operand() {
                _ if self.tokens.starts_definition(opener.wrapping_sub(2)) => "`,` or `)`".into(),
                true => format!("`{closer}` or an operator"),
                false => format!("`{closer}`"),
            };
            return self
                .error(at, format!("expected {wanted}, found {}", self.found()))
                .with_related(self.tokens.place(opener), "to close this");
        }
        let (opener, noticed, label) = match self.misaligned_pair(opener) {
            Some((inner, at)) => (inner, at, "by its indentation, this closes something outer"),
            None => (opener, at, "still open here"),
        };
        let opened = quote(self.tokens.text(opener));
        self.error(opener, format!("this {opened} has no `{closer}`"))
            .with_label("never closed")
            .with_related(self.tokens.place(noticed), label)
            .with_advice(match closer {
                "end" if !self.tokens.kind(opener).has_own_closer() => {
                    "in end notation every `if`, `while`, `for` and `let` has its own `end`".into()
                }
                _ => format!("add the missing `{closer}`"),
            })
    }

    /// An opener inside `outer` that took a closer which lines up with something further out.
    fn misaligned_pair(&self, outer: usize) -> Option<(usize, usize)> {
        let tokens = self.tokens;
        // The closer that a token is or needs, and whether it opens.
        let role = |at: usize| {
            use Kind::*;
            Some(match tokens.kind(at) {
                kind if kind.has_own_closer() => (Closer, true),
                If | While | For | Let if self.notation == Notation::End => (Closer, true),
                Var if tokens.kind(tokens.after_expression(at + 3)) == In => (Closer, true),
                OpenParen => (CloseParen, true),
                OpenBrace => (CloseBrace, true),
                kind @ (Closer | CloseParen | CloseBrace) => (kind, false),
                _ => return None,
            })
        };
        if self.problem.at != tokens.end() {
            return None;
        }
        let (closer, _) = role(outer)?;
        let indentation = |at: usize| tokens.source.indentation(tokens.spans[at].start);
        let mut open = Vec::new();
        for at in outer + 1..tokens.end() {
            match role(at).filter(|&(kind, _)| kind == closer) {
                Some((_, true)) => open.push(at),
                Some((_, false)) => {
                    let opener = open.pop()?;
                    if tokens.starts_line(at) && indentation(at) < indentation(opener) {
                        return Some((opener, at));
                    }
                }
                None => {}
            }
        }
        None
    }

    fn found(&self) -> String {
        match self.tokens.kind(self.problem.at) {
            Kind::EndOfFile => "the end of the text".into(),
            Kind::Text => "a string".into(),
            _ => quote(self.tokens.text(self.problem.at)),
        }
    }
}
