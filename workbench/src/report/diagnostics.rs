//! The one renderer of diagnostics. Its output is bounded, and harmless to a terminal.

use std::collections::BTreeMap;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use imp_base::{Diagnostic, Place};

use crate::text::{excerpt, printable};

const MOST_DIAGNOSTICS: usize = 100;
const MOST_RELATED: usize = 8;
/// The longest message, advice or label, in characters.
pub const MOST_CHARS: usize = 500;
/// How many characters of a long source line are shown.
const WINDOW: usize = 120;

/// The file that diagnostics are about.
#[derive(Clone, Copy, Debug)]
pub struct Origin<'a> {
    pub name: &'a str,
    /// Missing from stripped bytecode.
    pub text: Option<&'a str>,
}

impl Origin<'_> {
    /// For diagnostics about no file.
    pub const NONE: Self = Self { name: "", text: None };
}

/// Diagnostics with their source lines, as text.
pub fn render(diagnostics: &[Diagnostic], origin: Origin<'_>, colour: bool) -> String {
    let lines =
        origin.text.map(|text| mentioned_lines(text, &select(diagnostics))).unwrap_or_default();
    render_with_lines(diagnostics, origin.name, &|number| lines.get(&number).copied(), colour)
}

/// The source line with this number, if there is one.
type Lines<'l> = &'l dyn Fn(u32) -> Option<&'l str>;

/// Like [`render`], for a caller that renders often and so has split the source already.
pub fn render_with_lines(
    diagnostics: &[Diagnostic],
    file: &str,
    lines: Lines<'_>,
    colour: bool,
) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    // Long lines are cut here, so the renderer never needs to.
    let renderer = renderer.term_width(8 * WINDOW);
    let shown = select(diagnostics);

    let render_one = |diagnostic| {
        let text = renderer.render(&[group(diagnostic, file, lines)]);
        text.lines().filter(|line| !is_blank_heading(line)).flat_map(|line| [line, "\n"]).collect()
    };
    let mut parts: Vec<String> = shown.iter().copied().map(render_one).collect();
    if shown.len() < diagnostics.len() {
        parts.push(format!("and {} more, not shown\n", diagnostics.len() - shown.len()));
    }
    parts.join("\n")
}

/// A window cannot name its file, since the renderer would count the column from the window's
/// start. For a window without a name it writes a lone `:::`.
fn is_blank_heading(line: &str) -> bool {
    line.contains(":::") && !line.contains(['|', '=', '>', ']'])
}

/// A diagnostic in a few words, such as `division-by-zero at 3:5`.
pub fn code_and_place(diagnostic: &Diagnostic) -> String {
    match diagnostic.place {
        Some(place) => format!("{} at {}:{}", diagnostic.code, place.line, place.column),
        None => diagnostic.code.to_string(),
    }
}

/// The diagnostics that a report has room for, in order. Warnings never crowd out errors.
pub fn select(diagnostics: &[Diagnostic]) -> Vec<&Diagnostic> {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let mut warnings = 0;
    let fits = |diagnostic: &&Diagnostic| {
        warnings += usize::from(!diagnostic.is_error());
        diagnostic.is_error() || errors + warnings <= MOST_DIAGNOSTICS
    };
    diagnostics.iter().filter(fits).take(MOST_DIAGNOSTICS).collect()
}

/// A place to underline.
struct Mark<'a> {
    place: Place,
    kind: AnnotationKind,
    label: Option<&'a str>,
}

fn marks(diagnostic: &Diagnostic) -> impl Iterator<Item = Mark<'_>> {
    let label = diagnostic.label.as_deref();
    let primary =
        diagnostic.place.map(|place| Mark { place, kind: AnnotationKind::Primary, label });
    let related = diagnostic.related.iter().take(MOST_RELATED).map(|(place, label)| Mark {
        place: *place,
        kind: AnnotationKind::Context,
        label: Some(label),
    });
    primary.into_iter().chain(related)
}

/// Finds the lines in one pass. A place in foreign bytecode may name a line that does not exist.
fn mentioned_lines<'a>(text: &'a str, diagnostics: &[&Diagnostic]) -> BTreeMap<u32, &'a str> {
    let marks = diagnostics.iter().flat_map(|diagnostic| marks(diagnostic));
    let mut numbers: Vec<u32> = marks.map(|mark| mark.place.line).collect();
    numbers.sort_unstable();
    let lines = (1..=numbers.last().copied().unwrap_or(0)).zip(text.split('\n'));
    lines.filter(|(number, _)| numbers.binary_search(number).is_ok()).collect()
}

fn group<'a>(diagnostic: &Diagnostic, file: &str, lines: Lines<'_>) -> Group<'a> {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(excerpt(&diagnostic.message, MOST_CHARS));
    let mut group = Group::with_title(title.id(diagnostic.code.name()));
    if !file.is_empty() {
        let mut origin = annotate_snippets::Origin::path(printable(file).into_owned());
        if let Some(place) = diagnostic.place {
            origin = origin.line(place.line as usize).char_column(place.column as usize);
        }
        group = group.element(origin);
    }
    let advice =
        super::flags::advice(diagnostic).into_iter().map(|advice| excerpt(&advice, MOST_CHARS));
    group
        .elements(windows(diagnostic, lines).into_iter().map(Window::into_snippet))
        .elements(advice.map(|advice| Level::HELP.message(advice)))
}

/// The stretches of source that hold a diagnostic's marks, from the top.
fn windows<'a>(diagnostic: &Diagnostic, lines: Lines<'_>) -> Vec<Window<'a>> {
    let mut marks: Vec<_> = marks(diagnostic).collect();
    marks.sort_by_key(|mark| mark.place);
    let mut windows: Vec<Window<'a>> = Vec::new();
    for mark in marks {
        let Some(line) = lines(mark.place.line) else { continue };
        if !windows.last().is_some_and(|window| window.holds(mark.place)) {
            windows.push(Window::around(mark.place, line));
        }
        if let Some(window) = windows.last_mut() {
            window.annotate(&mark);
        }
    }
    windows
}

/// A line, or a part of a long one.
struct Window<'a> {
    line: u32,
    /// The characters of the line that `text` stands for, counted from 0.
    chars: Range<usize>,
    text: String,
    annotations: Vec<Annotation<'a>>,
}

impl<'a> Window<'a> {
    fn around(place: Place, line: &str) -> Self {
        let at = first_char(place);
        let is_long = line.chars().nth(WINDOW).is_some();
        let start = if is_long && at > WINDOW / 2 { at - WINDOW / 2 } else { 0 };
        let mut rest = line.chars().skip(start);
        let mut shown: Vec<char> = rest.by_ref().take(WINDOW).collect();
        if let Some(first) = shown.first_mut().filter(|_| start > 0) {
            *first = '…';
        }
        shown.extend(rest.next().map(|_| '…'));
        let text = printable(&String::from_iter(shown)).into_owned();
        Self { line: place.line, chars: start..start + WINDOW, text, annotations: Vec::new() }
    }

    fn holds(&self, place: Place) -> bool {
        self.line == place.line && self.chars.contains(&first_char(place))
    }

    /// Underlines the mark as far as this window goes.
    fn annotate(&mut self, mark: &Mark<'_>) {
        let offset = |index| self.text.char_indices().nth(index).map_or(self.text.len(), |c| c.0);
        let start = first_char(mark.place) - self.chars.start;
        let bytes = offset(start)..offset(start.saturating_add(mark.place.width as usize));
        let label = mark.label.map(|label| excerpt(label, MOST_CHARS));
        self.annotations.push(mark.kind.span(bytes).label(label));
    }

    fn into_snippet(self) -> Snippet<'a, Annotation<'a>> {
        Snippet::source(self.text).line_start(self.line as usize).annotations(self.annotations)
    }
}

fn first_char(place: Place) -> usize {
    (place.column as usize).saturating_sub(1)
}

#[cfg(test)]
mod tests {
    use imp_base::Code;

    use super::*;

    fn error_at(line: u32, column: u32, width: u32) -> Diagnostic {
        Diagnostic::error(Code::Syntax, "cause")
            .at(Place { line, column, width })
            .with_label("here")
    }

    fn plain(diagnostics: &[Diagnostic], text: Option<&str>) -> String {
        render(diagnostics, Origin { name: "a.imp", text }, false)
    }

    #[test]
    fn shows_each_place_with_its_line() {
        let text = "while größe < 1 do\n\tx := \x1b[2J;\n\n  y := (1\n";
        let related = |line, column| Place { line, column, width: 1 };
        let diagnostics = [
            error_at(1, 7, 5).with_advice("do this"),
            error_at(1, 1, 40),
            error_at(2, 7, 1),
            error_at(4, 10, 0)
                .with_related(related(4, 8), "opened")
                .with_related(related(1, 1), "in"),
            error_at(5, 1, 0),
        ];
        insta::assert_snapshot!(plain(&diagnostics, Some(text)));
    }

    #[test]
    fn an_enormous_line_is_cut_and_keeps_its_column() {
        let text = format!("{}oops{}", "é + ".repeat(50_000), " + 1".repeat(50_000));
        let opener = Place { line: 1, column: 1, width: 1 };
        let diagnostic = error_at(1, 200_001, 4).with_related(opener, "from here");
        insta::assert_snapshot!(plain(&[diagnostic], Some(&text)));
    }

    #[test]
    fn a_place_outside_the_text_is_still_named() {
        for text in [None, Some(""), Some("x"), Some(&*"x".repeat(500))] {
            for (line, column) in [(0, 0), (1, 900), (7, 1), (u32::MAX, u32::MAX), (1, u32::MAX)] {
                let report = plain(&[error_at(line, column, u32::MAX)], text);
                assert!(report.contains(&format!("a.imp:{line}:{column}")), "{report}");
            }
        }
    }

    #[test]
    fn warnings_do_not_crowd_out_errors() {
        let mut diagnostics = vec![Diagnostic::warning(Code::Indentation, "odd"); 500];
        diagnostics.push(error_at(1, 1, 1));
        let report = plain(&diagnostics, None);
        assert_eq!(report.matches("warning[").count(), 99);
        assert!(report.contains("error[syntax]") && report.ends_with("and 401 more, not shown\n"));
    }
}
