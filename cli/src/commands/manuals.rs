//! `imp completions` and `imp man`, both made from the commands' own definitions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{Args, Command, CommandFactory};
use clap_complete::{Generator, Shell};

use super::{Imp, Impc, Impvm};
use crate::args::FormatArgs;
use crate::exit::{Exit, Failure, Result};
use crate::output;
use crate::system::{files, streams};

/// Texts by the names of their files.
type Pages = BTreeMap<String, String>;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  source <(imp completions bash)\n  \
    imp completions fish -o ~/.config/fish/completions")]
pub struct Completions {
    /// The shell to write them for
    #[arg(ignore_case = true)]
    shell: Shell,

    /// Write one file for each of imp, impc and impvm into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,

    #[command(flatten)]
    format: FormatArgs,
}

impl Completions {
    pub fn execute(self) -> Result {
        let script = |mut command: Command| {
            let (name, mut script) = (command.get_name().to_owned(), Vec::new());
            clap_complete::generate(self.shell, &mut command, &name, &mut script);
            (self.shell.file_name(&name), String::from_utf8_lossy(&script).into_owned())
        };
        let mut scripts = Pages::from(programs().map(script));
        let is_printed =
            self.output.as_deref().is_none_or(files::is_stdout) && !self.format.is_json();
        if self.shell == Shell::PowerShell && is_printed {
            // PowerShell takes `using` only at the top, and these scripts are printed as one.
            for script in scripts.values_mut().skip(1) {
                let lines = script.split_inclusive('\n');
                *script = lines.filter(|line| !line.starts_with("using ")).collect();
            }
        }
        if self.shell == Shell::Zsh && self.output.is_none() && !self.format.is_json() {
            streams::print(
                "#compdef imp impc impvm\n(( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i }\n",
            )?;
        }
        deliver(&scripts, self.output.as_deref(), self.format)
    }
}

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp man run | man -l -\n  imp man -o ~/.local/share/man/man1")]
pub struct Man {
    /// The command whose page to write, such as run or impc [default: imp, or all with -o]
    command: Option<String>,

    /// Write the pages into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,

    #[command(flatten)]
    format: FormatArgs,
}

impl Man {
    pub fn execute(self) -> Result {
        let mut pages = Pages::new();
        for program in programs() {
            let mut program = program.disable_help_subcommand(true);
            program.build();
            for command in program.get_subcommands().chain([&program]) {
                let source = concat!("imp ", env!("CARGO_PKG_VERSION"));
                let man = clap_mangen::Man::new(command.clone()).source(source);
                let mut page = Vec::new();
                man.render(&mut page)?;
                pages.insert(man.get_filename(), String::from_utf8_lossy(&page).into_owned());
            }
        }
        if let Some(name) = self.command.as_deref().or(self.output.is_none().then_some("imp")) {
            pages.retain(|file, _| [format!("{name}.1"), format!("imp-{name}.1")].contains(file));
            if pages.is_empty() {
                let failure = Failure::usage(format!("there is no command `{name}`"));
                return Err(failure.with_advice("`imp --help` lists them"));
            }
        }
        deliver(&pages, self.output.as_deref(), self.format)
    }
}

fn programs() -> [Command; 3] {
    [Imp::command(), Impc::command(), Impvm::command()]
}

fn deliver(pages: &Pages, folder: Option<&Path>, format: FormatArgs) -> Result {
    let folder = folder.filter(|folder| !files::is_stdout(folder));
    if let Some(folder) = folder {
        std::fs::create_dir_all(folder)
            .map_err(|error| Failure::io(&format!("create {}", folder.display()), &error))?;
        for (name, text) in pages {
            files::write(&folder.join(name), text.as_bytes())?;
        }
    }
    if format.is_json() {
        output::json(&BTreeMap::from([("files", pages)]))?;
    } else if folder.is_none() {
        pages.values().try_for_each(streams::print)?;
    }
    Ok(Exit::Success)
}
