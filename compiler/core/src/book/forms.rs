//! The forms that a rule can be about.

use imp_base::Operator;

use crate::Notation;
use crate::spelling::Comparison;

/// What a letter stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Statement,
    Arithmetic,
    Boolean,
    Variable,
    Number,
    Truth,
}

impl Sort {
    pub const NAMED: [(&str, Self); 6] = [
        ("statement", Self::Statement),
        ("arithmetic", Self::Arithmetic),
        ("boolean", Self::Boolean),
        ("variable", Self::Variable),
        ("number", Self::Number),
        ("truth", Self::Truth),
    ];

    /// Whether a phrase of this sort may stand where `wanted` is asked for.
    pub fn fits(self, wanted: Self) -> bool {
        self == wanted
            || matches!(
                (self, wanted),
                (Self::Variable | Self::Number, Self::Arithmetic) | (Self::Truth, Self::Boolean)
            )
    }

    /// The widest sort that it fits.
    pub fn general(self) -> Self {
        match self {
            Self::Variable | Self::Number => Self::Arithmetic,
            Self::Truth => Self::Boolean,
            sort => sort,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Statement => "a statement",
            Self::Arithmetic => "an arithmetic expression",
            Self::Boolean => "a condition",
            Self::Variable => "a variable",
            Self::Number => "a number",
            Self::Truth => "a truth value",
        }
    }
}

/// A form, without its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Int,
    Truth,
    Variable,
    Arithmetic(Operator),
    Negate,
    Compare(Comparison),
    Not,
    And,
    Or,

    Skip,
    Assign,
    Seq,
    If,
    While,
    Block,
    Choice,
    Local,
    Abort,
    Assert,
    Print,
    Atomic,
    Row(Row),
}

/// A statement that is a term only where a file has rules for it. It is a row of words and holes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Row {
    Par,
    Repeat,
    Do,
    For,
    ForDown,
    Times,
    AssignBoth,
    /// Nielson's block: its variables, its procedures and its body.
    Begin,
    Declaration,
    NoDeclaration,
    /// ETH's end of a local's scope.
    Restore,
    /// The statement that a file declares, by its position.
    New(u16),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece<W = String> {
    Word(W),
    Hole(Sort),
}

/// A keyword, and what follows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewStatement {
    pub keyword: String,
    pub pieces: Vec<Piece>,
}

impl Head {
    pub fn sort(self) -> Sort {
        match self {
            Self::Int => Sort::Number,
            Self::Truth => Sort::Truth,
            Self::Variable => Sort::Variable,
            Self::Arithmetic(_) | Self::Negate => Sort::Arithmetic,
            Self::Compare(_) | Self::Not | Self::And | Self::Or => Sort::Boolean,
            _ => Sort::Statement,
        }
    }

    /// The sorts of its parts.
    pub fn holes(self, new: &[NewStatement]) -> Vec<Sort> {
        use Sort::{Arithmetic, Boolean, Statement, Variable};
        match self {
            Self::Int | Self::Truth | Self::Variable | Self::Skip | Self::Abort => vec![],
            Self::Arithmetic(_) | Self::Compare(_) => vec![Arithmetic, Arithmetic],
            Self::Negate | Self::Print => vec![Arithmetic],
            Self::Not | Self::Assert => vec![Boolean],
            Self::And | Self::Or => vec![Boolean, Boolean],
            Self::Assign => vec![Variable, Arithmetic],
            Self::Seq | Self::Choice => vec![Statement, Statement],
            Self::If => vec![Boolean, Statement, Statement],
            Self::While => vec![Boolean, Statement],
            Self::Block | Self::Atomic => vec![Statement],
            Self::Local => vec![Variable, Arithmetic, Statement],
            Self::Row(row) => {
                let sort = |piece| if let Piece::Hole(sort) = piece { Some(sort) } else { None };
                row.pieces(new, Notation::Classic).into_iter().filter_map(sort).collect()
            }
        }
    }
}

impl Row {
    pub fn pieces(self, new: &[NewStatement], notation: Notation) -> Vec<Piece<&str>> {
        let (becomes, stop) = if notation == Notation::Brace { ("=", ";") } else { (":=", "") };
        let closer = if notation == Notation::End { "end" } else { "" };
        let words: &[&str] = match self {
            Self::Par => &["S", "par", "S"],
            Self::Repeat => &["repeat", "S", "until", "b", stop],
            Self::Do => &["do", "S", "while", "(", "b", ")", stop],
            Self::For => &["for", "x", becomes, "a", "to", "a", "do", "S", closer],
            Self::ForDown => &["for", "x", becomes, "a", "downto", "a", "do", "S", closer],
            Self::Times => &["repeat", "a", "times", "S", "end"],
            Self::AssignBoth => &["x", ",", "x", becomes, "a", ",", "a", stop],
            Self::Begin => &["begin", "S", "S", "S", "end"],
            Self::Declaration => &["var", "x", ":=", "a", ";", "S"],
            Self::NoDeclaration => &["ε"],
            Self::Restore => &["restore(", "x", ",", "a", ")", stop],
            Self::New(index) => {
                let NewStatement { keyword, pieces } = &new[usize::from(index)];
                let rest = pieces.iter().map(|piece| match piece {
                    Piece::Word(word) => Piece::Word(&word[..]),
                    Piece::Hole(sort) => Piece::Hole(*sort),
                });
                return [Piece::Word(&keyword[..])].into_iter().chain(rest).collect();
            }
        };
        let piece = |&word| match word {
            "S" => Piece::Hole(Sort::Statement),
            "a" => Piece::Hole(Sort::Arithmetic),
            "b" => Piece::Hole(Sort::Boolean),
            "x" => Piece::Hole(Sort::Variable),
            word => Piece::Word(word),
        };
        words.iter().filter(|word| !word.is_empty()).map(piece).collect()
    }
}
