//! The options of the commands that draw a figure.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use imp_base::Datum;
use imp_core::Options;
use imp_syntax::{Accepted, Analysis, analyse, analyse_expression};
use imp_workbench::figures::exercise::Blanks;
use imp_workbench::figures::latex::Page;
use imp_workbench::figures::render::{Drawing, Medium};
use imp_workbench::report::diagnostics::Origin;

use crate::args::Format;
use crate::exit::{Result, forbid};
use crate::source::SourceFile;
use crate::system::{files, streams, terminal};

// What a figure is about: a file, or a lone expression.
#[derive(Args, Debug)]
#[group(required = true, multiple = false)]
pub struct Subject {
    /// The program, or - for standard input
    file: Option<PathBuf>,

    /// A lone expression instead of a program; give its variables with --set
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    expr: Option<String>,
}

impl Subject {
    /// Reads it, having made sure that the figure will not replace it.
    pub fn read(
        &self,
        figure: &FigureArgs,
        read: fn(&Path) -> Result<SourceFile>,
    ) -> Result<SourceFile> {
        let Some(path) = &self.file else {
            let text = self.expr.as_deref().unwrap_or_default();
            return SourceFile::decode("--expr".into(), text.as_bytes());
        };
        figure.file().map_or(Ok(()), |output| files::protect_source(path, output))?;
        read(path)
    }

    /// Where its `imp.toml` is looked for.
    pub fn path(&self) -> &Path {
        self.file.as_deref().unwrap_or(Path::new("-"))
    }

    /// The names in a lone expression have the sorts of their values in `set`.
    pub fn analyse(
        &self,
        file: &SourceFile,
        options: &Options,
        set: &[(String, Datum)],
    ) -> Analysis {
        let sort_of = |name: &str| {
            set.iter().rfind(|(known, _)| known == name).map(|(_, value)| value.contents().sort())
        };
        match self.expr {
            Some(_) => analyse_expression(&file.source, options, &sort_of),
            None => analyse(&file.source, options),
        }
    }

    pub fn check(
        &self,
        file: &SourceFile,
        options: &Options,
        set: &[(String, Datum)],
    ) -> Result<Accepted> {
        file.accept(self.analyse(file, options, set))
    }
}

// What every figure can be asked for.
#[derive(Args, Debug)]
pub struct FigureArgs {
    /// Abbreviate terms longer than this; 0 never does [default: depends on the format]
    #[arg(long, value_name = "CHARS")]
    width: Option<usize>,

    /// Write LaTeX to put in your own document, instead of a whole one
    #[arg(long)]
    fragment: bool,

    /// Cut a tree in LaTeX or SVG into parts this many characters wide [default: a page; a slide with --fragment]
    #[arg(long, value_name = "CHARS", value_parser = clap::value_parser!(u16).range(10..=1000))]
    columns: Option<u16>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl FigureArgs {
    pub fn width(&self, format: Format, default: usize) -> usize {
        /// TeX and Graphviz fail on what is much wider than this.
        const WIDEST_DRAWN: usize = 400;
        let width = self.width.map_or(default, |width| if width == 0 { usize::MAX } else { width });
        let is_drawn = matches!(format, Format::Latex | Format::Svg | Format::Dot);
        if is_drawn { width.min(WIDEST_DRAWN) } else { width }
    }

    /// Terms are abbreviated sooner on a slide.
    pub fn is_narrow(&self) -> bool {
        self.columns.map_or(self.fragment, |columns| columns < 90)
    }

    pub fn drawing<'a>(&self, format: Format, origin: Origin<'a>, title: &'a str) -> Drawing<'a> {
        let medium = match format {
            Format::Latex => Medium::Latex,
            Format::Svg => Medium::Svg,
            Format::Dot => Medium::Dot,
            Format::Html => Medium::Html,
            _ => Medium::Text { colour: format == Format::Text && self.has_colour() },
        };
        let page = Page { is_fragment: self.fragment, columns: self.columns };
        Drawing { medium, page, origin, title }
    }

    pub fn has_colour(&self) -> bool {
        self.file().is_none() && terminal::stdout_has_colour()
    }

    /// The file to write, unless it is standard output.
    pub fn file(&self) -> Option<&PathBuf> {
        self.output.as_ref().filter(|path| !files::is_stdout(path))
    }

    pub fn write(&self, figure: impl AsRef<[u8]>) -> Result<()> {
        match self.file() {
            Some(path) => files::write(path, figure.as_ref()),
            None => Ok(streams::print(figure)?),
        }
    }
}

// How a figure becomes an exercise.
#[derive(Args, Debug)]
pub struct ExerciseArgs {
    /// Leave these blank, as an exercise
    #[arg(long, ignore_case = true, value_name = "PARTS", value_delimiter = ',')]
    blank: Vec<Part>,

    /// Also write the figure without blanks to this file
    #[arg(long, value_name = "FILE", requires = "blank")]
    solution: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// The names of the rules
    Rules,
    /// Every state but the first
    States,
    /// Every judgement but the root; in a trace, every term but the first
    #[value(alias = "terms")]
    Premises,
}

impl ExerciseArgs {
    pub fn blanks(&self) -> Option<Blanks> {
        let [rules, states, premises] =
            [Part::Rules, Part::States, Part::Premises].map(|part| self.blank.contains(&part));
        (!self.blank.is_empty()).then_some(Blanks { rules, states, premises })
    }

    pub fn check(&self, format: Format, subject: &Subject, figure: &FigureArgs) -> Result<()> {
        let hides_answers = format == Format::Json && !self.blank.is_empty();
        forbid(hides_answers, "JSON always has the answers, so it takes no --blank")?;
        let Some(solution) = &self.solution else { return Ok(()) };
        forbid(Some(solution) == figure.file(), "the exercise and its solution need two files")?;
        let protected = files::protect_source(subject.path(), solution);
        protected.map_err(|failure| failure.with_advice("name another file"))
    }

    pub fn write_solution(
        &self,
        mut drawing: Drawing<'_>,
        draw: impl FnOnce(Drawing<'_>) -> String,
    ) -> Result<()> {
        if let Medium::Text { colour } = &mut drawing.medium {
            *colour = false;
        }
        self.solution.as_ref().map_or(Ok(()), |path| files::write(path, draw(drawing).as_bytes()))
    }
}
