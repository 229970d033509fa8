//! A vector whose copies share what they have in common. A join then costs only as much as two states differ.

use std::rc::Rc;

const BITS: usize = 3;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
pub enum Shared<T> {
    Leaf(Rc<[T; WIDTH]>),
    /// With how many bits of an index lie below it.
    Branch(Rc<[Shared<T>; WIDTH]>, usize),
}

use Shared::{Branch, Leaf};

impl<T: Clone + PartialEq> Shared<T> {
    pub fn filled(length: usize, value: &T) -> Self {
        let (mut tree, mut bits) = (Leaf(Rc::new(std::array::from_fn(|_| value.clone()))), BITS);
        while length > 1 << bits {
            (tree, bits) =
                (Branch(Rc::new(std::array::from_fn(|_| tree.clone())), bits), bits + BITS);
        }
        tree
    }

    pub fn get(&self, index: usize) -> &T {
        match self {
            Leaf(values) => &values[index % WIDTH],
            Branch(parts, bits) => parts[(index >> bits) % WIDTH].get(index),
        }
    }

    pub fn get_mut(&mut self, index: usize) -> &mut T {
        match self {
            Leaf(values) => &mut Rc::make_mut(values)[index % WIDTH],
            Branch(parts, bits) => Rc::make_mut(parts)[(index >> *bits) % WIDTH].get_mut(index),
        }
    }

    pub fn set(&mut self, index: usize, value: T) {
        if *self.get(index) != value {
            *self.get_mut(index) = value;
        }
    }

    /// Visits each index at which the two differ, in order.
    pub fn differences(&self, other: &Self, visit: &mut impl FnMut(usize, &T, &T)) {
        self.differences_from(0, other, visit);
    }

    fn differences_from(&self, first: usize, other: &Self, visit: &mut impl FnMut(usize, &T, &T)) {
        match (self, other) {
            (Leaf(ones), Leaf(others)) if !Rc::ptr_eq(ones, others) => {
                (0..WIDTH)
                    .filter(|&at| ones[at] != others[at])
                    .for_each(|at| visit(first + at, &ones[at], &others[at]));
            }
            (Branch(ones, bits), Branch(others, _)) if !Rc::ptr_eq(ones, others) => {
                (0..WIDTH).for_each(|at| {
                    ones[at].differences_from(first + (at << bits), &others[at], visit)
                });
            }
            _ => {}
        }
    }

    /// `combine` must give back a value that it gets twice.
    pub fn zip(&self, other: &Self, combine: impl Fn(&T, &T) -> T) -> Self {
        let mut combined = self.clone();
        self.differences(other, &mut |index, one, other| combined.set(index, combine(one, other)));
        combined
    }
}
