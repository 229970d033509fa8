//! Internal. The flags that the commands and the playground share, and the names of their values.

mod analysis;
mod source;

pub use analysis::AnalysisArgs;
use clap::ValueEnum;
use clap::builder::PossibleValue;
use imp_base::Division;
use imp_core::{ForLoops, Notation, Scope};
use imp_explore::Fairness;
use imp_prover::Emit;
use imp_rules::derive::LoopRule;
use imp_workbench::listing::Stage;
pub use source::{BookName, SourceArgs, by_name};

/// A library's value as a flag names it: the name, any aliases after it, and the value.
#[derive(Clone, Copy, Debug)]
pub struct Choice<T>(&'static str, pub T);

/// A type whose values a flag can choose.
pub trait Named: Copy + 'static {
    const CHOICES: &[Choice<Self>];
    /// A line of help for each choice, or none.
    const HELP: &[&str] = &[];
}

impl<T: Named> ValueEnum for Choice<T> {
    fn value_variants<'a>() -> &'a [Self] {
        T::CHOICES
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let mut names = self.0.split(' ');
        let value = PossibleValue::new(names.next()?).aliases(names);
        let help = T::CHOICES.iter().zip(T::HELP).find(|(choice, _)| choice.0 == self.0);
        Some(help.into_iter().fold(value, |value, (_, &help)| value.help(help)))
    }
}

impl Named for Notation {
    const CHOICES: &[Choice<Self>] =
        &[Choice("brace", Self::Brace), Choice("classic", Self::Classic), Choice("end", Self::End)];
}

impl Named for Division {
    const CHOICES: &[Choice<Self>] = &[
        Choice("truncate trunc", Self::Truncate),
        Choice("floor", Self::Floor),
        Choice("euclid", Self::Euclid),
    ];
}

impl Named for ForLoops {
    const CHOICES: &[Choice<Self>] =
        &[Choice("inclusive", Self::Inclusive), Choice("exclusive", Self::Exclusive)];
}

impl Named for Scope {
    const CHOICES: &[Choice<Self>] = &[
        Choice("static", Self::Static),
        Choice("mixed", Self::Mixed),
        Choice("dynamic", Self::Dynamic),
    ];
}

impl Named for Stage {
    const CHOICES: &[Choice<Self>] = &[
        Choice("ast", Self::Ast),
        Choice("k", Self::K),
        Choice("asm", Self::Asm),
        Choice("am", Self::Am),
    ];
}

impl Named for Fairness {
    const CHOICES: &[Choice<Self>] =
        &[Choice("none", Self::None), Choice("weak", Self::Weak), Choice("strong", Self::Strong)];
    const HELP: &[&str] = &[
        "Every execution",
        "Those in which a thread that stays able to move does move",
        "Those in which a thread that is able to move again and again does move",
    ];
}

impl Named for Emit {
    const CHOICES: &[Choice<Self>] = &[
        Choice("conditions", Self::Conditions),
        Choice("smt", Self::Smt),
        Choice("horn", Self::Horn),
        Choice("outline", Self::Outline),
        Choice("derivation", Self::Derivation),
        Choice("wp", Self::WeakestPrecondition),
    ];
    const HELP: &[&str] = &[
        "The verification conditions",
        "The same in SMT-LIB",
        "The search for invariants as Horn clauses",
        "The program decorated with its proof",
        "The Hoare derivation",
        "The weakest precondition, and the steps to it",
    ];
}

impl Named for LoopRule {
    const CHOICES: &[Choice<Self>] = &[
        Choice("book", Self::TwoPremises),
        Choice("lecture", Self::ThreePremises),
        Choice("paper", Self::ThreePremises),
    ];
    const HELP: &[&str] = &[
        "Two premises: the condition, and the body in sequence with the loop",
        "Three premises: the condition, the body, and the loop",
        "The same as lecture",
    ];
}
