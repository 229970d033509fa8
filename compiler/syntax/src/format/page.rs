//! The text being written: its lines, their indentation, and the comments that go between tokens.

use imp_core::{Source, Span, is_space};

const INDENT: usize = 2;
/// Indentation stops growing here, so that the text stays linear in the size of the program.
const MAX_INDENT: usize = 60;

pub struct Page<'a> {
    /// How many bodies are open.
    pub depth: usize,
    source: &'a Source,
    /// The comments that are still to be written.
    comments: &'a [Span],
    /// What a comment that started with `#` starts with now.
    hash: &'static str,
    text: String,
    column: usize,
    gap: Gap,
    /// Whether a new line would continue a statement, and so be indented further.
    is_continuing: bool,
    /// Whether a blank line would be the first thing in the file or in a body.
    is_at_top: bool,
    line: Line,
}

/// What goes before the next thing written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    None,
    Space,
    Break,
    BlankLine,
}

/// What the last line has so far.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    Code,
    OnlyComments,
    /// A comment that runs to its end, or nothing at all.
    Closed,
}

impl<'a> Page<'a> {
    pub fn new(source: &'a Source, comments: &'a [Span], hash: &'static str) -> Self {
        Self {
            depth: 0,
            source,
            comments,
            hash,
            text: String::with_capacity(source.text().len()),
            column: 0,
            gap: Gap::Break,
            is_continuing: false,
            is_at_top: true,
            line: Line::Closed,
        }
    }

    pub fn finish(mut self) -> String {
        self.line_break();
        self.comments_before(u32::MAX);
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text
    }

    pub fn write(&mut self, code: &str) {
        self.put(code);
        self.line = Line::Code;
        self.is_continuing = true;
    }

    /// Writes `code` with a space on either side.
    pub fn word(&mut self, code: &str) {
        self.space();
        self.write(code);
        self.space();
    }

    /// Writes `code` right after what came before.
    pub fn attach(&mut self, code: &str) {
        if self.gap == Gap::Space {
            self.gap = Gap::None;
        }
        self.write(code);
    }

    /// Writes `code` with a space after it.
    pub fn leading(&mut self, code: &str) {
        self.write(code);
        self.space();
    }

    pub fn space(&mut self) {
        if !self.text.ends_with(['(', '⟨']) {
            self.gap = self.gap.max(Gap::Space);
        }
    }

    /// Goes on with the same statement on a new line.
    pub fn wrap(&mut self) {
        self.gap = self.gap.max(Gap::Break);
    }

    pub fn line_break(&mut self) {
        self.wrap();
        self.is_continuing = false;
    }

    /// Lets what comes next start like a statement, if a comment puts it on a new line.
    pub fn end_clause(&mut self) {
        self.is_continuing = false;
    }

    pub fn open_body(&mut self) {
        self.depth += 1;
        self.is_at_top = true;
        self.line_break();
    }

    /// Ends a body with the comments before `offset`.
    pub fn close_body(&mut self, offset: u32) {
        self.line_break();
        self.comments_before(offset);
        self.depth -= 1;
        self.is_at_top = false;
        self.line_break();
    }

    /// Starts the line of the statement at `offset`, after a blank one if the source has any.
    pub fn start_statement(&mut self, offset: u32) {
        self.line_break();
        self.comments_before(offset);
        self.keep_blank_line(offset);
    }

    /// The column where the next thing would start, unless that is on a new line.
    pub fn column(&self) -> Option<usize> {
        (self.gap < Gap::Break).then_some(self.column + usize::from(self.gap == Gap::Space))
    }

    pub fn indentation(&self) -> usize {
        (INDENT * self.depth).min(MAX_INDENT) + 2 * INDENT * usize::from(self.is_continuing)
    }

    pub fn has_comment_before(&self, offset: u32) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < offset)
    }

    pub fn comments_before(&mut self, offset: u32) {
        while self.has_comment_before(offset) {
            self.comment(self.comments[0]);
            self.comments = &self.comments[1..];
        }
    }

    /// A comment that followed something on its line still does, and any other starts a line.
    fn comment(&mut self, span: Span) {
        let comment = self.source.slice(span);
        let is_block = comment.starts_with("/*") || comment.starts_with("(*");
        let mut gap_after = Gap::Space;
        if self.line == Line::Closed || self.line_ends_before(span.start) > 0 {
            self.wrap();
            self.keep_blank_line(span.start);
            self.line = Line::OnlyComments;
        } else {
            gap_after = gap_after.max(self.gap);
            let is_tight = is_block && self.gap == Gap::None && self.text.ends_with('(');
            self.gap = if is_tight { Gap::None } else { Gap::Space };
        }
        // A comment beside an opener is not yet inside the body.
        let is_at_top = self.is_at_top && self.line == Line::Code;

        let signs: &[char] = if self.hash == "#" { &['#'] } else { &['#', '%'] };
        if let Some(words) = comment.strip_prefix(signs) {
            self.put(self.hash);
            self.put(words.trim_end());
        } else {
            self.put(comment.trim_end());
        }
        self.is_at_top = is_at_top;

        let rest = self.source.text()[span.end as usize..].chars();
        let ends_line = rest.take_while(|&c| is_space(c)).any(|c| c == '\n');
        if !is_block {
            self.line = Line::Closed;
        }
        let must_break =
            self.line == Line::Closed || (self.line == Line::OnlyComments && ends_line);
        self.gap = if must_break { Gap::Break } else { gap_after };
    }

    fn keep_blank_line(&mut self, offset: u32) {
        if !self.is_at_top && !self.is_continuing && self.line_ends_before(offset) > 1 {
            self.gap = Gap::BlankLine;
        }
    }

    fn line_ends_before(&self, offset: u32) -> usize {
        let before = self.source.text()[..offset as usize].chars().rev();
        before.take_while(|&c| is_space(c)).filter(|&c| c == '\n').count()
    }

    fn put(&mut self, text: &str) {
        let spaces = match self.gap {
            Gap::None => 0,
            Gap::Space => 1,
            Gap::Break | Gap::BlankLine => {
                if !self.text.is_empty() {
                    self.text.push_str(if self.gap == Gap::Break { "\n" } else { "\n\n" });
                }
                self.column = 0;
                self.indentation()
            }
        };
        self.text.extend(std::iter::repeat_n(' ', spaces));
        self.text.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last_line)) => last_line.chars().count(),
            None => self.column + spaces + text.chars().count(),
        };
        self.gap = Gap::None;
        self.is_at_top = false;
    }
}
