//! The table of a loop's approximants F⁰(⊥), F¹(⊥), … on a range of states.

use std::collections::BTreeMap;

use imp_base::{Console, Refusal, RunOptions, Variables};
use imp_core::checked::Program;
use imp_integers::to_decimal;
use imp_rules::Semantics::Denotational;
use imp_rules::trace::{Detail, Selection, trace};
use serde::Serialize;

use super::latex;
use super::render::{Drawing, Medium};
use super::steps::{Collected, superscript};
use crate::starts::range::begin_at;
use crate::text::aligned;

/// How many calls and rounds a run gets, unless it is given its own fuel.
const FUEL: u64 = 10_000;
/// The last approximant that is shown, unless one is asked for.
const LAST_SHOWN: u64 = 8;

#[derive(Serialize)]
pub struct Table {
    #[serde(rename = "loop")]
    the_loop: String,
    /// The last column's approximant.
    last: u64,
    fuel: u64,
    rows: Vec<Row>,
    /// Whether every start has been tried.
    pub complete: bool,
}

#[derive(Serialize)]
struct Row {
    start: BTreeMap<String, String>,
    /// The state that the loop is reached in.
    from: String,
    /// The first approximant that is defined on it, and its value there.
    approximant: Option<u64>,
    to: Option<String>,
}

/// Which loop to tabulate, and how far.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Counts the outermost loops of a run from 1.
    pub number: u64,
    pub last: Option<u64>,
    pub width: usize,
}

impl Table {
    /// A start from which the run does not reach the loop has no row.
    pub fn of<'c>(
        program: &Program,
        options: &RunOptions,
        starts: impl Iterator<Item = Variables>,
        extent: Extent,
        input: &dyn Fn() -> Console<'c>,
    ) -> Result<Self, Refusal> {
        let (mut options, mut rows, mut the_loop) = (options.clone(), Vec::new(), String::new());
        let fuel = *options.fuel.get_or_insert(FUEL);
        let selection = Selection {
            from: extent.number,
            to: extent.number,
            overrun: 0,
            depth: 1,
            width: extent.width,
            has_stores: false,
            ..Selection::default()
        };
        for start in starts {
            let mut steps = Collected::new(1);
            begin_at(&start, &mut options);
            trace(program, Denotational, &options, &selection, &mut input(), &mut steps)?;
            if options.interrupt.check().is_err() {
                break;
            }
            let (Some(step), Some(after)) = (steps.steps.pop(), steps.snapshots.pop()) else {
                continue;
            };
            let Detail::Approximant { n, from } = step.detail else { continue };
            let start = start
                .iter()
                .map(|(x, value)| (x.to_owned(), value.abridged(0, to_decimal)))
                .collect();
            rows.push(Row { start, from, approximant: n, to: n.map(|_| after.state.text) });
            the_loop.clone_from(&after.term.text);
            for definition in steps.legend().chain(&after.legend) {
                if after.term.text.contains(&definition.name) {
                    the_loop = the_loop.replace(&definition.name, &definition.text);
                }
            }
        }
        let needed = rows.iter().filter_map(|row| row.approximant).max().unwrap_or(1);
        let last = extent.last.unwrap_or(needed.min(LAST_SHOWN));
        Ok(Self { the_loop, last, fuel, rows, complete: options.interrupt.check().is_ok() })
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    fn cells(&self) -> Vec<Vec<String>> {
        let columns = || (0..=self.last).chain([u64::MAX]);
        let head = columns().map(|n| {
            if n == u64::MAX { "fix F".into() } else { format!("F{}(⊥)", superscript(n)) }
        });
        let rows = self.rows.iter().map(|row| {
            let value =
                |n| row.to.clone().filter(|_| row.approximant <= Some(n)).unwrap_or("⊥".into());
            [row.from.clone()].into_iter().chain(columns().map(value)).collect()
        });
        [["state".to_owned()].into_iter().chain(head).collect()].into_iter().chain(rows).collect()
    }

    pub fn draw(&self, drawing: Drawing<'_>) -> String {
        let (cells, mut title) =
            (self.cells(), format!("F is the functional of {}.", self.the_loop));
        if self.rows.iter().any(|row| row.to.is_none()) {
            title += &format!(" Under fix F, ⊥ is a fault or over {} rounds.", self.fuel);
        }
        match drawing.medium {
            Medium::Latex => latex::table(&title, &cells, drawing.page),
            _ => drawing.text(format!("{title}\n\n{}", aligned(&cells, usize::MAX))),
        }
    }
}
