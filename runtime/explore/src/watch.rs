//! What the invariant and the properties see of each state.

use foldhash::HashMap;
use imp_base::{Datum, Place};

use super::{Invariant, Property, Space};

/// For each property, which of its atoms hold. Nothing before its sequence of stores has started.
type Truths = Vec<Option<u64>>;

/// Numbers the [`Truths`] that occur.
pub(super) type Label = u32;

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
        let mut names: Vec<_> =
            properties.iter().flat_map(|it| &it.atoms).flat_map(|it| it.names()).cloned().collect();
        names.sort();
        names.dedup();
        let unstarted = vec![None; properties.len()];
        Self {
            invariant,
            properties,
            opening,
            names,
            truths: vec![unstarted.clone()],
            labels: HashMap::from_iter([(unstarted, 0)]),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.invariant.is_none() && self.properties.is_empty()
    }

    /// The label of a state, or nothing if it breaks the invariant.
    pub fn label<S: Space>(&mut self, space: &S, state: &S::State) -> Option<Label> {
        if let Some(invariant) = &mut self.invariant
            && !invariant.holds(space.values(state, invariant.names()))
        {
            return None;
        } else if self.properties.is_empty() || space.is_opening(state, self.opening) {
            return Some(0);
        }
        let values = space.values(state, &self.names);
        // An array is empty until it is made.
        let value = |name: &String| {
            values[self.names.binary_search(name).ok()?]
                .clone()
                .filter(|it| !matches!(it, Datum::Array(array) if array.is_empty()))
        };
        let truths = |property: &mut Property| {
            property.atoms.iter_mut().enumerate().try_fold(0, |truths, (index, atom)| {
                let values =
                    atom.names().iter().map(|name| value(name).map(Some)).collect::<Option<_>>()?;
                Some(truths | u64::from(atom.holds(values)) << index)
            })
        };
        Some(
            *self
                .labels
                .entry(self.properties.iter_mut().map(truths).collect())
                .or_insert_with_key(|truths| {
                    self.truths.push(truths.clone());
                    self.truths.len() as Label - 1
                }),
        )
    }

    pub fn truths(&self, label: Label, property: usize) -> Option<u64> {
        self.truths[label as usize][property]
    }

    /// Whether only a write to a watched variable can change it.
    pub fn is_steady(&self, label: Label) -> bool {
        self.truths[label as usize].iter().all(Option::is_some)
    }
}
