//! What a symbol stands for. That alone tells symbols apart, and a name is only for printing.

use imp_base::Scalar;

use crate::{Sort, Term};

/// Two symbols are the same exactly if their roles are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role<'t> {
    /// The program's variable with this number. Of an array, the elements. A boolean is 0 or 1.
    Variable(u32, Scalar),
    /// The length of an array.
    Length(Term<'t>),
    /// 1 once this variable has a value.
    IsSet(Term<'t>),
    /// The value of the procedure with this number.
    Result(u32),
    /// 1 once the procedure with this number has returned a value.
    HasReturned(u32),
    /// Holds a part of an expression.
    Temporary(usize),
    /// The value of a variable when a procedure or the program began, at this place in the text.
    Old(Term<'t>, usize),
    /// The value of a variable when a loop was reached, at this place in the text.
    Entry(Term<'t>, usize),
    /// One of the values that a variable takes in a symbolic execution.
    Value(Term<'t>, usize),
    /// A variable that a weakest precondition quantifies over.
    Primed(Term<'t>, usize),
    /// A variable of one of two programs that are compared. Each inlined call has another.
    Copy(Term<'t>, usize),
    /// What a comparison adds to the programs, such as where each has got to.
    Auxiliary(usize),
    /// Takes each item that the program prints, and its result, where those are compared.
    Printed,
    Outcome,
    /// Which option of a choice is taken.
    Choice,
    /// A coordinate of the state before a step.
    Before(usize),
    /// A coordinate of the state after a step.
    After(usize),
    /// A value for the variable of this quantifier: one that makes it false, if there is any.
    Witness(Term<'t>),
    /// A bound variable of a claim about the elements of an array: the first, or the second.
    Index(u8),
    /// The index and the value of the store in a law about a ghost function.
    StoredAt,
    Stored,
    /// The bound variable of a claim that something is a power.
    Exponent,
}

impl<'t> Term<'t> {
    /// Whether it is a symbol that no specification could name.
    pub fn is_hidden(self) -> bool {
        match self.role() {
            Some(Role::IsSet(_) | Role::HasReturned(_) | Role::Temporary(_)) => true,
            Some(Role::Old(x, _) | Role::Entry(x, _) | Role::Value(x, _) | Role::Copy(x, _)) => {
                x.is_hidden()
            }
            _ => false,
        }
    }

    /// What the program keeps in the variable that this is a value of.
    pub fn scalar(self) -> Scalar {
        match self.role() {
            Some(Role::Variable(_, scalar)) => scalar,
            Some(Role::Old(x, _) | Role::Entry(x, _) | Role::Value(x, _) | Role::Primed(x, _)) => {
                x.scalar()
            }
            Some(Role::Copy(x, _)) => x.scalar(),
            _ => Scalar::Integer,
        }
    }

    /// Whether it stands for a boolean of the program, or an array of them.
    pub fn is_boolean(self) -> bool {
        self.scalar() == Scalar::Boolean
    }

    pub fn is_symbol(self) -> bool {
        self.role().is_some()
    }

    pub fn is_array(self) -> bool {
        self.sort() == Sort::Array
    }

    pub fn is_integer(self) -> bool {
        self.sort() == Sort::Int
    }

    pub fn is_length(self) -> bool {
        match self.role() {
            Some(Role::Copy(x, _)) => x.is_length(),
            role => matches!(role, Some(Role::Length(_))),
        }
    }

    /// Whether it keeps an earlier value or length.
    pub fn is_snapshot(self) -> bool {
        match self.role() {
            Some(Role::Length(array)) => array.is_snapshot(),
            role => matches!(role, Some(Role::Old(..) | Role::Entry(..))),
        }
    }

    pub fn old(self, place: usize) -> Self {
        self.wrapped(Role::Old(self, place), "old")
    }

    pub fn at_entry(self, place: usize) -> Self {
        self.wrapped(Role::Entry(self, place), "entry")
    }

    fn wrapped(self, role: Role<'t>, word: &str) -> Self {
        let name = format!("{word}({})", self.name().unwrap_or_default());
        self.terms().symbol(role, &name, self.sort())
    }

    /// The symbol for this variable's value with that number.
    pub fn value_number(self, number: usize) -> Self {
        self.terms().symbol(Role::Value(self, number), self.name().unwrap_or_default(), self.sort())
    }
}
