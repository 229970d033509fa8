//! Comments that say how to run a program and what to expect, such as `// expect result: 3`.

use clap::Parser;
use imp_base::RunOptions;
use imp_core::{Options, Source};
use imp_workbench::binding;
use imp_workbench::expectation::Expectation;

use crate::args::{RunArgs, SourceArgs};
use crate::commands::prove::GoalArgs;

/// What a program is run with.
#[derive(Default)]
pub struct Given {
    pub input: Vec<u8>,
    pub options: GivenOptions,
    /// Whether a comment gives any of it.
    pub is_in_comments: bool,
}

#[derive(Default, Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct GivenOptions {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    pub goal: GoalArgs,
}

impl Given {
    /// The command line has the last word.
    pub fn source_args(&self, command: &SourceArgs) -> SourceArgs {
        command.or(&self.options.source)
    }

    /// The command line has the last word, except that a comment may lower a limit.
    pub fn run_args(&self, command: &RunArgs) -> RunArgs {
        let own = &self.options.run;
        let most_bits = command.max_int_bits.unwrap_or(imp_base::MAX_INT_BITS);
        let most_memory = command.max_memory.unwrap_or(RunOptions::default().max_memory);
        RunArgs {
            set: [&own.set[..], &command.set].concat(),
            fuel: own.fuel.into_iter().chain(command.fuel).min(),
            timeout: own.timeout.into_iter().chain(command.timeout).min(),
            max_int_bits: own.max_int_bits.into_iter().chain([most_bits]).min(),
            max_memory: own.max_memory.into_iter().chain([most_memory]).min(),
            max_depth: command.max_depth.or(own.max_depth),
            seed: command.seed.or(own.seed),
            take: if command.take.is_empty() { &own.take } else { &command.take }.clone(),
        }
    }
}

/// Fails with the reason if a comment is meant for `imp test` and makes no sense.
pub fn read(source: &Source, options: &Options) -> Result<(Given, Option<Expectation>), String> {
    let (mut given, mut expected, mut words) = (Given::default(), None::<Expectation>, Vec::new());
    let spans = imp_syntax::comments(source, options).into_iter();
    let comments = spans.map(|span| &source.text()[span.start as usize..span.end as usize]);
    for line in comments.flat_map(|comment| without_markers(comment).lines()) {
        let Some((key, value)) = line.split_once(':') else { continue };
        let value = value.strip_prefix(' ').unwrap_or(value);
        match key.split_whitespace().collect::<Vec<_>>()[..] {
            ["given", "input"] => given.input.extend([value, "\n"].concat().bytes()),
            ["given", "options"] => {
                let given =
                    binding::split(value, char::is_whitespace).filter(|word| !word.is_empty());
                words.extend(given.map(|word| word.trim_matches(['\'', '"'])));
            }
            ["expect"] => expected.get_or_insert_default().add("output", value)?,
            ["expect", what] => expected.get_or_insert_default().add(what, value)?,
            _ => {}
        }
    }
    given.is_in_comments = !(given.input.is_empty() && words.is_empty());
    given.options =
        GivenOptions::try_parse_from(GoalArgs::attach_values(words)).map_err(|error| {
            let error = error.to_string();
            error.trim_start_matches("error: ").lines().next().unwrap_or_default().to_owned()
        })?;
    Ok((given, expected))
}

fn without_markers(comment: &str) -> &str {
    match comment.strip_prefix("/*").or(comment.strip_prefix("(*")) {
        Some(rest) => rest.strip_suffix("*/").or(rest.strip_suffix("*)")).unwrap_or(rest),
        None => comment.trim_start_matches(['/', '#', '-']),
    }
}
