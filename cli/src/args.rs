//! The groups of options that commands share.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use imp_base::{BigInt, Datum, MAX_INT_BITS, RunOptions};
use imp_core::Options;
use imp_explore::Schedule;
pub use imp_flags::SourceArgs;
use imp_rules::Semantics;
use imp_workbench::binding;
use imp_workbench::engine::Engine;

use crate::system::interrupt;

// Whether bytecode is optimised.
#[derive(Args, Clone, Copy, Debug)]
pub struct OptimiseArgs {
    /// -O0 turns optimising off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=3))]
    level: u8,
}

impl OptimiseArgs {
    pub fn apply(self, mut options: Options) -> Options {
        options.optimise = self.level > 0;
        options
    }
}

// How a run starts and what bounds it.
#[derive(Args, Clone, Debug, Default)]
pub struct RunArgs {
    /// Give a variable its first value, such as n=5, b=true or 'a=[3,1,2]' (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = binding::parse, help_heading = RUN)]
    pub set: Vec<(String, Datum)>,

    /// Allow this many calls and entries into loop bodies
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = RUN)]
    pub fuel: Option<u64>,

    /// Stop after this long
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, help_heading = RUN)]
    #[arg(value_parser = seconds)]
    pub timeout: Option<Duration>,

    /// Stop at an integer longer than this [default: 33554432]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = RUN)]
    pub max_int_bits: Option<u64>,

    /// Stop at about this much memory, such as 500M or 4G [default: 2G; 1G for a search]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = RUN)]
    pub max_memory: Option<usize>,

    /// Stop at calls nested deeper than this [default: 100000]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = RUN)]
    pub max_depth: Option<usize>,

    /// Schedule threads and make choices at random from this seed
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = RUN)]
    pub seed: Option<u64>,

    /// Have `rand`, `havoc` and `[]` take these values in turn, as a counterexample gives them
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = binding::integer, help_heading = RUN)]
    pub take: Vec<BigInt>,
}

const RUN: &str = "Run options";

impl RunArgs {
    /// Starts the clock of `--timeout`, and from now on leaves Ctrl-C to the run. So call it last.
    pub fn start(&self) -> RunOptions {
        let mut options = self.options();
        options.interrupt = interrupt::watch(self.timeout);
        options
    }

    /// Like [`Self::start`], with the fuel that a `schedule` needs.
    pub fn start_for(&self, schedule: Option<&Schedule>) -> RunOptions {
        let fuel = schedule.map_or(self.fuel, |schedule| schedule.fuel(self.fuel));
        Self { fuel, ..self.clone() }.start()
    }

    /// With no clock.
    pub fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.give(self.set.clone());
        options.max_depth = self.max_depth.unwrap_or(options.max_depth);
        options.fuel = self.fuel;
        options.max_int_bits = self.max_int_bits.unwrap_or(MAX_INT_BITS);
        options.max_memory = self.max_memory.unwrap_or(options.max_memory);
        options.seed = self.seed;
        options.take.clone_from(&self.take);
        options
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("give a number of seconds, such as 2 or 0.5")
}

/// Every form of output. A command offers some of them through [`formats`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    K,
    Latex,
    Svg,
    Dot,
    Html,
    Junit,
    Csv,
    Rules,
    Gradescope,
}

// The choice of a command that writes only text or JSON.
#[derive(Args, Clone, Copy, Debug)]
pub struct FormatArgs {
    /// The form of the output
    #[arg(long, ignore_case = true, default_value = "text", value_parser = text_json_or(&[]))]
    pub format: Format,
}

impl FormatArgs {
    pub fn is_json(self) -> bool {
        self.format == Format::Json
    }
}

/// A `value_parser` that accepts these values by their names, in any letter case.
pub fn named<T, I>(table: I) -> impl TypedValueParser<Value = T> + use<T, I>
where
    T: Copy + Send + Sync + 'static,
    I: IntoIterator<Item = (&'static str, T)>,
{
    let table = Vec::from_iter(table);
    PossibleValuesParser::new(table.iter().map(|&(name, _)| name)).try_map(move |word| {
        let found = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word));
        found.map(|&(_, value)| value).ok_or("there is no such value")
    })
}

/// A `value_parser` for text, JSON and these other formats.
pub fn text_json_or(others: &[Format]) -> impl TypedValueParser<Value = Format> + use<> {
    formats(&[&[Format::Text, Format::Json], others].concat())
}

pub fn formats(offered: &[Format]) -> impl TypedValueParser<Value = Format> + use<> {
    PossibleValuesParser::new(offered.iter().filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, true))
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].trim_end_matches("IB").trim_end_matches('B');
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    let bytes = number.zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes.map(|bytes| bytes as usize).ok_or("give bytes, or a size such as 500M or 4G")
}

pub fn engines() -> impl TypedValueParser<Value = Engine> {
    named(Engine::all().map(|engine| (engine.name(), engine)))
}

pub fn semantics(offered: &[Semantics]) -> impl TypedValueParser<Value = Semantics> + use<> {
    named(Vec::from_iter(offered.iter().map(|&semantics| (semantics.name(), semantics))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        let sizes = ["4096", "4k", "4 KiB", "0.5M", "2GB"].map(|text| bytes(text).unwrap());
        assert_eq!(sizes, [4096, 4096, 4096, 1 << 19, 2 << 30]);
        assert!(["", "G", "-1M", "0", "4X", "nan"].iter().all(|text| bytes(text).is_err()));
    }
}
