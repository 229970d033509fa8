//! The states that an answer writes, against those of the run.

use std::collections::BTreeMap;
use std::rc::Rc;

use imp_base::{Array, BigInt, Contents, Datum, Stored};
use imp_core::checked::VarId;
use imp_core::print::Printer;
use imp_rules::following::State;

use super::context::Context;
use super::{Unchecked, is_hole, unreadable};
use crate::notation::{Updates, bracketed, normal_name, split_all, trim};

/// How many values all the states of an answer may have together.
const MOST_VALUES: usize = 20_000_000;
/// `…` may stand for variables only in a state that is at least this long, as in the toolchain's own output.
const LONG: usize = 48;

#[derive(Clone, Default)]
pub struct Written {
    values: BTreeMap<Rc<str>, Rc<Value>>,
    /// Whether `…` stands for the variables that it leaves out, which then are as they were.
    is_cut: bool,
    /// Whether a part of it is still to be filled in.
    pub has_hole: bool,
}

#[derive(PartialEq)]
enum Value {
    Whole(Datum),
    /// A long one, as the toolchain cuts it short.
    Abridged(String),
    Hole,
}

impl Written {
    pub fn has_values_of(&self, other: &Self) -> bool {
        self.values == other.values
    }
}

pub fn datum(text: &str) -> Option<Datum> {
    let text = trim(text);
    if let Some((inner, "")) = bracketed(text).filter(|_| text.starts_with('[')) {
        let elements: Vec<_> = split_all(inner, &[","])
            .into_iter()
            .map(|element| {
                Some(element).filter(|element| !element.starts_with('[')).and_then(datum)
            })
            .collect::<Option<_>>()?;
        let is_boolean = matches!(elements.first(), Some(Datum::Boolean(_)));
        let stored = |element: Datum| match element {
            Datum::Integer(value) if !is_boolean => Some(value),
            Datum::Boolean(truth) if is_boolean => Some(truth.into()),
            _ => None,
        };
        let array: Array = elements.into_iter().map(stored).collect::<Option<_>>()?;
        return Some(if is_boolean { Datum::Booleans(array) } else { Datum::Array(array) });
    }
    match text {
        "true" | "tt" | "True" => Some(Datum::Boolean(true)),
        "false" | "ff" | "False" => Some(Datum::Boolean(false)),
        digits => imp_integers::parse_decimal(&digits.replace(['−', '–'], "-").replace("- ", "-"))
            .map(Datum::Integer),
    }
}

impl<'a> Context<'a> {
    /// Lets the name that an answer starts from mean the state that is given, unless it says otherwise.
    pub fn name_start(&self, text: &'a str, start: &State<'_>) {
        if let Ok(Updates { base: Some(base), .. }) = Updates::of(text)
            && !self.legend.contains_key(&normal_name(base))
            && !is_hole(base)
        {
            let value = |(x, contents): (VarId, Contents<'_>)| {
                (self.program[x].name[..].into(), Value::Whole(contents.to_datum()).into())
            };
            let written =
                Written { values: start.visible().map(value).collect(), ..Written::default() };
            self.states.borrow_mut().insert(normal_name(base), written.into());
        }
    }

    pub fn state(&self, text: &'a str) -> Result<Rc<Written>, Unchecked> {
        let advice =
            "write a state as [x -> 1, y -> 2] or s[x -> 3], and define each name under `where`";
        let fail = |piece, message: &str| unreadable(self.source, piece, message, advice);
        if is_hole(text) {
            return Ok(Written { is_cut: true, has_hole: true, ..Written::default() }.into());
        }
        // Each state may be the one before with an update, so the chain is followed in a loop.
        let mut chain =
            vec![(None, Updates::of(text).map_err(|piece| fail(piece, "this is no state"))?)];
        let mut state = Rc::<Written>::default();
        while let Some(base) = chain[chain.len() - 1].1.base {
            let key = normal_name(base);
            if let Some(known) = self.states.borrow().get(&key) {
                state = Rc::clone(known);
                break;
            }
            let meaning = *self
                .legend
                .get(&key)
                .ok_or_else(|| fail(base, &format!("the state `{base}` is not defined")))?;
            if chain.len() > self.legend.len() {
                return Err(fail(base, &format!("the state `{base}` is defined by itself")));
            } else if is_hole(meaning) {
                state = self.state(meaning)?;
                break;
            }
            chain.push((
                Some(key),
                Updates::of(meaning).map_err(|piece| fail(piece, "this is no state"))?,
            ));
        }
        for (key, Updates { writes, is_cut, .. }) in chain.into_iter().rev() {
            if !writes.is_empty() || is_cut {
                if self.states.borrow().len() * state.values.len() > MOST_VALUES {
                    return Err(fail(text, "the answer's states are too large to check"));
                }
                let changed = Rc::make_mut(&mut state);
                changed.is_cut |= is_cut;
                for (variable, value) in writes {
                    let value = match datum(value) {
                        Some(datum) => Value::Whole(datum),
                        None if is_hole(value) => Value::Hole,
                        None if value.contains('…') => Value::Abridged(value.replace(' ', "")),
                        None => {
                            return Err(fail(value, "this is no value: write the number itself"));
                        }
                    };
                    changed.has_hole |= value == Value::Hole;
                    changed.values.insert(variable.into(), value.into());
                }
            }
            key.map(|key| self.states.borrow_mut().insert(key, Rc::clone(&state)));
        }
        Ok(state)
    }

    /// A variable on which the two disagree. What `written` leaves to `…` must be as it is in `before`.
    pub fn difference(
        &self,
        written: &Written,
        actual: &State<'_>,
        before: Option<&State<'_>>,
    ) -> Option<String> {
        let actual: BTreeMap<_, _> =
            actual.visible().map(|(x, contents)| (&self.program[x].name[..], contents)).collect();
        let starts_at_zero = self.starts_at_zero();
        let width = |(variable, contents): (&&str, &Contents<'_>)| {
            format!("{variable} -> {}, ", Printer::new(self.program, LONG).contents(*contents))
                .len()
        };
        let may_be_cut = written.is_cut
            && !written.values.is_empty()
            && actual.iter().take(LONG).map(width).sum::<usize>() >= LONG;
        for (&variable, &contents) in &actual {
            let is_right = match written.values.get(variable).map(|value| &**value) {
                Some(Value::Whole(datum)) => {
                    datum.contents() == contents || is_empty(contents) && is_empty(datum.contents())
                }
                Some(Value::Abridged(text)) => self.is_abridged(text, contents),
                Some(Value::Hole) => true,
                None if written.is_cut => {
                    let was = |before: &State<'_>| {
                        before
                            .visible()
                            .any(|(x, was)| self.program[x].name == variable && was == contents)
                    };
                    written.has_hole || may_be_cut && before.is_none_or(was)
                }
                None => starts_at_zero && is_zero(contents),
            };
            if !is_right {
                return Some(variable.into());
            }
        }
        let is_spare = |(variable, value): &(&Rc<str>, &Rc<Value>)| {
            let is_zero = matches!(&***value, Value::Whole(datum) if is_zero(datum.contents()));
            !(actual.contains_key(&variable[..]) || starts_at_zero && is_zero)
        };
        written.values.iter().find(is_spare).map(|(variable, _)| variable.to_string())
    }

    fn starts_at_zero(&self) -> bool {
        self.program.is_declared || self.program.options.unset_is_zero
    }

    fn is_abridged(&self, text: &str, contents: Contents<'_>) -> bool {
        let is_same = |width| {
            let shown = Printer::new(self.program, width).contents(contents).replace(' ', "");
            shown == text || shown.replace("true", "tt").replace("false", "ff") == text
        };
        // The width that it was printed at decides how many elements it shows.
        [text.matches(',').count(), 48, 70, 100]
            .into_iter()
            .any(|width| width > 8 && is_same(width))
    }

    /// Makes the run's state the one that the answer has, so that the next step is judged from that.
    pub fn adopt(&self, written: &Written, state: &mut State<'_>) {
        let visible: BTreeMap<_, _> =
            state.visible().map(|(x, _)| (&self.program[x].name[..], x)).collect();
        let starts_at_zero = self.starts_at_zero();
        for (&variable, &x) in &visible {
            if !written.is_cut
                && !written.values.contains_key(variable)
                && !self.program[x].sort.is_array()
            {
                if starts_at_zero { _ = state.assign(x, BigInt::ZERO) } else { state.forget(x) }
            }
        }
        for (variable, value) in &written.values {
            let (Some(x), Value::Whole(datum)) = (
                visible.get(&variable[..]).copied().or_else(|| self.variable(variable, state)),
                &**value,
            ) else {
                continue;
            };
            match datum.clone().stored() {
                _ if datum.contents().sort().is_array() != self.program[x].sort.is_array() => {}
                Stored::Integer(value) => _ = state.assign(x, value),
                Stored::Array(array) => state.set_array(x, array),
            }
        }
    }

    /// The variable that `word` names in this state.
    pub fn variable(&self, word: &str, state: &State<'_>) -> Option<VarId> {
        let namesakes = self.variables.get(word)?;
        let bound = namesakes.iter().rfind(|&&x| state.is_bound(x));
        bound
            .or_else(|| namesakes.iter().find(|&&x| self.program[x].is_outermost()))
            .or(namesakes.first())
            .copied()
    }
}

fn is_zero(contents: Contents<'_>) -> bool {
    matches!(contents, Contents::Boolean(false)) || contents == Contents::Integer(&BigInt::ZERO)
}

fn is_empty(contents: Contents<'_>) -> bool {
    matches!(contents, Contents::Array(array) | Contents::Booleans(array) if array.is_empty())
}
