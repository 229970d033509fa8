//! A flow chart: boxes in one column, in the order of the source, with each jump in a lane on their left.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::outline::wrapped;

/// The rows from one box to the next.
pub const PITCH: f64 = 2.0;
pub const HEIGHT: f64 = 1.1;
const LANE: f64 = 2.0;

pub struct Chart {
    pub steps: Vec<Step>,
    pub links: Vec<Link>,
}

pub struct Step {
    pub text: String,
    /// What holds before it and after it.
    pub notes: [String; 2],
}

pub struct Link {
    pub from: usize,
    pub to: usize,
    pub label: &'static str,
}

/// In columns and rows. The box of step `n` has its top at `n * PITCH`.
pub struct Layout {
    pub left: f64,
    pub right: f64,
    /// For each link, the corners of its arrow and where its label starts.
    pub arrows: Vec<(Vec<[f64; 2]>, [f64; 2])>,
}

impl Chart {
    pub fn layout(&self) -> Layout {
        // The shortest jumps lie innermost, so nested loops do not cross.
        let mut jumps: Vec<_> =
            self.links.iter().enumerate().filter(|(_, link)| link.to != link.from + 1).collect();
        jumps.sort_by_key(|(_, link)| link.from.abs_diff(link.to));
        let (mut taken, mut lanes) = (vec![0; self.steps.len()], vec![None; self.links.len()]);
        for (index, link) in jumps {
            let passed = &mut taken[link.from.min(link.to)..=link.from.max(link.to)];
            let lane = passed.iter().copied().max().unwrap_or(0);
            passed.fill(lane + 1);
            lanes[index] = Some(lane);
        }
        let room = self.links.iter().map(|link| link.label.len()).max().unwrap_or(0) as f64 + 2.0;
        let left = room + LANE * f64::from(taken.into_iter().max().unwrap_or(0_u32));
        let right =
            left + 2.0 + self.steps.iter().map(|step| step.text.width()).max().unwrap_or(0) as f64;
        let arrow = |(link, lane): (&Link, Option<u32>)| {
            let (from, to) = (link.from as f64 * PITCH, link.to as f64 * PITCH);
            let Some(lane) = lane else {
                return (
                    vec![[left + 2.0, from + HEIGHT], [left + 2.0, to]],
                    [left + 2.7, to - 0.3],
                );
            };
            let (x, from, to) =
                (left - room - LANE * f64::from(lane), from + HEIGHT - 0.2, to + 0.2);
            (vec![[left, from], [x, from], [x, to], [left, to]], [left - room + 1.0, from + 0.45])
        };
        Layout { left, right, arrows: self.links.iter().zip(lanes).map(arrow).collect() }
    }

    pub fn dot(&self) -> String {
        let mut text = String::from("digraph flow {\n  node [shape=box, fontname=monospace];\n");
        for (index, Step { text: own, notes: [before, after] }) in self.steps.iter().enumerate() {
            let rows = [before, own, after].map(|row| wrapped(row));
            _ = writeln!(text, "  b{index} [label=\"{}\"];", rows.join("\\n"));
        }
        for Link { from, to, label } in &self.links {
            _ = writeln!(text, "  b{from} -> b{to} [label=\"{label}\"];");
        }
        text + "}\n"
    }
}
