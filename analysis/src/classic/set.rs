//! A set of small numbers. Copies share their elements, as most blocks leave most facts alone.

use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Set(Rc<[u32]>);

impl Set {
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&element| element as usize)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn contains(&self, element: usize) -> bool {
        self.0.binary_search(&(element as u32)).is_ok()
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.iter().all(|element| other.contains(element))
    }

    pub fn without(&self, is_dropped: impl Fn(usize) -> bool) -> Self {
        if !self.iter().any(&is_dropped) {
            return self.clone();
        }
        Self(self.0.iter().copied().filter(|&element| !is_dropped(element as usize)).collect())
    }

    pub fn union(&self, other: &Self) -> Self {
        if other.is_subset(self) { self.clone() } else { self.iter().chain(other.iter()).collect() }
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(elements: I) -> Self {
        let mut elements: Vec<_> = elements.into_iter().map(|element| element as u32).collect();
        // It is mostly two sorted runs, which this sort merges.
        elements.sort();
        elements.dedup();
        Self(elements.into())
    }
}
