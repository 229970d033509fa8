//! The result of an analysis, as a table, its equations, its rounds, a picture or JSON.

mod equations;
mod json;
mod picture;
mod rounds;
mod table;

use imp_analysis::answer::{Checked, Verdict};
use imp_analysis::flow::{Graph, Shape};
use imp_analysis::table::{Item, Table};
use imp_analysis::{Failure, Kind, Settings};
use imp_base::{Diagnostic, Interrupt};
use imp_core::checked::{Program, VarId};
use imp_core::monitor::{Checks, instrument};
use imp_core::{Options, Source};
use imp_syntax::{Accepted, analyse_for_proof};

/// A program that is ready to be analysed.
pub struct Subject {
    program: Program,
    /// The variables that its `requires` speaks of, which may start with any value.
    inputs: Vec<VarId>,
    pub warnings: Vec<Diagnostic>,
}

impl Subject {
    pub fn read(source: &Source, options: &Options) -> Result<Self, Vec<Diagnostic>> {
        let Accepted { program, warnings } = analyse_for_proof(source, options).accepted()?;
        let inputs = program.specifications.required.clone();
        Ok(Self { program: instrument(program, Checks::Statements), inputs, warnings })
    }

    pub fn graph(&self, shape: Shape) -> Result<Graph<'_>, Failure> {
        Graph::of(&self.program, &Shape { inputs: self.inputs.clone(), ..shape })
    }

    /// What `read` makes of its intervals, if it has any and they are found in time.
    fn with_intervals<T>(
        &self,
        interrupt: Interrupt,
        read: impl FnOnce(&Graph<'_>, &dyn Table) -> Option<T>,
    ) -> Option<T> {
        let graph = self.graph(Shape::default()).ok()?;
        let settings = Settings { interrupt, ..Settings::default() };
        let table = imp_analysis::analyse(&graph, Kind::Intervals, &settings).ok()?;
        read(&graph, &*table)
    }

    pub fn alarms(&self, interrupt: Interrupt) -> Option<Vec<Diagnostic>> {
        self.with_intervals(interrupt, |_, table| Some(table.alarms()))
    }

    /// A sentence on the values of the variable `name`, around the block at `offset`.
    pub fn interval(&self, name: &str, offset: u32, interrupt: Interrupt) -> Option<String> {
        self.with_intervals(interrupt, |graph, table| {
            let block = graph
                .blocks
                .iter()
                .rposition(|block| (block.span.start..block.span.end).contains(&offset))?;
            if !table.is_reachable(block) {
                return Some("No run gets here.".into());
            }
            let range = |side| {
                let mut found = None;
                table.items((block, side), &mut |item| match item {
                    Item::Range(own, range) if own == name => found = Some(range.to_string()),
                    _ => {}
                });
                found
            };
            match [range(0), range(1)] {
                [Some(before), Some(after)] if before != after => {
                    Some(format!("In `{before}` before this, and in `{after}` after it."))
                }
                [Some(before), _] => Some(format!("In `{before}` here.")),
                [None, after] => after.map(|after| format!("In `{after}` after this.")),
            }
        })
    }
}

#[derive(Clone, Copy)]
pub struct Report<'r> {
    pub graph: &'r Graph<'r>,
    pub kind: Kind,
    pub table: &'r dyn Table,
    pub alarms: &'r [Diagnostic],
    /// Whether each fact is left for a student to fill in.
    pub is_blank: bool,
}

impl Report<'_> {
    /// What the books call it in an equation.
    fn letters(self) -> &'static str {
        match self.kind {
            Kind::Reaching => "RD",
            Kind::Live => "LV",
            Kind::Available => "AE",
            Kind::Busy => "VB",
            Kind::Constants => "CP",
            Kind::Signs => "SG",
            Kind::Intervals => "IV",
            Kind::Octagons => "OC",
            Kind::Security => "HI",
        }
    }

    /// Such as `LV_entry(1)`.
    fn unknown(self, (block, side): (usize, usize)) -> String {
        format!(
            "{}_{}({})",
            self.letters(),
            ["entry", "exit"][side],
            self.graph.blocks[block].label
        )
    }

    /// Nothing if the analysis raises no alarms.
    pub fn verdict(self) -> Option<String> {
        let meaning = match self.kind {
            Kind::Security => "nothing flows from a high variable to a low one",
            _ => "no division, index or assertion can fail",
        };
        (self.kind.raises_alarms() && !self.is_blank).then(|| match self.alarms.len() {
            0 => format!("no alarms: {meaning}"),
            1 => "1 alarm".into(),
            several => format!("{several} alarms"),
        })
    }
}

/// What the check of a table has found.
pub fn verdict(&Checked { verdict, cells, right, .. }: &Checked, is_must: bool) -> String {
    let best = if is_must { "greatest" } else { "least" };
    match verdict {
        Verdict::Right => format!("right and whole: {cells} facts"),
        Verdict::NotLeast => {
            format!("a solution, but not the {best}: {right} of {cells} facts are right")
        }
        Verdict::NoSolution => {
            format!("no solution of the equations: {right} of {cells} facts are right")
        }
        Verdict::Wrong => format!("not right: {right} of {cells} facts are right"),
    }
}

pub fn checked_json(checked: &Checked) -> serde_json::Value {
    let verdict = match checked.verdict {
        Verdict::Right => "right",
        Verdict::NotLeast => "not-least",
        Verdict::NoSolution => "no-solution",
        Verdict::Wrong => "wrong",
    };
    let mistakes = crate::report::diagnostics::select(&checked.mistakes);
    let diagnostics: Vec<crate::report::json::Diagnostic> =
        mistakes.into_iter().map(Into::into).collect();
    serde_json::json!({
        "valid": checked.verdict == Verdict::Right, "verdict": verdict,
        "steps": checked.cells, "right": checked.right, "diagnostics": diagnostics,
    })
}
