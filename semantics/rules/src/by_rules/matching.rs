//! Patterns: matching a term binds their letters, and the letters then make other terms.

use imp_core::book::{Head, Pattern, Sort};
use imp_core::checked::Program;
use imp_core::term::{Aexp, Bexp, Term};
use smallvec::SmallVec;

use crate::classes::read_alike;

#[derive(Clone, Default)]
pub struct Letters(SmallVec<[Option<Term>; 6]>);

impl Letters {
    pub fn get(&self, letter: usize) -> Option<&Term> {
        self.0.get(letter)?.as_ref()
    }

    pub fn bind(&mut self, pattern: &Pattern, term: &Term, program: &Program) -> bool {
        match pattern {
            Pattern::Subject => true,
            Pattern::Int(i) => term.as_int() == Some(i),
            Pattern::Truth(t) => matches!(term.get(), Some(Bexp::Bool(truth)) if truth == t),
            Pattern::Form(head, parts) => {
                term.head() == Some(*head) && self.bind_all(parts, &term.holes(program), program)
            }
            Pattern::Letter(letter, _) if let Some(bound) = self.get(*letter) => {
                read_alike(bound, term)
            }
            Pattern::Letter(letter, sort) => {
                self.0.resize(self.0.len().max(letter + 1), None);
                self.0[*letter] = Some(term.clone());
                // Its place in the pattern settles the rest. A boolean variable takes its value as any other does.
                match sort {
                    Sort::Number | Sort::Truth => {
                        matches!(term.head(), Some(Head::Int | Head::Truth))
                    }
                    Sort::Variable => term.head() == Some(Head::Variable),
                    Sort::Statement | Sort::Arithmetic | Sort::Boolean => true,
                }
            }
        }
    }

    pub fn bind_all(&mut self, patterns: &[Pattern], terms: &[Term], program: &Program) -> bool {
        patterns.iter().zip(terms).all(|(pattern, term)| self.bind(pattern, term, program))
    }

    /// The term, in the place of `subject`. Nothing if a boolean would stand where an integer must.
    pub fn instance(&self, pattern: &Pattern, subject: &Term) -> Option<Term> {
        match pattern {
            Pattern::Subject => Some(subject.clone()),
            Pattern::Letter(letter, _) => self.get(*letter).cloned(),
            Pattern::Int(i) => Some(subject.becomes(Aexp::Int(i.clone())).into()),
            Pattern::Truth(t) => Some(subject.becomes(Bexp::Bool(*t)).into()),
            Pattern::Form(head, parts) => {
                let parts = parts.iter().map(|part| self.instance(part, subject));
                Term::with_head(
                    *head,
                    &parts.collect::<Option<SmallVec<[_; 4]>>>()?,
                    subject.span(),
                )
            }
        }
    }
}
