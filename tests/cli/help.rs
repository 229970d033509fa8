//! Help, versions, completions and man pages.

use crate::support::{Sandbox, read_repository, require_tools};

/// The subcommands that `imp --help` lists.
fn subcommands(dir: &Sandbox) -> Vec<String> {
    let help = dir.run("imp --help").exits(0).stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|&name| name != "help").map(str::to_owned).collect();
    assert!(names.iter().any(|name| name == "run"), "{help}");
    names
}

#[test]
fn every_command_has_help_with_an_example_and_a_version() {
    let dir = Sandbox::new();
    let subcommands = subcommands(&dir).into_iter().map(|name| format!("imp {name}"));
    for command in subcommands.chain(["impc".into(), "impvm".into()]) {
        let help = dir.run(&format!("{command} --help")).exits(0).shows("--format").stdout;
        let examples = help.split_once("Example").map_or("", |parts| parts.1);
        assert!(examples.contains(&command), "{help}");
        dir.run(&format!("{command} --version")).exits(0).shows(env!("CARGO_PKG_VERSION"));
    }
    dir.run("imp --version").exits(0).shows(env!("CARGO_PKG_VERSION"));
    dir.run("imp").exits(2).says("Example");
}

#[test]
fn bash_completes_commands_options_and_values() {
    require_tools!("bash");
    let dir = Sandbox::new();
    for (words, expected) in
        [("imp che", "check"), ("imp run --engine den", "denotational"), ("impc --str", "--strip")]
    {
        let script = format!(
            "source <(imp completions bash); COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _${{COMP_WORDS[0]}} ${{COMP_WORDS[0]}} ${{COMP_WORDS[-1]}} ${{COMP_WORDS[-2]}}; echo ${{COMPREPLY[@]}}"
        );
        assert_eq!(dir.command("bash -c").arg(script).run().exits(0).stdout.trim(), expected);
    }
}

#[test]
fn completions_go_into_one_file_for_each_program() {
    let dir = Sandbox::new();
    dir.run("imp completions zsh -o .").exits(0);
    assert_eq!(dir.names(), ["_imp", "_impc", "_impvm"]);
    dir.run("imp completions fish").exits(0).shows("disassemble");
}

#[test]
fn every_command_has_a_man_page() {
    let dir = Sandbox::new();
    dir.run("imp man -o man1").exits(0);
    let subcommands = subcommands(&dir).into_iter().map(|name| format!("imp-{name}"));
    for name in subcommands.chain(["imp", "impc", "impvm"].map(String::from)) {
        let page = dir.read(&format!("man1/{name}.1"));
        assert!(page.contains(".SH SYNOPSIS") && page.contains("Example"), "{page}");
    }
    assert_eq!(dir.run("imp man run").shows(r"\-\-fuel").stdout, dir.read("man1/imp-run.1"));
    dir.run("imp man nothing").exits(2);
}

/// The line of the manual that loads the completions for `shell`.
fn documented_line(shell: &str) -> String {
    let manual = read_repository("docs/commands.md");
    let line = manual.lines().find(|line| line.contains(&format!("imp completions {shell}")));
    line.unwrap().split('#').next().unwrap().to_owned()
}

#[test]
fn fish_completes_after_the_documented_line() {
    require_tools!("fish");
    let dir = Sandbox::new();
    let script = documented_line("fish") + "; complete -C 'imp che'; complete -C 'impc --str'";
    let mut fish = dir.command("fish --no-config -c").arg(script);
    fish.0.env("HOME", dir.path(""));
    assert_eq!(fish.run().exits(0).shows("check\t").shows("--strip\t").stderr, "");
}

#[test]
fn zsh_knows_each_program_after_the_documented_line() {
    require_tools!("zsh");
    let dir = Sandbox::new();
    let line = documented_line("bash").replace("bash", "zsh");
    let mut zsh =
        dir.command("zsh -f -c").arg(line + "; echo $_comps[imp] $_comps[impc] $_comps[impvm]");
    zsh.0.env("ZDOTDIR", dir.path(""));
    let output = zsh.run().exits(0);
    assert_eq!((&*output.stdout, &*output.stderr), ("_imp _impc _impvm\n", ""));
}

#[test]
fn powershell_gets_its_using_lines_only_at_the_top() {
    let script = Sandbox::new().run("imp completions powershell").exits(0).stdout;
    let (top, rest) = script.split_once("Register-ArgumentCompleter").unwrap();
    assert!(top.contains("using namespace") && !rest.contains("using namespace"));
    for name in ["imp", "impc", "impvm"] {
        assert!(rest.contains(&format!("-CommandName '{name}'")), "{name}");
    }
}
