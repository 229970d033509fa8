//! Linear temporal logic without "next", and its translation to a generalised Büchi automaton by the
//! tableau method.

use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Constant(bool),
    /// The condition with this index, which is below 64.
    Atom(usize),
    Not(Box<Self>),
    Always(Box<Self>),
    Eventually(Box<Self>),
    Binary(Connective, Box<[Self; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Implies,
    Iff,
    LeadsTo,
    Until,
    WeakUntil,
    Release,
}

/// The automaton of a formula would be too large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

pub type AutomatonState = u32;

/// Accepts the sequences of which a formula is false.
pub struct Automaton {
    states: Vec<State>,
}

struct State {
    /// What must hold from the next store on.
    obligations: Parts,
    /// The "until"s that were put off on the way here. A run is accepted if none is put off for ever.
    postponed: u64,
    transitions: Vec<(Guard, AutomatonState)>,
}

/// A set of the parts of a formula in negation normal form, by their indices.
type Parts = u128;

/// The atoms that must be true, and those that must be false.
type Guard = [u64; 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Constant(bool),
    Literal(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Until(usize, usize),
    Release(usize, usize),
}

const MOST_STATES: usize = 4000;
const MOST_WORK: usize = 2_000_000;

impl Automaton {
    /// The state before the sequence has started. A run that stays here is accepted.
    pub const WAITING: AutomatonState = 0;

    pub fn refuting(formula: &Formula) -> Result<Self, TooLarge> {
        let mut tableau = Tableau::default();
        let whole = tableau.normal_forms(formula)?[1];
        let mut states =
            vec![State { obligations: 1 << whole, postponed: 0, transitions: Vec::new() }];
        let (mut numbers, mut done) = (HashMap::new(), 0);
        while done < states.len() {
            let branches = tableau.expand(states[done].obligations)?;
            for Branch { guard, obligations, postponed, .. } in branches {
                let target = *numbers.entry((obligations, postponed)).or_insert_with(|| {
                    states.push(State { obligations, postponed, transitions: Vec::new() });
                    states.len() as AutomatonState - 1
                });
                states[done].transitions.push((guard, target));
            }
            done += 1;
            if states.len() > MOST_STATES {
                return Err(TooLarge);
            }
        }
        Ok(Self { states })
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    /// Where it can go on a store with these true atoms, less the states that ask more than another does.
    pub fn read(&self, from: AutomatonState, truths: Option<u64>) -> Vec<AutomatonState> {
        let Some(truths) = truths else { return vec![Self::WAITING] };
        let allows = |[yes, no]: Guard| truths & yes == yes && truths & no == 0;
        let transitions = self.states[from as usize].transitions.iter();
        let mut targets: Vec<_> =
            transitions.filter(|(guard, _)| allows(*guard)).map(|&(_, to)| to).collect();
        targets.sort_unstable();
        targets.dedup();
        let asks_less = |one: AutomatonState, other: AutomatonState| {
            let [one, other] = [one, other].map(|state| &self.states[state as usize]);
            one.obligations & !other.obligations == 0 && one.postponed & !other.postponed == 0
        };
        let is_subsumed =
            |state| targets.iter().any(|&other| other != state && asks_less(other, state));
        targets.iter().copied().filter(|&state| !is_subsumed(state)).collect()
    }

    pub fn postponed(&self, state: AutomatonState) -> u64 {
        self.states[state as usize].postponed
    }

    pub(crate) fn accepts_anything(&self, state: AutomatonState) -> bool {
        self.states[state as usize].obligations == 0
    }
}

#[derive(Default)]
struct Tableau {
    /// The subformulas. Each comes after its own subformulas.
    parts: Vec<Part>,
    work: usize,
}

/// One way to satisfy some obligations, in the making.
#[derive(Clone, Copy, Default)]
struct Branch {
    pending: Parts,
    guard: Guard,
    obligations: Parts,
    postponed: u64,
}

impl Tableau {
    fn add(&mut self, part: Part) -> Result<usize, TooLarge> {
        let index = self.parts.iter().position(|&known| known == part).unwrap_or_else(|| {
            self.parts.push(part);
            self.parts.len() - 1
        });
        if index < Parts::BITS as usize { Ok(index) } else { Err(TooLarge) }
    }

    /// The parts for `formula` and for its negation.
    fn normal_forms(&mut self, formula: &Formula) -> Result<[usize; 2], TooLarge> {
        let truth = [self.add(Part::Constant(true))?, self.add(Part::Constant(false))?];
        let not = |[yes, no]: [usize; 2]| [no, yes];
        Ok(match formula {
            Formula::Constant(true) => truth,
            Formula::Constant(false) => not(truth),
            Formula::Atom(atom) => {
                [self.add(Part::Literal(*atom, true))?, self.add(Part::Literal(*atom, false))?]
            }
            Formula::Not(inner) => not(self.normal_forms(inner)?),
            Formula::Eventually(inner) => {
                self.normal_forms(inner).and_then(|goal| self.until(truth, goal))?
            }
            Formula::Always(inner) => {
                not(self.normal_forms(inner).and_then(|goal| self.until(truth, not(goal)))?)
            }
            Formula::Binary(connective, operands) => {
                let (a, b) = (self.normal_forms(&operands[0])?, self.normal_forms(&operands[1])?);
                match connective {
                    Connective::And => self.and(a, b)?,
                    Connective::Or => not(self.and(not(a), not(b))?),
                    Connective::Implies => not(self.and(a, not(b))?),
                    Connective::Iff => {
                        let (both, neither) = (self.and(a, b)?, self.and(not(a), not(b))?);
                        not(self.and(not(both), not(neither))?)
                    }
                    Connective::LeadsTo => {
                        let unanswered =
                            self.until(truth, b).and_then(|answer| self.and(a, not(answer)))?;
                        not(self.until(truth, unanswered)?)
                    }
                    Connective::Until => self.until(a, b)?,
                    Connective::Release => not(self.until(not(a), not(b))?),
                    Connective::WeakUntil => not(self
                        .and(not(a), not(b))
                        .and_then(|neither| self.until(not(b), neither))?),
                }
            }
        })
    }

    fn and(&mut self, a: [usize; 2], b: [usize; 2]) -> Result<[usize; 2], TooLarge> {
        Ok([self.add(Part::And(a[0], b[0]))?, self.add(Part::Or(a[1], b[1]))?])
    }

    fn until(&mut self, a: [usize; 2], b: [usize; 2]) -> Result<[usize; 2], TooLarge> {
        Ok([self.add(Part::Until(a[0], b[0]))?, self.add(Part::Release(a[1], b[1]))?])
    }

    /// Each way in which `obligations` can hold from the present store on.
    fn expand(&mut self, obligations: Parts) -> Result<Vec<Branch>, TooLarge> {
        let (mut open, mut finished) =
            (vec![Branch { pending: obligations, ..Branch::default() }], Vec::new());
        while let Some(mut branch) = open.pop() {
            self.work += 1;
            if self.work > MOST_WORK {
                return Err(TooLarge);
            }
            // Taking the last part first means that each is taken once.
            let Some(index) = branch.pending.checked_ilog2() else {
                finished.push(branch);
                continue;
            };
            branch.pending &= !(1 << index);
            let with = |parts: &[usize]| Branch {
                pending: parts.iter().fold(branch.pending, |all, part| all | 1 << part),
                ..branch
            };
            let again = |now: Branch| Branch { obligations: now.obligations | 1 << index, ..now };
            match self.parts[index as usize] {
                Part::Constant(value) => open.extend(value.then_some(branch)),
                Part::Literal(atom, value) => {
                    branch.guard[usize::from(!value)] |= 1 << atom;
                    open.extend((branch.guard[0] & branch.guard[1] == 0).then_some(branch));
                }
                Part::And(a, b) => open.push(with(&[a, b])),
                Part::Or(a, b) => open.extend([with(&[a]), with(&[b])]),
                // An "until" and its negation are added together, so half its index is its own.
                Part::Until(a, b) => open.extend([
                    with(&[b]),
                    Branch { postponed: branch.postponed | 1 << (index / 2), ..again(with(&[a])) },
                ]),
                Part::Release(a, b) => open.extend([with(&[a, b]), again(with(&[b]))]),
            }
        }
        Ok(finished)
    }
}
