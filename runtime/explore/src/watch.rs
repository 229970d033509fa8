//! What the invariant and the properties see of each state.

use foldhash::HashMap;
use imp_base::{Datum, Place};

use super::{Invariant, Property, Space};

/// For each property, which of its atoms hold. Nothing before its sequence of stores has started.
type Truths = Vec<Option<u64>>;

/// Numbers the [`Truths`] that occur.
pub(super) type Label = u32;

/// The label of the states in the opening declarations, which nothing looks at.
pub(super) const OPENING: Label = 0;

pub(super) struct Watch<'w> {
    invariant: Option<&'w mut dyn Invariant>,
    pub properties: &'w mut [Property],
    opening: Place,
    /// Each variable of an atom, once.
    names: Vec<String>,
    truths: Vec<Truths>,
    labels: HashMap<Truths, Label>,
}

impl<'w> Watch<'w> {
    pub fn new(
        invariant: Option<&'w mut dyn Invariant>,
        properties: &'w mut [Property],
        opening: Place,
    ) -> Self {
        let mut names: Vec<_> = properties
            .iter()
            .flat_map(|property| &property.atoms)
            .flat_map(|atom| atom.names())
            .cloned()
            .collect();
        names.sort();
        names.dedup();
        let truths = vec![vec![None; properties.len()]];
        Self { invariant, properties, opening, names, truths, labels: HashMap::default() }
    }

    pub fn is_idle(&self) -> bool {
        self.invariant.is_none() && self.properties.is_empty()
    }

    pub fn has_invariant(&self) -> bool {
        self.invariant.is_some()
    }

    /// Whether some state has had values for all the variables of the invariant.
    pub fn has_invariant_applied(&self) -> bool {
        self.invariant.as_ref().is_some_and(|invariant| invariant.has_applied())
    }

    pub fn breaks_invariant<S: Space>(
        &mut self,
        space: &S,
        state: &S::State,
        label: Label,
    ) -> bool {
        let invariant = self.invariant.as_mut().filter(|_| label != OPENING);
        invariant.is_some_and(|invariant| !invariant.holds(space.values(state, invariant.names())))
    }

    pub fn label<S: Space>(&mut self, space: &S, state: &S::State) -> Label {
        if self.is_idle() || space.is_opening(state, self.opening) {
            return OPENING;
        }
        let values = space.values(state, &self.names);
        // An array is empty until it is made.
        let value = |name: &String| {
            values[self.names.binary_search(name).ok()?]
                .clone()
                .filter(|datum| !matches!(datum, Datum::Array(array) if array.is_empty()))
        };
        let truths = |property: &mut Property| {
            property.atoms.iter_mut().enumerate().try_fold(0, |truths, (index, atom)| {
                let values =
                    atom.names().iter().map(|name| value(name).map(Some)).collect::<Option<_>>()?;
                Some(truths | u64::from(atom.holds(values)) << index)
            })
        };
        let all = self.properties.iter_mut().map(truths).collect();
        *self.labels.entry(all).or_insert_with_key(|all| {
            self.truths.push(all.clone());
            self.truths.len() as Label - 1
        })
    }

    pub fn truths(&self, label: Label, property: usize) -> Option<u64> {
        self.truths[label as usize][property]
    }

    /// Whether only a write to a watched variable can change `label`.
    pub fn is_steady(&self, label: Label) -> bool {
        self.is_idle()
            || label != OPENING && self.truths[label as usize].iter().all(Option::is_some)
    }
}
