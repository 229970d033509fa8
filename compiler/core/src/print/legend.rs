//! Names that stand for long terms and states.

use std::collections::HashMap;

/// The most characters of a term that its definition spells out.
pub const DEFINITION_WIDTH: usize = 600;

/// Gives equal texts the same name, such as S₁, counting each letter on its own.
#[derive(Default)]
pub struct Legend {
    definitions: Vec<Definition>,
    by_text: HashMap<String, usize>,
    counts: HashMap<char, usize>,
    /// How many definitions have been handed out.
    announced: usize,
}

/// A name of the legend, and what it stands for.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub text: String,
}

impl Legend {
    pub fn name(&mut self, letter: char, text: String) -> &str {
        let index = *self.by_text.entry(text).or_insert_with_key(|text| {
            let count = self.counts.entry(letter).or_default();
            *count += 1;
            self.definitions.push(Definition {
                name: format!("{letter}{}", subscript(*count)),
                text: text.clone(),
            });
            self.definitions.len() - 1
        });
        &self.definitions[index].name
    }

    /// The name that `text` has, if it has one.
    pub(super) fn known(&self, text: &str) -> Option<&str> {
        self.by_text.get(text).map(|&index| &self.definitions[index].name[..])
    }

    /// The definitions made since this was last asked.
    pub fn take_new(&mut self) -> Vec<Definition> {
        let new = self.definitions[self.announced..].to_vec();
        self.announced = self.definitions.len();
        new
    }

    pub(super) fn len(&self) -> usize {
        self.definitions.len()
    }

    /// Forgets the names of a layout that was given up.
    pub(super) fn truncate(&mut self, len: usize) {
        for Definition { name, text } in self.definitions.drain(len..) {
            self.by_text.remove(&text);
            if let Some(count) = name.chars().next().and_then(|letter| self.counts.get_mut(&letter))
            {
                *count -= 1;
            }
        }
    }
}

/// `number` in subscript digits.
pub fn subscript(number: usize) -> String {
    const DIGITS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
    number.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect()
}
