//! Facts about a segment of an array, whose ends are the loop's variables: every element against a
//! term, the elements in order, or all of one segment against all of another.

use std::collections::BTreeSet;

use imp_solver::{Evaluator, Function, GhostValues, IBig, Op, Role, Set, Sort, Term, Value};

use super::sum::Sum;
use super::{Clues, Table, distinct};
use crate::commands::Guarded;

const MOST_ROWS: usize = 200;
const LONGEST_ARRAY: i64 = 128;
const MOST_FLAGS: usize = 2;
const MOST_ENDS: usize = 20;
const MOST_PROPERTIES: usize = 150;
/// How many segments one property is guessed of.
const MOST_SEGMENTS: usize = 3;

pub fn guesses<'t>(
    guarded: &Guarded<'t>,
    table: &Table<'_, 't>,
    clues: &Clues<'_, 't>,
) -> Vec<Term<'t>> {
    let sources = clues.claims.iter().chain(&clues.text.terms);
    let parts: Vec<_> = distinct(sources.flat_map(|source| source.subterms())).collect();
    let plain = from_samples(guarded, table, &parts);
    let mut all = plain.clone();
    for (at, flag) in table.changing().filter(|&(at, _)| table.is_flag(at)).take(MOST_FLAGS) {
        for value in table.column(at).collect::<BTreeSet<_>>() {
            let case = flag.equals(guarded.terms.int(value.clone()));
            let own = from_samples(guarded, &table.part_where(case), &parts).into_iter();
            let own = own.filter(|guess| *guess.op() == Op::Forall && !plain.contains(guess));
            all.extend(own.map(|guess| case.implies(guess)));
        }
    }
    all
}

/// `parts` are the subterms of the program and its claims.
fn from_samples<'t>(
    guarded: &Guarded<'t>,
    table: &Table<'_, 't>,
    parts: &[Term<'t>],
) -> Vec<Term<'t>> {
    let (table, mut found) = (table.thinned(MOST_ROWS), Vec::new());
    let arrays =
        table.symbols.iter().filter_map(|array| Some((*array, *guarded.lengths.get(array)?)));
    for (array, length) in arrays.filter(|&(x, length)| !x.is_snapshot() && table.can_say(length)) {
        let Some(segments) = Segments::new(&table, array, length, parts) else { continue };
        let properties = segments.properties(parts).into_iter();
        found.extend(properties.flat_map(|property| segments.of_every_element(property)));
        if table.is_about_change(array) {
            let orders: [Order<'t>; 2] = [|a, b| a.at_most(b), |a, b| a.at_least(b)];
            for (order, sign) in orders.into_iter().zip([1, -1]) {
                found.extend(segments.in_order(order));
                found.extend(segments.apart(order, sign));
            }
        }
        found.extend(segments.of_single_elements());
    }
    // The input has no length. A variable may hold what is read next, or what was read last.
    for input in table.symbols.iter().filter(|x| x.is_array() && !guarded.lengths.contains_key(x)) {
        let elements = table.counters().flat_map(|at| [at, at - 1]).map(|at| input.select(at));
        let equations =
            elements.flat_map(|element| table.counters().map(move |x| x.equals(element)));
        found.extend(equations.filter(|&equation| table.allows(equation)));
    }
    found.retain(|&guess| table.is_about_change(guess));
    found
}

type Order<'t> = fn(Term<'t>, Term<'t>) -> Term<'t>;

/// From an index up to just before another.
struct Segment<'t> {
    ends: [Term<'t>; 2],
    /// Its indices in each sample.
    ranges: Vec<std::ops::Range<i64>>,
}

impl<'t> Segment<'t> {
    fn has(&self, index: Term<'t>) -> Term<'t> {
        self.ends[0].at_most(index) & index.below(self.ends[1])
    }

    /// Whether it has every index of `other`, in the samples where that has `least` or more.
    fn covers(&self, other: &Self, least: i64) -> bool {
        self.ranges.iter().zip(&other.ranges).all(|(own, other)| {
            other.end - other.start < least || own.start <= other.start && other.end <= own.end
        })
    }
}

/// The segments of one array.
struct Segments<'s, 't> {
    table: &'s Table<'s, 't>,
    array: Term<'t>,
    length: Term<'t>,
    /// The array's length and elements in each sample.
    rows: Vec<Vec<IBig>>,
    /// What the program indexes with.
    indices: Vec<Term<'t>>,
    /// The longest first.
    all: Vec<Segment<'t>>,
}

impl<'s, 't> Segments<'s, 't> {
    /// Nothing if the samples are missing or too long.
    fn new(
        table: &'s Table<'s, 't>,
        array: Term<'t>,
        length: Term<'t>,
        parts: &[Term<'t>],
    ) -> Option<Self> {
        let numbers = |term: Term<'t>| -> Option<Vec<i64>> {
            table
                .values(term)
                .map(|value| i32::try_from(value?.as_int()?).ok().map(i64::from))
                .collect()
        };
        let lengths = numbers(length).filter(|all| all.iter().max() <= Some(&LONGEST_ARRAY))?;
        let elements = |(value, &length): (Option<Value>, &i64)| {
            let Value::Array(known) = value? else { return None };
            Some((0..length).map(|at| known.get(&at.into()).cloned().unwrap_or_default()).collect())
        };
        let rows: Vec<Vec<_>> =
            table.values(array).zip(&lengths).map(elements).collect::<Option<_>>()?;

        let is_sayable = |term: &Term<'t>| table.can_say(*term) && !has_function(*term);
        let accesses =
            parts.iter().filter(|part| part.operands().first().is_some_and(|x| x.is_array()));
        let accesses = accesses.filter(|part| !matches!(part.function(), Some(Function::Ghost(_))));
        let indices = accesses.map(|access| Sum::of(access.operands()[1]).term());
        let indices: Vec<_> = distinct(indices).filter(is_sayable).collect();
        let orders = parts.iter().filter(|part| matches!(part.op(), Op::Less | Op::LessOrEqual));
        let limits = orders.flat_map(|order| order.operands()).copied().filter(is_sayable);
        let counters = || table.counters();
        let mirrored = counters().map(|x| length - x);
        let named = indices.iter().copied().chain(counters()).chain(limits).chain(mirrored);
        let ends =
            [length.terms().int(0), length].into_iter().chain(named.flat_map(|x| [x, x + 1]));

        // An end must be within the array, or just outside it, in most samples.
        let is_near = |values: &Vec<i64>| {
            let near = values
                .iter()
                .zip(&lengths)
                .filter(|&(value, length)| (-1..=length + 1).contains(value));
            4 * near.count() >= 3 * values.len()
        };
        let mut seen = Set::default();
        let ends = distinct(ends.map(|end| Sum::of(end).term()))
            .filter_map(|end| Some((end, numbers(end).filter(is_near)?)))
            .filter(|(_, values)| seen.insert(values.clone()));
        let (ends, mut all) = (Vec::from_iter(ends.take(MOST_ENDS)), Vec::new());
        for (low, starts) in &ends {
            for (high, stops) in &ends {
                let ranges: Vec<_> = starts.iter().zip(stops).map(|(&a, &b)| a..b).collect();
                // One element needs no quantifier.
                if ranges.iter().any(|range| range.end - range.start > 1) {
                    all.push(Segment { ends: [*low, *high], ranges });
                }
            }
        }
        all.sort_by_cached_key(|segment| {
            -segment.ranges.iter().map(|range| (range.end - range.start).max(0)).sum::<i64>()
        });
        (!all.is_empty()).then_some(Self { table, array, length, rows, indices, all })
    }

    fn bound(&self, number: u8) -> Term<'t> {
        let name = ["k'", "l'"][usize::from(number)];
        self.array.terms().symbol(Role::Index(number), name, Sort::Int)
    }

    /// What may hold at the index `k`, the likeliest first.
    fn properties(&self, parts: &[Term<'t>]) -> Vec<Term<'t>> {
        let (table, k) = (self.table, self.bound(0));
        let element = self.array.select(k);
        let mut all = Vec::new();
        for &part in parts {
            match (part.op(), part.operands()) {
                // What a specification says of each element.
                (Op::Forall, &[bound, body]) => all.extend(without_range(body.with(bound, k), k)),
                // What a store has made of each, from the elements as they are or as they were.
                (Op::Store, &[array, index, value]) if array == self.array => {
                    for value in in_terms_of(value, index, k) {
                        let earlier = self.earlier().map(|old| value.with(array, old));
                        all.extend(earlier.chain([value]).map(|value| element.equals(value)));
                    }
                }
                // What a test has found of each.
                _ if part.is_comparison() => {
                    let reads = part.subterms().filter(|read| is_element_of(*read, self.array));
                    let tests = reads.flat_map(|read| in_terms_of(part, read.operands()[1], k));
                    all.extend(tests.flat_map(|test| [test, !test]));
                }
                _ => {}
            }
        }
        let others = table.symbols.iter().filter(|&&other| other.is_array() && other != self.array);
        for other in others {
            all.extend([k, self.length - 1 - k].map(|index| element.equals(other.select(index))));
        }
        all.extend([element.equals(0), element.at_least(0)]);
        for value in self.scalars() {
            all.extend([element.equals(value), element.below(value), element.above(value)]);
            all.extend([element.at_most(value), element.at_least(value)]);
        }
        let is_wanted = |property: &Term<'t>| {
            let is_sayable = |x: &Term<'t>| *x == k || table.symbols.contains(x);
            property.contains(self.array)
                && property.contains(k)
                && property.symbols().iter().all(is_sayable)
        };
        distinct(all).filter(is_wanted).take(MOST_PROPERTIES).collect()
    }

    /// The earlier values of the array.
    fn earlier(&self) -> impl Iterator<Item = Term<'t>> {
        let is_copy = |x: &Term<'t>| matches!(x.role(), Some(Role::Old(of, _) | Role::Entry(of, _)) if of == self.array);
        self.table.symbols.iter().copied().filter(is_copy)
    }

    /// The variables that may hold an element, and the elements that the program reads.
    fn scalars(&self) -> impl Iterator<Item = Term<'t>> {
        let is_value = |x: &Term<'t>| {
            !x.is_snapshot()
                && !x.is_length()
                && self.indices.iter().all(|index| !index.contains(*x))
        };
        let variables = self.table.integers().map(|(_, x)| x).filter(is_value);
        variables.chain(self.indices.iter().map(|&index| self.array.select(index)))
    }

    /// The longest segments in which `property` holds from the index `first` on.
    fn satisfying(&self, property: Term<'t>, first: i64) -> Vec<&Segment<'t>> {
        let (k, mut ghosts) = (self.bound(0), GhostValues::default());
        let mut truths = vec![None; self.rows.len()];
        let mut holds_in = |row: usize, range: &std::ops::Range<i64>| {
            let truths: &Vec<bool> = truths[row].get_or_insert_with(|| {
                let mut lookup = |x| self.table.value_in(row, x);
                let mut evaluator = Evaluator::new(&mut lookup, &mut ghosts);
                evaluator.quantifier_range = Some(super::QUANTIFIER_RANGE);
                let holds =
                    |at: usize| evaluator.value_where([(k, Value::Int(at.into()))], property);
                (0..self.rows[row].len())
                    .map(holds)
                    .map(|truth| truth != Some(Value::Bool(false)))
                    .collect()
            });
            let holds = |at: i64| usize::try_from(at).is_ok_and(|at| truths.get(at) == Some(&true));
            range.end - range.start <= first
                || range.start >= 0 && (range.start + first..range.end).all(holds)
        };
        let mut longest = Vec::<&Segment<'t>>::new();
        for segment in &self.all {
            if longest.len() < MOST_SEGMENTS
                && !longest.iter().any(|longer| longer.covers(segment, first + 1))
                && segment.ranges.iter().enumerate().all(|(row, range)| holds_in(row, range))
            {
                longest.push(segment);
            }
        }
        longest
    }

    fn of_every_element(&self, property: Term<'t>) -> Vec<Term<'t>> {
        let k = self.bound(0);
        let claim = |segment: &Segment<'t>| k.binary(Op::Forall, segment.has(k).implies(property));
        self.satisfying(property, 0).into_iter().map(claim).collect()
    }

    /// Samples show that neighbours are in order, but a proof needs that of any two elements.
    fn in_order(&self, order: Order<'t>) -> Vec<Term<'t>> {
        let (k, l, array) = (self.bound(0), self.bound(1), self.array);
        let claim = |segment: &Segment<'t>| {
            let inside = segment.ends[0].at_most(k) & k.below(l) & l.below(segment.ends[1]);
            self.of_pairs(inside, order)
        };
        self.satisfying(order(array.select(k - 1), array.select(k)), 1)
            .into_iter()
            .map(claim)
            .collect()
    }

    /// That each element of a segment is in order with each of a later one. `sign` is that of the order.
    fn apart(&self, order: Order<'t>, sign: i32) -> Vec<Term<'t>> {
        const MOST: usize = 4;
        // In each sample: the least and the greatest element, or nothing for an empty segment.
        let extremes = |segment: &'_ Segment<'t>| -> Option<Vec<Option<[IBig; 2]>>> {
            let of_row = |(range, row): (&std::ops::Range<i64>, &Vec<IBig>)| {
                if range.is_empty() {
                    return Some(None);
                }
                let part = row.get(usize::try_from(range.start).ok()?..range.end as usize)?;
                let signed = part.iter().map(|element| element * sign);
                Some(Some([signed.clone().min()?, signed.max()?]))
            };
            segment.ranges.iter().zip(&self.rows).map(of_row).collect()
        };
        let inside: Vec<_> = self.all.iter().filter_map(|s| Some((s, extremes(s)?))).collect();
        let (mut pairs, rows) = (Vec::new(), 0..self.rows.len());
        for (first, lows) in &inside {
            for (second, highs) in &inside {
                let (mut weight, mut widths) = (0, [0, 0]);
                let holds = rows.clone().all(|row| match (&lows[row], &highs[row]) {
                    (Some([_, most]), Some([least, _])) => {
                        let (a, b) = (&first.ranges[row], &second.ranges[row]);
                        let sizes = [a, b].map(|range| range.end - range.start);
                        weight += sizes[0] * sizes[1];
                        widths = [0, 1].map(|side| widths[side].max(sizes[side]));
                        a.end <= b.start && most <= least
                    }
                    _ => true,
                });
                pairs.extend(
                    (holds && widths.iter().all(|&w| w > 1)).then_some((-weight, *first, *second)),
                );
            }
        }
        pairs.sort_by_key(|&(weight, ..)| weight);
        let (mut widest, k, l) = (Vec::<[&Segment<'t>; 2]>::new(), self.bound(0), self.bound(1));
        for (_, first, second) in pairs {
            let is_within = |wider: &[&Segment<'t>; 2]| {
                rows.clone().all(|row| {
                    let own = [&first.ranges[row], &second.ranges[row]];
                    let has = |side: usize| {
                        let range = &wider[side].ranges[row];
                        range.start <= own[side].start && own[side].end <= range.end
                    };
                    own.iter().any(|range| range.is_empty()) || has(0) && has(1)
                })
            };
            if widest.len() < MOST && !widest.iter().any(is_within) {
                widest.push([first, second]);
            }
        }
        widest.into_iter().map(|[a, b]| self.of_pairs(a.has(k) & b.has(l), order)).collect()
    }

    fn of_pairs(&self, inside: Term<'t>, order: Order<'t>) -> Term<'t> {
        let (k, l) = (self.bound(0), self.bound(1));
        let body = inside.implies(order(self.array.select(k), self.array.select(l)));
        k.binary(Op::Forall, l.binary(Op::Forall, body))
    }

    /// How an element that the program reads compares with a variable, or with another.
    fn of_single_elements(&self) -> Vec<Term<'t>> {
        let near_counters = self.table.counters().flat_map(|x| [x, x - 1]);
        let indices = self.indices.iter().copied().chain(near_counters);
        let mut all = Vec::new();
        for index in distinct(indices).take(MOST_ENDS) {
            let (element, is_inside) =
                (self.array.select(index), index.at_least(0) & index.below(self.length));
            if !self.table.truths(is_inside).contains(&Some(true)) {
                continue;
            }
            for other in self.scalars() {
                let relations =
                    [element.equals(other), element.at_most(other), element.at_least(other)];
                let mut relations =
                    relations.into_iter().map(|relation| is_inside.implies(relation));
                all.extend(relations.find(|&relation| self.table.allows(relation)));
            }
        }
        all
    }
}

fn has_function(term: Term<'_>) -> bool {
    term.subterms().any(|part| !matches!(part.function(), None | Some(Function::Divide)))
}

fn is_element_of<'t>(term: Term<'t>, array: Term<'t>) -> bool {
    term.function() == Some(Function::Select) && term.operands()[0] == array
}

/// `term` as it is when `index` is `k`, for each variable that `index` can be solved for.
fn in_terms_of<'t>(term: Term<'t>, index: Term<'t>, k: Term<'t>) -> Vec<Term<'t>> {
    let solved =
        |x: Term<'t>| {
            let solutions = [x + (k - index), x - (k - index)].map(|value| Sum::of(value).term());
            let value = solutions.into_iter().find(|value| !value.contains(x))?;
            Some(term.substitute(|part| {
                if part == index { Some(k) } else { (part == x).then_some(value) }
            }))
        };
    index
        .symbols()
        .into_iter()
        .filter(|x| x.is_integer() && !x.is_length())
        .filter_map(solved)
        .collect()
}

/// What the body of a quantifier says of `k`, apart from the range of `k`.
fn without_range<'t>(body: Term<'t>, k: Term<'t>) -> Vec<Term<'t>> {
    let is_range = |part: &Term<'t>| part.contains(k) && !has_function(*part);
    let (premise, conclusion) = match (body.op(), body.operands()) {
        (Op::Implies, &[premise, conclusion]) => (premise, conclusion),
        (Op::Not, &[premise]) => (premise, k.terms().bool(false)),
        _ => return vec![body],
    };
    let rest = k.terms().all(premise.conjuncts().into_iter().filter(|part| !is_range(part)));
    let parts = if conclusion.is(false) { vec![!rest] } else { conclusion.conjuncts() };
    parts
        .into_iter()
        .map(|part| if conclusion.is(false) { part } else { rest.implies(part) })
        .collect()
}
