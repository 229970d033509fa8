//! The work with its flags read, as every job needs it.

use std::time::Duration;

use imp_base::{Console, Datum, Diagnostic, Interrupt, Place, Refusal, Remedy, RunOptions};
use imp_core::checked::Program;
use imp_core::{Options, Source};
use imp_syntax::analyse;
use imp_workbench::binding;
use imp_workbench::editor::{Positions, Range};
use imp_workbench::figures::latex::Page;
use imp_workbench::figures::render::{Drawing, Medium};
use imp_workbench::report::diagnostics::{Origin, render};
use imp_workbench::report::flags;
use serde::Deserialize;

use crate::work::{Flags, Work};
use crate::{Answer, host};

pub struct Subject<'w> {
    pub work: &'w Work,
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
        let (options, positions) = (work.options(&flags)?, Positions::new(&work.program, &source));
        Ok(Self { work, source, flags, options, positions })
    }

    /// For the jobs that can take the statements which a rule file adds.
    pub fn with_new_statements(mut self, are_allowed: bool) -> Self {
        self.options.allows_new_statements = are_allowed && self.work.has_own_rules();
        self
    }

    pub fn program(&self) -> Answer<Program> {
        let accepted = analyse(&self.source, &self.options).accepted();
        Ok(accepted.map_err(|errors| self.render(&errors))?.program)
    }

    /// For the jobs that have only static scope. `user` names what lacks the others.
    pub fn static_program(&self, user: &'static str) -> Answer<Program> {
        let program = self.program()?;
        program.require_static_scope(user).map_err(|refusal| self.refuse(refusal))?;
        Ok(program)
    }

    pub fn start(&self) -> Answer<Vec<(String, Datum)>> {
        let texts = binding::split(&self.work.start, |c| c == ',' || c == ';');
        let values: Result<_, _> =
            texts.filter(|text| !text.trim().is_empty()).map(binding::parse).collect();
        values.map_err(|why| format!("error in the start values: {why}; put commas between them"))
    }

    /// Without a timeout, unless the flags give one.
    pub fn run_options(&self) -> Answer<RunOptions> {
        let Flags { fuel, seed, max_depth, max_int_bits, timeout, .. } = &self.flags;
        let mut options = RunOptions::default();
        options.give(self.start()?);
        (options.fuel, options.seed, options.max_memory) = (*fuel, *seed, MOST_MEMORY);
        options.take.clone_from(&self.flags.take);
        options.max_depth = max_depth.unwrap_or(options.max_depth);
        options.max_int_bits = max_int_bits.unwrap_or(options.max_int_bits);
        if timeout.is_some() {
            options.interrupt = self.timeout();
        }
        Ok(options)
    }

    /// Like [`Self::run_options`], but always with a [timeout](Self::timeout).
    pub fn timed_options(&self) -> Answer<RunOptions> {
        let mut options = self.run_options()?;
        options.interrupt = self.timeout();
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
        render_in(self.origin(), diagnostics)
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
            Figure::Text => Medium::Text { colour: false },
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
    Text,
}

/// With the advice that fits the page.
pub fn render_in(origin: Origin<'_>, diagnostics: &[Diagnostic]) -> String {
    let changes = diagnostics.iter().filter_map(|one| flags::advice(one).zip(own_advice(one)));
    changes
        .fold(render(diagnostics, origin, false), |text, (usual, own)| text.replace(&usual, &own))
}

/// Where the page has a field in place of a flag or a tab in place of a command, or has neither.
fn own_advice(diagnostic: &Diagnostic) -> Option<String> {
    const COMMANDS: [(&str, &str); 6] = [
        ("`imp run`", "the Run tab"),
        ("`imp trace`", "the Steps tab"),
        ("`imp derive`", "the Derivation tab"),
        ("`imp search`", "the Search tab"),
        ("`imp prove`", "the Proof tab"),
        ("--engine small-step", "the small-step semantics"),
    ];
    Some(match diagnostic.remedy() {
        Some(Remedy::SetVariable(name)) => {
            format!("give it one under Start values, as in {name}=0")
        }
        Some(Remedy::RaiseMemory) => "the installed `imp` command can be given more".into(),
        Some(Remedy::MatchingSearch) => "clear the Schedule, or search again".into(),
        Some(Remedy::DefaultEngine) => "see the Run tab".into(),
        _ => {
            let advice =
                COMMANDS.iter().fold(flags::advice(diagnostic)?, |text, (command, tab)| {
                    text.replace(command, tab)
                });
            if advice.contains(" --") { advice + " (under Flags)" } else { advice }
        }
    })
}
