//! A state graph as SVG, and as a page that holds the SVG and the report. Neither has a script.

use std::io;
use std::io::Write;

use super::graph::{Edge, Graph, StateBox, THREAD_COLOURS};
use super::{SearchReport, text};
use crate::text::escape_xml;

const CHAR_WIDTH: f64 = 7.3;
const LINE_HEIGHT: f64 = 15.0;
const PADDING: f64 = 6.0;
const COLUMN_GAP: f64 = 36.0;
const ROW_GAP: f64 = 64.0;
/// Leaves room for the arrows that go back up.
const MARGIN: f64 = 90.0;

const GRAPH_STYLE: &str = "\
    text { font: 12px monospace; text-anchor: middle; white-space: pre }
    rect { stroke: #555; rx: 6px }
    .start rect { stroke-width: 3 }
    .move path { fill: none; stroke: currentColor; stroke-width: 1.3 }
    .move text { font-size: 10px; fill: currentColor; stroke: white; stroke-width: 3; paint-order: stroke }
    .move:hover path { stroke-width: 3 }";

const PAGE_STYLE: &str = "\
    body { font-family: system-ui, sans-serif; margin: 2rem; color: #222; background: white }
    figure { margin: 0; overflow: auto; border: 1px solid #ccc }
    svg { display: block; margin: auto }
    pre { overflow: auto }";

/// Writes a page with the picture and the report.
pub fn write_html(
    out: &mut impl Write,
    graph: &Graph,
    report: &SearchReport<'_>,
) -> io::Result<()> {
    let name = escape_xml(report.origin.name);
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
    writeln!(out, "<title>The states of {name}</title>\n<style>{PAGE_STYLE}</style>")?;
    writeln!(out, "<h1>The states of {name}</h1>\n<p>{}</p>", escape_xml(&graph.caption))?;
    writeln!(out, "<p>T1:4 is a move of thread 1 at line 4. Point at it to see the line.</p>")?;
    writeln!(out, "<figure>")?;
    write_picture(out, graph, "")?;
    let mut findings = Vec::new();
    text::write(&mut findings, report, false)?;
    let findings: String =
        String::from_utf8_lossy(&findings).lines().map(|line| escape_xml(line) + "\n").collect();
    writeln!(out, "</figure>\n<h2>Outcomes</h2>\n<pre>{findings}</pre>\n</html>")
}

/// Writes the picture alone.
pub fn write_svg(out: &mut impl Write, graph: &Graph) -> io::Result<()> {
    write_picture(out, graph, " xmlns=\"http://www.w3.org/2000/svg\"")
}

fn write_picture(out: &mut impl Write, graph: &Graph, namespace: &str) -> io::Result<()> {
    let (frames, width, height) = lay_out(graph);
    writeln!(out, r#"<svg{namespace} width="{width:.0}" height="{height:.0}" role="img">"#)?;
    writeln!(out, "<desc>{}</desc>\n<style>{GRAPH_STYLE}</style>", escape_xml(&graph.caption))?;
    for (index, colour) in THREAD_COLOURS.iter().enumerate() {
        let size = r#"markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="8""#;
        write!(out, r#"<marker id="tip{index}" {size} refX="8" refY="4" orient="auto">"#)?;
        writeln!(out, r#"<polygon points="0,0 8,4 0,8" fill="{colour}"/></marker>"#)?;
    }
    for siblings in graph.edges.chunk_by(|a, b| a.from == b.from) {
        for (index, edge) in siblings.iter().enumerate() {
            let share = (index + 1) as f64 / (siblings.len() + 1) as f64;
            write_edge(out, edge, route(frames[edge.from], frames[edge.to], share))?;
        }
    }
    for (index, (StateBox { lines, fill }, frame)) in graph.nodes.iter().zip(frames).enumerate() {
        let Frame { left, top, width, height } = frame;
        write!(out, r#"<g class="{}">"#, if index == 0 { "state start" } else { "state" })?;
        write!(out, r#"<rect x="{left:.0}" y="{top:.0}" width="{width:.0}" "#)?;
        write!(out, r#"height="{height:.0}" fill="{fill}"/>"#)?;
        for (row, line) in (1..).zip(lines) {
            let (x, y) = (left + width / 2.0, top + f64::from(row) * LINE_HEIGHT + 2.0);
            write!(out, r#"<text x="{x:.0}" y="{y:.0}">{}</text>"#, escape_xml(line))?;
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

fn write_edge(out: &mut impl Write, edge: &Edge, curve: [Point; 4]) -> io::Result<()> {
    /// The weights of a cubic curve's points, a third of the way along.
    const THIRD: [f64; 4] = [8.0 / 27.0, 12.0 / 27.0, 6.0 / 27.0, 1.0 / 27.0];
    let weigh = |(x, y): Point, (point, weight): (&Point, f64)| {
        (x + weight * point.0, y + weight * point.1)
    };
    let (x, y) = curve.iter().zip(THIRD).fold((0.0, 0.0), weigh);
    let [start, a, b, end] = curve.map(|(x, y)| format!("{x:.0},{y:.0}"));
    let (colour, source) = (edge.colour(), escape_xml(&edge.source));
    write!(out, r#"<g class="move" color="{}"><title>{source}</title>"#, THREAD_COLOURS[colour])?;
    write!(out, r#"<path d="M{start} C{a} {b} {end}" marker-end="url(#tip{colour})"/>"#)?;
    writeln!(out, r#"<text x="{x:.0}" y="{y:.0}">{}</text></g>"#, edge.label)
}

type Point = (f64, f64);

#[derive(Clone, Copy)]
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

/// A row for each node, such that only the edges that close a cycle do not go down.
fn depths(graph: &Graph) -> Vec<usize> {
    let mut targets = vec![Vec::new(); graph.nodes.len()];
    graph.edges.iter().for_each(|edge| targets[edge.from].push(edge.to));
    let (mut is_seen, mut finished) = (vec![false; targets.len()], Vec::new());
    let mut stack = vec![(0, targets[0].iter())];
    is_seen[0] = true;
    while let Some((node, rest)) = stack.last_mut() {
        if let Some(&next) = rest.find(|&&next| !is_seen[next]) {
            is_seen[next] = true;
            stack.push((next, targets[next].iter()));
        } else {
            finished.push(*node);
            stack.pop();
        }
    }
    let (mut depths, mut is_placed) = (vec![0; targets.len()], vec![false; targets.len()]);
    for &node in finished.iter().rev() {
        is_placed[node] = true;
        for &next in targets[node].iter().filter(|&&next| !is_placed[next]) {
            depths[next] = depths[next].max(depths[node] + 1);
        }
    }
    depths
}

/// Gives each node's frame, and the size of the picture.
fn lay_out(graph: &Graph) -> (Vec<Frame>, f64, f64) {
    let depths = depths(graph);
    let mut rows = vec![Vec::new(); depths.iter().max().map_or(0, |deepest| deepest + 1)];
    depths.iter().enumerate().for_each(|(node, &depth)| rows[depth].push(node));

    let size = |StateBox { lines, .. }: &StateBox| {
        let chars = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
        let width = chars as f64 * CHAR_WIDTH + 2.0 * PADDING;
        let height = lines.len() as f64 * LINE_HEIGHT + 2.0 * PADDING;
        Frame { left: 0.0, top: 0.0, width, height }
    };
    let mut frames: Vec<Frame> = graph.nodes.iter().map(size).collect();
    let span = |row: &Vec<usize>| row.iter().map(|&node| frames[node].width + COLUMN_GAP).sum();
    let spans: Vec<f64> = rows.iter().map(span).collect();
    let width = spans.iter().copied().fold(0.0, f64::max) + 2.0 * MARGIN;
    let mut top = ROW_GAP / 2.0;
    for (row, span) in rows.iter().zip(spans) {
        let mut left = (width - span + COLUMN_GAP) / 2.0;
        for &node in row {
            (frames[node].left, frames[node].top) = (left, top);
            left += frames[node].width + COLUMN_GAP;
        }
        top += row.iter().map(|&node| frames[node].height).fold(0.0, f64::max) + ROW_GAP;
    }
    (frames, width, top - ROW_GAP / 2.0)
}

/// A cubic curve that leaves `from` at `share` of the way along its bottom, or along its side if
/// it does not go down.
fn route(from: Frame, to: Frame, share: f64) -> [Point; 4] {
    if to.top > from.top {
        let start = (from.left + share * from.width, from.top + from.height);
        let end = (to.left + to.width / 2.0, to.top);
        let bend = ROW_GAP / 3.0;
        return [start, (start.0, start.1 + bend), (end.0, end.1 - bend), end];
    }
    let start = (from.left + from.width, from.top + (0.5 + share / 2.0) * from.height);
    let end = (to.left + to.width, to.top + share / 2.0 * to.height);
    let reach = (COLUMN_GAP + (from.top - to.top) / 6.0).min(MARGIN);
    [start, (start.0 + reach, start.1), (end.0 + reach, end.1), end]
}
