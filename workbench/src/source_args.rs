//! The options for reading source, which are also the keys of `imp.toml`.

use std::collections::BTreeMap;

use clap::{Args, ValueEnum};
use imp_base::Division;
use imp_core::{ForLoops, Notation, Options};
use serde::{Deserialize, Deserializer};

// How source is read. Plain comments, because clap would show a doc comment as the command's own.
#[derive(Args, Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct SourceArgs {
    /// Take a course's defaults, rules and notation [default: rosu]
    #[arg(long, ignore_case = true, help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub book: Option<Book>,

    /// Read this notation instead of detecting it
    #[arg(long, ignore_case = true, value_name = "NOTATION", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub syntax: Option<Syntax>,

    /// How / and % round [default: truncate]
    #[arg(long, ignore_case = true, value_name = "ROUNDING", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub division: Option<Rounding>,

    /// What reading a variable that has no value gives [default: fault]
    #[arg(long, ignore_case = true, value_name = "MEANING", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub unset: Option<Unset>,

    /// Whether `for x := a to b` reaches b [default: inclusive]
    #[arg(long = "for", ignore_case = true, value_name = "BOUND", help_heading = SOURCE)]
    #[serde(rename = "for", deserialize_with = "value")]
    pub for_loops: Option<For>,

    /// How far the body of a while, else or let reaches [default: single]
    #[arg(long, ignore_case = true, value_name = "EXTENT", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub bodies: Option<Bodies>,

    /// Whether there are negative numbers [default: signed]
    #[arg(long, ignore_case = true, value_name = "DOMAIN", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub integers: Option<Integers>,

    /// What threads cannot interrupt [default: accesses]
    #[arg(long, ignore_case = true, value_name = "STEP", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub atomic: Option<Atomic>,

    /// Where a procedure finds the names that it does not declare [default: static]
    #[arg(long, ignore_case = true, value_name = "RULE", help_heading = SOURCE)]
    #[serde(deserialize_with = "value")]
    pub scope: Option<Scope>,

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

const SOURCE: &str = "Source options";

/// Reads an option's value as the command line does, in any letter case.
fn value<'d, T: ValueEnum, D: Deserializer<'d>>(deserializer: D) -> Result<Option<T>, D::Error> {
    let text = String::deserialize(deserializer)?;
    T::from_str(&text, true).map(Some).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = known.map(|value| format!("`{}`", value.get_name())).collect();
        serde::de::Error::custom(format!(
            "unknown value `{text}`, expected one of {}",
            names.join(", ")
        ))
    })
}

impl SourceArgs {
    /// These, with those of `other` where none is given.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            book: self.book.or(other.book),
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

    pub fn without_config(&self) -> Options {
        let book = match self.book {
            None | Some(Book::Rosu) => imp_core::Book::Rosu,
            Some(Book::Winskel) => imp_core::Book::Winskel,
            Some(Book::Nielson) => imp_core::Book::Nielson,
            Some(Book::Eth) => imp_core::Book::Eth,
            Some(Book::Sf) => imp_core::Book::Sf,
        };
        let mut options = book.options();
        options.rule_names = self.rules.clone().into_iter().collect();
        options.scope = match self.scope {
            None | Some(Scope::Static) => imp_core::Scope::Static,
            Some(Scope::Mixed) => imp_core::Scope::Mixed,
            Some(Scope::Dynamic) => imp_core::Scope::Dynamic,
        };
        options.notation = self.syntax.map(Notation::from);
        options.division = match self.division {
            None | Some(Rounding::Truncate) => Division::Truncate,
            Some(Rounding::Floor) => Division::Floor,
            Some(Rounding::Euclid) => Division::Euclid,
        };
        options.unset_is_zero = self.unset.map_or(options.unset_is_zero, |it| it == Unset::Zero);
        options.for_loops = self
            .for_loops
            .map(|bound| match bound {
                For::Inclusive => ForLoops::Inclusive,
                For::Exclusive => ForLoops::Exclusive,
            })
            .or(options.for_loops);
        options.greedy_bodies = self.bodies == Some(Bodies::Greedy);
        options.naturals = self.integers.map_or(options.naturals, |it| it == Integers::Natural);
        options.atomic_statements =
            self.atomic.map_or(options.atomic_statements, |it| it == Atomic::Statements);
        options.check_declarations = !self.no_check;
        options.check_specifications = self.check_specs;
        options
    }

    /// The flags that give these options.
    pub fn flags(&self) -> Vec<String> {
        fn flag(name: &str, value: Option<impl ValueEnum>) -> Option<String> {
            Some(format!("--{name} {}", value?.to_possible_value()?.get_name()))
        }
        let valued = [
            flag("book", self.book),
            flag("syntax", self.syntax),
            flag("division", self.division),
            flag("unset", self.unset),
            flag("for", self.for_loops),
            flag("bodies", self.bodies),
            flag("integers", self.integers),
            flag("atomic", self.atomic),
            flag("scope", self.scope),
        ];
        valued
            .into_iter()
            .chain([
                self.no_check.then(|| "--no-check".into()),
                self.check_specs.then(|| "--check-specs".into()),
                self.no_config.then(|| "--no-config".into()),
            ])
            .flatten()
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Syntax {
    Brace,
    Classic,
    End,
}

impl From<Syntax> for Notation {
    fn from(syntax: Syntax) -> Self {
        match syntax {
            Syntax::Brace => Self::Brace,
            Syntax::Classic => Self::Classic,
            Syntax::End => Self::End,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Rounding {
    #[value(alias = "trunc")]
    Truncate,
    Floor,
    Euclid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unset {
    Fault,
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum For {
    Inclusive,
    Exclusive,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Book {
    Rosu,
    Winskel,
    Nielson,
    Eth,
    Sf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Scope {
    Static,
    Mixed,
    Dynamic,
}
