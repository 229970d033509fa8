//! A program with its start values, input and flags, as every job needs it.

use std::time::Duration;

use clap::Parser;
use imp_base::{Console, Diagnostic, Interrupt, Place, Refusal, RunOptions, RunOptionsExt};
use imp_syntax::checked::Program;
use imp_syntax::{Options, Source, analyse};
use imp_workbench::binding;
use imp_workbench::editor::Positions;
use imp_workbench::engine::Engine;
use imp_workbench::figures::latex::Page;
use imp_workbench::figures::render::{Drawing, Medium};
use imp_workbench::report::diagnostics::{Origin, render};
use imp_workbench::source_args::SourceArgs;
use lsp_types::Range;
use serde::Deserialize;
use serde_json::Value;

use crate::host;

/// It fails with the text of an error.
pub type Answer<T = Value> = Result<T, String>;

/// What the user has typed.
#[derive(Deserialize)]
pub struct Work {
    pub program: String,
    book: String,
    start: String,
    input: String,
    flags: String,
}

// Those flags of the commands that messages advise.
#[derive(Parser)]
#[command(name = "imp", no_binary_name = true, args_override_self = true, disable_help_flag = true)]
pub struct Flags {
    #[command(flatten)]
    pub source: SourceArgs,
    #[arg(long)]
    set: Vec<String>,
    #[arg(long)]
    fuel: Option<u64>,
    #[arg(long)]
    seed: Option<u64>,
    #[arg(long)]
    max_depth: Option<usize>,
    #[arg(long)]
    max_int_bits: Option<u64>,
    #[arg(long)]
    pub max_states: Option<usize>,
    /// In seconds.
    #[arg(long)]
    timeout: Option<u32>,
}

impl Work {
    pub fn flags(&self) -> Answer<Flags> {
        let words = ["--book", &self.book].into_iter().chain(self.flags.split_whitespace());
        Flags::try_parse_from(words).map_err(|it| {
            it.to_string()
                .split("\nUsage:")
                .next()
                .unwrap_or_default()
                .replace("error:", "error in the flags:")
        })
    }
}

pub struct Subject<'w> {
    work: &'w Work,
    pub source: Source,
    pub flags: Flags,
    pub options: Options,
    positions: Positions,
}

/// A quarter of what the module may use, since the limit is checked only now and then.
pub const MOST_MEMORY: usize = 256 << 20;
const USUAL_SECONDS: u32 = 20;

impl<'w> Subject<'w> {
    pub fn new(work: &'w Work) -> Answer<Self> {
        let (flags, source) = (work.flags()?, Source::new(&work.program));
        let (options, positions) =
            (flags.source.without_config(), Positions::new(&work.program, &source));
        Ok(Self { work, source, flags, options, positions })
    }

    pub fn program(&self) -> Answer<Program> {
        analyse(&self.source, &self.options)
            .accepted()
            .map(|it| it.program)
            .map_err(|errors| self.render(&errors))
    }

    /// For the jobs that have only static scope. `user` names what lacks the others.
    pub fn static_program(&self, user: &'static str) -> Answer<Program> {
        let program = self.program()?;
        program.require_static_scope(user).map_err(|it| self.refuse(it))?;
        Ok(program)
    }

    /// Without a timeout, unless the flags give one.
    pub fn run_options(&self) -> Answer<RunOptions> {
        let Flags { set, fuel, seed, max_depth, max_int_bits, timeout, .. } = &self.flags;
        let values = binding::split(&self.work.start, |it| it == ',' || it == ';')
            .chain(set.iter().map(|it| &it[..]));
        let values: Result<Vec<_>, _> =
            values.filter(|it| !it.trim().is_empty()).map(binding::parse).collect();
        let mut options = RunOptions::default();
        options.give(
            values.map_err(|it| {
                format!("error in the start values: {it}; put commas between them")
            })?,
        );
        (options.fuel, options.seed, options.max_memory) = (*fuel, *seed, MOST_MEMORY);
        options.max_depth = max_depth.unwrap_or(options.max_depth);
        options.max_int_bits = max_int_bits.unwrap_or(u64::MAX).min(options.max_int_bits);
        if timeout.is_some() {
            options.interrupt = self.timeout();
        }
        Ok(options)
    }

    /// For the jobs that have something to report when time runs out.
    pub fn timeout(&self) -> Interrupt {
        host::timeout(Duration::from_secs(self.flags.timeout.unwrap_or(USUAL_SECONDS).into()))
    }

    pub fn input(&self) -> &'w [u8] {
        self.work.input.as_bytes()
    }

    pub fn console(&self) -> Console<'w> {
        Console::captured(self.input())
    }

    pub fn origin(&self) -> Origin<'_> {
        Origin { name: "program.imp", text: Some(self.source.text()) }
    }

    pub fn render(&self, diagnostics: &[Diagnostic]) -> String {
        render(diagnostics, self.origin(), false)
    }

    pub fn refuse(&self, refusal: Refusal) -> String {
        self.render(&[refusal.into()])
    }

    pub fn range(&self, place: Place) -> Range {
        self.positions.range(place)
    }

    pub fn drawing<'a>(&'a self, figure: Figure, title: &'a str) -> Drawing<'a> {
        let medium = match figure {
            Figure::Svg => Medium::Svg,
            Figure::Latex => Medium::Latex,
        };
        Drawing { medium, page: Page::default(), origin: self.origin(), title }
    }
}

/// A format to download.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Figure {
    Svg,
    Latex,
}

pub fn engine(name: &str) -> Answer<Engine> {
    Engine::ALL
        .into_iter()
        .find(|it| it.name() == name)
        .ok_or_else(|| format!("error: there is no semantics {name:?}"))
}
