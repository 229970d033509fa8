//! The options for reading source, which are also the keys of `imp.toml`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum};
use imp_base::Division;
use imp_core::book::RuleFile;
use imp_core::{Book, ForLoops, Notation, Options, Scope};
use imp_workbench::text::{join, shell_word};
use serde::{Deserialize, Deserializer, de};

use crate::Choice;

// How source is read. Plain comments, because clap would show a doc comment as the command's own.
#[derive(Args, Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct SourceArgs {
    /// Take the defaults, rules and notation of rosu, winskel, nielson, eth, sf, or a rule file [default: rosu]
    #[arg(long, help_heading = SOURCE)]
    pub book: Option<BookName>,

    /// Read this notation instead of detecting it
    #[arg(long, ignore_case = true, value_name = "NOTATION", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub syntax: Option<Choice<Notation>>,

    /// How / and % round [default: truncate]
    #[arg(long, ignore_case = true, value_name = "ROUNDING", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub division: Option<Choice<Division>>,

    /// What reading a variable that has no value gives [default: fault]
    #[arg(long, ignore_case = true, value_name = "MEANING", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub unset: Option<Unset>,

    /// Whether `for x := a to b` reaches b [default: inclusive]
    #[arg(long = "for", ignore_case = true, value_name = "BOUND", help_heading = SOURCE)]
    #[serde(rename = "for", deserialize_with = "by_name")]
    pub for_loops: Option<Choice<ForLoops>>,

    /// How far the body of a while, else or let reaches [default: single]
    #[arg(long, ignore_case = true, value_name = "EXTENT", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub bodies: Option<Bodies>,

    /// Whether there are negative numbers [default: signed]
    #[arg(long, ignore_case = true, value_name = "DOMAIN", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub integers: Option<Integers>,

    /// What threads cannot interrupt [default: accesses]
    #[arg(long, ignore_case = true, value_name = "STEP", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub atomic: Option<Atomic>,

    /// Where a procedure finds the names that it does not declare [default: static]
    #[arg(long, ignore_case = true, value_name = "RULE", help_heading = SOURCE)]
    #[serde(deserialize_with = "by_name")]
    pub scope: Option<Choice<Scope>>,

    /// Let undeclared variables compile, and get stuck on reaching one
    #[arg(long, help_heading = SOURCE)]
    pub no_check: bool,

    /// While running, check every specification that can be evaluated
    #[arg(long, help_heading = SOURCE)]
    pub check_specs: bool,

    /// Ignore imp.toml
    #[arg(long, help_heading = SOURCE)]
    #[serde(skip)]
    pub no_config: bool,

    /// New names for rules, which only `imp.toml` gives.
    #[arg(skip)]
    pub rules: BTreeMap<String, String>,
}

/// A book that ships, or the path of a rule file.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
pub enum BookName {
    Shipped(Book, String),
    File(PathBuf),
}

impl From<String> for BookName {
    fn from(name: String) -> Self {
        match imp_books::book_named(&name) {
            Some(book) => Self::Shipped(book, name.to_lowercase()),
            None => Self::File(name.into()),
        }
    }
}

const SOURCE: &str = "Source options";

/// Reads an option's value as the command line does, in any letter case.
pub fn by_name<'d, T: ValueEnum, D: Deserializer<'d>>(source: D) -> Result<Option<T>, D::Error> {
    let text = String::deserialize(source)?;
    T::from_str(&text, true).map(Some).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value);
        let names = join(known.map(|value| format!("`{}`", value.get_name())), ", ");
        de::Error::custom(format!("unknown value `{text}`, expected one of {names}"))
    })
}

impl SourceArgs {
    /// These, with those of `other` where none is given.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            book: self.book.clone().or(other.book.clone()),
            syntax: self.syntax.or(other.syntax),
            division: self.division.or(other.division),
            unset: self.unset.or(other.unset),
            for_loops: self.for_loops.or(other.for_loops),
            bodies: self.bodies.or(other.bodies),
            integers: self.integers.or(other.integers),
            atomic: self.atomic.or(other.atomic),
            scope: self.scope.or(other.scope),
            no_check: self.no_check || other.no_check,
            check_specs: self.check_specs || other.check_specs,
            no_config: self.no_config || other.no_config,
            rules: other.rules.clone().into_iter().chain(self.rules.clone()).collect(),
        }
    }

    /// For a book that ships.
    pub fn without_config(&self) -> Options {
        self.with_rules(None)
    }

    /// `file` is what [`BookName::File`] names.
    pub fn with_rules(&self, file: Option<Arc<RuleFile>>) -> Options {
        let book = if let Some(BookName::Shipped(book, _)) = self.book { book } else { Book::Rosu };
        let mut options = imp_books::options_for(book, file);
        options.rule_names =
            imp_books::renamings(self.rules.clone().into_iter().collect(), &options);
        options.scope = self.scope.map_or(Scope::Static, |scope| scope.1);
        options.notation = self.syntax.map(|notation| notation.1);
        options.division = self.division.map_or(Division::Truncate, |rounding| rounding.1);
        options.unset_is_zero = self.unset.map_or(options.unset_is_zero, |is| is == Unset::Zero);
        options.for_loops = self.for_loops.map(|bound| bound.1).or(options.for_loops);
        options.greedy_bodies = self.bodies == Some(Bodies::Greedy);
        options.naturals = self.integers.map_or(options.naturals, |are| are == Integers::Natural);
        options.atomic_statements =
            self.atomic.map_or(options.atomic_statements, |step| step == Atomic::Statements);
        options.check_declarations = !self.no_check;
        options.check_specifications = self.check_specs;
        options
    }

    /// The flags that give these options.
    pub fn flags(&self) -> Vec<String> {
        fn flag(name: &str, value: Option<impl ValueEnum>) -> Option<String> {
            Some(format!("--{name} {}", value?.to_possible_value()?.get_name()))
        }
        let flags = [
            self.book.as_ref().map(|book| match book {
                BookName::Shipped(_, name) => format!("--book {name}"),
                BookName::File(path) => format!("--book {}", shell_word(&path.to_string_lossy())),
            }),
            flag("syntax", self.syntax),
            flag("division", self.division),
            flag("unset", self.unset),
            flag("for", self.for_loops),
            flag("bodies", self.bodies),
            flag("integers", self.integers),
            flag("atomic", self.atomic),
            flag("scope", self.scope),
            self.no_check.then(|| "--no-check".into()),
            self.check_specs.then(|| "--check-specs".into()),
            self.no_config.then(|| "--no-config".into()),
        ];
        flags.into_iter().flatten().collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unset {
    Fault,
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Bodies {
    Single,
    Greedy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Integers {
    Signed,
    Natural,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Atomic {
    Accesses,
    Statements,
}
