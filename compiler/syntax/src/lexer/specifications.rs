//! The tokens of specifications. They are made of ordinary tokens, and only in a file that has a
//! clause or an assertion in braces, so every other file reads as if they did not exist.

use std::cell::OnceCell;

use imp_core::{Notation, Span};

use super::{Kind, Tokens, contextual_keyword};

/// Signs of several tokens or of a stray character. A longer one comes before its beginning.
const SIGNS: [(&str, Kind); 19] = [
    ("<==>", Kind::Iff),
    ("<->", Kind::Iff),
    ("⇔", Kind::Iff),
    ("↔", Kind::Iff),
    ("⟺", Kind::Iff),
    ("->>", Kind::Entails),
    ("⊨", Kind::Entails),
    ("|=", Kind::Entails),
    ("⇓", Kind::Terminates),
    ("==>", Kind::Implies),
    ("=>", Kind::Implies),
    ("->", Kind::Implies),
    ("⇒", Kind::Implies),
    ("→", Kind::Implies),
    ("⟹", Kind::Implies),
    ("^", Kind::Power),
    ("∀", Kind::Forall),
    ("∃", Kind::Exists),
    ("!", Kind::Factorial),
];

pub fn find(tokens: &mut Tokens<'_>) {
    let candidates: Vec<_> =
        (0..tokens.end()).filter(|&at| tokens.clause_keyword(at).is_some()).collect();
    // A ghost function may be called `inv`, also before its definition.
    for &at in &candidates {
        if tokens.clause_keyword(at) == Some(Kind::Ghost) {
            tokens.ghosts.insert(tokens.text(at + 1));
        }
    }
    let mut has_clause = false;
    for at in candidates {
        if let Some(kind) = tokens.clause_keyword(at) {
            (tokens.kinds[at], has_clause) = (kind, true);
        }
    }
    tokens.has_specifications =
        has_clause || (0..tokens.end()).any(|at| tokens.assertion(at).is_some());
    if tokens.has_specifications {
        merge_signs(tokens);
        (0..tokens.end()).for_each(|at| find_quantifier(tokens, at));
    }
}

fn merge_signs(tokens: &mut Tokens<'_>) {
    let (mut kinds, mut spans) = (Vec::new(), Vec::new());
    // The position and length of the closer of the open assertion.
    let (mut at, mut closer) = (0, None);
    while at <= tokens.end() {
        let (kind, length) = if let Some((_, braces)) = closer.take_if(|&mut (end, _)| end == at) {
            (Kind::CloseAssertion, braces)
        } else if let Some((end, braces)) = tokens.assertion(at) {
            closer = Some((end, braces));
            (Kind::OpenAssertion, braces)
        } else {
            tokens.sign(at).unwrap_or((tokens.kind(at), 1))
        };
        kinds.push(kind);
        spans.push(tokens.spans[at].to(tokens.spans[at + length - 1]));
        at += length;
    }
    (tokens.kinds, tokens.spans, tokens.partners) = (kinds, spans, OnceCell::new());
}

/// Marks `forall i, j.` and its last sign, which may be a comma as in Coq.
fn find_quantifier(tokens: &mut Tokens<'_>, at: usize) {
    let kind = match (tokens.kind(at), tokens.text(at)) {
        (Kind::Name, "forall") => Kind::Forall,
        (Kind::Name, "exists") => Kind::Exists,
        (kind @ (Kind::Forall | Kind::Exists), _) => kind,
        _ => return,
    };
    if tokens.kind(at + 1) != Kind::Name {
        return;
    }
    tokens.kinds[at] = kind;
    let is_listed = |&at: &usize| match tokens.kind(at) {
        Kind::Name => !matches!(tokens.text(at), "forall" | "exists"),
        kind => kind == Kind::Comma,
    };
    let after = at + 1 + (at + 1..).take_while(is_listed).count();
    let comma = (at..after).rfind(|&at| tokens.kind(at) == Kind::Comma);
    if let Some(end) = Some(after).filter(|&at| tokens.kind(at) == Kind::Dot).or(comma) {
        tokens.kinds[end] = Kind::BoundEnd;
    }
}

impl Tokens<'_> {
    fn clause_keyword(&self, at: usize) -> Option<Kind> {
        use Kind::*;
        let (previous, next) = (self.before(at, 1), self.kind(at.wrapping_add(1)));
        let is_before_operand =
            next.is_operand() || matches!(next, OpenParen | Not | Minus | Plus | Stray | If);
        if self.kind(at) != Name || !is_before_operand {
            return None;
        }
        let word = self.text(at);
        let keyword =
            contextual_keyword(word, self.notation).filter(|kind| kind.starts_clause())?;
        let is_operand = (previous.is_infix() && previous != Equals)
            || matches!(previous, If | While | Print | Read | Assert | Join | Halt)
            || previous.starts_clause()
            || matches!(
                self.text(at.wrapping_sub(1)),
                "to" | "downto" | "return" | "until" | "elif" | "await"
            )
            || (previous == Not && !self.is_postfix(at - 1))
            || matches!(previous, Becomes | Update | Comma | OpenBracket | Dot);
        // After `=` or `(` a statement or a clause may start, but a sum may too.
        let is_term = matches!(next, Minus | Plus) && matches!(previous, Equals | OpenParen);
        let is_name = self.variables_named.contains(&word)
            || self.procedures.contains(word)
            || self.ghosts.contains(word);
        let is_abbreviation = word.len() <= "post".len();
        if is_abbreviation && (is_name || keyword != Invariant && self.kind(0) != Program) {
            return None;
        }
        let follows_function = previous == Dot
            && matches!(keyword, Requires | Ensures | Ghost)
            && !next.is_infix()
            && !is_abbreviation;
        (follows_function || !(is_operand || is_term || is_name) && next != Text).then_some(keyword)
    }

    /// If an assertion opens at `at`: where its closer is, and how many braces each end has.
    fn assertion(&self, at: usize) -> Option<(usize, usize)> {
        use Kind::*;
        if self.kind(at) != OpenBrace {
            return None;
        }
        let braces = 1 + usize::from(self.kind(at + 1) == OpenBrace);
        if braces == 1 && self.notation == Notation::Brace {
            return None;
        }
        let ends = |kind| matches!(kind, OpenBrace | CloseBrace | Semicolon | Becomes | Update);
        let inside = at + braces..self.run_end(at + braces, ends);
        let is_condition = || {
            inside.clone().any(|at| {
                self.kind(at).is_comparison()
                    || matches!(self.text(at), "true" | "false" | "True" | "False")
                    || matches!(self.kind(at), And | Or | Not)
                    || self.ghosts.contains(self.text(at))
                    || braces == 2 && self.kind(at) == Name
                    || self.conditions().flags.contains(self.text(at))
            })
        };
        let is_closed = (0..braces).all(|at| self.kind(inside.end + at) == CloseBrace);
        // `do { x = 1 }` is a body with a slip in it.
        let is_whole_body = braces == 1
            && matches!(self.before(at, 1), Then | Do | Else)
            && self.kind(inside.end + 1).follows_statement();
        (is_closed && !is_whole_body && !self.starts_statement(inside.start) && is_condition())
            .then_some((inside.end, braces))
    }

    /// The sign that starts at `at`, and how many tokens it has.
    fn sign(&self, at: usize) -> Option<(Kind, usize)> {
        let start = self.spans[at].start;
        let rest = &self.source.text()[start as usize..];
        let &(sign, kind) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign))?;
        let spells = |last: &Span| self.source.slice(Span { start, end: last.end }) == sign;
        let length = 1 + self.spans[at..self.end()].iter().take(sign.len()).position(spells)?;
        (kind != Kind::Factorial || self.is_postfix(at)).then_some((kind, length))
    }

    fn is_postfix(&self, at: usize) -> bool {
        use Kind::*;
        let next = self.kind(at + 1);
        let is_prefix = next.starts_operand() && !next.is_infix() && self.touches_previous(at + 1);
        matches!(self.before(at, 1), Name | Number | CloseParen | CloseBracket)
            && self.touches_previous(at)
            && !is_prefix
    }
}
