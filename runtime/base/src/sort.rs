//! The sorts of variables, and what a variable of each holds.

use std::sync::LazyLock;

use crate::{Array, BigInt};

/// The sort of one value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Scalar {
    #[default]
    Integer,
    /// Every store keeps it as 0 or 1.
    Boolean,
    /// An integer that only `P` and `V` change.
    Semaphore,
}

impl Scalar {
    /// The word that declares it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Integer => "int",
            Self::Boolean => "bool",
            Self::Semaphore => "sem",
        }
    }
}

/// The type of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Scalar(Scalar),
    Array(Scalar),
}

impl Default for Sort {
    fn default() -> Self {
        Self::INTEGER
    }
}

impl Sort {
    pub const INTEGER: Self = Self::Scalar(Scalar::Integer);
    pub const INTEGERS: Self = Self::Array(Scalar::Integer);
    pub const BOOLEAN: Self = Self::Scalar(Scalar::Boolean);
    pub const SEMAPHORE: Self = Self::Scalar(Scalar::Semaphore);

    pub fn new(scalar: Scalar, is_array: bool) -> Self {
        if is_array { Self::Array(scalar) } else { Self::Scalar(scalar) }
    }

    /// The sort of its value, or of each element.
    pub fn scalar(self) -> Scalar {
        let (Self::Scalar(scalar) | Self::Array(scalar)) = self;
        scalar
    }

    pub fn is_array(self) -> bool {
        matches!(self, Self::Array(_))
    }

    /// Whether it is a boolean, or an array of them.
    pub fn is_boolean(self) -> bool {
        self.scalar() == Scalar::Boolean
    }

    /// Itself, unless it is of semaphores, which are integers once a program has been checked.
    pub fn as_stored(self) -> Self {
        if self.is_boolean() { self } else { Self::new(Scalar::Integer, self.is_array()) }
    }

    pub fn passes_by_reference(self) -> bool {
        self.is_array() || self == Self::SEMAPHORE
    }

    /// What a variable of this sort takes, for a message.
    pub fn described(self) -> &'static str {
        match self {
            Self::Scalar(Scalar::Boolean) => "`true` or `false`",
            Self::Scalar(_) => "an integer",
            Self::Array(Scalar::Boolean) => "a list such as [true, false]",
            Self::Array(_) => "a list such as [1, 2]",
        }
    }
}

/// A truth value as a store keeps it.
pub fn truth_as_stored(truth: bool) -> &'static BigInt {
    static VALUES: LazyLock<[BigInt; 2]> = LazyLock::new(|| [0.into(), 1.into()]);
    &VALUES[usize::from(truth)]
}

/// The truth value that a store keeps as `stored`.
pub fn as_truth(stored: &BigInt) -> bool {
    *stored != BigInt::ZERO
}

/// What a variable holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Integer(BigInt),
    Array(Array),
    Boolean(bool),
    /// Its elements are 0 and 1.
    Booleans(Array),
}

/// A borrowed [`Datum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Contents<'a> {
    Integer(&'a BigInt),
    Array(&'a Array),
    Boolean(bool),
    Booleans(&'a Array),
}

impl Datum {
    pub fn contents(&self) -> Contents<'_> {
        match self {
            Self::Integer(value) => Contents::Integer(value),
            Self::Array(array) => Contents::Array(array),
            Self::Boolean(truth) => Contents::Boolean(*truth),
            Self::Booleans(array) => Contents::Booleans(array),
        }
    }

    /// What a store means by this, in a variable of that sort.
    pub fn read_as(self, sort: Sort) -> Self {
        match self {
            Self::Integer(value) if sort.is_boolean() => Self::Boolean(as_truth(&value)),
            Self::Array(array) if sort.is_boolean() => Self::Booleans(array),
            other => other,
        }
    }

    pub fn stored(self) -> Stored {
        match self {
            Self::Integer(value) => Stored::Integer(value),
            Self::Boolean(truth) => Stored::Integer(truth.into()),
            Self::Array(array) | Self::Booleans(array) => Stored::Array(array),
        }
    }
}

/// A [`Datum`] as a store keeps it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stored {
    Integer(BigInt),
    Array(Array),
}

impl Contents<'_> {
    pub fn to_datum(self) -> Datum {
        match self {
            Self::Integer(value) => Datum::Integer(value.clone()),
            Self::Array(array) => Datum::Array(array.clone()),
            Self::Boolean(truth) => Datum::Boolean(truth),
            Self::Booleans(array) => Datum::Booleans(array.clone()),
        }
    }

    /// What a store means by this, in a variable of that sort.
    pub fn read_as(self, sort: Sort) -> Self {
        match self {
            Self::Integer(value) if sort.is_boolean() => Self::Boolean(as_truth(value)),
            Self::Array(array) if sort.is_boolean() => Self::Booleans(array),
            other => other,
        }
    }

    pub fn sort(self) -> Sort {
        match self {
            Self::Integer(_) => Sort::INTEGER,
            Self::Array(_) => Sort::INTEGERS,
            Self::Boolean(_) => Sort::BOOLEAN,
            Self::Booleans(_) => Sort::Array(Scalar::Boolean),
        }
    }

    /// As text, with each integer as `show` gives it, and at most `most` elements.
    pub fn abridged(self, most: usize, mut show: impl FnMut(&BigInt) -> String) -> String {
        let list = |array: &Array, show: &mut dyn FnMut(&BigInt) -> String| {
            let shown = array.iter().take(most).map(|value| show(&value));
            let rest = (array.len() > most).then(|| format!("… {} more", array.len() - most));
            format!("[{}]", shown.chain(rest).collect::<Vec<_>>().join(", "))
        };
        match self {
            Self::Integer(value) => show(value),
            Self::Array(array) => list(array, &mut show),
            Self::Boolean(truth) => truth.to_string(),
            Self::Booleans(array) => list(array, &mut |stored| as_truth(stored).to_string()),
        }
    }
}
