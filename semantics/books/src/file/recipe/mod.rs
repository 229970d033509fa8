//! Puts a rule into the order in which it runs, and refuses one with a letter that nothing determines.

mod locals;
mod patterns;

use imp_core::book::{Head, Pattern, Premise, Recipe, Relation, Sort, StateTerm, Write};
use imp_core::spelling::Comparison;
use imp_syntax::phrase::{Form, Phrase};

use super::{Failure, Reader};
use crate::notation::{
    Arrow, Evaluation, Judgement, Side, Updates, arrow, bracketed, name, normal_name, span_of,
    split_all, trim,
};

/// Stands for the value of a `𝒜⟦a⟧s` in the text of a term. Each letter has its own character from here on.
const HOISTED: u32 = 0x4e00;
const MOST_LETTERS: usize = 200;
/// The bytes of a rule. Putting its conditions in order takes more than linear time.
const LONGEST: usize = 3000;

pub fn compile<'s>(
    reader: &Reader<'s>,
    premises: &[&'s str],
    condition: Option<&'s str>,
    conclusion: &'s str,
) -> Result<(Head, Recipe), Failure> {
    let book = reader.file.book;
    if premises.iter().chain(&condition).chain([&conclusion]).map(|text| text.len()).sum::<usize>()
        > LONGEST
    {
        return Err(reader.error(
            conclusion,
            format!("a rule has at most {LONGEST} bytes"),
            "split it up",
        ));
    }
    let advice = "write a judgement of the book, as `imp rules` shows them";
    let no_judgement = |line| reader.error(line, "this is no judgement", advice);
    let conclusion = Judgement::of(conclusion, book).ok_or_else(|| no_judgement(conclusion))?;
    let (mut judgements, mut conditions) =
        (Vec::new(), Vec::from_iter(condition.map(|text| name(text).1)));
    for &line in premises {
        match Judgement::of(line, book) {
            Some(judgement) if arrow(judgement.to, book).is_some() => {
                return Err(reader.error(
                    line,
                    "this line has two judgements",
                    "give each premise a line of its own",
                ));
            }
            Some(judgement) => judgements.push(judgement),
            None if line.starts_with(crate::notation::OPENERS) => return Err(no_judgement(line)),
            None => conditions.push(line),
        }
    }
    let mut compiler = Compiler {
        reader,
        letters: Vec::new(),
        states: Vec::new(),
        now: None,
        subject: None,
        keeps_start: None,
        premises: Vec::new(),
        state_names: Vec::new(),
    };
    for judgement in judgements.iter().chain([&conclusion]) {
        let sides = [judgement.from, Side::of(judgement.to, book)];
        let states =
            sides.map(|(Side::Pair(_, state) | Side::Lone(state))| normal_name(name(state).0));
        compiler.state_names.extend(
            states.into_iter().filter(|state| !state.is_empty() && reader.sort_of(state).is_none()),
        );
    }
    let mut conditions: Vec<_> =
        conditions.into_iter().flat_map(|all| split_all(all, &[",", " and ", "∧"])).collect();

    let (term, state) = compiler.pair(conclusion.from)?;
    let (subject, sort) = compiler.term(term, None, true)?;
    let head = match &subject {
        Pattern::Form(head, _) => *head,
        Pattern::Int(_) | Pattern::Letter(_, Sort::Number) => Head::Int,
        Pattern::Truth(_) | Pattern::Letter(_, Sort::Truth) => Head::Truth,
        Pattern::Letter(_, Sort::Variable) => Head::Variable,
        _ => {
            return Err(reader.error(
                term,
                "a rule is about one form, and this could be any",
                "write the form out, or declare it with `statement`",
            ));
        }
    };
    compiler.subject = Some(subject.clone());
    compiler.bind_state(state)?;
    for judgement in judgements {
        compiler.ready_conditions(&mut conditions);
        compiler.premise(judgement, conclusion.arrow)?;
    }
    compiler.ready_conditions(&mut conditions);
    conditions.into_iter().try_for_each(|left| compiler.condition(left))?;
    let (result, state) = compiler.conclude(conclusion, sort)?;

    let is_step =
        |premise: &Premise| matches!(premise.relation, Relation::SmallStep | Relation::Steps);
    let is_new = |pattern: &Pattern| {
        matches!(pattern, Pattern::Subject | Pattern::Form(..))
            && *pattern != Pattern::Form(Head::Skip, Vec::new())
    };
    let Compiler { premises, keeps_start, .. } = compiler;
    let is_leaf = !matches!(subject, Pattern::Form(..));
    let unfolds = premises
        .iter()
        .any(|premise| premise.relation != Relation::Value && (is_leaf || is_new(&premise.term)))
        || head != Head::Local
            && result.as_ref().is_some_and(is_new)
            && !premises.iter().any(is_step);
    let recipe = Recipe { subject, keeps_start, premises, result, state, unfolds };
    if !locals::are_restored(head, &recipe) {
        let message = "this rule does not give the local's name its old value back";
        return Err(reader.error(
            conclusion.to,
            message,
            "a local ends with its scope, as in s'[x -> s(x)]",
        ));
    }
    Ok((head, recipe))
}

/// With primes that a name may have. Each character stays in its column.
pub fn lexable(text: &str) -> String {
    text.replace(['′', '’'], "ʹ").replace(['″', '"'], "ʺ").replace('‴', "ˮ")
}

#[derive(Clone)]
struct Compiler<'r, 's> {
    reader: &'r Reader<'s>,
    /// The letters that are bound so far.
    letters: Vec<String>,
    /// The states that are, each with the premise that gives it.
    states: Vec<(String, Option<usize>)>,
    /// The one that the run is in, if that has a name.
    now: Option<usize>,
    /// All that the rule names as states.
    state_names: Vec<String>,
    subject: Option<Pattern>,
    keeps_start: Option<usize>,
    premises: Vec<Premise>,
}

impl<'s> Compiler<'_, 's> {
    fn error<T>(
        &self,
        piece: &str,
        message: impl Into<String>,
        advice: &str,
    ) -> Result<T, Failure> {
        Err(self.reader.error(piece, message, advice))
    }

    fn pair(&self, side: Side<'s>) -> Result<(&'s str, &'s str), Failure> {
        match side {
            Side::Pair(term, state) => Ok((term, state)),
            Side::Lone(text) => self.error(
                text,
                "expected a term and a state here",
                "write a judgement of the book, as `imp rules` shows them",
            ),
        }
    }

    /// Takes each condition whose letters are all known.
    fn ready_conditions(&mut self, conditions: &mut Vec<&'s str>) {
        let mut is_taken = |condition: &&'s str| {
            let mut trial = self.clone();
            trial.condition(condition).map(|()| *self = trial).is_ok()
        };
        while let Some(at) = conditions.iter().position(&mut is_taken) {
            conditions.remove(at);
        }
    }

    fn condition(&mut self, text: &'s str) -> Result<(), Failure> {
        let first = self.premises.len();
        let phrase = self.phrase(text, Some(Sort::Boolean))?;
        if let (Form::Known(Head::Compare(Comparison::Equal)), [left, right]) =
            (&phrase.form, &phrase.parts[..])
        {
            let is_given = |side: &Phrase| match &side.form {
                Form::Name(letter) => self.position(letter).is_none(),
                form => matches!(form, Form::Truth(_) | Form::Int(_)),
            };
            if let Some((wanted, value)) =
                [(right, left), (left, right)].into_iter().find(|(side, _)| is_given(side))
            {
                let value = self.value(value, text)?;
                let wanted = self.pattern(wanted, None, true, text)?.0;
                match self.premises[first..].last_mut() {
                    Some(last) if last.result.as_ref() == Some(&value) => {
                        last.result = Some(wanted)
                    }
                    _ => self.evaluate(value, StateTerm::default(), wanted),
                }
                return Ok(());
            }
        }
        let test = self.value(&phrase, text)?;
        self.evaluate(test, StateTerm::default(), Pattern::Truth(true));
        Ok(())
    }

    fn evaluate(&mut self, term: Pattern, state: StateTerm, result: Pattern) {
        self.premises.push(Premise {
            relation: Relation::Value,
            term,
            state,
            result: Some(result),
            ends_in: None,
            keeps: None,
        });
    }

    /// Arithmetic on numbers, in which no term of the program is left.
    fn value(&mut self, phrase: &Phrase, text: &'s str) -> Result<Pattern, Failure> {
        fn is_value(pattern: &Pattern) -> bool {
            match pattern {
                Pattern::Letter(_, sort) => matches!(sort, Sort::Number | Sort::Truth),
                Pattern::Form(_, parts) => parts.iter().all(is_value),
                other => *other != Pattern::Subject,
            }
        }
        let subject = self.subject.take();
        let (pattern, _) = self.pattern(phrase, None, false, text)?;
        self.subject = subject;
        let advice = "an expression has a value only in a state, as in 𝒜⟦a⟧s or B[[b]]s";
        if is_value(&pattern) {
            Ok(pattern)
        } else {
            self.error(trim(text), "this needs values, and has a term of the program", advice)
        }
    }

    /// A letter or a literal for the value of `text`.
    fn computed(&mut self, text: &'s str) -> Result<Pattern, Failure> {
        let phrase = self.phrase(text, Some(Sort::Arithmetic))?;
        let value = self.value(&phrase, text)?;
        if !matches!(value, Pattern::Form(..)) {
            return Ok(value);
        }
        let letter = self.fresh_letter();
        self.evaluate(value, StateTerm::default(), letter.clone());
        Ok(letter)
    }

    fn fresh_letter(&mut self) -> Pattern {
        self.letters
            .push(char::from_u32(HOISTED + self.letters.len() as u32).unwrap_or_default().into());
        Pattern::Letter(self.letters.len() - 1, Sort::Number)
    }

    fn premise(&mut self, judgement: Judgement<'s>, own: Arrow) -> Result<(), Failure> {
        let (text, state) = self.pair(judgement.from)?;
        let relation = match judgement.arrow {
            Arrow::BigStep => Relation::BigStep,
            _ if own == Arrow::BigStep => {
                return self.error(
                    text,
                    "a big-step rule cannot have a small step as a premise",
                    "give both the same arrow",
                );
            }
            Arrow::SmallStep => Relation::SmallStep,
            Arrow::Steps => Relation::Steps,
        };
        let (term, sort) = self.term(text, None, false)?;
        let state = self.state(state)?;
        let (result, after) = self.ends(judgement, sort)?;
        let result = result
            .map(|result| self.term(result, Some(sort.general()), true))
            .transpose()?
            .map(|(pattern, _)| pattern);
        self.premises.push(Premise { relation, term, state, result, ends_in: None, keeps: None });
        let Some(after) = after else { return Ok(()) };
        match self.states.iter().position(|(known, _)| *known == normal_name(after)) {
            // An expression that calls or assigns changes the state that the rule knows by this name.
            Some(known) if sort != Sort::Statement => self.now = Some(known),
            Some(known) => {
                let (slot, last) = (self.keep(known), self.premises.len() - 1);
                (self.premises[last].ends_in, self.now) = (Some(slot), Some(known));
            }
            None => self.bind_state(after)?,
        }
        Ok(())
    }

    /// The term and the state on the right of a judgement about a phrase of this sort.
    fn ends(
        &self,
        judgement: Judgement<'s>,
        sort: Sort,
    ) -> Result<(Option<&'s str>, Option<&'s str>), Failure> {
        let book = self.reader.file.book;
        match Side::of(judgement.to, book) {
            Side::Pair(..) if sort == Sort::Statement && judgement.arrow == Arrow::BigStep => self
                .error(
                    judgement.to,
                    "the big step of a statement ends in a state",
                    "leave the statement out, or use the arrow of a small step",
                ),
            Side::Pair(_, state)
                if sort != Sort::Statement
                    && book == imp_core::Book::Sf
                    && !self.is_state(name(state).0) =>
            {
                Ok((Some(judgement.to), None))
            }
            Side::Pair(term, state) => Ok((Some(term), Some(state))),
            Side::Lone(state) if sort == Sort::Statement => Ok((None, Some(state))),
            Side::Lone(value) => Ok((Some(value), None)),
        }
    }

    fn conclude(
        &mut self,
        conclusion: Judgement<'s>,
        sort: Sort,
    ) -> Result<(Option<Pattern>, StateTerm), Failure> {
        if conclusion.arrow == Arrow::Steps {
            return self.error(conclusion.to, "a rule concludes one step", "leave the `*` out");
        }
        let (result, state) = self.ends(conclusion, sort)?;
        let result = match result {
            Some(value) if conclusion.arrow == Arrow::BigStep => Some(self.computed(value)?),
            Some(term) => Some(self.term(term, Some(sort.general()), false)?.0),
            None => None,
        };
        Ok((result, state.map(|state| self.state(state)).transpose()?.unwrap_or_default()))
    }

    fn is_state(&self, word: &str) -> bool {
        self.state_names.contains(&normal_name(word))
    }

    fn bind_state(&mut self, text: &'s str) -> Result<(), Failure> {
        if !matches!(name(text), (letter, "") if !letter.is_empty() && self.reader.sort_of(letter).is_none())
        {
            return self.error(
                text,
                "expected a letter for a state here",
                "name the state, and say the rest in a side condition",
            );
        }
        self.now = Some(self.states.len());
        self.states.push((normal_name(text), self.premises.len().checked_sub(1)));
        Ok(())
    }

    fn known_state(&self, letter: &'s str) -> Result<usize, Failure> {
        let known = self.states.iter().position(|(known, _)| *known == normal_name(letter));
        known.ok_or_else(|| self.undetermined(span_of(letter, self.reader.source), letter))
    }

    /// Has a state kept from the moment that it is bound.
    fn keep(&mut self, state: usize) -> usize {
        match self.states[state].1 {
            Some(premise) => self.premises[premise].keeps = Some(state),
            None => self.keeps_start = Some(state),
        }
        state
    }

    /// The state that the run goes to next.
    fn state(&mut self, text: &'s str) -> Result<StateTerm, Failure> {
        let advice = "write a state as `s`, or with updates as `s[x ↦ 𝒜⟦a⟧s]`";
        let Updates { base, writes, .. } =
            Updates::of(text).or_else(|piece| self.error(piece, "this is no state", advice))?;
        let base = self.known_state(base.map_or_else(
            || self.error(text, "a state here starts from one that the rule has", advice),
            Ok,
        )?)?;
        let mut compiled = Vec::new();
        for (target, value) in writes {
            let declarations =
                target.strip_prefix("DV").and_then(bracketed).map(|(letter, _)| letter);
            let sort = if declarations.is_some() { Sort::Statement } else { Sort::Variable };
            let Pattern::Letter(variable, _) =
                self.term(declarations.unwrap_or(target), Some(sort), false)?.0
            else {
                return self.error(target, "expected a letter for a variable here", advice);
            };
            let copied = Evaluation::at(value, &|word| self.is_state(word)).filter(|copy| {
                copy.whole == value
                    && copy.term == target
                    && copy.state.is_some_and(|state| value.starts_with(state))
            });
            compiled.push(
                match declarations.map(|_| value).or(copied.and_then(|copy| copy.state)) {
                    Some(from) => Write::Copy {
                        variables: variable,
                        from: self.keep(self.known_state(from)?),
                    },
                    None => Write::Value { variable, value: self.computed(value)? },
                },
            );
        }
        let kept = (self.now != Some(base)).then(|| self.keep(base));
        self.now = Some(base).filter(|_| compiled.is_empty());
        Ok(StateTerm { base: kept, writes: compiled })
    }
}
