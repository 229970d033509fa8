//! Random formulas over three conditions.

use fastrand::Rng;

pub struct Spelling {
    pub atoms: [&'static str; 3],
    always: &'static str,
    eventually: &'static str,
}

/// `imp search` reads this one too.
pub const SPIN: Spelling =
    Spelling { atoms: ["(x == 1)", "(y == 1)", "(z == 1)"], always: "[]", eventually: "<>" };
pub const SPOT: Spelling = Spelling { atoms: ["p", "q", "r"], always: "G", eventually: "F" };

pub enum Formula {
    Atom(usize),
    Not(Box<Self>),
    Always(Box<Self>),
    Eventually(Box<Self>),
    Binary(&'static str, Box<[Self; 2]>),
}

impl Formula {
    pub fn random(rng: &mut Rng, depth: usize) -> Self {
        if depth == 0 {
            return Self::Atom(rng.usize(..3));
        }
        let inner = Self::random(rng, depth - 1);
        match rng.usize(..12) {
            0 => Self::Not(inner.into()),
            1 | 2 => Self::Always(inner.into()),
            3 | 4 => Self::Eventually(inner.into()),
            other => {
                let depth = rng.usize(..depth);
                let sign = ["&&", "||", "->", "<->", "U", "W", "V"][other - 5];
                Self::Binary(sign, [inner, Self::random(rng, depth)].into())
            }
        }
    }

    /// One of the shapes that people check, which fairness matters to.
    pub fn usual(rng: &mut Rng) -> Self {
        let literal = |rng: &mut Rng| match rng.bool() {
            true => Self::Atom(rng.usize(..2)),
            false => Self::Not(Self::Atom(rng.usize(..2)).into()),
        };
        let (first, second) = (literal(rng), literal(rng));
        match rng.usize(..6) {
            0 => Self::Eventually(first.into()),
            1 => Self::Always(Self::Eventually(first.into()).into()),
            2 => Self::Eventually(Self::Always(first.into()).into()),
            3 => Self::Always(
                Self::Binary("->", [first, Self::Eventually(second.into())].into()).into(),
            ),
            _ => Self::random(rng, 2),
        }
    }

    pub fn write(&self, spelling: &Spelling) -> String {
        match self {
            Self::Atom(atom) => spelling.atoms[*atom].into(),
            Self::Not(inner) => format!("(! {})", inner.write(spelling)),
            Self::Always(inner) => format!("({} {})", spelling.always, inner.write(spelling)),
            Self::Eventually(inner) => {
                format!("({} {})", spelling.eventually, inner.write(spelling))
            }
            Self::Binary(sign, both) => {
                format!("({} {sign} {})", both[0].write(spelling), both[1].write(spelling))
            }
        }
    }
}
