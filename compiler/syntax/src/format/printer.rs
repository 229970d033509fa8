//! The formatter's state, and its choice among the spellings of a keyword.

use imp_core::Notation;

use super::page::Page;
use crate::lexer::{Kind, Tokens, keyword};

pub struct Printer<'a> {
    pub page: Page<'a>,
    pub notation: Notation,
    pub tokens: &'a Tokens<'a>,
    /// The keywords that the program uses as names.
    taken: Vec<&'a str>,
}

impl<'a> Printer<'a> {
    pub fn new(tokens: &'a Tokens<'a>, notation: Notation, hash: &'static str) -> Self {
        let mut taken = Vec::new();
        for at in (0..tokens.end()).filter(|&at| tokens.kind(at) == Kind::Name) {
            let name = tokens.text(at);
            if keyword(name, notation).is_some() && !taken.contains(&name) {
                taken.push(name);
            }
        }
        Self { page: Page::new(tokens.source, &tokens.comments, hash), notation, tokens, taken }
    }

    pub fn is_brace(&self) -> bool {
        self.notation == Notation::Brace
    }

    /// The first of these spellings that is no variable's name.
    pub fn spell(&self, spellings: &[&'static str]) -> &'static str {
        spellings.iter().find(|word| !self.taken.contains(word)).unwrap_or(&spellings[0])
    }

    pub fn keyword(&mut self, spellings: &[&'static str]) {
        self.page.word(self.spell(spellings));
    }

    /// A `then` or `do`, which brace notation lacks. An empty spelling leaves it out.
    pub fn optional_keyword(&mut self, spellings: &[&'static str]) {
        if !self.is_brace() && !self.spell(spellings).is_empty() {
            self.keyword(spellings);
        }
    }
}
