//! A state graph as labelled boxes and arrows, and its form for Graphviz.

use std::io;
use std::io::Write;

use imp_base::{Outcome, Status, Variables};
use imp_explore::{Snapshot, Step, Successor, brief};

use super::{SearchReport, text, witness};
use crate::figures::outline::escape;
use crate::report::digest;
use crate::text::{excerpt, join};

/// The states, outcomes and moves of a search, with their labels.
pub struct Graph {
    /// The start comes first.
    pub nodes: Vec<StateBox>,
    /// Those that leave one node stand together.
    pub edges: Vec<Edge>,
    pub caption: String,
}

/// A state or an outcome.
pub struct StateBox {
    pub lines: Vec<String>,
    pub fill: &'static str,
}

/// A move between two boxes.
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// The thread and the line.
    pub label: String,
    pub source: String,
    pub thread: u32,
    /// Whether it is on the path of the worst thing found.
    pub is_marked: bool,
}

/// Colours that stay apart for colour-blind readers.
pub const THREAD_COLOURS: [&str; 6] =
    ["#333333", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b"];

impl Edge {
    pub fn colour(&self) -> usize {
        self.thread as usize % THREAD_COLOURS.len()
    }
}

impl StateBox {
    fn new(lines: impl IntoIterator<Item = String>, fill: &'static str) -> Self {
        let lines: Vec<_> = lines.into_iter().map(|line| excerpt(&line, 40)).collect();
        Self { lines: if lines.is_empty() { vec!["·".into()] } else { lines }, fill }
    }
}

/// Short bindings share a line, which keeps a picture low.
fn packed(bindings: &[String]) -> Vec<String> {
    const WIDTH: usize = 26;
    let mut lines: Vec<String> = Vec::new();
    for binding in bindings {
        let binding = binding.replacen(" = ", "=", usize::from(!binding.starts_with(['"', '…'])));
        match lines.last_mut().filter(|last| last.len() + binding.len() < WIDTH) {
            Some(last) => *last += &format!(" {binding}"),
            None => lines.push(binding),
        }
    }
    lines
}

impl Graph {
    /// Nothing if the search had too many states to keep a drawing.
    pub fn new(report: &SearchReport<'_>) -> Option<Self> {
        let (findings, drawing) = (report.findings, report.findings.drawing.as_ref()?);
        let at = |step: &Step| {
            let place = step.place.map(|place| format!("{}:{}", place.line, place.column));
            format!("T{}@{}", step.thread, place.unwrap_or_default())
        };
        let states = drawing.states.iter().map(|(store, threads)| {
            let places = threads.chunks(3).take(3).map(|row| join(row.iter().map(at), " "));
            StateBox::new(places.chain(packed(&store.0)), "#ffffff")
        });
        let outcomes = (1..).zip(&findings.outcomes).map(|(number, found)| {
            let outcome = &found.outcome;
            let mut lines = vec![format!("{number}: {}", digest::ending(outcome))];
            lines.extend(outcome.result.iter().map(|result| format!("result {}", brief(result))));
            let fill = match outcome.status {
                Status::Finished => {
                    let Outcome { store, arrays, booleans, .. } = outcome.clone();
                    let store = Variables { store, arrays, booleans };
                    lines.extend(packed(&Snapshot::new(&store, &outcome.output).0));
                    "#d9f2e0"
                }
                Status::Fault => "#fbdada",
                _ => "#fdf0c8",
            };
            StateBox::new(lines, fill)
        });
        let mut nodes: Vec<StateBox> = states.chain(outcomes).collect();
        let unvisited = nodes.len();
        if drawing.arrows.iter().any(|arrow| arrow.to == Successor::Unvisited) {
            nodes.push(StateBox::new(["not visited".into()], "#e8e8e8"));
        }
        let edges = drawing.arrows.iter().map(|arrow| {
            let (thread, place) = (arrow.step.thread, arrow.step.place);
            Edge {
                from: arrow.from,
                to: match arrow.to {
                    Successor::State(state) => state,
                    Successor::Outcome(outcome) => drawing.states.len() + outcome,
                    Successor::Unvisited | Successor::Omitted => unvisited,
                },
                label: place.map(|place| format!("T{thread}:{}", place.line)).unwrap_or_default(),
                source: place.map_or(String::new(), |at| witness::source(at, &report.lines)),
                thread,
                is_marked: arrow.is_marked,
            }
        });
        let caption = [vec![text::summary(findings)], report.caveats()].concat().join(" ");
        Some(Self { nodes, edges: edges.collect(), caption })
    }

    pub fn write_dot(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "digraph states {{\n  label=\"{}\";", escape(&self.caption))?;
        writeln!(out, "  node [shape=box, style=\"rounded,filled\", fontname=monospace];")?;
        for (index, StateBox { lines, fill }) in self.nodes.iter().enumerate() {
            let label = join(lines.iter().map(|line| escape(line)), "\\n");
            let weight = if index == 0 { ", penwidth=3" } else { "" };
            writeln!(out, "  n{index} [label=\"{label}\", fillcolor=\"{fill}\"{weight}];")?;
        }
        for edge @ Edge { from, to, label, .. } in &self.edges {
            let (colour, source) = (THREAD_COLOURS[edge.colour()], escape(&edge.source));
            let weight = if edge.is_marked { ", penwidth=4" } else { "" };
            let look = format!("color=\"{colour}\", fontcolor=\"{colour}\"{weight}");
            writeln!(out, "  n{from} -> n{to} [label=\"{label}\", tooltip=\"{source}\", {look}];")?;
        }
        writeln!(out, "}}")
    }
}
