//! A state graph as SVG, and as a page that holds the SVG and the report. Neither has a script.

use std::io;
use std::io::Write;

use super::graph::{Edge, Graph, StateBox, THREAD_COLOURS};
use super::layout::{Frame, LINE_HEIGHT, LOOP_WIDTH, Layout, Point, lay_out};
use super::{SearchReport, text};
use crate::text::escape_xml;

const GRAPH_STYLE: &str = "\
    text { font: 11px monospace; text-anchor: middle; white-space: pre }
    rect { stroke: #555; rx: 6px }
    .start rect { stroke-width: 3 }
    .move path { fill: none; stroke: currentColor; stroke-width: 1.3 }
    .move text { font-size: 10px; fill: currentColor; stroke: white; stroke-width: 3; paint-order: stroke }
    .marked path { stroke-width: 3.5 } .glow { stroke: #ffb3b3 !important; stroke-width: 9 !important }
    .move:hover path { stroke-width: 3 }";

const PAGE_STYLE: &str = "\
    body { font-family: system-ui, sans-serif; margin: 2rem; color: #222; background: white }
    figure { margin: 0; max-height: 92vh; overflow: auto; border: 1px solid #ccc }
    #fit:checked ~ figure svg { max-width: 100%; max-height: 90vh; width: auto; height: auto }
    svg { display: block; margin: auto }
    pre { overflow: auto }";

/// How to read the picture.
pub const LEGEND: &str = "T1@4:3 says that thread 1 is at line 4, column 3. T1:4 is its move there. \
    The path of a failure, if there is one, is thick, on a pink band.";

/// Writes a page with the report and the picture.
pub fn write_html(
    out: &mut impl Write,
    graph: &Graph,
    report: &SearchReport<'_>,
) -> io::Result<()> {
    let name = escape_xml(report.origin.name);
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
    writeln!(out, "<title>The states of {name}</title>\n<style>{PAGE_STYLE}</style>")?;
    writeln!(out, "<h1>The states of {name}</h1>")?;
    let mut findings = Vec::new();
    text::write(&mut findings, report, false)?;
    let findings: String =
        String::from_utf8_lossy(&findings).lines().map(|line| escape_xml(line) + "\n").collect();
    writeln!(out, "<pre>{findings}</pre>\n<h2>State graph</h2>\n<p>{LEGEND}</p>")?;
    writeln!(
        out,
        "<input type=\"checkbox\" id=\"fit\" checked> <label for=\"fit\">Fit the window</label>\n<figure>"
    )?;
    write_picture(out, graph, "")?;
    writeln!(out, "</figure>\n</html>")
}

/// Writes the picture alone.
pub fn write_svg(out: &mut impl Write, graph: &Graph) -> io::Result<()> {
    write_picture(out, graph, " xmlns=\"http://www.w3.org/2000/svg\"")
}

fn write_picture(out: &mut impl Write, graph: &Graph, namespace: &str) -> io::Result<()> {
    let Layout { frames, routes, size: (width, height) } = lay_out(graph);
    writeln!(
        out,
        r#"<svg{namespace} width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" role="img">"#
    )?;
    writeln!(out, "<desc>{}</desc>\n<style>{GRAPH_STYLE}</style>", escape_xml(&graph.caption))?;
    for (index, colour) in THREAD_COLOURS.iter().enumerate() {
        let size = r#"markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="8""#;
        write!(out, r#"<marker id="tip{index}" {size} refX="8" refY="4" orient="auto">"#)?;
        writeln!(out, r#"<polygon points="0,0 8,4 0,8" fill="{colour}"/></marker>"#)?;
    }
    let mut loops = vec![0.0; frames.len()];
    for (edge, route) in graph.edges.iter().zip(routes) {
        let (path, label) = match route.is_empty() {
            true => back_to(frames[edge.from], &mut loops[edge.from]),
            false => through(&route, edge.thread),
        };
        write_edge(out, edge, &path, label)?;
    }
    for (index, (StateBox { lines, fill }, frame)) in graph.nodes.iter().zip(frames).enumerate() {
        let Frame { left, top, width, height } = frame;
        write!(out, r#"<g class="{}">"#, if index == 0 { "state start" } else { "state" })?;
        write!(out, r#"<rect x="{left:.0}" y="{top:.0}" width="{width:.0}" "#)?;
        write!(out, r#"height="{height:.0}" fill="{fill}"/>"#)?;
        for (row, line) in (1..).zip(lines) {
            let (x, y) = (left + width / 2.0, top + f64::from(row) * LINE_HEIGHT + 1.0);
            write!(out, r#"<text x="{x:.0}" y="{y:.0}">{}</text>"#, escape_xml(line))?;
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

/// The path of a route, and the place of its label.
fn through(route: &[[Point; 2]], thread: u32) -> (String, Point) {
    let mut path = format!("M{:.0},{:.0}", route[0][0].0, route[0][0].1);
    for pair in route.windows(2) {
        let ((x1, y1), (x2, y2)) = (pair[0][1], pair[1][0]);
        let (upper, lower) = (y1 + 0.45 * (y2 - y1), y1 + 0.55 * (y2 - y1));
        path +=
            &format!(" L{x1:.0},{y1:.0} C{x1:.0},{upper:.0} {x2:.0},{lower:.0} {x2:.0},{y2:.0}");
    }
    let ((x1, y1), (x2, y2), (x, y)) = (route[0][1], route[1][0], route[route.len() - 1][1]);
    if y != route[route.len() - 1][0].1 {
        path += &format!(" L{x:.0},{y:.0}");
    }
    // The labels of different threads stand at different heights.
    let share = 0.3 + 0.2 * f64::from(thread % 2);
    (path, (x1 + (x2 - x1) * share * share * (3.0 - 2.0 * share), y1 + (y2 - y1) * share + 3.0))
}

/// Like [`through`], for a move from a box to itself, past the room that earlier ones have `taken`.
fn back_to(Frame { left, top, width, height }: Frame, taken: &mut f64) -> (String, Point) {
    let (x, upper, lower, reach) =
        (left + width, top + height / 4.0, top + 3.0 * height / 4.0, left + width + *taken + 20.0);
    *taken += LOOP_WIDTH;
    let curve = format!("C{reach:.0},{upper:.0} {reach:.0},{lower:.0} {x:.0},{lower:.0}");
    (format!("M{x:.0},{upper:.0} {curve}"), (x + *taken - 14.0, top + height / 2.0 + 3.0))
}

fn write_edge(out: &mut impl Write, edge: &Edge, path: &str, (x, y): Point) -> io::Result<()> {
    let (colour, source) = (edge.colour(), escape_xml(&edge.source));
    let class = if edge.is_marked { "move marked" } else { "move" };
    let ink = THREAD_COLOURS[colour];
    write!(out, r#"<g class="{class}" color="{ink}"><title>{source}</title>"#)?;
    if edge.is_marked {
        write!(out, r#"<path class="glow" d="{path}"/>"#)?;
    }
    write!(out, r#"<path d="{path}" marker-end="url(#tip{colour})"/>"#)?;
    writeln!(out, r#"<text x="{x:.0}" y="{y:.0}">{}</text></g>"#, edge.label)
}
