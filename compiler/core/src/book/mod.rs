//! A rule file as a value: the statements that it adds, and its rules.

mod forms;
mod names;
mod recipe;

use std::sync::Arc;

pub use forms::{Head, NewStatement, Piece, Row, Sort};
use hashbrown::HashMap;
pub use names::{cited_name, rule_name};
pub use recipe::{Pattern, Premise, Recipe, Relation, StateTerm, Write};

use crate::Book;
use crate::judgement::Judgement;

/// The rules that a program is shown by.
#[derive(Clone, Debug, Default)]
pub enum Rulebook {
    /// Roşu's, which the engines have by hand.
    #[default]
    Own,
    /// A book that ships. It is read only once it is needed, and its runs are those of the engines.
    Shipped(fn() -> &'static RuleFile),
    /// A user's file, which may change what a program does.
    File(Arc<RuleFile>),
}

impl Rulebook {
    pub fn get(&self) -> Option<&RuleFile> {
        match self {
            Self::Own => None,
            Self::Shipped(read) => Some(read()),
            Self::File(file) => Some(file),
        }
    }

    pub fn of_user(&self) -> Option<&RuleFile> {
        if let Self::File(file) = self { Some(file) } else { None }
    }

    pub fn new_statements(&self) -> Arc<[NewStatement]> {
        self.of_user().map(|file| Arc::clone(&file.statements)).unwrap_or_default()
    }
}

/// The rules that one kind of judgement has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    BigStep,
    SmallStep,
    Hoare,
    /// The systems of rules that only Roşu's book has.
    Other,
}

/// A file, together with all that it inherits.
#[derive(Clone, Debug)]
pub struct RuleFile {
    /// The book whose notation and defaults it has.
    pub book: Book,
    /// Its own text.
    pub text: String,
    pub statements: Arc<[NewStatement]>,
    /// The sort of each letter, without its digits and primes.
    pub letters: Vec<(String, Sort)>,
    /// What it calls the engines' rules.
    pub names: Vec<(Family, String, String)>,
    /// In the order in which they are stated.
    pub rules: Vec<Arc<FileRule>>,
    /// The rules that run, for each form that has its rules here. A form with an empty list is stuck.
    pub by_form: HashMap<(Family, Head), Vec<Arc<FileRule>>>,
    /// The forms whose rules a user has given.
    pub changed: Vec<(Family, Head)>,
}

#[derive(Debug)]
pub struct FileRule {
    /// Empty in a book that names no rule.
    pub name: String,
    pub family: Family,
    /// The form that it is for, unless the toolchain carries it out.
    pub head: Option<Head>,
    pub premises: Vec<Judgement>,
    pub conclusion: Judgement,
    pub condition: Option<String>,
    pub recipe: Recipe,
}

impl RuleFile {
    pub fn empty(book: Book) -> Self {
        let (text, statements, letters, names, rules, by_form, changed) = Default::default();
        Self { book, text, statements, letters, names, rules, by_form, changed }
    }

    #[inline]
    pub fn rules_for(&self, family: Family, head: Head) -> Option<&[Arc<FileRule>]> {
        self.by_form.get(&(family, head)).map(|rules| &rules[..])
    }

    pub fn has_rules(&self, family: Family, head: Head) -> bool {
        self.rules_for(family, head).is_some()
    }

    /// Whether a statement's last step gives a bare state. Then `skip` takes a step too.
    pub fn ends_in_state(&self) -> bool {
        self.has_rules(Family::SmallStep, Head::Skip)
    }

    /// Whether an expression has a judgement of its own, and is no side condition.
    pub fn derives_expressions(&self) -> bool {
        self.book == Book::Rosu || self.has_rules(Family::BigStep, Head::Variable)
    }
}
