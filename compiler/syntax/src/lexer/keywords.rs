//! A keyword is an ordinary name in a file that declares it or assigns to it.

use imp_core::Notation;

use super::{ARBITRARY, Kind, Tokens, contextual_keyword, is_reserved};

/// Turns each such keyword into a name, wherever it stands.
pub fn release_names(tokens: &mut Tokens<'_>, notation: Notation) {
    let mut finder = Finder { tokens, names: Vec::new(), contextual: Vec::new() };
    finder.find_assigned(notation);
    let binders = finder.find_bound(notation);
    let Finder { names, contextual, .. } = finder;
    tokens.variables_named = contextual;
    if names.is_empty() {
        return;
    }
    for at in 0..tokens.end() {
        if names.contains(&tokens.text(at)) && binders.binary_search(&at).is_err() {
            tokens.kinds[at] = Kind::Name;
        }
    }
}

/// A lone expression speaks of some program's variables, so in it a keyword is a name wherever
/// it cannot be meant as a keyword.
pub fn release_operands(tokens: &mut Tokens<'_>) {
    for at in 0..tokens.end() {
        let (previous, next) = (tokens.before(at, 1), tokens.kind(at + 1));
        let is_meant = match tokens.kind(at) {
            Kind::True | Kind::False => true,
            Kind::Read => next == Kind::OpenParen,
            Kind::Not => next.starts_operand() || tokens.is_word(at + 1),
            kind if kind.is_infix() => previous == Kind::CloseParen || previous.is_operand(),
            _ => is_reserved(tokens.text(at)),
        };
        if !is_meant && tokens.is_word(at) {
            tokens.kinds[at] = Kind::Name;
        }
    }
}

struct Finder<'a, 't> {
    tokens: &'t Tokens<'a>,
    /// Without repeats, so never longer than the list of keywords.
    names: Vec<&'a str>,
    contextual: Vec<&'a str>,
}

impl Finder<'_, '_> {
    fn release(&mut self, at: usize) {
        let word = self.tokens.text(at);
        let keyword = contextual_keyword(word, Notation::Brace);
        let is_noted = keyword.is_some_and(|kind| kind.stands_alone() || kind.starts_clause());
        if (is_noted || word == ARBITRARY) && !self.contextual.contains(&word) {
            self.contextual.push(word);
        }
        if self.tokens.kind(at) == Kind::Name || !self.tokens.is_word(at) {
            return;
        }
        if !is_reserved(word) && !self.names.contains(&word) {
            self.names.push(word);
        }
    }

    fn find_assigned(&mut self, notation: Notation) {
        let assignment = if notation == Notation::Brace { Kind::Equals } else { Kind::Becomes };
        for (at, &kind) in self.tokens.kinds.iter().enumerate() {
            let is_indexed = kind == Kind::OpenBracket
                && self.tokens.touches_previous(at)
                && !self.tokens.before(at, 1).starts_statement();
            if kind == assignment || kind == Kind::Update || is_indexed {
                self.release(at.wrapping_sub(1));
            } else if kind == Kind::Increment
                && self.tokens.before(at, 1) != Kind::Name
                && self.tokens.postfix(at).is_none()
            {
                self.release(at + 1);
            }
        }
    }

    /// Looks at declarations and `read x`. Returns where the declarations start, since the first
    /// word of `int int;` stays a keyword.
    fn find_bound(&mut self, notation: Notation) -> Vec<usize> {
        let tokens = self.tokens;
        let mut binders = Vec::new();
        for (at, &kind) in tokens.kinds.iter().enumerate() {
            if kind == Kind::OpenParen
                && tokens.procedures.contains(tokens.text(at.wrapping_sub(1)))
            {
                self.release_parameters(at);
            }
            let declares = match kind {
                Kind::Int if tokens.kind(at + 2) == Kind::OpenParen => continue,
                Kind::Int => true,
                Kind::Var | Kind::Let if notation != Notation::Brace => true,
                Kind::Read if notation != Notation::Brace => false,
                _ => continue,
            };
            let is_name = self.names.contains(&tokens.text(at));
            if !declares {
                if !is_name && self.is_read_statement(at) {
                    self.release(at + 1);
                }
            } else if tokens.is_word(at + 1) && (!is_name || self.follows_separator(at)) {
                binders.push(at);
                self.release_list(at + 1);
            }
        }
        binders
    }

    /// The names of a declaration. Lengths and first values may stand between them.
    fn release_list(&mut self, mut at: usize) {
        let tokens = self.tokens;
        loop {
            self.release(at);
            at = tokens.after_place(at);
            if tokens.kind(at).is_assignment() {
                at = tokens.after_expression(at + 1);
            }
            // In a list of parameters, each has its own sort.
            if tokens.kind(at) != Kind::Comma
                || (matches!(tokens.kind(at + 1), Kind::Int | Kind::Var) && tokens.is_word(at + 2))
            {
                return;
            }
            at += 1;
        }
    }

    /// The parameters of the definition whose bracket is at `opener`, or the results of a call.
    fn release_parameters(&mut self, opener: usize) {
        let tokens = self.tokens;
        let mut is_bound = tokens.starts_definition(opener.wrapping_sub(2));
        let mut at = if is_bound { opener + 1 } else { tokens.after_expression(opener + 1) };
        while tokens.is_word(at)
            || matches!(tokens.kind(at), Kind::Comma | Kind::Semicolon | Kind::Choice)
        {
            is_bound |= tokens.kind(at) == Kind::Semicolon;
            if is_bound && !tokens.is_word(at + 1) {
                self.release(at);
            }
            at = if is_bound { at + 1 } else { tokens.after_expression(at + 1) };
        }
    }

    fn follows_separator(&self, at: usize) -> bool {
        use Kind::*;
        matches!(self.tokens.before(at, 1), EndOfFile | Semicolon | OpenBrace | CloseBrace)
    }

    /// Tells `read end` from `x := read end` and `(read mod 2)`.
    fn is_read_statement(&self, at: usize) -> bool {
        match self.tokens.before(at, 1) {
            Kind::Then | Kind::Do | Kind::Else | Kind::In | Kind::Spawn => true,
            Kind::Closer | Kind::CloseParen => true,
            Kind::OpenParen => !self.tokens.kind(at + 1).is_infix(),
            _ => self.follows_separator(at),
        }
    }
}
