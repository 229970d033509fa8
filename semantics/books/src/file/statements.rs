//! `statement unless b do S`: a keyword, and a row of words and letters.

use imp_core::book::{Head, NewStatement, Piece, Row, Sort};
use imp_syntax::phrase::{Form, Phrase};

use super::{Failure, Reader};
use crate::notation::{name, normal_name, trim};

const MOST_STATEMENTS: usize = 100;
const MOST_PIECES: usize = 30;

impl<'s> Reader<'s> {
    /// The sort of a letter, whatever digits and primes it has.
    pub(super) fn sort_of(&self, letter: &str) -> Option<Sort> {
        let normal = normal_name(letter);
        let bare = normal.trim_end_matches(|last: char| last.is_ascii_digit() || last == '\'');
        self.file.letters.iter().find(|(known, _)| known == bare).map(|&(_, sort)| sort)
    }

    pub(super) fn statement(&mut self, row: &'s str) -> Result<(), Failure> {
        let (keyword, mut rest) = name(row);
        let advice = "write it as `statement unless b do S`";
        if keyword.is_empty()
            || keyword.starts_with(char::is_numeric)
            || self.sort_of(keyword).is_some()
        {
            return Err(self.error(row, "a new statement begins with a keyword", advice));
        }
        let mut pieces = Vec::new();
        while !trim(rest).is_empty() {
            rest = trim(rest);
            let sign = if rest.starts_with(":=") {
                2
            } else {
                rest.chars().next().map_or(0, char::len_utf8)
            };
            let (word, after) = Some(name(rest))
                .filter(|(word, _)| !word.is_empty())
                .unwrap_or(rest.split_at(sign));
            pieces.push(self.sort_of(word).map_or_else(|| Piece::Word(word.into()), Piece::Hole));
            rest = after;
        }
        let statement = NewStatement { keyword: keyword.into(), pieces };
        let known = &self.file.statements;
        if known.contains(&statement) || self.is_old(row) {
            return Ok(());
        } else if matches!(keyword, "if" | "while" | "else" | "true" | "false" | "skip") {
            return Err(self.error(
                keyword,
                format!("`{keyword}` cannot begin a new statement"),
                "give it a keyword of its own",
            ));
        } else if known.iter().any(|known| known.keyword == keyword) {
            return Err(self.error(
                keyword,
                format!("another statement begins with `{keyword}`"),
                "give each its own keyword",
            ));
        } else if known.len() >= MOST_STATEMENTS || statement.pieces.len() > MOST_PIECES {
            let message = format!(
                "a book has at most {MOST_STATEMENTS} new statements, of {MOST_PIECES} words and letters each"
            );
            return Err(self.error(row, message, "leave some out"));
        }
        self.file.statements = known.iter().cloned().chain([statement]).collect();
        Ok(())
    }

    /// Whether the language has this statement already, so that its rules can be tested against the engines.
    fn is_old(&self, row: &str) -> bool {
        let is_letter = |part: &Phrase| matches!(part.form, Form::Name(_));
        Phrase::statement(&super::recipe::lexable(row), &self.options).is_ok_and(|phrase| {
            matches!(phrase.form, Form::Known(head) if !matches!(head, Head::Seq | Head::Row(Row::New(_) | Row::Begin | Row::Declaration)))
                && phrase.parts.iter().all(is_letter)
        })
    }
}
