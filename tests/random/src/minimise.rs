//! Cutting a failing case down, by edits to its text.

use std::ops::Range;

use crate::Case;

/// How many accepted candidates are tried before the smallest so far has to do.
const ATTEMPTS: usize = 3000;

/// A case that still `fails`, from which no single edit can take anything more.
pub fn minimise(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    let (mut attempts, mut next, mut misses) = (0, 0, 0);
    let mut candidates = simplifications(&case);
    while misses < candidates.len() && attempts < ATTEMPTS {
        let candidate = &candidates[next % candidates.len()];
        let accepted = candidate.is_accepted();
        attempts += usize::from(accepted);
        if accepted && fails(candidate) {
            case = candidate.clone();
            (candidates, misses) = (simplifications(&case), 0);
        } else {
            (next, misses) = (next % candidates.len() + 1, misses + 1);
        }
    }
    case
}

/// Every case that is one edit shorter. Many do not compile.
fn simplifications(case: &Case) -> Vec<Case> {
    let texts = without_statements(&case.text).into_iter().chain(without_brackets(&case.text));
    let mut cases: Vec<_> = texts.map(|text| Case { text, ..case.clone() }).collect();
    for index in 0..case.run.set.len() {
        let mut smaller = case.clone();
        smaller.run.set.remove(index);
        cases.push(smaller);
    }
    if let Some((input, _)) = case.input.split_at_checked(case.input.len() / 2)
        && !case.input.is_empty()
    {
        cases.push(Case { input: input.into(), ..case.clone() });
    }
    cases
}

/// Drops a statement, or keeps only a body of it. Indentation shows where bodies end.
fn without_statements(text: &str) -> Vec<String> {
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let depth =
        |index: usize| lines.get(index).map_or(0, |line| line.len() - line.trim_start().len());
    let mut texts = Vec::new();
    for first in 0..lines.len() {
        let (mut bodies, mut last) = (Vec::new(), first);
        while depth(last + 1) > depth(first) {
            let start = last + 1;
            last = (start..).find(|&index| depth(index) <= depth(first)).unwrap_or(start);
            bodies.push(start..last);
        }
        let after = lines.get(last + 1..).unwrap_or_default();
        for kept in std::iter::once(0..0).chain(bodies) {
            let body = lines[kept].iter().map(|line| line.strip_prefix("  ").unwrap_or(line));
            texts.push(lines[..first].concat() + &body.collect::<String>() + &after.concat());
        }
    }
    texts
}

/// Replaces brackets and what they hold by a constant, or by brackets from inside them.
fn without_brackets(text: &str) -> Vec<String> {
    let (mut open, mut groups) = (Vec::new(), Vec::<Range<usize>>::new());
    for (offset, character) in text.char_indices() {
        match character {
            '(' => open.push(offset),
            ')' => groups.extend(open.pop().map(|start| start..offset + 1)),
            '\n' => open.clear(),
            _ => {}
        }
    }
    let mut texts = Vec::new();
    for outer in &groups {
        let inner = groups.iter().filter(|inner| outer.contains(&inner.start));
        let shorter = inner.map(|inner| &text[inner.clone()]).chain(["1", "(true)"]);
        for replacement in shorter.filter(|replacement| replacement.len() < outer.len()) {
            texts.push([&text[..outer.start], replacement, &text[outer.end..]].concat());
        }
    }
    texts
}
