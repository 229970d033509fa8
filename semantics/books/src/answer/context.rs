//! What the lines of one answer have in common: the program, and the names that the answer defines.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use imp_core::checked::{Program, VarId};
use imp_core::{Book, Source};
use imp_syntax::phrase::Phrase;

use super::states::Written;
use crate::notation::{name, normal_name, trim};

pub struct Context<'a> {
    pub source: &'a Source,
    pub program: &'a Program,
    pub book: Book,
    pub variables: HashMap<&'a str, Vec<VarId>>,
    /// What each name of `where` stands for.
    pub legend: HashMap<String, &'a str>,
    pub states: RefCell<HashMap<String, Rc<Written>>>,
    /// The terms that have been read, by their text.
    pub phrases: RefCell<Phrases>,
}

impl<'a> Context<'a> {
    pub fn new(source: &'a Source, program: &'a Program) -> Self {
        let mut variables = HashMap::<_, Vec<_>>::new();
        for (x, variable) in (0..).map(VarId).zip(&program.variables) {
            variables.entry(&variable.name[..]).or_default().push(x);
        }
        let (legend, states, phrases) = Default::default();
        Self { source, program, book: program.options.book, variables, legend, states, phrases }
    }

    /// The name and the meaning, if `line` defines a name. A lone `where` has neither.
    pub fn definition(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let line = trim(line);
        let (first, after) = name(line);
        let is_introduced = matches!(first, "where" | "Where" | "and" | "let")
            && !trim(after).starts_with(['=', '[']);
        let line = if is_introduced { trim(trim(after).trim_start_matches(':')) } else { line };
        let (defined, rest) = name(line);
        if is_introduced && line.is_empty() {
            return Some(("", ""));
        }
        let meaning =
            trim(rest).strip_prefix(['=', '≡']).filter(|rest| !rest.starts_with(['>', '=']))?;
        let is_judgement = self.book == Book::Sf
            && (meaning.contains("]=>")
                || !is_introduced && self.variables.contains_key(defined) && meaning.contains('/'));
        (!defined.is_empty() && !is_judgement)
            .then(|| (defined, trim(meaning).trim_end_matches(',')))
    }

    /// Fails if the name means something else already.
    pub fn define(&mut self, defined: &'a str, meaning: &'a str) -> Result<(), super::Unchecked> {
        match self.legend.insert(normal_name(defined), meaning) {
            Some(earlier) if earlier != meaning => Err(super::unreadable(
                self.source,
                defined,
                &format!("`{defined}` is defined twice"),
                "give each its own name",
            )),
            _ => Ok(()),
        }
    }

    /// What a name stands for. A variable of the program is only ever itself.
    pub fn meaning(&self, word: &str) -> Option<&'a str> {
        self.legend.get(&normal_name(word)).copied().filter(|_| !self.variables.contains_key(word))
    }
}

/// By their texts, and whether they are read as expressions.
type Phrases = HashMap<(String, bool), Option<Rc<Phrase>>>;
