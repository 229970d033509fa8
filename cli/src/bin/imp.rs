//! The front door to every tool.

fn main() -> std::process::ExitCode {
    imp_cli::imp()
}
