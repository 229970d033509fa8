//! Terms as the books have them: sequences nest to the right, and a value can stand wherever an
//! expression did. A term shares its parts, so rewriting one costs only what changes.
//!
//! A rule takes a [`Node`] of one category, such as `Node<Stmt>`. What treats every category
//! alike, as a printer does, takes a [`Term`].

mod build;
mod grammar;
mod heads;
mod parts;
mod reading;
pub mod running;

use std::marker::PhantomData;
use std::mem;
use std::ops::Deref;
use std::rc::Rc;

pub use build::Bodies;
pub use grammar::{Aexp, Argument, Bexp, Exp, Item, List, Pgm, Reference, Stmt, Text};
pub use heads::Parts;
use imp_base::stack::deeper;
use imp_base::{BigInt, Sort, as_truth, truth_as_stored};
pub use reading::Reading;

use crate::Span;

/// A program or a part of one, of any category.
#[derive(Clone)]
pub struct Term(Rc<Placed>);

#[derive(Clone)]
struct Placed {
    phrase: Phrase,
    span: Span,
}

/// A term of the category `C`.
pub struct Node<C>(Term, PhantomData<C>);

/// A syntactic category.
pub trait Category: Into<Phrase> {
    fn of(phrase: &Phrase) -> Option<&Self>;
}

macro_rules! categories {
    ($($category:ident)*) => {
        /// The form of a term of any category.
        #[derive(Clone)]
        // Plain tags, here and in the categories, are quicker to match on than packed ones.
        #[repr(u8)]
        pub enum Phrase {
            $($category($category),)*
            /// What a view of a long term leaves out. It never runs.
            Elided,
        }

        $(impl From<$category> for Phrase {
            fn from(form: $category) -> Self {
                Self::$category(form)
            }
        }

        impl Category for $category {
            #[inline]
            fn of(phrase: &Phrase) -> Option<&Self> {
                if let Phrase::$category(form) = phrase { Some(form) } else { None }
            }
        })*
    };
}

categories!(Aexp Bexp Stmt Pgm List Reference Text);

impl<C: Category> Node<C> {
    pub fn new(form: C, span: Span) -> Self {
        Term::new(form.into(), span).into_node()
    }

    #[inline]
    pub fn form(&self) -> &C {
        C::of(self.phrase()).expect("only a well-typed program runs")
    }
}

impl Node<Exp> {
    /// The value that a variable of this sort keeps as `stored`.
    pub fn value(stored: BigInt, sort: Sort, span: Span) -> Self {
        let phrase = match sort.is_boolean() {
            true => Bexp::Bool(as_truth(&stored)).into(),
            false => Aexp::Int(stored).into(),
        };
        Term::new(phrase, span).into_node()
    }
}

impl<C> Node<C> {
    /// The same term, in a place for another category. [`Term::into_node`] says when that is sound.
    pub fn cast<D>(&self) -> Node<D> {
        self.0.clone().into_node()
    }

    fn term(&self) -> &Term {
        &self.0
    }

    fn term_mut(&mut self) -> &mut Term {
        &mut self.0
    }
}

impl<C> Clone for Node<C> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<C> Deref for Node<C> {
    type Target = Term;

    fn deref(&self) -> &Term {
        &self.0
    }
}

impl<C> From<Node<C>> for Term {
    fn from(node: Node<C>) -> Self {
        node.0
    }
}

impl Term {
    /// About how much memory a term takes, without its parts.
    pub const BYTES: usize = 80;

    #[inline]
    pub fn new(phrase: Phrase, span: Span) -> Self {
        Self(Rc::new(Placed { phrase, span }))
    }

    pub fn elided() -> Self {
        Self::new(Phrase::Elided, Span::default())
    }

    /// Puts it where a `C` belongs. A term that is only shown may have another there: an ill-typed
    /// program, or a view with a part left out. Only [`Node::form`] minds.
    pub fn into_node<C>(self) -> Node<C> {
        Node(self, PhantomData)
    }

    /// A new term that stands in this one's place in the source.
    pub fn becomes<C: Category>(&self, form: C) -> Node<C> {
        Node::new(form, self.span())
    }

    #[inline]
    pub fn phrase(&self) -> &Phrase {
        &self.0.phrase
    }

    /// Its form, if it is of the category `C`.
    #[inline]
    pub fn get<C: Category>(&self) -> Option<&C> {
        C::of(self.phrase())
    }

    /// Its source text, or that of the term it came from.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Equal for clones of one term, while it lives.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    #[inline]
    pub fn as_int(&self) -> Option<&BigInt> {
        if let Some(Aexp::Int(i)) = self.get() { Some(i) } else { None }
    }

    /// The value of an arithmetic expression that has been evaluated.
    #[inline]
    pub fn int(&self) -> &BigInt {
        self.as_int().expect("the expression has been evaluated")
    }

    /// The value of an expression that has been evaluated, as a store keeps it.
    #[inline]
    pub fn stored(&self) -> &BigInt {
        self.as_int().unwrap_or_else(|| truth_as_stored(self.is_true()))
    }

    #[inline]
    pub fn is_true(&self) -> bool {
        matches!(self.get(), Some(Bexp::Bool(true)))
    }

    pub fn is_expression(&self) -> bool {
        matches!(self.phrase(), Phrase::Aexp(_) | Phrase::Bexp(_))
    }

    /// Whether it is an expression, or a list of them, that changes nothing and calls nothing.
    pub fn is_pure(&self) -> bool {
        use Aexp::{Arithmetic, Element, Int, Length, Negate, Variable};
        let is_pure_itself = match self.phrase() {
            Phrase::Aexp(a) => matches!(
                a,
                Int(_) | Variable(_) | Arithmetic(..) | Negate(_) | Element(..) | Length(_)
            ),
            Phrase::Bexp(b) => !matches!(b, Bexp::Running(_) | Bexp::Call(..) | Bexp::Calling(_)),
            Phrase::List(_) | Phrase::Reference(_) | Phrase::Text(_) => true,
            Phrase::Stmt(_) | Phrase::Pgm(_) | Phrase::Elided => false,
        };
        is_pure_itself && self.all_parts(Self::is_pure)
    }

    /// Whether no step is left in it.
    #[inline]
    pub fn is_value(&self) -> bool {
        match self.phrase() {
            Phrase::Aexp(Aexp::Int(_)) | Phrase::Bexp(Bexp::Bool(_)) => true,
            Phrase::Stmt(Stmt::Skip | Stmt::Jump(_)) | Phrase::Reference(_) | Phrase::Text(_) => {
                true
            }
            Phrase::Stmt(Stmt::Return(_)) | Phrase::Pgm(Pgm::Result(..)) | Phrase::List(_) => {
                self.all_parts(Self::is_value)
            }
            _ => false,
        }
    }

    pub fn all_parts(&self, test: fn(&Self) -> bool) -> bool {
        self.parts().into_iter().flatten().all(|part| deeper(|| test(part)))
    }

    /// Whether it is a jump or a `return`, which drops what follows it.
    #[inline]
    pub fn is_abrupt(&self) -> bool {
        matches!(self.get(), Some(Stmt::Jump(_) | Stmt::Return(_)))
    }
}

impl Drop for Placed {
    /// Follows a sequence in a loop, as it is as deep as the program is long.
    fn drop(&mut self) {
        // Most terms that a step drops have no parts but integers.
        if self.phrase.parts().into_iter().flatten().all(|part| part.as_int().is_some()) {
            return;
        }
        let mut phrase = mem::replace(&mut self.phrase, Phrase::Elided);
        deeper(move || {
            while let Phrase::Stmt(Stmt::Seq(_, rest) | Stmt::Declare(_, rest)) = &mut phrase {
                let Some(rest) = Rc::get_mut(&mut rest.0.0) else { break };
                phrase = mem::replace(&mut rest.phrase, Phrase::Elided);
            }
        });
    }
}
