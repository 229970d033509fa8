//! The terms that an answer writes, against those of the run. Meanings are compared, not spellings.

use std::rc::Rc;

use imp_core::book::{Head, Sort};
use imp_core::checked::Target;
use imp_core::print::Printer;
use imp_core::term::{Aexp, Bexp, Stmt, Term};
use imp_core::{Book, Span};
use imp_rules::following::State;
use imp_syntax::phrase::{Form, Phrase};

use super::context::Context;
use crate::notation::{is_name_part, name, trim};

/// Stands for `…` in a text that is parsed. It is a name that no keyboard has.
const ELIDED: &str = "\u{a015}";
/// `…` may stand for a part of a term only where that term is at least this long, as in the toolchain's own output.
const LONG: usize = 100;
const LONGEST_EXPANSION: usize = 1 << 22;

impl Context<'_> {
    /// `text` with what each name stands for in its place, in brackets or not.
    fn expanded(&self, text: &str, has_brackets: bool) -> String {
        let (mut expanded, mut pending) = (String::new(), vec![text]);
        // A name that stands for itself runs out of one of these.
        let mut replacements = 0;
        while let Some(rest) = pending
            .pop()
            .filter(|_| expanded.len() < LONGEST_EXPANSION && replacements < LONGEST_EXPANSION / 16)
        {
            let (before, rest) = rest.split_at(rest.find(is_name_part).unwrap_or(rest.len()));
            let (word, after) = name(rest);
            expanded += before;
            pending.extend(Some(after).filter(|after| !after.is_empty()));
            match self.meaning(word).filter(|_| !word.is_empty() && !self.legend.is_empty()) {
                Some(meaning) if let Some((start, _)) = meaning.split_once("… (from line") => {
                    // It was cut in the middle of a word.
                    pending.extend(["…", start.rsplit_once(' ').map_or("", |(whole, _)| whole)]);
                }
                Some(meaning) if has_brackets => pending.extend([")", meaning, "("]),
                Some(meaning) => pending.push(meaning),
                None => expanded += word,
            }
            replacements += usize::from(self.meaning(word).is_some());
        }
        expanded.replace("...", "…")
    }

    fn parse(&self, text: &str, is_expression: bool) -> Option<Rc<Phrase>> {
        let mut phrases = self.phrases.borrow_mut();
        let phrase = phrases.entry((text.into(), is_expression)).or_insert_with(|| {
            let (text, options) = (text.replace('…', ELIDED), &self.program.options);
            let read = if is_expression { Phrase::expression } else { Phrase::statement };
            let mut detecting = options.clone();
            detecting.notation = None;
            read(&text, &options.in_notation(self.program.notation))
                .or_else(|_| read(&text, &detecting))
                .ok()
                .map(Rc::new)
        });
        phrase.clone()
    }

    fn phrase(&self, text: &str, is_expression: bool) -> Option<Rc<Phrase>> {
        self.parse(&self.expanded(text, true), is_expression)
    }

    pub fn is_term(&self, text: &str, term: &Term) -> bool {
        self.is_quickly(text, term) || self.is_text(text, &Printer::whole(self.program, term))
    }

    /// Like [`Self::is_term`] without printing `term`, and so only for the forms that a rule file knows.
    pub fn is_quickly(&self, text: &str, term: &Term) -> bool {
        self.phrase(text, term.is_expression())
            .filter(|phrase| !matches!(&phrase.form, Form::Name(word) if word == ELIDED))
            .is_some_and(|phrase| self.differs(&phrase, term).is_none())
    }

    /// Whether `text` says what the toolchain writes as `printed`.
    pub fn is_text(&self, text: &str, printed: &str) -> bool {
        if text == printed {
            return true;
        }
        let readings = [false, true].map(|is_expression| {
            Some(self.phrase(text, is_expression)? == self.parse(printed, is_expression)?)
        });
        // Tokens say nothing of how statements group, so they decide only what the parser cannot.
        if readings.contains(&Some(true))
            || readings.contains(&Some(false)) && !self.expanded(text, false).contains('…')
        {
            return readings.contains(&Some(true));
        }
        let tokens = |text: &str| tokens(text, self.book == Book::Rosu);
        let wanted = tokens(printed);
        let has_tokens = |has_brackets| {
            fits(&tokens(&self.expanded(text, has_brackets)), &wanted, printed.len() >= LONG)
        };
        has_tokens(false) || has_tokens(true)
    }

    /// The part of `text` that is not as in `term`, if that is smaller than the whole.
    pub fn differing_part(&self, text: &str, term: &Term) -> Option<String> {
        let (expanded, phrase) =
            (self.expanded(text, true), self.phrase(text, term.is_expression())?);
        let Span { start, end } = self.differs(&phrase, term)?;
        let part = trim(expanded.get(start as usize..end as usize)?);
        (!part.is_empty() && part.len() < 60 && part != trim(&expanded) && !expanded.contains('…'))
            .then(|| part.into())
    }

    /// Where the two first differ. A form that no rule file knows always does.
    fn differs(&self, phrase: &Phrase, term: &Term) -> Option<Span> {
        let here = |is_same: bool| (!is_same).then_some(phrase.span);
        match (&phrase.form, term.head()) {
            (Form::Name(word), _) if word == ELIDED => {
                here((term.span().end - term.span().start) as usize >= LONG)
            }
            (_, Some(Head::Seq)) => {
                let mut pending = vec![term.clone()];
                let parts = phrase.flattened();
                for (index, part) in parts.iter().enumerate() {
                    let is_rest = |term: &Term| {
                        matches!(&part.form, Form::Name(word) if word == ELIDED)
                            && index + 1 == parts.len()
                            && term.head() == Some(Head::Seq)
                    };
                    let Some(mut next) = pending.pop() else { return Some(part.span) };
                    while let (Some(Stmt::Seq(first, rest)), false) = (next.get(), is_rest(&next)) {
                        pending.push(rest.clone().into());
                        next = first.clone().into();
                    }
                    if let Some(span) = self.differs(part, &next) {
                        return Some(span);
                    }
                }
                here(pending.is_empty())
            }
            (Form::Name(word), Some(Head::Truth)) => {
                here(word == if term.is_true() { "tt" } else { "ff" })
            }
            (Form::Name(word), _) => {
                here(term.target().is_some_and(|x| self.program[x.variable].name == *word))
            }
            (Form::Int(i), _) => here(term.as_int() == Some(i)),
            (Form::Truth(t), head) => here(head == Some(Head::Truth) && term.is_true() == *t),
            (Form::Known(head), Some(own)) if *head == own => {
                let parts = term.holes(self.program);
                here(parts.len() == phrase.parts.len()).or_else(|| {
                    phrase
                        .parts
                        .iter()
                        .zip(&parts)
                        .find_map(|(phrase, part)| self.differs(phrase, part))
                })
            }
            _ => here(false),
        }
    }

    /// The sequence `term`, split after what `first` says, if it is not split there already.
    pub fn regrouped(&self, term: &Term, first: &str) -> Option<Term> {
        let Some(Stmt::Seq(own, _)) = term.get() else { return None };
        let own = Term::from(own.clone());
        (!self.is_quickly(first, &own)).then_some(())?;
        let (mut parts, mut pending) = (Vec::new(), vec![term.clone()]);
        while let Some(next) = pending.pop() {
            match next.get() {
                Some(Stmt::Seq(s1, s2)) => pending.extend([s2, s1].map(|s| Term::from(s.clone()))),
                _ => parts.push(next),
            }
        }
        let (front, back) = parts.split_at_checked(self.phrase(first, false)?.flattened().len())?;
        let (front, back) = (sequence(front, term.span())?, sequence(back, term.span())?);
        (self.is_term(first, &front) && !self.is_term(first, &own))
            .then(|| sequence(&[front, back], term.span()))?
    }

    /// The term that `text` is, if all its forms are ones that a rule file could have.
    pub fn term(&self, text: &str, is_expression: bool, state: &State<'_>) -> Option<Term> {
        let term = self.built(&*self.phrase(text, is_expression)?, state)?;
        (term.is_expression() == is_expression).then_some(term)
    }

    fn built(&self, phrase: &Phrase, state: &State<'_>) -> Option<Term> {
        let span = Span::default();
        let parts =
            || phrase.parts.iter().map(|part| self.built(part, state)).collect::<Option<Vec<_>>>();
        match &phrase.form {
            Form::Int(i) => Some(Term::new(Aexp::Int(i.clone()).into(), span)),
            Form::Truth(t) => Some(Term::new(Bexp::Bool(*t).into(), span)),
            Form::Name(word) => {
                let variable =
                    self.variable(word, state).filter(|&x| !self.program[x].sort.is_array())?;
                Some(Term::variable(Target { variable, span }, self.program))
            }
            Form::Known(Head::Seq) => sequence(&parts()?, span),
            Form::Known(head @ Head::Row(_)) => {
                let book = self.program.options.rules.get()?;
                let (parts, sorts) = (parts()?, head.holes(&book.statements));
                let is_of = |(part, sort): (&Term, &Sort)| {
                    part.head().is_some_and(|head| head.sort().general() == sort.general())
                };
                let has_rules =
                    state.reading.family.is_some_and(|family| book.has_rules(family, *head));
                (has_rules && parts.len() == sorts.len() && parts.iter().zip(&sorts).all(is_of))
                    .then(|| Term::with_head(*head, &parts, span))?
            }
            Form::Known(head) => Term::with_head(*head, &parts()?, span),
            Form::Other(_) => None,
        }
    }
}

fn sequence(parts: &[Term], span: Span) -> Option<Term> {
    let (last, others) = parts.split_last()?;
    let pair = |rest, first: &Term| Term::with_head(Head::Seq, &[first.clone(), rest], span);
    others.iter().try_rfold(last.clone(), pair)
}

/// The words and signs of a text that may not parse. Brackets count only beside an operator.
fn tokens(text: &str, has_blocks: bool) -> Vec<String> {
    const SPELLINGS: [(&str, &str); 14] = [
        ("≤", "<="),
        ("≥", ">="),
        ("≠", "!="),
        ("−", "-"),
        ("⋆", "*"),
        ("×", "*"),
        ("∧", " and "),
        ("&&", " and "),
        ("∨", " or "),
        ("¬", " not "),
        ("‖", "||"),
        ("↷", "~>"),
        ("eps", "ε"),
        ("==", "="),
    ];
    let text = SPELLINGS
        .into_iter()
        .fold(text.to_owned(), |text, (sign, plain)| text.replace(sign, plain));
    // Where blocks are no terms, braces only group.
    let text = if has_blocks {
        text
    } else {
        text.replace("{}", " skip ").replace('{', "(").replace('}', ")")
    };
    let (mut all, mut rest) = (Vec::<&str>::new(), trim(&text));
    while let Some(first) = rest.chars().next() {
        let (token, after) = Some(name(rest))
            .filter(|(word, _)| !word.is_empty())
            .unwrap_or(rest.split_at(first.len_utf8()));
        // A text may be cut in the middle of a word.
        all.extend(
            Some(token).filter(|token| !(after.starts_with('…') && token.ends_with(is_name_part))),
        );
        rest = trim(after);
    }
    let is_operator = |at: usize| {
        all.get(at).is_some_and(|token| {
            matches!(
                *token,
                "+" | "-"
                    | "*"
                    | "/"
                    | "%"
                    | "!"
                    | "~"
                    | "not"
                    | "and"
                    | "or"
                    | ":"
                    | "LOOP"
                    | "BRANCH"
            )
        })
    };
    let (mut is_kept, mut open) = (vec![true; all.len()], Vec::new());
    for (at, &token) in all.iter().enumerate() {
        if token == "(" {
            open.push(at);
            is_kept[at] = false;
        } else if let (")", Some(opener)) = (token, open.pop_if(|_| token == ")")) {
            let counts = is_operator(opener.wrapping_sub(1)) || is_operator(at + 1);
            (is_kept[opener], is_kept[at]) = (counts, counts);
        }
    }
    all.into_iter()
        .zip(is_kept)
        .filter(|&(_, is_kept)| is_kept)
        .map(|(token, _)| token.into())
        .collect()
}

/// Whether `written` is `wanted`. If that `is_long`, each `…` stands for any stretch of it.
fn fits(written: &[String], wanted: &[String], is_long: bool) -> bool {
    if written == wanted || !is_long || !written.iter().any(|token| token == "…") {
        return written == wanted;
    }
    // Where a text is cut, its brackets no longer pair up.
    let bare = |all: &[String]| {
        all.iter().filter(|token| !matches!(&token[..], "(" | ")")).cloned().collect::<Vec<_>>()
    };
    let (written, wanted) = (bare(written), bare(wanted));
    let mut stretches = written.split(|token| token == "…");
    let (first, last) =
        (stretches.next().unwrap_or_default(), stretches.next_back().unwrap_or_default());
    let rest = wanted.strip_prefix(first).filter(|_| !first.is_empty());
    let Some(mut middle) = rest.and_then(|rest| rest.strip_suffix(last)) else {
        return false;
    };
    stretches.filter(|stretch| !stretch.is_empty()).all(|stretch| {
        let at = middle.windows(stretch.len()).position(|window| window == stretch);
        at.inspect(|at| middle = &middle[at + stretch.len()..]).is_some()
    })
}
