//! Derivations, traces and tables for LaTeX. A derivation needs `bussproofs`, and nothing needs more.

use std::fmt::Write;

use imp_core::print::Definition;
use imp_rules::derive::Derivation;

use super::chart::{Chart, HEIGHT, Layout, PITCH};
use super::latex_text::{escape, escape_in_any_font, measure};
use super::proof::{Node, Proof, Sheet};
use super::rule_label::Label;
use super::steps::{Collected, Role, justification_with, lines};
use crate::text::join;

/// Sets the page by hand, as `geometry` is not in every installation.
const PREAMBLE: &str = r"\documentclass{article}
\usepackage{amssymb,bussproofs}
\setlength{\textwidth}{7in}
\setlength{\oddsidemargin}{-0.3in}
\setlength{\textheight}{9.2in}
\setlength{\topmargin}{-0.6in}
\pagestyle{empty}
\newcommand{\impfont}{\footnotesize\ttfamily}
\begin{document}
";

/// A document may define any of these first. None has a parameter, as a beamer frame cannot hold a `#`.
const MACROS: &str = r"\providecommand{\impfont}{\scriptsize\ttfamily}%
\providecommand{\imprulefont}{\tiny\sffamily}%
\providecommand{\impredex}{\underline}%
\providecommand{\impchanged}{\fbox}%
\providecommand{\impmapsto}{\mapsto}%
\providecommand{\impevaluates}{\Downarrow}%
";

/// Sets box 0, shrunk to the line if it is wider and the document has `graphicx`.
const FIT: &str = r"\ifdim\wd0>\linewidth\ifdefined\resizebox\setbox0\hbox{\resizebox{\linewidth}{!}{\box0}}\fi\fi
\centerline{\box0}\smallskip
";

/// All that `bussproofs` has.
const ARITIES: [&str; 5] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];

/// What a figure is written for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Page {
    /// Whether it goes into someone's own document.
    pub is_fragment: bool,
    /// How many characters wide a tree may be.
    pub columns: Option<u16>,
}

/// A derivation, or several side by side.
pub fn derivation(derivation: &Derivation, page: Page) -> String {
    // A fragment has to fit a default beamer frame.
    let width = page.columns.map_or(if page.is_fragment { 72.0 } else { 114.0 }, f64::from);
    let levels = if page.is_fragment { 12 } else { 24 };
    let proof = Proof::new(derivation, Sheet { width, levels, premises: ARITIES.len(), measure });
    let mut body = String::new();
    for (name, root) in &proof.parts {
        if let Some(name) = name {
            _ = writeln!(body, "\\noindent{} =\\par\\nopagebreak", escape(name));
        }
        // One judgement can be too wide by itself.
        let size = if proof.nodes[*root].width > 1.2 * width { "\\tiny" } else { "" };
        body += &format!("\\setbox0\\hbox{{{size}%\n");
        tree(&proof, &proof.nodes[*root], &mut body);
        body += "\\DisplayProof}%\n";
        body += FIT;
    }
    enclose(body, derivation.legend.iter(), page)
}

/// `bussproofs` takes a tree in postfix order.
fn tree(proof: &Proof, node: &Node, out: &mut String) {
    let Some(rule) = &node.rule else {
        return *out += &format!("\\AxiomC{{{}}}%\n", escape(&node.text));
    };
    let premises = node.premises.iter().map(|&(premise, _)| &proof.nodes[premise]);
    let arity = if let Some(arity) = ARITIES.get(node.premises.len().wrapping_sub(1)) {
        premises.for_each(|premise| tree(proof, premise, out));
        arity
    } else {
        // There are none, or so many that each has been cut out and left only its name.
        let names: Vec<_> = premises.map(|premise| escape(&premise.text)).collect();
        _ = writeln!(out, "\\AxiomC{{{}}}%", names.join("\\quad%\n"));
        ARITIES[0]
    };
    let (label, text) = (label(rule), escape(&node.text));
    _ = writeln!(out, "\\RightLabel{{\\imprulefont {label}}}%\n\\{arity}InfC{{{text}}}%");
}

fn label(rule: &str) -> String {
    let label @ Label { base, above, below } = Label::of(rule);
    let [base, above, below] = [base, above, below].map(escape_in_any_font);
    if below.is_empty() {
        base
    } else if !label.has_brackets() {
        format!("\\textsc{{\\rmfamily {base}}}$_{{\\textsf{{{below}}}}}$")
    } else {
        format!("{{[}}{base}$^{{\\textsf{{{above}}}}}_{{\\textsf{{{below}}}}}${{]}}")
    }
}

/// `ending` is a last line, which says how the run ended. Each step's rules follow its configuration.
pub fn trace(trace: &Collected, ending: &str, page: Page) -> String {
    let mut body = String::new();
    let mut row = |margin: &str, text: &str| {
        _ = writeln!(
            body,
            "\\noindent\\hangindent=5em\\makebox[3.5em][r]{{{margin}\\ }}{text}\\par"
        );
    };
    for (snapshot, step) in trace.arrivals() {
        let mut margin = step.map_or(String::new(), |step| {
            format!("{{\\imprulefont {}}} {}", step.number, escape(snapshot.conventions.step_arrow))
        });
        let mut rules = step.map_or(String::new(), |step| {
            let rules = justification_with(step, label, escape_in_any_font);
            format!("\\hfill\\allowbreak\\null\\nobreak\\quad\\hfill{{\\imprulefont {rules}}}")
        });
        for line in lines(snapshot) {
            let text: String = line.into_iter().map(highlight).collect();
            row(&std::mem::take(&mut margin), &(text + &std::mem::take(&mut rules)));
        }
    }
    row("", &escape(ending));
    enclose(body, trace.legend(), page)
}

/// A table whose first row is its head.
pub fn table(title: &str, rows: &[Vec<String>], page: Page) -> String {
    let body =
        format!("\\noindent {}\\par\\smallskip\n{}", escape(title), tabular(&rows[0], &rows[1..]));
    enclose(body, std::iter::empty(), page)
}

/// Lines of plain text.
pub fn text(text: &str, page: Page) -> String {
    let line = |line| format!("\\noindent\\hangindent=3em {}\\strut\\par\n", escape(line));
    enclose(text.lines().map(line).collect(), std::iter::empty(), page)
}

/// A flow chart if it fits a page, and then its table.
pub fn chart(chart: &Chart, rows: &[Vec<String>], page: Page) -> String {
    const STEPS: usize = 32;
    const ROWS: usize = 50;
    let picture = (1..=STEPS).contains(&chart.steps.len()).then(|| picture(chart));
    let tables = rows[1..].chunks(ROWS).map(|part| tabular(&rows[0], part));
    enclose(picture.into_iter().chain(tables).collect(), std::iter::empty(), page)
}

/// Its lines are all level or upright, so it needs no package.
fn picture(chart: &Chart) -> String {
    const COLUMN: f64 = 4.4;
    const ROW: f64 = 10.0;
    let (Layout { left, right, arrows }, rows) = (chart.layout(), chart.steps.len() as f64 * PITCH);
    let put = |[column, row]: [f64; 2], what: String| {
        format!("\\put({:.1},{:.1}){{{what}}}%\n", column * COLUMN, (rows - row) * ROW)
    };
    let mut body = format!(
        "\\setbox0\\hbox{{\\unitlength=1pt\\begin{{picture}}({:.0},{:.0})%\n",
        right * COLUMN,
        rows * ROW
    );
    for (index, step) in chart.steps.iter().enumerate() {
        let frame = format!(
            "\\framebox({:.1},{:.1})[l]{{\\ {}}}",
            (right - left) * COLUMN,
            HEIGHT * ROW,
            escape(&step.text)
        );
        body += &put([left, index as f64 * PITCH + HEIGHT], frame);
    }
    for (link, (corners, label)) in chart.links.iter().zip(arrows) {
        for (index, ends) in corners.windows(2).enumerate() {
            let [across, up] =
                [(ends[1][0] - ends[0][0]) * COLUMN, (ends[0][1] - ends[1][1]) * ROW];
            let [x, y] = [across, up].map(|length| i8::from(length > 0.0) - i8::from(length < 0.0));
            let stroke = if index + 2 == corners.len() { "vector" } else { "line" };
            body += &put(ends[0], format!("\\{stroke}({x},{y}){{{:.1}}}", (across + up).abs()));
        }
        body += &put(label, format!("\\imprulefont {}", link.label));
    }
    body + "\\end{picture}}%\n" + FIT
}

fn tabular(head: &[String], rows: &[Vec<String>]) -> String {
    let mut body =
        format!("\\setbox0\\hbox{{\\begin{{tabular}}{{l|{}}}\n", "l".repeat(head.len() - 1));
    for (index, row) in [head].into_iter().chain(rows.iter().map(Vec::as_slice)).enumerate() {
        let cells: Vec<_> = row.iter().map(|cell| format!("{{{}}}", escape(cell))).collect();
        _ = writeln!(body, "{}\\\\{}", cells.join(" & "), if index == 0 { "\\hline" } else { "" });
    }
    body + "\\end{tabular}}%\n" + FIT
}

/// The redex is marked a word at a time, so that its line can still break.
fn highlight((text, role): (&str, Role)) -> String {
    match role {
        _ if text.is_empty() => String::new(),
        Role::Plain => escape(text),
        Role::Changed if text.len() > 60 => escape(text),
        Role::Changed => format!("\\impchanged{{{}}}", escape(text)),
        Role::Redex => {
            let mark = |word| format!("\\impredex{{\\vphantom{{(}}{}}}", escape(word));
            join(text.split_inclusive(' ').map(mark), "\\allowbreak%\n")
        }
    }
}

fn enclose<'d>(
    mut body: String,
    legend: impl Iterator<Item = &'d Definition>,
    page: Page,
) -> String {
    for Definition { name, text } in legend {
        _ = writeln!(body, "\\noindent\\hangindent=3em {} = {}\\par", escape(name), escape(text));
    }
    let body = format!(
        "\\par\\begingroup\n{MACROS}\\impfont\\frenchspacing\\raggedright\\fboxsep=1pt\\relax\n{body}\\endgroup\n"
    );
    match page.is_fragment {
        true => format!("% Needs \\usepackage{{bussproofs}}\n{body}"),
        false => format!("{PREAMBLE}{body}\\end{{document}}\n"),
    }
}
