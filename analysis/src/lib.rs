//! Internal. Dataflow analysis and abstract interpretation, as they are taught.
//!
//! | Module | Holds |
//! |---|---|
//! | [`flow`] | A program as a flow graph, with its labelled blocks |
//! | `solver` | The monotone framework, and the one solver |
//! | `classic` | The analyses whose facts are sets, each a kill and a gen function |
//! | `numeric` | The abstract interpreter, and a short file for each domain |
//! | [`table`] | Any analysis's result, as entry and exit facts for each block |

pub mod answer;
mod classic;
pub mod flow;
mod numeric;
mod solver;
pub mod table;

use imp_base::stop::{Limit, Stopped};
use imp_base::{Code, Diagnostic, Interrupt};
pub use numeric::interval::{Bound, Interval};
pub use solver::{Iteration, Move};

use crate::classic::{Available, Busy, Classic, Live, Reaching, Security};
use crate::flow::Graph;
use crate::numeric::{Constant, Interpreter, Octagon, Sign, Values};
use crate::table::{Solved, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Reaching,
    Live,
    Available,
    Busy,
    Constants,
    Signs,
    Intervals,
    Octagons,
    Security,
}

impl Kind {
    pub const NAMED: [(&str, Self); 9] = [
        ("reaching", Self::Reaching),
        ("live", Self::Live),
        ("available", Self::Available),
        ("busy", Self::Busy),
        ("constants", Self::Constants),
        ("signs", Self::Signs),
        ("intervals", Self::Intervals),
        ("octagons", Self::Octagons),
        ("security", Self::Security),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMED.into_iter().find(|&(_, kind)| kind == self).map_or("", |(name, _)| name)
    }

    /// Whether its facts are states, and not sets.
    pub fn has_states(self) -> bool {
        matches!(self, Self::Constants | Self::Signs | Self::Intervals | Self::Octagons)
    }

    pub fn raises_alarms(self) -> bool {
        matches!(self, Self::Signs | Self::Intervals | Self::Octagons | Self::Security)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub iteration: Iteration,
    /// Where widening stops before it goes to infinity.
    pub thresholds: Vec<imp_base::BigInt>,
    /// The variables that are live at the end.
    pub live: Vec<String>,
    /// The secret variables.
    pub high: Vec<String>,
    pub interrupt: Interrupt,
}

pub type Failure = Box<Diagnostic>;

pub fn analyse<'g>(
    graph: &'g Graph<'g>,
    kind: Kind,
    settings: &Settings,
) -> Result<Box<dyn Table + 'g>, Failure> {
    let named = |names: &[String]| {
        let unknown = |name| {
            Diagnostic::error(
                Code::Usage,
                format!("the program has no outermost variable `{name}`"),
            )
        };
        let variables = names
            .iter()
            .map(|name| graph.program.variable_named(name).ok_or_else(|| unknown(name).into()));
        variables.collect::<Result<Vec<_>, Failure>>()
    };
    let solved = match kind {
        Kind::Reaching => Solved::boxed(graph, Classic::new(graph, Reaching::new(graph)), settings),
        Kind::Live => Solved::boxed(
            graph,
            Classic::new(graph, Live::new(graph, &named(&settings.live)?)),
            settings,
        ),
        Kind::Available => {
            Solved::boxed(graph, Classic::new(graph, Available::new(graph)), settings)
        }
        Kind::Busy => Solved::boxed(graph, Classic::new(graph, Busy::new(graph)), settings),
        Kind::Security => {
            Solved::boxed(graph, Security::new(graph, &named(&settings.high)?), settings)
        }
        Kind::Constants => {
            Solved::boxed(graph, Interpreter::<Values<Constant>>::new(graph, settings), settings)
        }
        Kind::Signs => {
            Solved::boxed(graph, Interpreter::<Values<Sign>>::new(graph, settings), settings)
        }
        Kind::Intervals => {
            Solved::boxed(graph, Interpreter::<Values<Interval>>::new(graph, settings), settings)
        }
        Kind::Octagons => {
            Solved::boxed(graph, Interpreter::<Octagon>::new(graph, settings), settings)
        }
    };
    solved.map_err(stopped)
}

fn stopped(limit: Limit) -> Failure {
    if limit == Limit::OutputTooLarge {
        let message = format!("the facts would have more than {} elements", solver::MOST_ELEMENTS);
        return Diagnostic::error(Code::TooLarge, message).into();
    }
    Stopped { stop: limit.into(), place: None }.diagnostic().into()
}
