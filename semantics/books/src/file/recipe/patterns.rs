//! Reads the terms of a rule, and gives each letter its sort and its place.

use imp_base::{Code, Diagnostic, Place};
use imp_core::Span;
use imp_core::book::{Head, Pattern, Row, Sort};
use imp_core::spelling::Comparison;
use imp_syntax::phrase::{Form, Phrase};

use super::{Compiler, Failure, MOST_LETTERS, lexable};
use crate::notation::{Evaluation, is_name_part, normal_name, span_of};

impl<'s> Compiler<'_, 's> {
    /// The pattern and its sort. With `binds`, it gives its letters their meanings.
    pub(super) fn term(
        &mut self,
        text: &'s str,
        wanted: Option<Sort>,
        binds: bool,
    ) -> Result<(Pattern, Sort), Failure> {
        let phrase = self.phrase(text, wanted)?;
        self.pattern(&phrase, wanted, binds, text)
    }

    /// Parses `text`, having made a premise of each value that it takes from a state.
    pub(super) fn phrase(
        &mut self,
        text: &'s str,
        wanted: Option<Sort>,
    ) -> Result<Phrase, Failure> {
        let (mut plain, mut rest) = (String::new(), text);
        while let Some(next) = rest.chars().next() {
            let is_word_start = !plain.ends_with(is_name_part);
            let evaluation =
                Evaluation::at(rest, &|word| self.is_state(word)).filter(|_| is_word_start);
            let Some(Evaluation { whole, term, state }) = evaluation else {
                plain.push(next);
                rest = &rest[next.len_utf8()..];
                continue;
            };
            let phrase = self.phrase(term, Some(Sort::Arithmetic))?;
            let (term, _) = self.pattern(&phrase, None, false, term)?;
            let (state, letter) =
                (state.map(|state| self.state(state)).transpose()?, self.fresh_letter());
            self.evaluate(term, state.unwrap_or_default(), letter);
            plain += &format!("{:1$}", self.letters[self.letters.len() - 1], whole.chars().count());
            rest = &rest[whole.len()..];
        }
        if self.letters.len() > MOST_LETTERS {
            return self.error(
                text,
                format!("a rule has at most {MOST_LETTERS} letters and values"),
                "split it up",
            );
        }
        let (plain, options) = (lexable(&plain), &self.reader.options);
        let parsed = match wanted {
            Some(Sort::Statement) => Phrase::statement(&plain, options),
            Some(_) => Phrase::expression(&plain, options),
            None => match (Phrase::statement(&plain, options), Phrase::expression(&plain, options))
            {
                (
                    Ok(Phrase {
                        form:
                            Form::Other(_) | Form::Known(Head::Seq | Head::Choice | Head::Row(Row::Par)),
                        ..
                    })
                    | Err(_),
                    Ok(expression),
                ) if self.is_expression(&expression) => Ok(expression),
                (statement, _) => statement,
            },
        };
        let start = self.reader.source.place(span_of(text, self.reader.source));
        let moved = |place: Place| Place {
            line: start.line,
            column: start.column + place.column - 1,
            ..place
        };
        parsed.map(|phrase| in_columns(phrase, &plain)).map_err(|mut error| {
            (error.place, error.related) = (Some(error.place.map_or(start, moved)), Vec::new());
            error
        })
    }

    /// Tells `b₁ or b₂` from `S₁ or S₂`.
    fn is_expression(&self, phrase: &Phrase) -> bool {
        let is_statement = matches!(&phrase.form, Form::Name(letter) if self.reader.sort_of(letter) == Some(Sort::Statement) || letter == "skip");
        !is_statement
            && !matches!(phrase.form, Form::Other(_))
            && phrase.parts.iter().all(|part| self.is_expression(part))
    }

    pub(super) fn position(&self, letter: &str) -> Option<usize> {
        self.letters.iter().position(|known| *known == normal_name(letter))
    }

    pub(super) fn undetermined(&self, span: Span, letter: &str) -> Failure {
        let advice = "it must stand in the conclusion's first term and state, in the result of an earlier premise, or on one side of an equation";
        let error = Diagnostic::error(
            Code::Rule,
            format!("nothing determines `{letter}`, so this rule cannot be run"),
        );
        error.at(self.reader.source.place(span)).with_advice(advice).into()
    }

    /// The part of `text` that `phrase` was read from.
    fn piece(phrase: &Phrase, text: &'s str) -> &'s str {
        let offset =
            |column: u32| text.char_indices().nth(column as usize).map_or(text.len(), |(at, _)| at);
        &text[offset(phrase.span.start)..offset(phrase.span.end.max(phrase.span.start))]
    }

    pub(super) fn pattern(
        &mut self,
        phrase: &Phrase,
        wanted: Option<Sort>,
        binds: bool,
        text: &'s str,
    ) -> Result<(Pattern, Sort), Failure> {
        let piece = Self::piece(phrase, text);
        let (pattern, sort) = match &phrase.form {
            Form::Int(i) => (Pattern::Int(i.clone()), Sort::Number),
            Form::Truth(t) => (Pattern::Truth(*t), Sort::Truth),
            Form::Name(word) if matches!(&word[..], "tt" | "ff") => {
                (Pattern::Truth(word == "tt"), Sort::Truth)
            }
            Form::Name(word) if word == "ε" => {
                (Pattern::Form(Head::Row(Row::NoDeclaration), Vec::new()), Sort::Statement)
            }
            Form::Name(letter) => match (self.position(letter), self.reader.sort_of(letter)) {
                // A value from a state is of the sort that its place asks for.
                (Some(at), None) => (
                    Pattern::Letter(at, Sort::Number),
                    wanted
                        .filter(|sort| sort.general() == Sort::Boolean)
                        .map_or(Sort::Number, |_| Sort::Truth),
                ),
                (Some(at), Some(sort)) => (Pattern::Letter(at, sort), sort),
                (None, Some(sort)) if binds => {
                    self.letters.push(normal_name(letter));
                    (Pattern::Letter(self.letters.len() - 1, sort), sort)
                }
                (None, Some(_)) => {
                    return Err(self.undetermined(span_of(piece, self.reader.source), piece));
                }
                (None, None) => return self.unknown_word(piece),
            },
            Form::Known(head) => {
                let (head, parts) = in_pairs(*head, phrase);
                let holes = head.holes(&self.reader.file.statements);
                if holes.len() != parts.len() {
                    return self.unknown_form(piece);
                }
                let mut patterns = Vec::new();
                for (part, sort) in parts.iter().zip(holes) {
                    // Booleans can be assigned and compared too.
                    let takes_any = sort == Sort::Arithmetic
                        && matches!(
                            head,
                            Head::Assign
                                | Head::Local
                                | Head::Print
                                | Head::Compare(Comparison::Equal | Comparison::NotEqual)
                        );
                    let (pattern, found) =
                        self.pattern(part, Some(sort).filter(|_| !takes_any), binds, text)?;
                    if takes_any && found == Sort::Statement {
                        return self.error(
                            Self::piece(part, text),
                            "this is a statement, where an expression must stand",
                            "use a letter of that sort",
                        );
                    }
                    patterns.push(pattern);
                }
                let pattern = Pattern::Form(head, patterns);
                (
                    if !binds && self.subject.as_ref() == Some(&pattern) {
                        Pattern::Subject
                    } else {
                        pattern
                    },
                    head.sort(),
                )
            }
            Form::Other(_) => return self.unknown_form(piece),
        };
        match wanted.filter(|&wanted| !sort.fits(wanted)) {
            Some(wanted) => self.error(
                piece,
                format!("`{piece}` is {}, where {} must stand", sort.noun(), wanted.noun()),
                &self.letters_of_book(),
            ),
            None => Ok((pattern, sort)),
        }
    }

    fn unknown_word<T>(&self, word: &str) -> Result<T, Failure> {
        let advice = format!("{}; a new keyword needs a `statement` line", self.letters_of_book());
        self.error(word, format!("`{word}` is no letter of this book"), &advice)
    }

    fn unknown_form<T>(&self, piece: &str) -> Result<T, Failure> {
        self.error(piece, "a rule cannot have this form in it", "declare a statement of your own with `statement`; this one keeps the toolchain's rules")
    }

    fn letters_of_book(&self) -> String {
        let first = |(_, sort): (&str, Sort)| {
            let (letter, _) = self.reader.file.letters.iter().find(|(_, of)| *of == sort)?;
            Some(format!("{letter} is {}", sort.noun()))
        };
        format!(
            "in this book {}",
            Sort::NAMED.into_iter().filter_map(first).collect::<Vec<_>>().join(", ")
        )
    }
}

/// With spans that count characters, which are the same in the file as in the text that was parsed.
fn in_columns(phrase: Phrase, parsed: &str) -> Phrase {
    let column = |offset: u32| {
        parsed.get(..offset as usize).map_or(0, |before| before.chars().count() as u32)
    };
    let span = Span { start: column(phrase.span.start), end: column(phrase.span.end) };
    Phrase {
        span,
        parts: phrase.parts.into_iter().map(|part| in_columns(part, parsed)).collect(),
        ..phrase
    }
}

/// A sequence as its first statement and the rest. One that starts with `var` declares the variables of a block.
fn in_pairs(head: Head, phrase: &Phrase) -> (Head, Vec<Phrase>) {
    let (Head::Seq, [first, rest @ ..]) = (head, &phrase.parts[..]) else {
        return (head, phrase.parts.clone());
    };
    let rest = if let [only] = rest {
        only.clone()
    } else {
        Phrase { parts: rest.to_vec(), ..phrase.clone() }
    };
    match first.form {
        Form::Known(declaration @ Head::Row(Row::Declaration)) => {
            (declaration, [&first.parts[..], &[rest]].concat())
        }
        _ => (head, vec![first.clone(), rest]),
    }
}
